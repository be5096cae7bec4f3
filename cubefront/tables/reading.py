"""From a file's bytes to a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cubefront.errors import InputError, quoted, unknown
from cubefront.tables.columns import ColumnReader
from cubefront.tables.decoding import decode
from cubefront.tables.delimited import split
from cubefront.tables.exports import read_export, with_parameter_names
from cubefront.tables.grid import Cell, Grid, Row, listed, tidy
from cubefront.tables.headers import misaligned, rejoin_brackets
from cubefront.tables.layout import Layout, find_layout
from cubefront.tables.names import Heading, column_names
from cubefront.tables.options import Decimal, Delimiter, ReadOptions
from cubefront.tables.table import Table, Written
from cubefront.tables.workbook import is_workbook, read_workbook

_OTHER_FORMATS = {
    rb"%PDF|\x89PNG|\xff\xd8\xff|\x1f\x8b|\s*(<[?!a-z]|\[?\s*\{\s*\")": (
        "This is not a table. Send a CSV, TSV, xlsx or xls file as the body itself."
    ),
    rb"--\S+\r\nContent-Disposition": (
        "Send the file as the body itself, not in a form: with curl, use --data-binary @FILE."
    ),
}
_HEADER_ROWS = 20
_EMPTY = "The file is empty. Send a header and at least one row of data."
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


def read_table(
    data: bytes,
    options: ReadOptions | Mapping[str, Any] | None = None,
    *,
    like: Table | None = None,
) -> Table:
    """Read a CSV or TSV file, a workbook or a simulator's export.

    What is ambiguous is an `InputError` or a warning. `like` is a table that the file has more
    rows for, which tells its header, its columns of text and its marks of a missing value.
    """
    options = ReadOptions.parse(options or {})
    if like:
        options = options.model_copy(update={"missing": (*options.missing, *like.missing)})
    warnings: list[str] = []
    layout, delimiter = _read_layout(data, options, like, warnings)
    if not layout.body:
        raise InputError("body", "The table has a header but no rows of data.")
    headings = _headings(layout, delimiter, warnings)
    usual: Decimal = "comma" if delimiter == "semicolon" else "point"
    if like:
        options = options.model_copy(update={"text": (*options.text, *_texts(headings, like))})
    return _assemble(layout._replace(headings=headings), options, usual, warnings)


def _read_layout(
    data: bytes, options: ReadOptions, like: Table | None, warnings: list[str]
) -> tuple[Layout, Delimiter | None]:
    delimiter = None
    if is_workbook(data):
        grid = read_workbook(data, options.sheet, warnings)
    else:
        for signature, message in _OTHER_FORMATS.items():
            if re.match(signature, data[:1000]):
                raise InputError("body", message)
        text = decode(data, options.encoding, warnings).rstrip("\x1a")
        if export := read_export(text, options, warnings):
            return export
        grid, delimiter = split(text, options, warnings)
    grid.cut(until=options.last_row)
    if not grid:
        raise InputError("body", _EMPTY)
    grid.enforce_limits()
    if like and options.header_row is None:
        options = options.model_copy(update={"header_row": _row_of_names(grid, like)})
    return with_parameter_names(find_layout(grid, options, warnings)), delimiter


def _row_of_names(grid: Grid, like: Table) -> int | None:
    """The first row all of whose cells name a column of that table."""
    for number, cells in grid.head(_HEADER_ROWS):
        headings = [Heading.of(text) for text in map(tidy, cells) if text]
        places = map(like.match, headings, column_names(headings))
        if len(headings) > 1 and None not in places:
            return number
    return None


def _texts(headings: Sequence[Heading], like: Table) -> Iterator[str]:
    """The names of the columns that hold text in that table."""
    named = [heading for heading in headings if heading.header]
    for heading, name in zip(named, column_names(named), strict=True):
        if (place := like.match(heading, name)) is not None and like.columns[place].type == "text":
            yield name


def _headings(layout: Layout, delimiter: Delimiter | None, warnings: list[str]) -> list[Heading]:
    """A heading for each column, once it is clear that the cells lie under the right ones."""
    body, headings = layout.body, layout.headings
    first, longest = layout.header_row or body[0].number, int(body.lengths.max())
    headers = [heading.header for heading in headings]
    if delimiter == "comma" and len(joined := rejoin_brackets(headers)) == longest < len(headers):
        headings, headers = list(map(Heading.of, joined)), joined
    for index in np.flatnonzero(body.lengths > len(headings)):
        row = body[int(index)]
        if any(map(tidy, row.cells[len(headings) :])):
            raise InputError(
                "body",
                f"Row {row.number} has {quoted(tidy(row.cells[_width(row.cells) - 1]))} in column "
                f"{_width(row.cells)}, but row {first} ends at column {len(headings)}. Quote "
                "cells that hold the delimiter or a decimal comma, or set `delimiter`.",
            )
    width = _width(headers if layout.header_row else body[0].cells)
    if delimiter == "space" and (width > longest or _has_detached_unit(headers)):
        raise misaligned(first, " ".join(headers), longest)
    if width > longest:
        warnings.append(
            f"Row {first} has {width} names, but no row has more than {longest} cells. The last "
            "columns were taken to be the empty ones. If a name holds the delimiter, quote it: "
            "the names after it are on the wrong columns."
        )
    elif (short := body.numbers[body.lengths < width]).size:
        warnings.append(
            f"There are fewer than {width} cells in {listed(short)}. "
            "The last columns were taken to be the empty ones."
        )
    return headings


def _width(cells: Sequence[Cell]) -> int:
    """The cells up to the last one that holds anything."""
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def _has_detached_unit(headers: Sequence[str]) -> bool:
    """In `x (m) y` over three columns, the count is right only by chance."""
    return len({header.startswith(("(", "[")) for header in headers}) > 1


def _assemble(layout: Layout, options: ReadOptions, usual: Decimal, warnings: list[str]) -> Table:
    last = layout.body[-1]
    every = zip(layout.headings, layout.body.into_columns(len(layout.headings)), strict=True)
    found = [(heading, own) for heading, own in every if heading.header or any(map(tidy, own))]
    if not found:
        raise InputError("body", _EMPTY)
    headings, cells = zip(*found, strict=True)
    names = column_names(headings)
    for name in options.text:
        if name not in names:
            raise InputError("text", unknown("column", name, names))
    if layout.header_row:
        _report_names([h.header for h in headings], names, layout.header_row, warnings)
    _report_summary(last, warnings)

    numbers = layout.body.numbers
    readers = [
        ColumnReader(*own, numbers, options) for own in zip(names, headings, cells, strict=True)
    ]
    marks = {reader.decimal for reader in readers if reader.decimal}
    series = [reader.series(marks, usual, warnings) for reader in readers]
    columns = [
        values.describe(reader.name, heading.header, heading.unit or reader.unit)
        for values, reader, heading in zip(series, readers, headings, strict=True)
    ]
    written = [Written(r.cells, r.unit, r.as_fractions) for r in readers]
    return Table(columns, series, warnings, missing=options.missing, written=written)


def _report_names(
    headers: Sequence[str], names: Sequence[str], row: int, warnings: list[str]
) -> None:
    counts = Counter(headers)
    for place, (header, name) in enumerate(zip(headers, names, strict=True), start=1):
        if not header or counts[header] > 1:
            cause = f"the header {quoted(header)} is repeated" if header else "the header is empty"
            warnings.append(f"Row {row}, column {place}: {cause}, so the name is {quoted(name)}.")


def _report_summary(last: Row, warnings: list[str]) -> None:
    for place, cell in enumerate(last.cells, start=1):
        if _SUMMARY.fullmatch(tidy(cell)):
            warnings.append(
                f"Row {last.number}, column {place}: {quoted(tidy(cell))} looks like a summary, "
                "but was read as data. Set `last_row` to leave it out."
            )
