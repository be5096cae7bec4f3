import io
import sys
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pytest
import xlwt

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.tables import read_table


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(cells, dict):
            for place, value in cells.items():
                sheet[place] = value
        else:
            for row in cells:
                sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(data, changes):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as copy:
        for name in source.namelist():
            part = source.read(name)
            for old, new in changes.items():
                part = part.replace(old, new)
            copy.writestr(name, part)
    return file.getvalue()


def test_a_sheet_as_people_lay_it_out():
    rows = [
        [None, "Sardasht tests"],
        [],
        [None, "Core angle ", "Cost", "Day", "Safe"],
        [None, "°", "€"],
        [None, 24, 0.1 + 0.2, date(2024, 1, 31), True],
        [],
        [None, " 3,5 ", 1250, date(2024, 2, 1), False],
    ]
    table = read_table(workbook(tests=rows))
    assert table.rows() == [
        {"core_angle": 24, "cost": pytest.approx(0.3), "day": "2024-01-31", "safe": "true"},
        {"core_angle": 3.5, "cost": 1250, "day": "2024-02-01", "safe": "false"},
    ]
    assert [column.unit for column in table.columns] == ["°", "€", None, None]


def test_the_sheet_with_the_numbers_is_read_unless_another_is_named():
    data = workbook(notes=[["Note"], ["See next sheet"]], runs=[["x"], [1], [2]], spare=[])
    table = read_table(data)
    assert table.rows() == [{"x": 1}, {"x": 2}]
    assert "'runs' was read, and not 'notes'." in table.warnings[0]
    assert read_table(data, {"sheet": "notes"}).rows() == [{"note": "See next sheet"}]
    with pytest.raises(InputError, match="Did you mean 'runs'"):
        read_table(data, {"sheet": "run"})


def test_errors_and_formulas_without_results_are_named():
    data = workbook(runs=[["x", "y"], [1, "#DIV/0!"], [2, "=A3*2"], [3, "=A4*2"]])
    table = read_table(
        edited(
            data, {b"A4*2</f>": b"A4*2</f><v>6</v>", b"<v />": b"", b"<v/>": b"", b"<v></v>": b""}
        )
    )
    assert [row["y"] for row in table.rows()] == [None, None, 6]
    assert "rows 2, 3 ('#DIV/0!'" in table.warnings[0]
    assert "calculate its formulas" in table.warnings[0]


def test_rows_in_messages_are_the_spreadsheets():
    with pytest.raises(InputError, match="Row 6, column 'x': 'lost'"):
        read_table(workbook(runs={"C3": "x", "C4": 1, "C5": 2, "C6": "lost", "C7": 3}))


def test_the_unpacked_size_is_limited():
    data = workbook(runs=[["x"], *[[1]] * 3000])
    limits = Limits(max_workbook_bytes=2 * len(data))
    with limits.applied(), pytest.raises(InputError, match="MAX_WORKBOOK_BYTES"):
        read_table(data)


def test_a_stray_cell_far_away_is_refused_before_memory_is_spent():
    data = workbook(runs={"A1": "x", "A2": 1, "Z999999": 2})
    with Limits().applied(), pytest.raises(InputError, match="MAX_TABLE_CELLS"):
        read_table(data)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: edited(data, {b"</sheetData>": b""}),
        lambda data: edited(data, {b'r="A2"': b'r="2A"'}),
        lambda data: edited(data, {b'r:id="rId1"': b""}),
    ],
)
def test_a_damaged_workbook_is_refused(damage):
    with pytest.raises(InputError, match="damaged"):
        read_table(damage(workbook(runs=[["x"], [1]])))


def old_workbook(hidden=(), **sheets):
    book = xlwt.Workbook()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for (row, column), value in cells.items():
            style = xlwt.easyxf(num_format_str="YYYY-MM-DD" if type(value) is date else "General")
            sheet.write(row, column, value, style)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_an_old_workbook_is_read_as_a_new_one_is():
    rows = [["Angle (°)", "Day", "Safe"], [24, date(2024, 1, 31), True], [0.1 + 0.2, "", False]]
    runs = {(2 + r, 1 + c): value for r, row in enumerate(rows) for c, value in enumerate(row)}
    spare = {(row, 0): row or "x" for row in range(9)}
    data = old_workbook(notes={(0, 0): "Note"}, runs=runs, spare=spare, hidden=["spare"])
    table = read_table(data)
    assert table.rows() == [
        {"angle": 24, "day": "2024-01-31", "safe": "true"},
        {"angle": 0.1 + 0.2, "day": None, "safe": "false"},
    ]
    assert "'runs' was read, and not 'notes'." in table.warnings[0]
    assert read_table(data, {"sheet": "spare"}).row_count == 8
    with pytest.raises(InputError, match="Did you mean 'runs'"):
        read_table(data, {"sheet": "run"})
    with pytest.raises(InputError, match="damaged"):
        read_table(data[:700])


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems cannot limit a process's memory")
def test_an_old_workbook_with_a_stray_cell_far_away_is_refused():
    with pytest.raises(InputError, match="MAX_WORKBOOK_BYTES"):
        read_table(old_workbook(runs={(0, 0): "x", (1, 0): 1, (65_535, 255): 2}))


