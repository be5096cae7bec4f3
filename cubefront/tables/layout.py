"""Which rows of a file are its title, header, units, data and notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from cubefront.errors import InputError, quoted
from cubefront.tables.grid import Grid, Row, RowNumbers, listed, tidy
from cubefront.tables.names import Heading
from cubefront.tables.notation import is_no_value, is_number, is_unit
from cubefront.tables.options import ReadOptions

_SAMPLE_ROWS = 200
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_DASHES = re.compile(r"[-–—]+")
_COMMENT = re.compile(r"#\s|//|```")


class Layout(NamedTuple):
    headings: list[Heading]
    header_row: int
    """Its number, or 0."""
    body: Grid
    above: Sequence[Row] = ()
    """The rows left out above the header."""


class _DataShape:
    """Which columns the rows of data fill, and which of them with numbers."""

    def __init__(self, sample: Sequence[Row]) -> None:
        numbers = [{at for at, c in enumerate(row.cells) if is_number(c)} for row in sample]
        data = [(row, places) for row, places in zip(sample, numbers, strict=True) if places]
        data = data[len(data) // 2 :] or [(row, set()) for row in sample]
        filled = Counter(at for row, _ in data for at in _filled(row))
        counts = Counter(at for _, places in data for at in places)
        self.used = {at for at in filled if 2 * filled[at] >= len(data)} or set(filled)
        self.numeric = {at for at in counts if 2 * counts[at] >= filled[at]}

    def coverage(self, row: Row) -> float:
        """The share of the data's columns that a row fills."""
        return len(self.used & _filled(row).keys()) / max(len(self.used), 1)

    def numbers(self, row: Row) -> int:
        return sum(is_number(text) for at, text in _filled(row).items() if at in self.numeric)

    def words(self, row: Row) -> list[str]:
        """What a row has in place of numbers."""
        texts = (text for at, text in _filled(row).items() if at in self.numeric)
        return [text for text in texts if not (is_number(text) or is_no_value(text))]

    def is_data(self, row: Row) -> bool:
        return self.coverage(row) > 0.5 and self.numbers(row) > 0 and not self.words(row)

    def is_units(self, row: Row) -> bool:
        texts = [text for at, text in _filled(row).items() if at in self.numeric]
        if any(is_number(text) and text != "1" for text in texts):
            return False
        if not (words := self.words(row)):
            # A dash is how people write "no unit". Beside a label it is a missing value.
            others = [text for text in _filled(row).values() if not _DASHES.fullmatch(text)]
            return bool(self.numeric) and not others
        units = [word for word in words if is_unit(word) or _IN_BRACKETS.fullmatch(word)]
        return 2 * len(units) >= len(words)


def find_layout(grid: Grid, options: ReadOptions, warnings: list[str]) -> Layout:
    """The grid itself is cut down to the rows of data."""
    shape = _DataShape(grid.head(_SAMPLE_ROWS, after=options.header_row or 0))
    if options.header_row is not None:
        header = _row_numbered(grid, options.header_row, "header_row")
    elif not (header := _find_header(grid.head(_SAMPLE_ROWS), shape, options.units_row)):
        warnings.append(
            f"Row {grid[0].number} looks like data, so the columns are named by position. "
            "If a row names them, set `header_row`."
        )
    elif shape.numbers(header):
        warnings.append(
            f"Row {header.number} was read as the header although it holds numbers. "
            "If it is data, set `header_row` to 0."
        )
    above = []
    if header:
        count = grid.count_until(header.number - 1)
        above = [grid[index] for index in range(max(count - _SAMPLE_ROWS, 0), count)]
        first, numbers = grid[0], grid.numbers[:count]
        grid.cut(after=header.number)
        if above and (joined := _with_groups(header, above[-1], shape)):
            warnings.append(
                f"Rows {above.pop().number} and {header.number} were read as one header."
            )
            header, numbers = joined, numbers[:-1]
        if above:
            _report_left_out(first, numbers, "above the header", warnings)

    units = _row_numbered(grid, options.units_row or 0, "units_row")
    if options.units_row is None and header and grid and shape.is_units(grid[0]):
        units = grid[0]
        warnings.append(
            f"Row {units.number} was read as units. If it is data, set `units_row` to 0."
        )
    grid.remove([units.number] if units else [])
    _remove_notes(grid, header, shape, warnings)
    if not header:
        header = Row(0, [""] * len(grid[0].cells) if grid else [])
    return Layout(_headings(header, units), header.number, grid, above)


