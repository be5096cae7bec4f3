"""Fluent's report files and XY plots, which have their names in quotes and parentheses."""

import re
from collections.abc import Iterator, Sequence

from cubefront.errors import InputError
from cubefront.tables.exports.base import Export, Line, Lines, Rows, another_table, first_match
from cubefront.tables.names import Heading
from cubefront.tables.options import ReadOptions

_NAMES = re.compile(r'\s*\((?:labels)?((?:\s*"[^"]*")+)\s*\)$')
_CURVE = re.compile(r'\s*\(\(xy/key/label\s+"([^"]*)"')
_QUOTED = re.compile(r'"([^"]*)"')
_SAMPLE_LINES = 20


def read(
    top: Sequence[Line], lines: Lines, options: ReadOptions, warnings: list[str]
) -> Export | None:
    if (start := first_match(_NAMES, top[:_SAMPLE_LINES])) is None:
        return None
    header = top[start]
    data = next((line for line in top[start:] if _is_data(line)), None)
    if data is None:
        raise InputError("body", "This Fluent file has no rows of data.")
    # A report's name may end in its surface, as `mass-flow(in)`, which is not a unit.
    headings = [
        Heading(name, name) if re.fullmatch(r"\S+\(.*\)", name) else Heading.of(name)
        for name in _QUOTED.findall(header.text)
    ]
    labelled = sum(_CURVE.match(line.text) is not None for line in lines()) > 1
    headings += [Heading("curve", "curve")] * labelled
    width = len(data.text.split()) + labelled
    return Export(header, headings, width, _rows(lines(), header, labelled=labelled))


def _is_data(line: Line) -> bool:
    return not line.text.lstrip().startswith(("(", ")", '"', "#"))


def _rows(lines: Iterator[Line], header: Line, *, labelled: bool) -> Rows:
    """A run that is started again writes its header again."""
    label = ""
    for line in lines:
        if line.number <= header.number:
            continue
        if _is_data(line):
            yield line.number, line.text.rstrip(")").split() + [label] * labelled
        elif curve := _CURVE.match(line.text):
            label = curve[1]
        elif _NAMES.match(line.text) and line.text.split() != header.text.split():
            raise another_table(line)
