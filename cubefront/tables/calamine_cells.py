"""From Calamine's values to cells. Run as a program, this reads an xls workbook for
`xls.py`, so it imports nothing of Cubefront's."""

import io
import marshal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, time
from typing import Any


def sheet_rows(values: Iterable[list[Any]]) -> Iterator[tuple[int, list[Any]]]:
    """The number and the cells of each row that is not empty."""
    for number, cells in enumerate(values, start=1):
        if any(type(value) is not str or value.strip() for value in cells):
            yield (
                number,
                [cell if type(cell) in (float, tuple) else _cell(cell) for cell in cells],
            )


def _cell(value: object) -> str | float:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _main(memory: int) -> None:
    """From a workbook on standard input to each sheet's name, visibility, rows and merges."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # Not every system can limit memory.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name)
        rows = list(map(marshal.dumps, sheet_rows(sheet.to_python(skip_empty_area=False))))
        visible = about.visible == SheetVisibleEnum.Visible
        sheets.append((about.name, visible, rows, sheet.merged_cell_ranges or []))
    marshal.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
