"""The cells of a file, before any is known to be a header or a number."""

import re
import unicodedata
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, compress, repeat, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import Mask
from cubefront.core.limits import enforce
from cubefront.tables.packed import Packed

Cell = str | float | tuple[float]
"""A number in a tuple is one that a workbook shows as a percentage: (0.72,) is 72%."""
RowNumbers = NDArray[np.integer[Any]]

COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_LISTED_ROWS = 5
_BLOCK_CELLS = 30_000


class Row(NamedTuple):
    """A row that is not empty."""

    number: int
    """From 1, as a spreadsheet shows it."""
    cells: Sequence[Cell]


class Grid:
    """The rows that are not empty. They stay packed, and leaving one out only marks it."""

    def __init__(self, rows: Iterable[tuple[int, Sequence[Cell]]]) -> None:
        self._rows = Packed[Sequence[Cell]]()
        numbers, lengths = array("i"), array("i")
        block: list[Sequence[Cell]] = []
        width = 0
        for number, cells in rows:
            numbers.append(number)
            lengths.append(len(cells))
            block.append(tuple(cells))  # The garbage collector skips tuples.
            if len(cells) > width:
                width = len(cells)
            if len(block) * width >= _BLOCK_CELLS:
                self._rows.add_block(block)
                block, width = [], 0
        self._rows.add_block(block)
        self.numbers = np.asarray(numbers)
        self.lengths = np.asarray(lengths)
        """How many cells each row has."""
        self._places = np.arange(len(numbers), dtype=np.int32)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> Row:
        return Row(int(self.numbers[index]), self._rows[int(self._places[index])])

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        """The cells of each row."""
        return chain.from_iterable(self._blocks())

    def head(self, count: int, after: int = 0) -> list[Row]:
        """The first rows whose numbers are above `after`."""
        start = self.count_until(after)
        return [self[index] for index in range(start, min(start + count, len(self)))]

    def count_until(self, number: int) -> int:
        """How many rows have this number or a lower one."""
        return int(np.count_nonzero(self.numbers <= number))

    def cut(self, after: int = 0, until: int | None = None) -> None:
        """Keep only the rows whose numbers lie in this range."""
        self._keep(slice(self.count_until(after), until and self.count_until(until)))

    def remove(self, numbers: Collection[int]) -> None:
        if numbers:
            self._keep(~np.isin(self.numbers, list(numbers)))

    def enforce_limits(self) -> None:
        width = int(self.lengths.max(initial=0))
        enforce("max_table_columns", width, "body")
        enforce("max_table_cells", len(self) * width, "body")

    def into_columns(self, count: int) -> list[Packed[Cell]]:
        """The first columns, with empty cells where a row ends early. This empties the grid."""
        columns = [Packed[Cell]() for _ in range(count)]
        for block in self._blocks():
            filled = chain(zip_longest(*block, fillvalue=""), repeat(("",) * len(block)))
            for column, cells in zip(columns, filled, strict=False):
                column.add_block(cells)
        self._rows = Packed()
        self.lengths = self._places = np.empty(0, np.int32)
        return columns

    def _keep(self, kept: slice | Mask) -> None:
        self.numbers, self.lengths = self.numbers[kept], self.lengths[kept]
        self._places = self._places[kept]

    def _blocks(self) -> Iterator[list[Sequence[Cell]]]:
        kept = np.zeros(len(self._rows), dtype=bool)
        kept[self._places] = True
        for block in self._rows.blocks():
            yield list(compress(block, kept[: len(block)].tolist()))
            kept = kept[len(block) :]


def tidy(cell: Cell) -> str:
    """A cell's text without stray spaces or invisible characters, and with composed accents."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, tuple):
        return f"{100 * cell[0]:.15g}%"
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", COLOUR_CODE.sub("", cell)))
        cell = re.sub("[\u00a0\u2009\u202f]", " ", cell)
    return cell.strip()


def listed(numbers: Sequence[int] | RowNumbers) -> str:
    """Row numbers for a message: "row 3", or "rows 3, 4, 8, 9, 12 and 40 more"."""
    shown = ", ".join(map(str, numbers[:_LISTED_ROWS]))
    more = len(numbers) - _LISTED_ROWS
    return f"row{'s' * (len(numbers) > 1)} {shown}" + (f" and {more:,} more" if more > 0 else "")
