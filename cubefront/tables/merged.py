"""A workbook's merged cells, whose value is saved only in the first of them."""

from collections.abc import Iterable, Sequence

from cubefront.tables.grid import Cell, tidy
from cubefront.tables.notation import is_number, is_unit

Range = tuple[tuple[int, int], tuple[int, int]]
"""The row and the column, from 0, of the first cell and of the last."""
Rows = Iterable[tuple[int, list[Cell]]]


def unmerge(rows: Rows, ranges: Sequence[Range]) -> Rows:
    """The rows with a merged cell's value in each row and column that it applies to.

    Rows and columns that hold nothing else were merged for their looks, and stay empty.
    """
    if not ranges:
        return rows
    sheet = {number - 1: cells for number, cells in rows}
    used = {at for cells in sheet.values() for at, cell in enumerate(cells) if cell != ""}
    with_numbers = {row for row, cells in sheet.items() if any(map(is_number, cells))}
    height, width = max(sheet, default=0) + 1, max(used, default=0) + 1
    first_data, spare = min(with_numbers, default=0), height * width
    for (top, left), (bottom, right) in ranges:
        down, across = range(top, min(bottom + 1, height)), range(left, min(right + 1, width))
        if (spare := spare - max(len(down) * len(across), len(down))) < -height:
            raise ValueError("Merged cells overlap.")
        (value,) = sheet.get(top, [])[left : left + 1] or [""]
        for row in filter(sheet.__contains__, down if value != "" else ()):
            if row < first_data and _holds_units(sheet[row]):
                continue
            # A title, a group of names or a footnote is one cell, however wide it is.
            for column in used.intersection(across) if row in with_numbers else [left]:
                sheet[row] += [""] * (column + 1 - len(sheet[row]))
                sheet[row][column] = value
    return ((row + 1, cells) for row, cells in sheet.items())


def _holds_units(cells: Sequence[Cell]) -> bool:
    return all(is_unit(text) or text[0] in "([-" for text in map(tidy, cells) if text)
