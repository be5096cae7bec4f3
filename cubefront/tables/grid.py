"""The cells of a file, before any is known to be a header or a number."""

import re
import unicodedata
from array import array
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

Cell = str | float

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_LISTED_ROWS = 5


class Row(NamedTuple):
    """A row that is not empty."""

    number: int
    """From 1, as a spreadsheet shows it."""
    cells: Sequence[Cell]


class Grid:
    """The rows that are not empty. It holds plain tuples, which the garbage collector skips."""

    def __init__(self, rows: Iterable[tuple[int, Sequence[Cell]]]) -> None:
        self.numbers = array("q")
        self.cells: list[tuple[Cell, ...]] = []
        for number, cells in rows:
            self.numbers.append(number)
            self.cells.append(tuple(cells))

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, index: int) -> Row:
        return Row(self.numbers[index], self.cells[index])

    def head(self, count: int, after: int = 0) -> list[Row]:
        """The first rows whose numbers are above `after`."""
        start = bisect_right(self.numbers, after)
        return [self[index] for index in range(start, min(start + count, len(self)))]

    def cut(self, after: int = 0, until: int | None = None) -> None:
        """Keep only the rows whose numbers lie in this range."""
        stop = len(self) if until is None else bisect_right(self.numbers, until)
        kept = slice(bisect_right(self.numbers, after), stop)
        self.numbers, self.cells = self.numbers[kept], self.cells[kept]

    def remove(self, numbers: Collection[int]) -> None:
        if numbers:
            kept = [number not in numbers for number in self.numbers]
            self.numbers = array("q", compress(self.numbers, kept))
            self.cells = list(compress(self.cells, kept))

    def column(self, position: int) -> list[Cell]:
        return [cells[position] if position < len(cells) else "" for cells in self.cells]


def tidy(cell: Cell) -> str:
    """A cell's text without stray spaces or invisible characters, and with composed accents."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", _COLOUR_CODE.sub("", cell)))
        cell = re.sub("[\u00a0\u2009\u202f]", " ", cell)
    return cell.strip()


def listed(numbers: Sequence[int]) -> str:
    """Row numbers for a message: "row 3", or "rows 3, 4, 8, 9, 12 and 40 more"."""
    shown = ", ".join(map(str, numbers[:_LISTED_ROWS]))
    more = len(numbers) - _LISTED_ROWS
    return f"row{'s' * (len(numbers) > 1)} {shown}" + (f" and {more:,} more" if more > 0 else "")
