"""Simulators' exports, which are not quite tables: a module for each simulator."""

from collections.abc import Iterator
from itertools import islice

from cubefront.errors import InputError
from cubefront.tables.delimited import lines
from cubefront.tables.exports import comsol, fluent, ltspice, openfoam, tecplot
from cubefront.tables.exports.ansys import with_parameter_names
from cubefront.tables.exports.base import Export, Line, Rows
from cubefront.tables.grid import COLOUR_CODE, Grid
from cubefront.tables.headers import misaligned
from cubefront.tables.layout import Layout
from cubefront.tables.names import Heading
from cubefront.tables.options import Delimiter, ReadOptions

__all__ = ["read_export", "with_parameter_names"]

_TOP_LINES = 5_000
"""OpenFOAM lists each probe on a line of its own above the header."""


def read_export(
    text: str, options: ReadOptions, warnings: list[str]
) -> tuple[Layout, Delimiter] | None:
    """The table in a simulator's export; None for any other text, or one laid out by `options`."""

    def numbered() -> Iterator[Line]:
        for number, line in enumerate(islice(lines(text), options.last_row), start=1):
            if line.strip(" \t\n,;"):
                yield Line(number, COLOUR_CODE.sub("", line).rstrip())

    top = list(islice(numbered(), _TOP_LINES))
    for simulator in (comsol, tecplot, fluent, ltspice, openfoam):
        export: Export | None = simulator.read(top, numbered, options, warnings)
        if export is None:
            continue
        if options.units_row or options.header_row not in (None, 0, export.header.number):
            return None
        named = options.header_row != 0 and export.header.number > 0
        if named and len(export.headings) != export.width:
            raise misaligned(*export.header, export.width)
        if not named and options.header_row is None:
            warnings.append("No row names the columns, so they are named by position.")
        body = Grid(_of_one_width(export.rows, export.width, warnings))
        body.enforce_limits()
        headings = export.headings if named else [Heading("", "")] * export.width
        return Layout(headings, export.header.number if named else 0, body), export.delimiter
    return None


def _of_one_width(rows: Rows, width: int, warnings: list[str]) -> Rows:
    """A simulator fills every row, unless it was stopped while it wrote the last one."""
    for number, cells in rows:
        if len(cells) == width:
            yield number, cells
        elif len(cells) < width and next(rows, None) is None:
            warnings.append(f"Left out as unfinished: row {number}, the last.")
        else:
            raise InputError(
                "body",
                f"Row {number} has {len(cells)} values, but the rows above it have {width}. "
                "Correct it, or end at `last_row`.",
            )