def _headings(header: Row, units: Row | None) -> list[Heading]:
    headings = [Heading.of(tidy(cell)) for cell in header.cells]
    for at, text in (_filled(units) if units else {}).items():
        unit = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
        if at < len(headings) and not is_no_value(unit):
            headings[at] = headings[at]._replace(unit=unit)
    return headings


def _find_header(rows: list[Row], shape: _DataShape, units_row: int | None) -> Row | None:
    if not shape.numeric:
        return max(rows, key=shape.coverage)
    lead = list(takewhile(lambda row: not shape.is_data(row), rows))
    lead = [row for row in lead if row.number != units_row and shape.words(row)]
    if units_row is None and len(lead) > 1 and shape.is_units(lead[-1]):
        # Short names can pass for units, but then the row above them is a title.
        title = len(_filled(lead[-2])) < len(_filled(lead[-1])) and shape.coverage(lead[-2]) <= 0.5
        lead = lead if title else lead[:-1]
    wide = [row for row in lead if shape.coverage(row) > 0.5] or lead
    candidates = [row for row in wide if not shape.numbers(row)] or wide[:1]
    if not candidates:
        return None
    *earlier, header = candidates
    if earlier and _are_both_headers(earlier[-1], header, shape):
        place = next(at for at, text in _filled(header).items() if text in shape.words(header))
        raise InputError(
            "header_row",
            f"Row {header.number}, column {place + 1}: {quoted(tidy(header.cells[place]))} may be "
            f"a header, a unit or a faulty value, as row {earlier[-1].number} could be the header "
            "too. Set `header_row`, and `units_row` if there is a row of units.",
        )
    return header


def _are_both_headers(upper: Row, lower: Row, shape: _DataShape) -> bool:
    """Whether the upper row names the columns as well as the one directly below it does."""
    texts = list(_filled(upper).values())
    return (
        upper.number + 1 == lower.number
        and shape.coverage(upper) >= shape.coverage(lower)
        and len(set(texts)) == len(texts)
        and not (_COMMENT.match(texts[0]) or texts[0].endswith(":"))
        and _filled(upper) != _filled(lower)
    )


def _with_groups(header: Row, above: Row, shape: _DataShape) -> Row | None:
    """The header with the row of group names above it, where it has gaps or repeats without."""
    names, groups = _filled(header), _filled(above)
    counts = Counter(names.values())
    unclear = {at for at in shape.used if counts[names.get(at, "")] != 1}
    if not unclear or len(groups) < 2 or above.number + 1 != header.number:
        return None
    cells, group = [], ""
    for at in range(len(header.cells)):
        group, name = groups.get(at, group), names.get(at, "")
        cells.append(f"{group} {name}".strip() if at in unclear else name)
    return Row(header.number, cells)


def _remove_notes(grid: Grid, header: Row | None, shape: _DataShape, warnings: list[str]) -> None:
    """Take out footnotes below the last row, comments, and repeats of the header."""

    def remove(indices: Iterable[int], why: str) -> None:
        if found := sorted(indices):
            numbers = grid.numbers[found]
            _report_left_out(grid[found[0]], numbers, why, warnings)
            grid.remove(numbers.tolist())

    if len(shape.used) > 1:
        upwards = reversed(range(len(grid)))
        remove(takewhile(lambda index: _is_footnote(grid[index], shape), upwards), "below the data")
    repeat = header.cells if header and shape.numeric else None
    notes = (
        index
        for index, cells in enumerate(grid)
        if cells == repeat
        or (type(cells[0]) is str and _COMMENT.match(cells[0]) and not shape.numbers(grid[index]))
    )
    remove(notes, "as a comment or a repeated header")


def _is_footnote(row: Row, shape: _DataShape) -> bool:
    alone = list(_filled(row)) == [min(shape.used)]
    return alone and any(not word[0].isdigit() for word in shape.words(row))


def _report_left_out(
    first: Row, numbers: Sequence[int] | RowNumbers, why: str, warnings: list[str]
) -> None:
    start = quoted(" ".join(_filled(first).values()))
    warnings.append(f"Left out {why}: {listed(numbers)}, from {start}.")


def _row_numbered(grid: Grid, number: int, option: str) -> Row | None:
    if not number:
        return None
    rows = grid.head(1, after=number - 1)
    if not rows or rows[0].number != number:
        place = " below the header" * (option == "units_row")
        raise InputError(option, f"Row {number} is empty, or is not in the table{place}.")
    return rows[0]


def _filled(row: Row) -> dict[int, str]:
    return {at: text for at, cell in enumerate(row.cells) if (text := tidy(cell))}
