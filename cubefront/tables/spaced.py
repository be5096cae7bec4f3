"""From text with spaces between its columns to rows of cells.

A space may also stand inside a name or a label, and an empty cell is only more spaces. So the
columns are worked out from the first lines, and each line is then cut in the same way.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from statistics import median
from typing import NamedTuple

from cubefront.errors import InputError, quoted
from cubefront.tables.aligned import (
    Alignment,
    Word,
    Words,
    as_phrases,
    find_words,
    is_one_cell,
    is_value,
    joined,
    phrases,
    under_names,
)
from cubefront.tables.grid import COLOUR_CODE
from cubefront.tables.headers import cut_at_spaces
from cubefront.tables.notation import is_number, is_unit
from cubefront.tables.options import ReadOptions
from cubefront.tables.touching import cut_at_signs, separator

_COMMENT_MARK = re.compile(r" *[#%] ")
_RULE = re.compile(r"[ #%+]*[-=_]{3}[-=_+ ]*|\[[0-9]+ rows x [0-9]+ columns\]")
"""A line drawn under a header, or the size that pandas prints below a table."""
_PADDING = re.compile("(?<![0-9])\u00a0|\u00a0(?![0-9]{3}(?![0-9]))")
"""A no-break space, as text from a web page has, unless it groups thousands."""
_SAMPLE_LINES = 200
_LAST_LINES = 4
_LONGER_LABEL = 3
"""The words by which a label in the first rows may outdo those further down."""
_SAMPLE_CHARACTERS = 200_000

Cut = Callable[[Words], list[str] | None]


class _Line(NamedTuple):
    number: int
    text: str
    """With spaces in place of a comment's mark."""
    is_comment: bool

    @property
    def words(self) -> list[Word]:
        return find_words(self.text.expandtabs())


class _Columns(NamedTuple):
    """One way to read the table."""

    names: list[str] | None
    cut: Cut
    by_gaps: bool = False
    """Whether wide gaps part all the names and all the cells."""
    flush: bool = False
    """Whether each name starts or ends where its cells do."""


