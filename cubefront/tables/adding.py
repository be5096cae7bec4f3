"""A table with more rows."""

from collections.abc import Iterable, Mapping
from math import isfinite, isnan, nan
from numbers import Real
from typing import Any

import numpy as np

from cubefront.core.limits import enforce
from cubefront.errors import InputError, dotted, quoted
from cubefront.tables.grid import tidy
from cubefront.tables.table import Column, Series, Table


def add_rows(table: Table, rows: Table | Iterable[Mapping[str, Any]]) -> Table:
    """A new table, with these rows below the others. Columns are matched by name or header."""
    warnings = list(table.warnings)
    if isinstance(rows, Table):
        _check_units(table, rows)
        warnings += [f"In the rows added: {warning}" for warning in rows.warnings]
        rows = rows.rows()
    added = [_by_place(table, row, at) for at, row in enumerate(rows)]
    if not added:
        raise InputError("rows", "Give at least one row.")
    enforce("max_table_cells", (table.row_count + len(added)) * len(table.columns), "rows")
    series = []
    for place, (column, old) in enumerate(zip(table.columns, table.series, strict=True)):
        cells = [row.get(place) for row in added]
        if old.labels is None:
            numbers = [_number(column, cell, at) for at, cell in enumerate(cells)]
            series.append(Series(np.append(old.values, numbers)))
        else:
            series.append(Series.of_texts(map(_text, [*old.read(slice(None)), *cells])))
    if absent := [c.name for at, c in enumerate(table.columns) if not any(at in r for r in added)]:
        warnings.append(f"The rows added have no values for {quoted(absent)}.")
    columns = [
        values.describe(column.name, column.header, column.unit)
        for values, column in zip(series, table.columns, strict=True)
    ]
    return Table(columns, series, list(dict.fromkeys(warnings)))


def _check_units(table: Table, more: Table) -> None:
    for column in more.columns:
        place = table.find(column.name)
        unit = None if place is None else table.columns[place].unit
        if unit and column.unit not in (None, unit):
            message = f"{quoted(column.name)} is in {quoted(column.unit)} here, but in {unit!r} in"
            raise InputError("rows", f"{message} the table. Nothing is converted: use one unit.")


def _by_place(table: Table, row: Mapping[str, Any], at: int) -> dict[int, Any]:
    cells: dict[int, Any] = {}
    for name, value in row.items():
        if (place := table.position(name, dotted("rows", at, name))) in cells:
            raise InputError(dotted("rows", at, name), "This column is given twice.")
        cells[place] = value
    return cells


def _number(column: Column, cell: Any, at: int) -> float:
    if cell is None:
        return nan
    try:
        if isinstance(cell, Real) and not isinstance(cell, bool):
            return float(cell) if isfinite(cell) else nan
    except OverflowError:
        pass
    message = f"Give a number, or null for none; not {quoted(cell)}."
    raise InputError(dotted("rows", at, column.name), message)


def _text(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if isnan(cell) else tidy(float(cell))
    if isinstance(cell, bool):
        return str(cell).lower()
    return None if cell is None else tidy(str(cell))
