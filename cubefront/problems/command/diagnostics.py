"""Signs that a program will not be given the design that the search has in mind."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from cubefront.errors import quoted
from cubefront.problems.command.templates import formats_in
from cubefront.problems.space import Space

_PROBES = np.array([0, 0.0137, 0.1373, 0.5171, 0.8719, 1])  # in the unit cube, off any round value
_SHELL_WORDS = {"<", ">", ">>", "2>", "2>&1", "|", "&&"}
_COARSE = 2e-3  # of a variable's range


def spec_warnings(space: Space, texts: Mapping[str, str], has_templates: bool) -> Iterator[str]:
    """`texts` are the templates and arguments, by their field."""
    places = {place: field for field, text in texts.items() for place in formats_in(text)}
    used = {name.partition("[")[0] for name, _ in places}
    # With templates the program is not expected to read design.json.
    for name in (name for name in space.columns if has_templates and name not in used):
        yield (
            f"No template or argument names {quoted(name)}. Unless the program reads it from "
            "design.json, its values mean nothing."
        )
    for field, text in texts.items():
        if field.startswith("run.") and text in _SHELL_WORDS:
            yield f"No shell reads `run`, so the program gets {text} as an argument. Use a script."
    for (name, form), field in places.items():
        if form and (fault := next(_faults(space, name, form), None)):
            yield f"In {field}, {{{{{name}:{form}}}}} {fault}."


def _faults(space: Space, name: str, form: str) -> Iterator[str]:
    values = space.decode(np.repeat(_PROBES[:, None], space.width, axis=1))
    for column, own in enumerate(space.column_names):
        if name not in (own, own.partition("[")[0]) or space.unordered[column]:
            continue
        with suppress(ValueError):  # a format for integers alone, or one such as %
            yield from _losses(values[:, column].tolist(), form, bool(space.logarithmic[column]))


def _losses(values: list[float], form: str, logarithmic: bool) -> Iterator[str]:
    whole = form.endswith("d")
    zero, *texts = (format(int(value) if whole else value, form) for value in (0.0, *values))
    has_width = len(zero) > len(format(0 if whole else 0.0, form.lstrip("<>=^+- #0123456789")))
    for value, text in zip(values, texts, strict=True):
        scale = value if logarithmic else max(values) - min(values)
        if abs(float(text) - value) > _COARSE * scale > 0:
            yield (
                f"writes {value:.6g} as {text.strip()}, and the results do not show that. Write "
                "more digits, or give the variable a `step` to match"
            )
        if has_width and len(text) > len(zero):
            yield f"is too narrow for {text}, which moves the columns after it"
