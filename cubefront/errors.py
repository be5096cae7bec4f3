"""The errors that users meet, and the wording they share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

_LISTED_NAMES = 12
_QUOTED_CHARACTERS = 60
_QUOTED_NAMES = 5
_MOST_GATHERED = 50
# Usual words for our names, where spelling alone would suggest the wrong one.
_SYNONYMS = {
    "generations": "max_iterations",
    "max": "upper",
    "min": "lower",
    "nsga-ii": "nsga2",
    "nsga-iii": "nsga3",
    "nsgaii": "nsga2",
    "nsgaiii": "nsga3",
}


class CubefrontError(Exception):
    """The base of every error that Cubefront raises on purpose."""


@dataclass(frozen=True)
class FieldError:
    """One mistake: the dotted path to it, such as `problem.variables.0.lower`, and the fix."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(CubefrontError, ValueError):
    """Bad input. Raised inside a spec's validator, its fields are relative to that spec."""

    def __init__(self, field: str, message: str, *more: FieldError) -> None:
        super().__init__(field, message, *more)
        self.errors = [FieldError(field, message), *more]

    @classmethod
    def of(cls, errors: Iterable[FieldError]) -> "InputError":
        first, *more = errors
        return cls(first.field, first.message, *more)

    def under(self, *path: str | int) -> "InputError":
        """The same mistakes, as seen from an enclosing object."""
        return self.of(FieldError(dotted(*path, e.field), e.message) for e in self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def check_all(checks: Iterable[Callable[[], object]]) -> None:
    """Run checks that do not depend on each other, and raise their mistakes together."""
    found: list[FieldError] = []
    for check in checks:
        try:
            check()
        except InputError as error:
            found += error.errors
            if len(found) >= _MOST_GATHERED:
                break
    if found:
        raise InputError.of(found)


def refuse_all(errors: Iterable[FieldError]) -> None:
    """Raise these mistakes together, if there are any."""
    if found := list(islice(errors, _MOST_GATHERED)):
        raise InputError.of(found)


class RunError(CubefrontError):
    """A run that can give no result, such as one whose every evaluation failed."""


class DamagedError(RunError):
    """Saved work that cannot be read."""


class NewerFormatError(RunError):
    """Saved work that only a later release can read."""


class Coded(str):
    """A warning or a reason for a failure: text for people, with a code for programs."""

    code: str

    def __new__(cls, text: str, code: str = "") -> "Coded":
        coded = super().__new__(cls, text)
        coded.code = code
        return coded


def code_of(text: str | None) -> str:
    return text.code if isinstance(text, Coded) else ""


def reworded(old: str, text: str) -> str:
    """New words under the same code, if there is one."""
    return Coded(text, old.code) if isinstance(old, Coded) else text


def attach_result(error: BaseException, result: object) -> None:
    """Put the results so far on the exception that interrupted the work."""
    if not hasattr(error, "result"):
        error.add_note("The evaluations so far are in this exception's `result`.")
    error.result = result  # type: ignore[attr-defined]


def dotted(*path: str | int) -> str:
    return ".".join(str(part) for part in path if part != "")


def quoted(text: object) -> str:
    """Users' text for a message: escaped, and cut where it is long."""
    shown = repr(text)
    return shown if len(shown) <= _QUOTED_CHARACTERS else f"{shown[:_QUOTED_CHARACTERS]}…"


def quoted_names(names: Sequence[str]) -> str:
    """The first few names for a message, and how many more there are."""
    more = f" and {len(names) - _QUOTED_NAMES} more" if len(names) > _QUOTED_NAMES else ""
    return ", ".join(map(quoted, names[:_QUOTED_NAMES])) + more


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that was probably meant."""
    names = {candidate.lower(): candidate for candidate in known}
    written = str(name)[:_QUOTED_CHARACTERS].lower()
    meant = _SYNONYMS[written] if _SYNONYMS.get(written) in names else written
    return next((names[near] for near in get_close_matches(meant, names, n=1, cutoff=0.6)), None)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest known one or else the choices."""
    names = list(dict.fromkeys(known))
    opening = f"Unknown {kind} {quoted(name)}."
    if (meant := nearest(name, names)) is not None:
        return f"{opening} Did you mean {quoted(meant)}?"
    if not names:
        return f"{opening} There are none."
    listed = ", ".join(names[:_LISTED_NAMES])
    return f"{opening} Use one of: {listed}{', …' if len(names) > _LISTED_NAMES else '.'}"
