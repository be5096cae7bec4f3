"""Chooses between the ways to cut lines into columns: by position, at wide gaps, or by words."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cubefront.errors import quoted
from cubefront.tables.headers import cut_at_spaces
from cubefront.tables.notation import is_number
from cubefront.tables.spaced.alignment import (
    Alignment,
    Words,
    as_phrases,
    is_one_cell,
    is_padded,
    joined,
    phrases,
    texts_of,
    under_names,
)
from cubefront.tables.spaced.lines import Line

Cut = Callable[[Words], list[str] | None]


class Columns(NamedTuple):
    """One way to read the table."""

    names: list[str] | None
    cut: Cut
    by_gaps: bool = False
    """Whether wide gaps part all the names and all the cells."""
    flush: bool = False
    """Whether each name starts or ends where its cells do."""


def choose_columns(
    header: Line | None, data: Sequence[Line], rows: Sequence[Words], warnings: list[str]
) -> Columns:
    """The first reading that fits. If another fits as well, a warning says so."""
    width, line = max(zip(map(len, rows), data, strict=True))

    def names(count: int) -> list[str] | None:
        if header is None or len(header.words) == count:
            return header and texts_of(header.words)
        return cut_at_spaces(header.text, count, line.text) if len(header.words) > count else None

    by_words = Columns(names(width), lambda words: None)
    regular = all(len(row) == width for row in rows)
    spare = len(header.words) - width if regular and header else None
    if header and spare == -1 and all(own.text.startswith('"') for own in (header, *data)):
        return by_words._replace(names=["", *texts_of(header.words)])  # R's write.table
    if not any(map(is_padded, rows)):
        return by_words
    if not any(is_padded(row) for row in rows if len(row) == width) and all(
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
        titles = ["", *texts_of(as_phrases(header.words))]
        if len(titles) == width > 2 and not chosen.flush and _starts_with_counter(rows):
            rivals.append(by_words._replace(names=titles))
    if header and (other := next((own for own in rivals if own.names != chosen.names), None)):
        warnings.append(
            f"The names in row {header.number} were read as {quoted(chosen.names)}, but could be "
            f"{quoted(other.names)}. If that is wrong, put tabs between the columns."
        )
    return chosen


def _readings(
    header: Line | None, rows: Sequence[Words], names: Callable[[int], list[str] | None]
) -> Iterator[Columns]:
    """The ways to read padded rows, the surest first."""
    words, width = header.words if header else [], len(phrases(rows[0]))
    if len(titles := as_phrases(words)) > 1 and all(
        is_one_cell(group) and (is_number(joined(group)) or not is_number(group[0].text))
        for row in rows
        for group in phrases(row)
    ):
        found = under_names(titles, list(map(as_phrases, rows)))
        if found and len(found.flush_with(words, rows)) == len(titles):
            yield Columns(found.names(words), found.cut, by_gaps=True)
    for long in (False, True):
        if header and (found := under_names(words, rows, long=long)):
            flush = all(map(any, found.flush_with(words, rows)))
            yield Columns(found.names(words), found.cut, flush=flush)
    found = Alignment.of(rows)
    if found.fits(rows) and ((own := names(len(found.spans))) or not header):
        yield Columns(own, found.cut)
    if all(between_gaps(row, width) for row in rows) and ((own := names(width)) or not header):
        yield Columns(own, lambda line: between_gaps(line, width), by_gaps=len(titles) == width)


def _starts_with_counter(rows: Sequence[Words]) -> bool:
    firsts = [row[0].text for row in rows]
    return any(firsts == [str(at + start) for at in range(len(rows))] for start in (0, 1))


def between_gaps(words: Words, width: int) -> list[str] | None:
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
