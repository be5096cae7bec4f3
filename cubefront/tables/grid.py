"""The cells of a file, before any is known to be a header or a number."""

import re
import unicodedata
from collections.abc import Sequence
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
