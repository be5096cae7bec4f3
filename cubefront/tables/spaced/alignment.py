"""Columns that are lined up with spaces, in which a cell's position says whose it is."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from cubefront.tables.notation import is_no_value, is_number, is_unit

_WORD = re.compile(r'"((?:[^"]|"")*)"(?= |$)|[^ ]+')


class Word(NamedTuple):
    """Characters between spaces or in quotes, and where they stand in their line."""

    start: int
    end: int
    text: str


Words = Sequence[Word]


def find_words(line: str) -> list[Word]:
    return [
        Word(*match.span(), match[0] if match[1] is None else match[1].replace('""', '"'))
        for match in _WORD.finditer(line)
    ]


def phrases(words: Words) -> list[list[Word]]:
    """The words in groups, between which there are two spaces or more."""
    groups: list[list[Word]] = []
    for word in words:
        if groups and word.start - groups[-1][-1].end == 1:
            groups[-1].append(word)
        else:
            groups.append([word])
    return groups


def joined(words: Words) -> str:
    return " ".join([word.text for word in words])


def is_padded(words: Words) -> bool:
    return words[0].start > 0 or len(phrases(words)) > 1


def texts_of(words: Words) -> list[str]:
    return [word.text for word in words]


def is_value(text: str) -> bool:
    return is_number(text) or is_no_value(text)


def is_one_cell(words: Words) -> bool:
    """A label may hold single spaces, but two numbers side by side are two cells."""
    return len(words) < 2 or not any(
        right.start - left.end != 1 or (is_value(left.text) and is_value(right.text))
        for left, right in pairwise(words)
    )


class Alignment:
    """The range of character positions that each column takes."""

    def __init__(self, spans: Sequence[tuple[int, int]]) -> None:
        self.spans = spans
        self._starts = [start for start, _ in spans]
        self._ends = [end for _, end in spans]

    @classmethod
    def of(cls, lines: Iterable[Words]) -> "Alignment":
        """A column for each range that the words of these lines cover."""
        spans: list[tuple[int, int]] = []
        for start, end, _ in sorted(chain.from_iterable(lines)):
            if spans and start < spans[-1][1]:
                spans[-1] = spans[-1][0], max(end, spans[-1][1])
            else:
                spans.append((start, end))
        return cls(spans)

    def column(self, word: Word) -> int | None:
        """The column that a word lies in, unless it touches none or several."""
        first = bisect_right(self._ends, word.start)
        return first if bisect_left(self._starts, word.end) == first + 1 else None

    def sort(self, words: Words) -> list[list[Word]] | None:
        """The words of each column, if every word lies in one."""
        columns: list[list[Word]] = [[] for _ in self.spans]
        for word in words:
            if (column := self.column(word)) is None:
                return None
            columns[column].append(word)
        return columns

    def cut(self, words: Words) -> list[str] | None:
        """A line's cells, empty ones too, if it keeps to the columns."""
        cells = self.sort(words)
        return list(map(joined, cells)) if cells and all(map(is_one_cell, cells)) else None

    def names(self, header: Words) -> list[str]:
        return list(map(joined, self.sort(header) or []))

    def fits(self, rows: Sequence[Words]) -> bool:
        """Whether the rows keep to the columns, and their numbers are lined up by design."""
        if not all(map(self.cut, rows)):
            return False
        numbers = ([c[0] for c in cells if is_number(joined(c))] for cells in self.cells(rows))
        return all(map(_lined_up, numbers))

    def flush_with(self, header: Words, rows: Sequence[Words]) -> list[tuple[bool, bool]]:
        """For each column with a name and cells: if they start together, and if they end so."""
        return [
            (
                name[0].start == min(cell[0].start for cell in filled),
                name[-1].end == max(cell[-1].end for cell in filled),
            )
            for name, *cells in self.cells([header, *rows])
            if name and (filled := [cell for cell in cells if cell])
        ]

    def cells(self, rows: Iterable[Words]) -> Iterable[tuple[list[Word], ...]]:
        """Column by column, the words of each cell."""
        return zip(*filter(None, map(self.sort, rows)), strict=True)


