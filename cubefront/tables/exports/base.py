"""What the readers of exports share."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cubefront.errors import InputError, quoted
from cubefront.tables.names import Heading
from cubefront.tables.options import Delimiter

Rows = Iterator[tuple[int, list[str]]]


class Line(NamedTuple):
    """A line that is not empty."""

    number: int
    text: str


NO_HEADER = Line(0, "")

Lines = Callable[[], Iterator[Line]]
"""Gives the file's lines from the start."""


class Export(NamedTuple):
    """An export with one number in each cell."""

    header: Line
    headings: list[Heading]
    """As many as `width` only if the header lines up with the columns."""
    width: int
    rows: Rows
    delimiter: Delimiter = "tab"


def first_match(pattern: re.Pattern[str], lines: Sequence[Line]) -> int | None:
    """The index of the first line that starts with this pattern."""
    return next((at for at, line in enumerate(lines) if pattern.match(line.text)), None)


def another_table(line: Line) -> InputError:
    message = f"Row {line.number}, {quoted(line.text)}, starts another table."
    return InputError("body", f"{message} Remove it, or end at `last_row`.")
