"""Finding a design's results in what its program wrote."""

import json
import re
from collections.abc import Collection, Iterator
from math import nan
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from cubefront.core.spec import Spec
from cubefront.errors import InputError, quoted
from cubefront.problems.command.numbers import Unclear, number_at
from cubefront.problems.command.text import as_shown
from cubefront.problems.simulator.problem import numbers_in

RESULT, STDOUT, STDERR = "result.json", "stdout.txt", "stderr.txt"

_SHOWN_CHARACTERS = 120


class Unreadable(Exception):
    """An output that is missing or unclear. Its text is a clause that says how."""


class Reading(NamedTuple):
    value: float
    source: str
    """Where it stands, for a person to check."""


class Output(Spec):
    """Where a number stands in what the program wrote."""

    pattern: str
    """A regular expression. The number is its one group, or with no group, what follows it."""
    file: str = STDOUT
    """A file in the design's folder; by default what the program printed."""
    match: Literal["only", "first", "last", "min", "max"] = "only"
    """Which to take where the pattern finds several. With `only`, that fails the design."""
    decimal: Literal["point", "comma"] = "point"
    """How the program writes one and a half: 1.5 or 1,5."""

    @model_validator(mode="after")
    def _compiles(self) -> Self:
        try:
            groups = re.compile(self.pattern).groups
        except re.error as error:
            message = f"This is no regular expression: {error}. Write a bracket as \\( or \\[."
            raise InputError("pattern", message) from None
        if groups > 1:
            raise InputError("pattern", "Put only the number in a group; write others as (?:…).")
        return self

    def read(self, folder: Path) -> Reading:
        text = _text(folder, self.file)
        places = list(re.finditer(self.pattern, text, re.MULTILINE))
        if not places:
            raise Unreadable(f"wrote nothing that matches {quoted(self.pattern)} in {self.file}")
        places = {"first": places[:1], "last": places[-1:]}.get(self.match, places)
        values = [self._number(place) for place in places]
        if self.match == "only" and len(set(map(repr, values))) > 1:
            raise Unreadable(
                f"wrote {len(values)} different matches of {quoted(self.pattern)} in {self.file}; "
                "narrow the pattern, or set `match` to first, last, min or max"
            )
        failed = [value for value in values if value != value]
        value = failed[0] if failed else max(values) if self.match == "max" else min(values)
        return Reading(value, self._where(places[values.index(value)]))

    def _number(self, place: re.Match[str]) -> float:
        try:
            return number_at(place, self.decimal == "comma")
        except Unclear as unclear:
            clause = f"wrote {unclear.written} at {self._where(place)}"
            raise Unreadable("; ".join(filter(None, [clause, unclear.advice]))) from None

    def _where(self, place: re.Match[str]) -> str:
        text, start = place.string, place.start(place.lastindex or 0)
        first = max(text.rfind("\n", 0, start) + 1, start - _SHOWN_CHARACTERS // 2)
        line = text[first : first + _SHOWN_CHARACTERS].partition("\n")[0].strip()
        return f"{self.file}, line {text.count(chr(10), 0, start) + 1}: {line!r}"


def read_result(folder: Path, needed: Collection[str]) -> Iterator[tuple[str, Reading]]:
    """The numbers in `result.json`. An `error` in it is the program's own word that it failed."""
    try:
        result = json.loads(_text(folder, RESULT), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as cause:
        raise Unreadable(f"wrote a {RESULT} that is not JSON: {cause}") from None
    if not isinstance(result, dict):
        raise Unreadable(f'wrote a {RESULT} that is not an object such as {{"mass": 1.5}}')
    if _is_error(error := result.get("error")):
        raise Unreadable(f"reported {error!r:.300}")
    if result.get("failed") is True:
        raise Unreadable("reported that it failed")
    for name, value in result.items():
        if name in needed and type(value) not in (int, float):
            raise Unreadable(
                f"wrote {json.dumps(value)[:60]} for {quoted(name)}, which is no number"
            )
        numbers = numbers_in(name, nan if value is None else value)
        yield from ((key, Reading(number, RESULT)) for key, number in numbers)


def _is_error(error: object) -> bool:
    """Numbers under that name are a result, such as a solution's error."""
    if isinstance(error, dict | list):
        return any(map(_is_error, error.values() if isinstance(error, dict) else error))
    return error is True or (isinstance(error, str) and bool(error))


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    for name, value in pairs:
        if repr(fields[name]) != repr(value):
            raise Unreadable(f"wrote two values for {quoted(name)} in {RESULT}")
    return fields


def last_line(folder: Path) -> str:
    """The last line that the program printed, preferably as an error."""
    for name in (STDERR, STDOUT):
        if (folder / name).exists() and (text := _text(folder, name).strip()):
            return text.splitlines()[-1].strip()[-300:]
    return ""


def _text(folder: Path, name: str) -> str:
    try:
        return as_shown((folder / name).read_bytes())
    except FileNotFoundError:
        raise Unreadable(f"wrote no {name}") from None
    except OSError as error:
        raise Unreadable(f"wrote a {name} that cannot be read: {error.strerror}") from None