def merged(kind, rows, *ranges):
    """A workbook with these ranges merged, each as top, bottom, left and right from 0."""
    file = io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(workbook(runs=rows)))
        for top, bottom, left, right in ranges:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("runs", cell_overwrite_ok=True)
        for (row, column), value in np.ndenumerate(np.array(rows, object)):
            sheet.write(row, column, value)
        for top, bottom, left, right in ranges:
            sheet.write_merge(top, bottom, left, right, rows[top][left])
    book.save(file)
    return file.getvalue()


_ = None
STEELS = [["steel", 5, 1], [_, 8, 2], ["alloy", 5, 3], [_, 8, 4]]
FILLED = [["steel", 5, 1], ["steel", 8, 2], ["alloy", 5, 3], ["alloy", 8, 4]]
NAMES = ["metal", "depth", "mass"]
MERGES = {
    "labels": ([NAMES, *STEELS], [(1, 2, 0, 0), (3, 4, 0, 0)], FILLED),
    "numbers, down and across": (
        [NAMES, ["a", 5, 1], ["b", _, 2], ["c", 7, _]],
        [(1, 2, 1, 1), (3, 3, 1, 2)],
        [["a", 5, 1], ["b", 5, 2], ["c", 7, 7]],
    ),
    "a title, and a name over the row of units": (
        [["Tests", _, _], NAMES, [_, "mm", "kg"], *FILLED],
        [(0, 0, 0, 2), (1, 2, 0, 0)],
        FILLED,
    ),
    "a name beside a group of names": (
        [["metal", "Results", _], [_, "depth", "mass"], *STEELS],
        [(0, 1, 0, 0), (0, 0, 1, 2), (2, 3, 0, 0), (4, 5, 0, 0)],
        FILLED,
    ),
    "only for their looks": (
        [["metal", _, "depth", "mass"], ["steel", _, 5, 1], [_, _, _, _]],
        [(0, 0, 0, 1), (1, 2, 0, 1), (1, 2, 2, 2), (1, 2, 3, 3)],
        FILLED[:1],
    ),
}


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(("rows", "ranges", "expected"), MERGES.values(), ids=MERGES)
def test_a_merged_cell_counts_wherever_the_sheet_shows_it(kind, rows, ranges, expected):
    table = read_table(merged(kind, rows, *ranges))
    assert table.rows() == [dict(zip(NAMES, row, strict=True)) for row in expected]


def percentages(*cells, header="efficiency", style="0.0%"):
    """A column in which a number in a list has the style."""
    book = openpyxl.Workbook()
    book.active.append([header])
    for row, cell in enumerate(cells, start=2):
        written = book.active.cell(row, 1, cell[0] if isinstance(cell, list) else cell)
        written.number_format = style if isinstance(cell, list) else "General"
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "values", "unit"),
    [
        (percentages([0.72], [0.07]), [0.72, 0.07], None),
        (percentages([0.72], 0.8, style="0%"), [0.72, 0.8], None),
        (percentages([0.07], "81,5 %", [1], 90), [7, 81.5, 100, 90], "%"),
        (percentages([0.72], 81, header="efficiency (%)"), [72, 81], "%"),
        (percentages([72], "81%", style='0"%"'), [72, 81], "%"),
    ],
    ids=["formatted", "and plain", "and text", "under a unit", "a literal sign"],
)
def test_percentages_come_on_one_scale(data, values, unit):
    table = read_table(data)
    assert (table.numbers("efficiency").tolist(), table.columns[0].unit) == (values, unit)


@pytest.mark.parametrize(
    "data",
    [
        percentages([0.72], 81),
        percentages("72%", 0.81),
        old_workbook(runs={(0, 0): "efficiency", (1, 0): "72%", (2, 0): 0.81}),
        b"efficiency\n72%\n0.81\n",
    ],
    ids=["formatted", "text", "xls", "csv"],
)
def test_a_number_on_the_other_scale_is_refused(data):
    with pytest.raises(InputError, match=r"Row 3, column 'efficiency'.* a fraction or a percent"):
        read_table(data)
