"""From text with spaces between its columns to rows of cells.

A space may also stand inside a name or a label, and an empty cell is only more spaces. So the
columns are worked out from the first lines, and each line is then cut in the same way.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from cubefront.errors import InputError, quoted
from cubefront.tables.headers import cut_at_spaces
from cubefront.tables.notation import is_number
from cubefront.tables.options import ReadOptions
from cubefront.tables.spaced.alignment import (
    Words,
    is_padded,
    phrases,
    texts_of,
)
from cubefront.tables.spaced.columns import between_gaps, choose_columns
from cubefront.tables.spaced.lines import (
    Line,
    count_values,
    find_header,
    holds_units,
    names_index,
    read_lines,
)
from cubefront.tables.spaced.touching import cut_at_signs, separator

_SAMPLE_LINES = 200
_LAST_LINES = 4
_SAMPLE_CHARACTERS = 200_000


def spaced_rows(
    source: Iterable[str], options: ReadOptions, warnings: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that is not empty."""
    lines = read_lines(islice(source, options.last_row))
    top = list(islice(lines, _SAMPLE_LINES))
    header, first = find_header(top, options)
    data = [line for line in top if line.number >= first and count_values(line)]
    del data[max(_SAMPLE_CHARACTERS // len(data[0].text), 2) if data else 0 :]
    if not data:
        yield from ((line.number, texts_of(line.words)) for line in chain(top, lines))
        return
    names = header.words if header else []
    rows: Sequence[Words] = [line.words for line in data]
    separate = separator(names, rows)
    rows = list(map(separate, rows))
    columns = choose_columns(header, data, rows, warnings)
    width = len(columns.cut(rows[0]) or max(rows, key=len))
    padded = any(map(is_padded, rows))
    labels_hold_spaces = any(sum(map(bool, columns.cut(row) or row)) < len(row) for row in rows)

    headers = columns.names or texts_of(names)
    between = [line for line in top if header and header.number < line.number < first]
    if header and between and not headers[0] and names_index(header, between[0]):
        headers[0] = between[0].text.strip()
        top.remove(between[0])

    def cells(line: Line) -> list[str]:
        if header and line.text == header.text:
            return headers
        is_units = line in between and (line.number == options.units_row or holds_units(line))
        if line.is_comment and not is_units:
            return [f"# {line.text.strip()}"]
        plain = line.text.isascii() and '"' not in line.text and not labels_hold_spaces
        if plain and len(found := line.text.split()) == width:
            return found
        if header and line.number < header.number:
            return [line.text.strip()]
        if line.number >= first and (placed := columns.cut(line.words)):
            return placed
        words = separate(line.words)
        if is_units:
            return columns.cut(words) or cut_at_spaces(line.text, width, "") or texts_of(words)
        if line.number < first or (len(words) > 1 and not count_values(line)):
            return columns.cut(words) or [line.text.strip()]
        found = columns.cut(words) or between_gaps(words, width) or texts_of(words)
        if padded and len(found) < width and count_values(line):
            raise InputError(
                "body",
                f"Row {line.number}, {quoted(line.text.strip())}, has {len(found)} of {width} "
                "cells and does not line up with the others, so it is unclear which are empty. "
                "Write NaN in an empty cell, put a space between numbers, or end at `last_row`.",
            )
        return found

    yield from ((line.number, cells(line)) for line in chain(top, lines))


def looks_spaced(lines: Sequence[str]) -> bool:
    """Whether lines end with numbers in columns. Names and sentences hold spaces too."""
    rows = [line.words for line in read_lines(lines)]
    gaps = [len(phrases(row)) > 1 for row in rows]
    least = 1 if any(gaps[:1]) or 2 * sum(gaps) > len(gaps) else 2
    return any(
        sum(is_number(part.text) for word in row for part in cut_at_signs(word)) >= least
        for row in rows[-_LAST_LINES:]
    )
