"""Text files as people save them give the clean file's table, or a message that says why not."""

import codecs
import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.tables import Table, read_table

HEADER = "Core angle (°),Soil,Cost\n"
BODY = "24,argile é,230171.42\n3.116,sand,1250\n-0.5,gravel,0.00012\n"
CLEAN = HEADER + BODY
ROWS = [
    {"core_angle": 24, "soil": "argile é", "cost": 230171.42},
    {"core_angle": 3.116, "soil": "sand", "cost": 1250},
    {"core_angle": -0.5, "soil": "gravel", "cost": 0.00012},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_TABLE = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "old mac": CLEAN.encode("mac_roman"),
    "dos": CLEAN.encode("cp850"),
    "persian digits": CLEAN.replace("3.116", "۳٫۱۱۶"),
    "stray byte": HEADER.encode() + BODY.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("230171", "230.171").replace("1250", "1.250"),
    "thousands spaces": GERMAN.replace("230171", "230\u202f171"),
    "thousands commas": CLEAN.replace("230171.42", '"230,171.42"').replace("1250", '"1,250"'),
    "excel's hint": "sep=;\n" + GERMAN,
    "title": "Sardasht, second campaign\n\n" + CLEAN,
    "padded title": "Sardasht,,\n,,\n" + CLEAN,
    "metadata": "# Exported: 2024-01-05\nHeight:,108\n" + CLEAN,
    "group names": "Inputs,Inputs,Results\n" + CLEAN,
    "units row": "Core angle,Soil,Cost\n°,,€\n" + BODY,
    "bracketed units": "Tests\nCore angle,Soil,Cost\n[°],[-],[tokens]\n" + BODY,
    "units of dashes": HEADER + "-,-,-\n" + BODY,
    "unit after a comma": CLEAN.replace("Core angle (°)", '"Core angle, °"'),
    "units in cells": "Core angle,Soil,Cost\n"
    + BODY.replace("24,", "24°,").replace("1250", "$1250"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "empty columns": "," + CLEAN.replace("\n", ",\n,"),
    "stray spaces": CLEAN.replace(",", " , ").replace("sand", ' "sand" '),
    "typeset numbers": CLEAN.replace("-0.5", "−0.5").replace("0.00012", "1.2×10⁻⁴"),
    "fortran and full-width": CLEAN.replace("1250", "1.25D+03").replace("24,", "２４,"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "footnote": CLEAN + "\nSource: the site laboratory\n",
    "files joined": CLEAN.replace("3.116", HEADER + "3.116"),
}


def read(content, **options):
    return read_table(content if isinstance(content, bytes) else content.encode(), options)


def column(content, name="y", **options):
    return [row[name] for row in read(content, **options).rows()]


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_same_table(content):
    table = read(content)
    assert table.rows() == ROWS
    assert table.columns[0].unit == "°"


def test_a_clean_file_is_described_without_warnings():
    table = read(CLEAN)
    assert table.warnings == []
    assert table.columns[0].header == "Core angle (°)"
    assert [(c.type, c.minimum, c.maximum) for c in table.columns[:2]] == [
        ("number", -0.5, 24),
        ("text", None, None),
    ]


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp1251", "Угол ядра плотины", "угол_ядра_плотины"),
        ("cp932", "ダムの高さと角度", "ダムの高さと角度"),
        ("cp1252", "Größe der Böschung (m³)", "größe_der_böschung"),
    ],
)
def test_a_guessed_code_page_is_announced(encoding, header, name):
    table = read(f"{header};y\n1,5;2\n".encode(encoding))
    assert table.rows() == [{name: 1.5, "y": 2}]
    assert encoding in table.warnings[0]


def test_an_encoding_can_be_given():
    assert column("y,x\nżółć,1\n".encode("cp1250"), encoding="cp1250") == ["żółć"]


def test_columns_of_a_simulator_are_split_at_spaces():
    assert column("# x    y\n  1.0E+00\t 2.5\n  2.0E+00  -3\n") == [2.5, -3]


def test_names_are_usable_and_distinct():
    table = read("T,t,Load (kN),Load (lb),x,x,x_2,,2nd run,φ'\n" + "1," * 9 + "1\n")
    assert [column.name for column in table.columns] == [
        *("T", "t", "load_kn", "load_lb", "x", "x_3", "x_2", "column_8", "column_2nd_run", "φ")
    ]
    assert "Row 1, column 8" in table.warnings[-1]


