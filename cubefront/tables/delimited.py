"""From the text of a CSV or TSV file to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from cubefront.errors import InputError
from cubefront.tables.grid import Grid
from cubefront.tables.headers import cut_at_spaces
from cubefront.tables.notation import is_no_value, is_number, is_unit
from cubefront.tables.options import Delimiter

# In order of preference: commas and spaces also turn up inside numbers and names.
_CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n|$")
_COMMENT_MARK = re.compile(r"^ *[#%] ")
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 200


def lines(text: str) -> Iterator[str]:
    """The lines, each ending in a line feed. A piece at a time, as `StringIO` takes four bytes
    for each character."""
    start = 0
    while start < len(text):
        end = _LINE_END.search(text, start + _SAMPLE_CHARACTERS)
        assert end
        yield from io.StringIO(text[start : end.end()], None)
        start = end.end()


def split(text: str, delimiter: Delimiter | None) -> tuple[Grid, Delimiter]:
    """The rows that are not empty, and the delimiter that was used."""
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or {mark: name for name, mark in _CHARACTERS.items()}.get(hint[1])
    delimiter = delimiter or detect(text[:_SAMPLE_CHARACTERS])
    if delimiter == "space":
        return Grid(_spaced_rows(text)), delimiter
    try:
        return Grid(rows(lines(text), delimiter)), delimiter
    except InputError:
        # The reader takes stray spaces before a quoted cell, but not after one.
        trimmed = re.sub(rf'" +(?=[{_CHARACTERS[delimiter]}\r\n]|$)', '"', text)
        return Grid(rows(lines(trimmed), delimiter)), delimiter


def _spaced_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Rows cut at spaces, but for the names above the data, which may hold spaces themselves."""
    top = list(islice(lines(text), _SAMPLE_LINES))
    comments = {at for at, line in enumerate(top, start=1) if _COMMENT_MARK.match(line)}
    blanked = [_COMMENT_MARK.sub("  ", line) for line in top]
    sample = list(rows(blanked, "space", strict=False))
    data = (at for at, (n, cells) in enumerate(sample) if n not in comments and _is_data(cells))
    names = {}
    if first := next(data, 0):
        number, cells = max((row for row in sample[first:] if row[0] not in comments), key=_length)
        # The header is the last row above the data, unless that one holds units.
        for above, words in sample[max(first - 2, 0) : first][::-1]:
            if len(words) > len(cells) and (
                cut := cut_at_spaces(blanked[above - 1], len(cells), top[number - 1])
            ):
                names[above] = cut
            if not all(word[:1] in "([-" or is_unit(word) for word in words):
                break
        # Comments above that are titles, however many words they have.
        names |= {at: [top[at - 1].strip()] for at in comments if at < above}
    uncommented = (_COMMENT_MARK.sub("", line) for line in lines(text))
    return ((number, names.get(number, cells)) for number, cells in rows(uncommented, "space"))


def _length(row: tuple[int, list[str]]) -> int:
    return len(row[1])


def _is_data(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) >= len(cells) and (
        is_number(cells[-1]) or is_no_value(cells[-1])
    )


def rows(
    source: Iterable[str], delimiter: Delimiter, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that is not empty."""
    if delimiter == "space":
        source = (line.replace("\t", " ").rstrip(" \n") + "\n" for line in source)
    reader = csv.reader(
        source, delimiter=_CHARACTERS[delimiter], skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            if "".join(cells).strip():
                yield number, cells
    except csv.Error:
        if strict:
            raise InputError(
                "body",
                f"Row {number + 1} has a quote that does not close at the end of its cell, or a "
                'cell too long to read. Close the quote, and write one inside a cell as "".',
            ) from None


def detect(sample: str) -> Delimiter:
    """The delimiter that cuts the most rows into the same number of cells."""
    agreeing: dict[Delimiter, int] = {}
    for delimiter in _CHARACTERS:
        found = [cells for _, cells in rows(lines(sample), delimiter, strict=False)]
        widths = Counter(len(row) for row in found if len(row) > 1)
        if delimiter == "space":
            # Names and sentences hold spaces too, so only rows of numbers count.
            if not agreeing and any(sum(map(is_number, row)) > 1 for row in found[-2:]):
                return delimiter
        elif widths.total() >= min(len(found) / 2, 3) and widths:
            agreeing[delimiter] = max(widths.values())
    return max(agreeing, key=agreeing.__getitem__, default="comma")
