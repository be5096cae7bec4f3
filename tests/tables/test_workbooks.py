import io
import sys
import zipfile
from datetime import date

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
