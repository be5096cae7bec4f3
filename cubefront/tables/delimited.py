"""From the text of a CSV or TSV file to rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from cubefront.errors import InputError
from cubefront.tables.grid import Grid
from cubefront.tables.notation import is_number
from cubefront.tables.options import Delimiter

# In order of trust: commas and spaces also turn up inside numbers and names.
_CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 200_000


def split(text: str, delimiter: Delimiter | None) -> tuple[Grid, Delimiter]:
    """The rows that are not empty, and the delimiter that was used."""
    text = text.rstrip("\x1a")
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or {mark: name for name, mark in _CHARACTERS.items()}.get(hint[1])
    delimiter = delimiter or _detect(text[:_SAMPLE_CHARACTERS])
    try:
        return Grid(_rows(text, delimiter)), delimiter
    except InputError:
        # The reader takes stray spaces before a quoted cell, but not after one.
        trimmed = re.sub(rf'" +(?=[{_CHARACTERS[delimiter]}\r\n]|$)', '"', text)
        return Grid(_rows(trimmed, delimiter)), delimiter


def _rows(
    text: str, delimiter: Delimiter, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    mark = _CHARACTERS[delimiter]
    if delimiter == "space":
        text = re.sub(r"(?m)^ *# ", "", text.replace("\t", " "))
    reader = csv.reader(
        io.StringIO(text, None), delimiter=mark, skipinitialspace=True, strict=strict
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


def _detect(sample: str) -> Delimiter:
    """The delimiter that cuts the most rows into the same number of cells."""
    agreeing: dict[Delimiter, int] = {}
    for delimiter in _CHARACTERS:
        rows = [cells for _, cells in _rows(sample, delimiter, strict=False)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if delimiter == "space":
            # Names and sentences hold spaces too, so only rows of numbers count.
            if not agreeing and any(sum(map(is_number, row)) > 1 for row in rows[-2:]):
                return delimiter
        elif widths.total() >= min(len(rows) / 2, 3) and widths:
            agreeing[delimiter] = max(widths.values())
    return max(agreeing, key=agreeing.__getitem__, default="comma")
