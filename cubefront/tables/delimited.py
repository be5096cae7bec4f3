"""From the text of a CSV or TSV file to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from cubefront.errors import InputError
from cubefront.tables.grid import Grid
from cubefront.tables.options import Delimiter, ReadOptions
from cubefront.tables.spaced.rows import looks_spaced, spaced_rows

# In order of preference: commas also turn up inside numbers and names.
_CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n|$")
_COMMA_OUTSIDE_NUMBERS = re.compile(r"(?<![0-9]),|,(?![0-9])")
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


def split(text: str, options: ReadOptions, warnings: list[str]) -> tuple[Grid, Delimiter]:
    """The rows that are not empty, and the delimiter that was used."""
    delimiter = options.delimiter
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or {mark: name for name, mark in _CHARACTERS.items()}.get(hint[1])
    delimiter = delimiter or detect(text[:_SAMPLE_CHARACTERS])
    if delimiter == "space":
        return Grid(spaced_rows(lines(text), options, warnings)), delimiter
    try:
        return Grid(rows(lines(text), delimiter)), delimiter
    except InputError:
        # The reader takes stray spaces before a quoted cell, but not after one.
        trimmed = re.sub(rf'" +(?=[{_CHARACTERS[delimiter]}\r\n]|$)', '"', text)
        return Grid(rows(lines(trimmed), delimiter)), delimiter


def rows(
    source: Iterable[str], delimiter: Delimiter, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row that is not empty."""
    if delimiter == "space":
        source = (line.replace("\t", " ").rstrip(" \n") + "\n" for line in source)
    reader = csv.reader(
        source, delimiter=_CHARACTERS.get(delimiter, " "), skipinitialspace=True, strict=strict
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
    spaced = looks_spaced(list(islice(lines(sample), _SAMPLE_LINES)))
    agreeing: dict[Delimiter, int] = {}
    for delimiter in _CHARACTERS:
        found = [cells for _, cells in rows(lines(sample), delimiter, strict=False)]
        widths = Counter(len(row) for row in found if len(row) > 1)
        if delimiter == "comma" and spaced and not _COMMA_OUTSIDE_NUMBERS.search(sample):
            continue  # They are decimal commas.
        if widths and widths.total() >= min(len(found) / 2, 3):
            agreeing[delimiter] = max(widths.values())
    return max(agreeing, key=agreeing.__getitem__, default="space" if spaced else "comma")
