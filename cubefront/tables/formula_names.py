"""Finds the columns that a formula refers to, by name or by header and in any case."""

import re

from cubefront.tables.table import Table

_WORD = re.compile(r"""'[^']*'|"[^"]*"|`([^`]+)`|(?<![\w.])([^\W\d]\w*)\b(?!\s*\()""")
"""A label in quotes, a name in backticks, or a word that is no property and no function."""


def column_references(table: Table, formula: str) -> list[str]:
    """The words of a formula that stand for columns."""
    words = dict.fromkeys(quoted or plain for quoted, plain in _WORD.findall(formula))
    return [word for word in words if word and table.find(word) is not None]


def with_column_names(table: Table, formula: str) -> tuple[str, list[str]]:
    """The formula with each reference replaced by its column's name, and those names."""
    used: dict[str, None] = {}

    def replace(word: re.Match[str]) -> str:
        written = word[1] or word[2]
        if not written or (place := table.find(written)) is None:
            return word[0]
        used[name := table.columns[place].name] = None
        return word[0] if name == written else f"`{name}`"

    return _WORD.sub(replace, formula), list(used)
