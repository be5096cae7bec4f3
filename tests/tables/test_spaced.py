"""Text with spaces between its columns, as people and programs print it."""

import random
from contextlib import suppress
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubefront.errors import InputError
from cubefront.tables import read_table

_ = None
PRINTED = {
    "empty cells, right-aligned": (
        """\
width   depth   mass
            5   0.39
   10           0.62
   15       8
   15      11   1.29""",
        ["width", "depth", "mass"],
        [[_, 5, 0.39], [10, _, 0.62], [15, 8, _], [15, 11, 1.29]],
    ),
    "names that are not above their cells": (
        "a b c\n    1.0    2.0    3.0\n    4.0           6.0",
        ["a", "b", "c"],
        [[1, 2, 3], [4, _, 6]],
    ),
    "no names": (
        "  1   2   3\n  4       6\n  7   8   9",
        [""] * 3,
        [[1, 2, 3], [4, _, 6], [7, 8, 9]],
    ),
    "one space as the delimiter": (
        "a b c\n10 5.125 0.39\n10  0.62",
        ["a", "b", "c"],
        [[10, 5.125, 0.39], [10, _, 0.62]],
    ),
    "a label with a space beside an empty cell": (
        "metal       yield  price\nsteel       250    1.0\nAl 7075            6.0",
        ["metal", "yield", "price"],
        [["steel", 250, 1], ["Al 7075", _, 6]],
    ),
    "labels between gaps that are not lined up": (
        "material  yield stress\nmild carbon steel  250\nTi  880",
        ["material", "yield stress"],
        [["mild carbon steel", 250], ["Ti", 880]],
    ),
    "a title, a rule and a comment": (
        """\
Results of the 2 tests
grade       Load 1
--------  --------
SS 304         2.5
# SS 310       9.9
SS 316        12""",
        ["grade", "Load 1"],
        [["SS 304", 2.5], ["SS 316", 12]],
    ),
    "pandas": (
        "   span  tip load\n0   2.0       -10\n1   2.5       NaN\n\n[2 rows x 2 columns]",
        ["", "span", "tip load"],
        [[0, 2, -10], [1, 2.5, _]],
    ),
    "pandas with a named index": (
        "      span  sag\ncase\na      2.0  0.3\nb      2.5  0.6",
        ["case", "span", "sag"],
        [["a", 2, 0.3], ["b", 2.5, 0.6]],
    ),
    "R's print": (
        "               mpg cyl\nMazda RX4     21.0   6\nMazda RX4 Wag 21.0   6\n"
        "Valiant       18.1   8",
        ["", "mpg", "cyl"],
        [["Mazda RX4", 21, 6], ["Mazda RX4 Wag", 21, 6], ["Valiant", 18.1, 8]],
    ),
    "R's write.table": (
        '"span" "tip load"\n"1" 2 10\n"2" 2.5 15',
        ["", "span", "tip load"],
        [[1, 2, 10], [2, 2.5, 15]],
    ),
    "colours, and no-break spaces": (
        "   \x1b[1mspan\x1b[0m  tip load\n0\xa0\xa0\xa02.0     1\xa0250\n1   2.5        10",
        ["", "span", "tip load"],
        [[0, 2, 1250], [1, 2.5, 10]],
    ),
    "a first row without results": (
        "metal   tip load   sag\nsteel        NaN   NaN\nalloy         10   0.3",
        ["metal", "tip load", "sag"],
        [["steel", _, _], ["alloy", 10, 0.3]],
    ),
    "decimal commas": (
        "depth   mass\n  5,5   0,39\n  8,5   0,62",
        ["depth", "mass"],
        [[5.5, 0.39], [8.5, 0.62]],
    ),
    "signs that touch in every row": (
        "   lattice    energy\n   4.10000-100.21503\n   4.15000-100.30877",
        ["lattice", "energy"],
        [[4.1, -100.21503], [4.15, -100.30877]],
    ),
    "exponents that touch": (
        "x y z\n-1.00E+00-2.00D-01 3.00E+00\n 1.00E+00 2.00D+01-3.00E+00",
        ["x", "y", "z"],
        [[-1, -0.2, 3], [1, 20, -3]],
    ),
    "fields that are full, or too narrow": (
        "   n       x       y\n   1   1.500   2.500\n   2-100.2501000.125\n   3   3.500********",
        ["n", "x", "y"],
        [[1, 1.5, 2.5], [2, -100.25, 1000.125], [3, 3.5, _]],
    ),
    "ranges and dates, which are not numbers that touch": (
        "sieve range   day          mass\n1.5-2.5       2024-01-05   3\n"
        "2.5-4.0       2024-01-06   4",
        ["sieve range", "day", "mass"],
        [["1.5-2.5", "2024-01-05", 3], ["2.5-4.0", "2024-01-06", 4]],
    ),
}