def test_brackets_hold_a_unit_or_a_part_of_the_name():
    table = read("log(y),x[0],Angle(deg),Load (tons force)\n1,2,3,4\n")
    assert list(table.rows()[0]) == ["log_y", "x_0", "angle", "load"]


def test_quoted_text_is_kept_as_written():
    assert column('x,y\n1,"a ""b"" , c"\n') == ['a "b" , c']


def test_short_names_under_a_title_are_not_units():
    assert read("Pendulum\nm,s\n1,2\n").rows() == [{"m": 1, "s": 2}]


def test_merged_group_names_tell_repeats_apart():
    table = read("Run,Core,,Shell,\n,angle,cost,angle,cost\n1,2,3,4,5\n")
    assert list(table.rows()[0]) == ["run", "core_angle", "core_cost", "shell_angle", "shell_cost"]


@pytest.mark.parametrize(
    ("content", "values", "warning"),
    [
        (
            "x,y\n1,\n2,n/a\n3,#DIV/0!\n4,5\n",
            [None, None, None, 5],
            "'y' has no number in rows 2, 3",
        ),
        ("x,y\n1,inf\n2,5\n", [None, 5], "row 2 ('inf')"),
        ("x,y\n1,2\n2\n3,4\n", [2, None, 4], "fewer than 2 cells in row 3"),
        ("x;y\n1;1,250\n", [1.25], "Row 2, column 'y': '1,250' was read as 1.25"),
        ("x;y\n0,5;1.250\n", [1250], "'1.250' was read as 1250"),
        ('x,y\n0.5,"1,250"\n', [1250], "'1,250' was read as 1250"),
        ("x,y\n1,12%\n", [12], "'%' beside its numbers"),
        ("x,y\na,1\nb,2\nTotal,3\n", [1, 2, 3], "Row 4, column 1: 'Total' looks like a summary"),
        ("x,y\n1,<0.5\n2,<0.5\n3,1\n", ["<0.5", "<0.5", "1"], "Row 2, column 'y': '<0.5'"),
        ("x,y\n1,(1 2 3)\n", ["(1 2 3)"], "'(1 2 3)' holds several numbers"),
        ("y\n9007199254740993\n", [2**53], "was rounded"),
        ("y,10,20\n1,2,3\n", [1], "Row 1 was read as the header although"),
        ("Tests\nx,y\n1,2\n", [2], "above the header: row 1, from 'Tests'"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(content, values, warning):
    table = read(content)
    assert [row["y"] for row in table.rows()] == values
    assert warning in " ".join(table.warnings)


def test_a_file_without_a_header_loses_no_row():
    table = read("1,2\n3,4\n")
    assert table.rows() == [{"column_1": 1, "column_2": 2}, {"column_1": 3, "column_2": 4}]
    assert "header_row" in table.warnings[0]


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        ('x,y\n1,"1,250"\n', "Row 2, column 'y': '1,250' may mean", {"decimal": "comma"}, [1.25]),
        ("x\ty\n1\t1,250\n", "may mean 1250 or 1.25", {"decimal": "point"}, [1250]),
        ("x,y\n1,2\n2,failed\n", "Row 3, column 'y': 'failed'", {"missing": ["failed"]}, [2, None]),
        ("x,y\n1,07\n2,7b\n", "Row 3, column 'y': '7b'", {"text": ["y"]}, ["07", "7b"]),
        ("x,y\n1,2\n2,3\nSum,5\n", "Row 4, column 'x': 'Sum'", {"last_row": 3}, [2, 3]),
        ("x,y\nturns,bolts\n1,2\n", "Row 2, column 1", {"header_row": 1, "units_row": 2}, [2]),
        (
            "y\n1,5\n2,5\n3,5\n",
            "Row 2 has '5' in column 2",
            {"delimiter": "semicolon"},
            [1.5, 2.5, 3.5],
        ),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(content, message, options, values):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)
    assert f"`{next(iter(options))}`" in str(refusal.value)
    assert column(content, **options) == values


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("x,y\n", {}, "no rows of data"),
        ("x;y\n1;1,5\n2;2.5\n", {}, "Row 3, column 'y': '2.5' cannot be read with a decimal comma"),
        ("x,y\n1,2 m\n2,30 cm\n", {}, "Row 3, column 'y': '30 cm' is not in 'm'"),
        ("x,y\n1,1_000\n2,3\n", {}, "'1_000' is not a number"),
        ('x,y\n1,1.234\n2,"1,234"\n', {}, "Row 2, column 'y': '1.234' may mean"),
        ("x,y\n1,2\n3,4\n5O,\n", {}, "Row 4, column 'x': '5O'"),
        ("x,y\n1,1e999\n", {}, "too large"),
        ('x,y\n1,"2\n3,4\n', {}, "Row 2 has a quote"),
        ('{"x": [1, 2]}', {}, "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1", {}, "old xls"),
        (bytes(range(256)), {}, "not a table"),
        ("--a\r\nContent-Disposition: form-data", {}, "--data-binary"),
        (CLEAN, {"encoding": "base64"}, "Unknown encoding"),
        (CLEAN, {"encoding": "ascii"}, "Row 1 is not valid ascii"),
        (CLEAN, {"header_row": 9}, "Row 9 is empty"),
        (CLEAN, {"text": ["kost"]}, "Did you mean 'cost'"),
    ],
)
def test_refusals_name_the_cause(content, options, message):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    assert message in str(refusal.value)


