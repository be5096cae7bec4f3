"""CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable
from itertools import chain

_FORMULA_OPENERS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table whose text is never taken for a formula and whose numbers keep every digit."""
    return csv_lines(chain([header], rows))


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_OPENERS) or value.startswith(("\t", "\r", "\n"))
    ):
        return f"'{value}"
    return value
