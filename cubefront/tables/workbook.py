"""From a workbook to rows of cells."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.parsers import expat

from cubefront.core.limits import enforce
from cubefront.errors import InputError, quoted, unknown
from cubefront.tables.calamine_cells import sheet_rows
from cubefront.tables.grid import Grid
from cubefront.tables.merged import unmerge
from cubefront.tables.notation import is_number
from cubefront.tables.sheet_scan import SheetScan, percent_styles, string_lengths
from cubefront.tables.xls import read_xls_sheets

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAMPLE_ROWS = 1_000
_CORRUPTION_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, ElementTree.ParseError),
    *(LookupError, ValueError, RuntimeError, EOFError, OSError),
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def read_workbook(data: bytes, sheet: str | None, warnings: list[str]) -> Grid:
    """The rows of the named sheet, or else of the one that holds the most numbers."""
    from python_calamine import CalamineError

    try:
        sheets = (_read_xlsx_sheets if data.startswith(_XLSX) else read_xls_sheets)(data, sheet)
    except InputError:
        raise
    except (CalamineError, *_CORRUPTION_ERRORS):
        message = "This is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        raise InputError("body", message) from None
    if not sheets:
        return Grid([])
    chosen = max(sheets, key=lambda name: _count_numbers(sheets[name]))
    if others := [quoted(name) for name in sheets if name != chosen]:
        warnings.append(
            f"The sheet {quoted(chosen)} was read, and not {', '.join(others[:10])}. "
            "Set `sheet` to read another."
        )
    return sheets[chosen]


def _read_xlsx_sheets(data: bytes, wanted: str | None) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    enforce("max_workbook_bytes", unpacked, "body")
    # This reads no more than the sizes declared, so it fails on a workbook that understates them.
    if archive.testzip():
        raise zipfile.BadZipFile
    parts = _sheet_parts(archive, hidden=wanted is not None)
    if wanted is not None:
        if wanted not in parts:
            raise InputError("sheet", unknown("sheet", wanted, parts))
        parts = {wanted: parts[wanted]}

    lengths, styles = string_lengths(archive), percent_styles(archive)
    scans, cells = {}, 0
    for name, part in parts.items():
        scans[name] = scan = SheetScan(archive.open(part), lengths, styles)
        cells += scan.rows * scan.columns
        unpacked += scan.shared_characters
        enforce("max_table_cells", cells, "body")
        enforce("max_workbook_bytes", unpacked, "body")
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        return {
            name: _rows(workbook.get_sheet_by_name(name), scan)
            for name, scan in scans.items()
            if scan.rows
        }


def _sheet_parts(archive: zipfile.ZipFile, *, hidden: bool) -> dict[str, str]:
    """Where in the archive each sheet lies, by the sheet's name."""
    relations = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    parts = {}
    for sheet in ElementTree.parse(archive.open("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if hidden or sheet.get("state", "visible") == "visible":
            target = targets[{key.rpartition("}")[2]: v for key, v in sheet.items()}["id"]]
            parts[sheet.attrib["name"]] = "xl/" + re.sub("^/?xl/", "", target)
    return parts


def _rows(sheet: "CalamineSheet", scan: SheetScan) -> Grid:
    values: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row, column in zip(scan.percentages[::2], scan.percentages[1::2], strict=True):
        with suppress(IndexError):  # An empty value lies outside what Calamine gives.
            if type(value := values[row - 1][column - 1]) in (float, int):
                values[row - 1][column - 1] = (float(value),)
    for (row, column), mark in scan.errors.items():
        values += [[] for _ in range(row - len(values))]
        values[row - 1] += [""] * (column - len(values[row - 1]))
        values[row - 1][column - 1] = mark
    return Grid(unmerge(sheet_rows(values), sheet.merged_cell_ranges or []))


def _count_numbers(rows: Grid) -> int:
    return sum(is_number(cell) for row in rows.head(_SAMPLE_ROWS) for cell in row.cells)