def read(text, **options):
    table = read_table(text.encode(), options)
    return [column.header for column in table.columns], [[*row.values()] for row in table.rows()]


@pytest.mark.parametrize(("text", "headers", "rows"), PRINTED.values(), ids=PRINTED)
def test_each_cell_comes_under_its_name(text, headers, rows):
    assert read(text) == (headers, rows)


def test_units_go_to_the_columns_that_they_stand_under():
    table = read_table(b"ribs   depth   mass\n        (mm)   (kg)\n   2       5   0.39\n")
    assert [column.unit for column in table.columns] == [None, "mm", "kg"]


@pytest.mark.parametrize(
    ("line", "row"), [("   7          9.5", [7, _, 9.5]), ("   7   2.5-1000.5", [7, 2.5, -1000.5])]
)
def test_rows_far_down_are_cut_as_the_first_are(line, row):
    assert read("   a     b      c\n" + "   1   2.5    3.5\n" * 300 + line)[1][-1] == row


@pytest.mark.parametrize(
    "text",
    [
        "a  b  c\n100  20  3\n4  5000\n7  8  9",
        "    a    b\n    1 9999\n    210000\n    3 9999",
    ],
    ids=["not lined up", "whole numbers that touch"],
)
def test_a_short_row_that_cannot_be_placed_is_refused(text):
    with pytest.raises(InputError, match=r"Row 3, .* unclear which are empty"):
        read(text)


def test_two_readings_that_both_fit_are_named():
    table = read_table(b"alloy grade   mass\nSteel 31603   2.50\n")
    assert table.rows() == [{"alloy_grade": "Steel 31603", "mass": 2.5}]
    assert "but could be ['alloy', 'grade', 'mass']" in table.warnings[0]


def test_what_may_be_an_index_that_is_not_lined_up_is_pointed_out():
    table = read_table(b"span  tip load  sag\n0  2.0  10  0.31\n1  2.5  10  0.62\n")
    assert "could be ['', 'span', 'tip load', 'sag']" in table.warnings[0]


def test_random_tables_come_back_however_they_are_aligned():
    chance = random.Random(1)
    titles = ["x", "tip load", "yield stress", "max von Mises", "temperature", "depth (mm)"]
    kinds = [
        lambda: chance.choice(["Al 6061", "SS 304", "mild steel", "iron"]),
        lambda: chance.randrange(10 ** chance.randint(1, 4)),
        lambda: round(chance.uniform(-900, 900), chance.randint(1, 4)),
    ]
    for side, gap, _repeat in product("<^>", (2, 4), range(12)):
        names = chance.sample(titles, 4)
        makers = [chance.choice(kinds), kinds[2], *chance.choices(kinds, k=2)]
        rows = [[make() for make in makers] for _row in range(5)]
        chance.choice(rows)[chance.randrange(4)] = None
        cells = [names, *(["" if cell is None else str(cell) for cell in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        line = (" " * gap).join(f"{{:{side}{width}}}" for width in widths)
        assert read("\n".join(line.format(*row) for row in cells)) == (names, rows)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([text for text, _headers, _rows in PRINTED.values()]), st.data())
def test_damaged_text_gives_a_table_or_a_message(text, data):
    start = data.draw(st.integers(0, len(text)))
    stop = start + data.draw(st.integers(0, 12))
    patch = data.draw(st.sampled_from(["", "\n", " ", "   ", '"', "# ", "-", "(m)", "1"]))
    with suppress(InputError):
        headers, rows = read(text[:start] + patch + text[stop:])
        assert len(rows[0]) == len(headers)
