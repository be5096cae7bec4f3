"""Which lines of text with spaces between its columns are its header, its units and its data."""

import re
from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from cubefront.tables.grid import COLOUR_CODE
from cubefront.tables.notation import is_no_value, is_number, is_unit
from cubefront.tables.options import ReadOptions
from cubefront.tables.spaced.alignment import (
    Word,
    find_words,
    phrases,
    texts_of,
)
from cubefront.tables.spaced.touching import cut_at_signs

_COMMENT_MARK = re.compile(r" *[#%] ")
_RULE = re.compile(r"[ #%+]*[-=_]{3}[-=_+ ]*|\[[0-9]+ rows x [0-9]+ columns\]")
"""A line drawn under a header, or the size that pandas prints below a table."""
_PADDING = re.compile("(?<![0-9])\u00a0|\u00a0(?![0-9]{3}(?![0-9]))")
"""A no-break space, as text from a web page has, unless it groups thousands."""
_LONGER_LABEL = 3
"""The words by which a label in the first rows may outdo those further down."""


class Line(NamedTuple):
    number: int
    text: str
    """With spaces in place of a comment's mark."""
    is_comment: bool

    @property
    def words(self) -> list[Word]:
        return find_words(self.text.expandtabs())


def read_lines(source: Iterable[str]) -> Iterator[Line]:
    for number, line in enumerate(source, start=1):
        if not line.isascii() or "\x1b" in line:
            line = _PADDING.sub(" ", COLOUR_CODE.sub("", line))
        mark = _COMMENT_MARK.match(line)
        text = (" " * mark.end() + line[mark.end() :] if mark else line).rstrip()
        if text.strip('" ') and not _RULE.fullmatch(text):
            yield Line(number, text, mark is not None)


def count_values(line: Line) -> int:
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
    missing = [word.text for word in words if is_no_value(word.text)]
    return count + len(missing) if count or any(text.strip("-") for text in missing) else 0


def find_header(top: Sequence[Line], options: ReadOptions) -> tuple[Line | None, int]:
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


def _first_data(lines: Sequence[Line]) -> int | None:
    """The index of the first line that has about as many numbers and words as the others."""
    counts = [0 if holds_units(line) else count_values(line) for line in lines]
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


def _stands_below_header(upper: Line, lower: Line, width: int) -> bool:
    """Whether the line above the data is one of units, a comment, or the name of an index."""
    if holds_units(lower):
        return len(upper.words) >= max(len(phrases(lower.words)), 2)
    if lower.is_comment and not upper.is_comment:
        return len(lower.words) != len(upper.words) == width
    return names_index(upper, lower)


def names_index(header: Line, line: Line) -> bool:
    """pandas prints that name on a line of its own."""
    return line.words[-1].end < header.words[0].start and len(phrases(line.words)) == 1


def holds_units(line: Line) -> bool:
    texts = texts_of(line.words)
    if not any(text[:1] in "([" for text in texts) and any(map(is_number, texts)):
        return False
    text = re.sub(r"\(.*?\)|\[.*?\]", "-", line.text)
    return all(word == "-" or is_unit(word) for word in text.split())
