"""Added rows take the types, units and labels of the table that they join."""

import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.tables import Table, add_rows, read_table
from tests.tables.test_workbooks import percentages


def test_rows_are_added_by_name_or_header():
    first = read_table(b"Span (m),Soil,y\n1,clay,2\n")
    second = add_rows(first, read_table(b"soil;span\nsand;2,5\n"))
    third = add_rows(second, [{"Span (m)": np.int64(3), "soil": "clay", "y": float("nan")}])
    assert [list(row.values()) for row in third.rows()] == [
        *([1, "clay", 2], [2.5, "sand", None], [3, "clay", None])
    ]
    assert (third.columns[0].maximum, third.columns[0].unit, first.row_count) == (3, "m", 1)
    assert third.warnings == ["The rows added have no values for ['y']."]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "at least one row"),
        ([{"spam": 1}], "rows.0.spam: Unknown column 'spam'. Did you mean 'span'"),
        ([{"span": "wide"}], "rows.0.span: Give a number"),
        ([{"span": 1, "Span": 2}], "given twice"),
        (read_table(b"Span (mm)\n2\n"), "is in 'mm' here, but in 'm'"),
    ],
)
def test_rows_that_do_not_belong_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        add_rows(read_table(b"Span (m),y\n1,2\n"), rows)


def added(first, more):
    table = add_rows(read_table(first), more)
    return table.series[-1].read(slice(read_table(first).row_count, None)), table.warnings


@pytest.fixture(params=[bytes, read_table], ids=["file", "table"])
def given(request):
    """A file's rows may come as its bytes, or as a table that was read alone."""
    return request.param


@pytest.mark.parametrize(
    ("labels", "cells", "expected"),
    [
        ("304 316L", "316L 304", "316L 304"),
        ("304 duplex", "904L", "904L"),
        ("None zinc", "None None", "None None"),
        ("Steel Alloy", "steel ALLOY tin Tin", "Steel Alloy tin tin"),
        ("m M", "m M", "m M"),
        ("007 A12 B1.50", "7 1.50", "007 1.50"),
        ("-a =b", "'-a '=b", "-a =b"),
        ("true false", "TRUE", "true"),
    ],
)
def test_labels_are_the_tables_own(given, labels, cells, expected):
    def file(texts):
        return ("x,y\n" + "".join(f"1,{text}\n" for text in texts.split())).encode()

    table = add_rows(read_table(file(labels), {"text": ["y"]}), given(file(cells)))
    assert [row["y"] for row in table.rows()] == labels.split() + expected.split()


def test_labels_in_records_are_matched_too_and_new_ones_are_named():
    rows = [{"y": "mild  steel"}, {"y": 304.0}, {"y": "stel"}]
    values, warnings = added(b"x,y\n1,Mild steel\n2,Mild steel\n3,304\n", rows)
    assert values == ["Mild steel", "304", "stel"]
    assert any("new labels to 'y': 'stel'" in warning for warning in warnings)


def test_a_file_that_could_not_be_read_alone_goes_in():
    first = b"x,y\n1,soft\n2,hard\n3,1\n"
    assert added(first, b"y,x\nsoft,\n1,4\n2,5\n")[0] == ["soft", "1", "2"]


@pytest.mark.parametrize(
    ("first", "more", "value"),
    [
        (percentages([0.72], [0.81]), b"efficiency\n86%\n", 0.86),
        (percentages([0.72], [0.81]), b"efficiency (%)\n1.1\n", 0.011),
        (percentages([0.72], [0.81]), percentages([0.86]), 0.86),
        (b"efficiency\n72%\n81%\n", percentages([0.07]), 7),
        (b"efficiency\n72\n81\n", percentages([0.86]), 86),
        (b"efficiency\n72\n81\n", b"efficiency\n86%\n", 86),
        (b"angle (deg)\n72\n", "angle\n86°\n".encode(), 86),
    ],
    ids=range(7),
)
def test_numbers_take_the_tables_scale(given, first, more, value):
    assert added(first, given(more))[0] == [value]


@pytest.mark.parametrize(
    ("first", "number"), [(b"y (%)\n72\n81\n", 0.86), (b"y\n0.72\n0.81\n", 86)]
)
def test_a_bare_number_on_the_other_scale_is_pointed_out(first, number):
    assert "100 times off" in added(first, [{"y": number}])[1][0]


@pytest.mark.parametrize(
    ("first", "more", "message"),
    [
        (b"y\n304\n316\n", b"y\n316L\n", "holds numbers in the table, but '316L' here"),
        (b"y (m)\n1\n", b"y (m)\n30 cm\n", "is in 'cm' here, but in 'm'"),
        (b"efficiency (kW)\n1\n", percentages([0.5]), "is in '%' here"),
    ],
    ids=["grade", "unit", "percent"],
)
def test_what_would_change_its_meaning_is_refused(given, first, more, message):
    with pytest.raises(InputError, match=message):
        added(first, given(more))


def test_names_that_differ_only_in_case_stay_apart(given):
    table = add_rows(read_table(b"T (K),t (s)\n300,1\n"), given(b"T (K)\n310\n"))
    assert table.rows(1) == [{"T": 310, "t": None}]


def test_the_marks_of_a_missing_value_are_remembered(given):
    stored = Table.load(read_table(b"x,y\n1,-999\n2,3\n", {"missing": ["-999"]}).dump())
    assert add_rows(stored, given(b"x,y\n3,-999\n")).rows(2) == [{"x": 3, "y": None}]


def test_an_empty_column_takes_the_type_of_its_first_values():
    assert added(b"x,note\n1,\n", [{"note": "rerun"}])[0] == ["rerun"]