def spaced_rows(
    source: Iterable[str], options: ReadOptions, warnings: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that is not empty."""
    lines = _lines(islice(source, options.last_row))
    top = list(islice(lines, _SAMPLE_LINES))
    header, first = _find_header(top, options)
    data = [line for line in top if line.number >= first and _count_values(line)]
    del data[max(_SAMPLE_CHARACTERS // len(data[0].text), 2) if data else 0 :]
    if not data:
        yield from ((line.number, _texts(line.words)) for line in chain(top, lines))
        return
    names = header.words if header else []
    rows: Sequence[Words] = [line.words for line in data]
    separate = separator(names, rows)
    rows = list(map(separate, rows))
    columns = _choose_columns(header, data, rows, warnings)
    width = len(columns.cut(rows[0]) or max(rows, key=len))
    padded = any(map(_is_padded, rows))
    labels_hold_spaces = any(sum(map(bool, columns.cut(row) or row)) < len(row) for row in rows)

    headers = columns.names or _texts(names)
    between = [line for line in top if header and header.number < line.number < first]
    if header and between and not headers[0] and _names_index(header, between[0]):
        headers[0] = between[0].text.strip()
        top.remove(between[0])

    def cells(line: _Line) -> list[str]:
        if header and line.text == header.text:
            return headers
        is_units = line in between and (line.number == options.units_row or _is_units(line))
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
            return columns.cut(words) or cut_at_spaces(line.text, width, "") or _texts(words)
        if line.number < first or (len(words) > 1 and not _count_values(line)):
            return columns.cut(words) or [line.text.strip()]
        found = columns.cut(words) or _between_gaps(words, width) or _texts(words)
        if padded and len(found) < width and _count_values(line):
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
    rows = [line.words for line in _lines(lines)]
    gaps = [len(phrases(row)) > 1 for row in rows]
    least = 1 if any(gaps[:1]) or 2 * sum(gaps) > len(gaps) else 2
    return any(
        sum(is_number(part.text) for word in row for part in cut_at_signs(word)) >= least
        for row in rows[-_LAST_LINES:]
    )


def _lines(source: Iterable[str]) -> Iterator[_Line]:
    for number, line in enumerate(source, start=1):
        if not line.isascii() or "\x1b" in line:
            line = _PADDING.sub(" ", COLOUR_CODE.sub("", line))
        mark = _COMMENT_MARK.match(line)
        text = (" " * mark.end() + line[mark.end() :] if mark else line).rstrip()
        if text.strip('" ') and not _RULE.fullmatch(text):
            yield _Line(number, text, mark is not None)


def _count_values(line: _Line) -> int:
    """The cells that hold numbers, in a line that may be a row of data; otherwise 0."""
    words = [part for word in line.words for part in cut_at_signs(word)]
    if line.is_comment or any(w.text == "=" or w.text.endswith(":") for w in words):
        return 0
    count = 0
    groups = phrases(words)
    for group in groups:
        found = [w for w in group if is_number(w.text) or re.match(r"[-0-9.]*[0-9]\.", w.text)]
        # The 1 in `Load 1` is a part of a name, if gaps set that apart from the other names.
        is_name = len(groups) > 1 and len(found) == 1 < len(group) and group[-1].text.isdigit()
        count += 0 if is_name else len(found)
    return count and count + sum(is_value(w.text) and not is_number(w.text) for w in words)


def _find_header(top: Sequence[_Line], options: ReadOptions) -> tuple[_Line | None, int]:
    """The line of names, and the number of the first line of data."""
    given = options.header_row
    below = [line for line in top if line.number > max(given or 0, options.units_row or 0)]
    if (first := _first_data(below)) is None:
        return None, 0
    start = below[first].number
    above = [line for line in top if line.number < start and line.number != options.units_row]
    if given is not None:
        return next((line for line in above if line.number == given), None), start
    if len(above) > 1 and _stands_below_header(above[-2], above[-1], len(below[first].words)):
        above.pop()
    return (above[-1] if above else None), start


def _first_data(lines: Sequence[_Line]) -> int | None:
    """The index of the first line that has about as many numbers and words as the others."""
    counts = [0 if _is_units(line) else _count_values(line) for line in lines]
    found = [at for at, count in enumerate(counts) if count]
    if not found:
        return None
    usual = median(counts[at] for at in found)
    words = {at: len(lines[at].words) - counts[at] for at in found}
    most = max(words[at] for at in found[len(found) // 3 :])
    data = {at for at in found if words[at] <= most}
    longest = most and most + _LONGER_LABEL
    data |= {at for at in found if counts[at] >= usual and words[at] <= longest and at + 1 in words}
    first = min((at for at in data if 2 * counts[at] > usual), default=min(data))
    while first - 1 in data:  # A row with many empty cells.
        first -= 1
    return first


def _stands_below_header(upper: _Line, lower: _Line, width: int) -> bool:
    """Whether the line above the data is one of units, a comment, or the name of an index."""
    if _is_units(lower):
        return len(upper.words) >= max(len(phrases(lower.words)), 2)
    if lower.is_comment and not upper.is_comment:
        return len(lower.words) != len(upper.words) == width
    return _names_index(upper, lower)


def _names_index(header: _Line, line: _Line) -> bool:
    """pandas prints that name on a line of its own."""
    return line.words[-1].end < header.words[0].start and len(phrases(line.words)) == 1


def _is_units(line: _Line) -> bool:
    texts = _texts(line.words)
    if not any(text[:1] in "([" for text in texts) and any(map(is_number, texts)):
        return False
    text = re.sub(r"\(.*?\)|\[.*?\]", "-", line.text)
    return all(word == "-" or is_unit(word) for word in text.split())


def _choose_columns(
    header: _Line | None, data: Sequence[_Line], rows: Sequence[Words], warnings: list[str]
) -> _Columns:
    """The first reading that fits. If another fits as well, a warning says so."""
    width, line = max(zip(map(len, rows), data, strict=True))

    def names(count: int) -> list[str] | None:
        if header is None or len(header.words) == count:
            return header and _texts(header.words)
        return cut_at_spaces(header.text, count, line.text) if len(header.words) > count else None

    by_words = _Columns(names(width), lambda words: None)
    regular = all(len(row) == width for row in rows)
    spare = len(header.words) - width if regular and header else None
    if header and spare == -1 and all(own.text.startswith('"') for own in (header, *data)):
        return by_words._replace(names=["", *_texts(header.words)])  # R's write.table
    if not any(map(_is_padded, rows)):
        return by_words
    if not any(_is_padded(row) for row in rows if len(row) == width) and all(
        _between_spaces(row, width) for row in rows
    ):
        return by_words._replace(cut=lambda words: _between_spaces(words, width))
    readings = list(_readings(header, rows, names))
    if header is None or spare != 0:
        chosen, rivals = (readings[0], readings[1:]) if readings else (by_words, [])
        rivals = [own for own in rivals if own.flush]
    else:
        # Names that are not flush with their cells may only have been typed carelessly.
        chosen = next((own for own in readings if own.flush or own.by_gaps), by_words)
        rivals = [own for own in readings if own.flush] if chosen.by_gaps else [by_words, *readings]
    if header and (other := next((own for own in rivals if own.names != chosen.names), None)):
        warnings.append(
            f"The names in row {header.number} were read as {quoted(chosen.names)}, but could be "
            f"{quoted(other.names)}. If that is wrong, put tabs between the columns."
        )
    return chosen


def _readings(
    header: _Line | None, rows: Sequence[Words], names: Callable[[int], list[str] | None]
) -> Iterator[_Columns]:
    """The ways to read padded rows, the surest first."""
    words, width = header.words if header else [], len(phrases(rows[0]))
    if len(titles := as_phrases(words)) > 1 and all(
        is_one_cell(group) and (is_number(joined(group)) or not is_number(group[0].text))
        for row in rows
        for group in phrases(row)
    ):
        found = under_names(titles, list(map(as_phrases, rows)))
        if found and len(found.flush_with(words, rows)) == len(titles):
            yield _Columns(found.names(words), found.cut, by_gaps=True)
    for long in (False, True):
        if header and (found := under_names(words, rows, long=long)):
            flush = all(map(any, found.flush_with(words, rows)))
            yield _Columns(found.names(words), found.cut, flush=flush)
    found = Alignment.of(rows)
    if found.fits(rows) and ((own := names(len(found.spans))) or not header):
        yield _Columns(own, found.cut)
    if all(_between_gaps(row, width) for row in rows) and ((own := names(width)) or not header):
        yield _Columns(own, lambda line: _between_gaps(line, width), by_gaps=len(titles) == width)


def _between_gaps(words: Words, width: int) -> list[str] | None:
    groups = phrases(words)
    fits = len(groups) == width > 1 and all(map(is_one_cell, groups))
    return list(map(joined, groups)) if fits else None


def _between_spaces(words: Words, width: int) -> list[str] | None:
    """Where one space is the delimiter, two in a row have an empty cell between them."""
    cells, end = [], -1
    for word in words:
        cells += [""] * (word.start - end - 1) + [word.text]
        end = word.end
    return cells if len(cells) == width else None


def _is_padded(words: Words) -> bool:
    return words[0].start > 0 or len(phrases(words)) > 1


def _texts(words: Words) -> list[str]:
    return [word.text for word in words]