def _lined_up(numbers: Words) -> bool:
    """At the left, at the right, at the decimal mark or in the middle."""
    middles = [word.start + word.end for word in numbers]
    edges = (
        {word.start for word in numbers},
        {word.start + word.text.startswith(("-", "+")) for word in numbers},
        {word.end for word in numbers},
        {word.start + len(re.split("[.,]", word.text)[0]) for word in numbers},
    )
    return any(len(edge) < 2 for edge in edges) or max(middles) - min(middles) < 2


def under_names(header: Words, rows: Sequence[Words], *, long: bool = False) -> Alignment | None:
    """The columns, if each stands under its name. The first may be an index, which has none.

    With `long`, `Al 6061` under `alloy grade` is one label, although each word has one above it.
    """
    strips = Alignment.of([header, *rows])
    cuts = set(range(1, len(strips.spans)))
    """The strips that start a column."""
    cuts -= _name_continuations(strips, header, rows) | _label_continuations(strips, header, rows)
    cuts -= _long_labels(strips, header, rows) if long else set()
    starts = [0, *sorted(cuts), len(strips.spans)]
    found = Alignment([(strips.spans[a][0], strips.spans[b - 1][1]) for a, b in pairwise(starts)])
    names = found.sort(header) or []
    if not (all(names[1:]) and found.fits(rows)) or any(len(phrases(n)) > 1 for n in names):
        return None
    # A header that is only shifted leaves the first column without a name, and the last name bare.
    return found if names[0] or len(found.flush_with(header, rows)) == len(names) - 1 else None


def _is_right_aligned(strips: Alignment, header: Words, rows: Sequence[Words]) -> bool:
    flush = strips.flush_with(header, rows)
    return sum(right for _, right in flush) > sum(left for left, _ in flush)


def _name_continuations(strips: Alignment, header: Words, rows: Sequence[Words]) -> set[int]:
    """The strips that go on with the name to their left, as one of the two has no cells."""
    filled = {strips.column(word) for row in rows for word in row}
    right_aligned = _is_right_aligned(strips, header, rows)
    found: set[int] = set()
    for phrase in phrases(header):
        texts = {strips.column(word) or 0: word.text for word in reversed(phrase)}
        places = sorted(texts)
        units = {at for at in places if texts[at].startswith(("(", "["))}
        # A new name starts at a strip with cells, or just after one if names end at their cells.
        with_cells = [at for at in places if at in filled]
        starts = set(with_cells[1:])
        if right_aligned:
            starts = {at + 1 + (at + 1 in units - filled) for at in with_cells[:-1]}
        found |= set(places[1:]) - (starts - units)
    return found


def _label_continuations(strips: Alignment, header: Words, rows: Sequence[Words]) -> set[int]:
    """The strips that go on with the label to their left, as one of the two has no name."""
    named = {strips.column(word) for word in header}
    cells = [strips.sort(row) or [] for row in rows]
    right_aligned = _is_right_aligned(strips, header, rows)
    found = set()
    for at in range(1, len(strips.spans)):
        pairs = [(row[at - 1], row[at]) for row in cells]
        lefts = [joined(left) for left, _ in pairs]
        if at not in named:
            follows = all(left and is_one_cell(left + own) for left, own in pairs if own)
            has_unit = all(is_unit(joined(own)) for _, own in pairs if own)
            starts_next = right_aligned and at - 1 in named and at + 1 < len(strips.spans)
            follows &= has_unit or not (starts_next or all(map(is_value, lefts)))
        elif at - 1 not in named and at - 1 not in found:
            is_index = at == 1 and all(lefts) and len(set(lefts)) == len(lefts)
            follows = not is_index and all(own and is_one_cell(b + own) for b, own in pairs if b)
        else:
            continue
        if follows:
            found.add(at)
    return found


def _long_labels(strips: Alignment, header: Words, rows: Sequence[Words]) -> set[int]:
    """The strips of words or whole numbers that always follow a word after just one space."""
    found = set()
    for at, (left, own) in enumerate(pairwise(strips.cells([header, *rows])), start=1):
        pairs = [(a[-1], b[0]) for a, b in zip(left, own, strict=True) if a and b]
        if len(pairs) > 1 and all(
            b.start - a.end == 1 and not is_value(a.text) and b.text.isalnum() for a, b in pairs
        ):
            found.add(at)
    return found


def as_phrases(words: Words) -> list[Word]:
    """The line with each phrase as one word."""
    return [Word(group[0].start, group[-1].end, joined(group)) for group in phrases(words)]