def test_a_number_can_stand_for_a_missing_value():
    assert column("x,y\n1,-999\n2,3\n", missing=["-999"]) == [None, 3]


@pytest.mark.parametrize("limit", ["max_table_cells", "max_table_columns"])
def test_limits_apply(limit):
    with Limits(**{limit: 2}).applied(), pytest.raises(InputError, match=limit.upper()):
        read(CLEAN)


def test_a_table_survives_storage():
    table = read(CLEAN + ",,1\n")
    stored = Table.load(table.dump())
    assert (stored.rows(), stored.columns) == (table.rows(), table.columns)
    assert stored.warnings == table.warnings != []


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1),
    st.sampled_from([(",", "."), ("\t", "."), (";", ","), (";", ".")]),
)
def test_numbers_come_back_exactly(rows, style):
    delimiter, mark = style
    file = io.StringIO()
    cells = [[repr(value).replace(".", mark) for value in row] for row in rows]
    csv.writer(file, delimiter=delimiter).writerows([["x", "y"], *cells])
    assert [tuple(row.values()) for row in read(file.getvalue()).rows()] == rows


PIECES = [
    *',;\t\n\n\n "-#()\x00',
    *["1", "2.5", "1,250", "x", "m", "é", "NaN", "1e9", "sep=;", "# "],
]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    st.sampled_from(["utf-8", "cp1252"]),
    st.dictionaries(st.sampled_from(["header_row", "units_row", "last_row"]), st.integers(0, 3)),
)
def test_any_text_gives_a_usable_table_or_a_message(text, encoding, options):
    try:
        table = read(text.encode(encoding), **options)
    except InputError:
        return
    assert all(column.name.isidentifier() for column in table.columns)
    assert len(table.rows()[0]) == len(table.columns)


def test_rows_keep_their_places_and_numbers_in_a_long_file():
    rows = [f"{at},{at}%,run {at % 7}\r\n" for at in range(30_000)]
    rows[20_000] += "# restarted\r\n\r\nx,y,z\r\n"
    rows[25_000] = "25000\r\n"
    table = read("x,y,z\r\n" + "".join(rows))
    assert table.numbers("x").tolist() == list(range(30_000))
    assert table.rows(29_999) == [{"x": 29_999, "y": 29_999, "z": "run 4"}]
    assert "rows 20003, 20005" in table.warnings[0]
    assert "fewer than 3 cells in row 25005" in table.warnings[1]


def test_a_large_table_of_very_many_labels_survives_storage(monkeypatch):
    monkeypatch.setattr("cubefront.tables.table._SHARED_LABELS", 2)
    monkeypatch.setattr("cubefront.tables.table._MOST_PLAIN_BYTES", 2)
    labels = ["a", 'é "b"', "c", "a", "c", "d"]
    table = read("y,x\n" + "".join(f"{label},1\n" for label in labels))
    for kept in (table, Table.load(table.dump())):
        assert [row["y"] for row in kept.rows()] == labels


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("y", ["304", "316L"]),
        ("y", ["304L", "316L"]),
        ("y", ["316Ti", "304", "321", "2205"]),
        ("y", ["430F", "440C", "410"]),
        ("y", ["1018", "4140", "A36"]),
        ("y", ["6061", "7075-T6", "5052"]),
        ("steel grade", ["1.4301", "1.4404", "duplex"]),
    ],
)
def test_grades_are_text(header, cells):
    table = read(f"x,{header}\n" + "".join(f"1,{cell}\n" for cell in cells))
    assert table.series[1].read(slice(None)) == cells


@pytest.mark.parametrize("content", ["y\n200L\n316L\n", "y\n200\n316 L\n", "y (L)\n200\n316L\n"])
def test_litres_are_not_grades(content):
    assert column(content) == [200, 316]
