"""Numbers in fields of a fixed width, which touch where one fills its field: `4.100-100.215`."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from cubefront.tables.notation import is_number
from cubefront.tables.spaced.alignment import Word, Words, is_value, phrases

_NUMERALS = re.compile(r"[-+0-9.*][-+0-9.*eEdD]+")
_SIGN = re.compile(r"(?<=[0-9.*])[-+](?=[0-9]*\.)")
"""Not that of a date, nor of an exponent that Fortran wrote without its E."""


def cut_at_signs(word: Word) -> list[Word]:
    return _cut(word, (word.start + sign.start() for sign in _SIGN.finditer(word.text)))


def separator(header: Words, rows: Sequence[Words]) -> Callable[[Words], Words]:
    """What parts the touching numbers in a line of the table that has these rows."""
    counts = {len(row) for row in rows}
    width = max(counts)
    signed = [[part for word in row for part in cut_at_signs(word)] for row in rows]
    if (most := max(map(len, signed))) > width:
        # Either numbers touch in every row, or these are ranges such as 1.5-2.5.
        names = len(groups) if len(groups := phrases(header)) >= width else len(header)
        right_aligned = len({tuple(word.end for word in row) for row in signed}) == 1
        named = names == most and right_aligned and any(row[0].start for row in rows)
        exponents = any(re.search(r"[eEdD][-+][0-9]+[-+]", w.text) for row in rows for w in row)
        if not (named or exponents or (right_aligned and len(counts) > 1)):
            return lambda words: words
        width = most
    ends = {word.end for row in signed for word in row if is_number(word.text)}

    def cut_at_ends(word: Word) -> list[Word]:
        inside = (at for at in range(word.start + 1, word.end) if at in ends)
        return _cut(word, inside) if word.end in ends else [word]

    def separate(words: Words) -> Words:
        parts = words
        for cut in (cut_at_signs, cut_at_ends):
            if len(parts) < width:
                parts = [part for word in parts for part in cut(word)]
        return parts if len(parts) <= width else words

    return separate


def _cut(word: Word, positions: Iterable[int]) -> list[Word]:
    """A word that is no number, cut at these positions of its line if that leaves only numbers."""
    if not _NUMERALS.fullmatch(word.text) or is_number(word.text):
        return [word]
    parts = [
        Word(start, end, word.text[start - word.start : end - word.start])
        for start, end in pairwise([word.start, *positions, word.end])
    ]
    return parts if all(is_value(part.text) or "." in part.text[1:] for part in parts) else [word]
