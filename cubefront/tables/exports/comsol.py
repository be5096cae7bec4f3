"""COMSOL's tables and data, as text or CSV: `%` lines, of which the last holds the names."""

import re
from collections.abc import Iterator, Sequence

from cubefront.errors import InputError, quoted
from cubefront.tables.delimited import detect, rows
from cubefront.tables.exports.base import (
    NO_HEADER,
    Export,
    Line,
    Lines,
    Rows,
    another_table,
    first_match,
)
from cubefront.tables.grid import tidy
from cubefront.tables.headers import cut_at_spaces, rejoin_brackets
from cubefront.tables.names import Heading, split_unit
from cubefront.tables.options import Delimiter, ReadOptions

_COMMENT = re.compile(r'\s*"?%')
_PROPERTY = re.compile(
    r'\s*"?% (Model|Version|Date|Table|Dimension|Nodes|Elements|Expressions|Description'
    r'|Length unit)"?[:,;\t]\s*"?([^",;]*)'
)
_SECTION = re.compile(r'\s*"?% (Coordinates|Grid|Data|Elements \(.*\))[\s",;]*(\(.*)?$')
_CASE = re.compile(r"(.*?[)\]])(?: @ |, [^,():]+: )")
"""What follows the unit in `T (K) @ t=0.1` and `T (K), Point: (0, 1)`."""
_REAL = r"(?:[0-9.]+(?:[eE][-+]?[0-9]+)?|NaN|Inf)"
_COMPLEX = re.compile(rf"([-+]?{_REAL}(?=[-+]))?([-+]?{_REAL})i")
_SAMPLE_LINES = 20


def read(
    top: Sequence[Line], lines: Lines, options: ReadOptions, warnings: list[str]
) -> Export | None:
    if (start := first_match(_PROPERTY, top[:_SAMPLE_LINES])) is None:
        return None
    first = next((at for at in range(start, len(top)) if not _COMMENT.match(top[at].text)), None)
    if first is None:
        raise InputError("body", "This COMSOL export has no rows of data.")
    comments, data = top[start:first], top[first]
    for line in comments:
        _refuse_section(line)
    sample = [line for line in top[first:] if not _COMMENT.match(line.text)][:_SAMPLE_LINES]
    delimiter = options.delimiter or _delimiter("\n".join(line.text for line in sample))
    width = max(len(_cut(line, delimiter)) for line in sample)
    if not any(_COMPLEX.fullmatch(c) or c[:1] in "+-.0123456789" for c in _cut(data, delimiter)):
        return None  # Someone has put a plain header below the comments.

    def cells() -> Rows:
        return ((line.number, _cut(line, delimiter, width)) for line in _data(lines(), comments))

    header = NO_HEADER if _PROPERTY.match(comments[-1].text) else comments[-1]
    headings = _with_lengths(list(map(_heading, _names(header, data, delimiter, width))), comments)
    # A complex column's real values are written plainly, so every row is looked at.
    imaginary = {
        at
        for line in _data(lines(), comments)
        if "i" in line.text
        for at, cell in enumerate(_cut(line, delimiter)[:width])
        if _COMPLEX.fullmatch(cell)
    }
    if not imaginary:
        return Export(header, headings, width, cells(), delimiter)
    headings = [
        part
        for at, whole in enumerate(headings)
        for part in ([whole.part("real"), whole.part("imag")] if at in imaginary else [whole])
    ]
    parts = ((number, list(_parts(row, imaginary))) for number, row in cells())
    return Export(header, headings, width + len(imaginary), parts, delimiter)


def _delimiter(sample: str) -> Delimiter:
    # Spaces are found by the numbers between them, which complex ones would hide.
    return detect(sample) if re.search("[,;|\t]", sample) else "space"


def _cut(line: Line, delimiter: Delimiter, width: int = 0) -> list[str]:
    """The cells, without the empty ones that a spreadsheet adds after this width."""
    if delimiter == "space" and '"' not in line.text:
        return line.text.split()
    found = [cell.strip() for _, row in rows([line.text], delimiter, strict=False) for cell in row]
    while len(found) > width and not found[-1]:
        found.pop()
    return found


def _data(lines: Iterator[Line], comments: Sequence[Line]) -> Iterator[Line]:
    """The lines of data. A table may be appended to another with the same header."""
    for line in lines:
        if line.number <= comments[-1].number:
            continue
        if not _COMMENT.match(line.text):
            yield line
        elif not (_PROPERTY.match(line.text) or line.text == comments[-1].text):
            _refuse_section(line)
            raise another_table(line)


def _refuse_section(line: Line) -> None:
    if _SECTION.match(line.text):
        raise InputError(
            "body",
            f"Row {line.number}, {quoted(line.text)}, belongs to COMSOL's sectionwise or grid "
            "format, which is not a table. Export again with the data format Spreadsheet.",
        )


def _names(header: Line, data: Line, delimiter: Delimiter, width: int) -> list[str]:
    text = header.text.replace("%", " ", 1)
    if width == 1 and delimiter == "space":
        return [text.strip(' "')]
    if delimiter != "space":
        names = _cut(header._replace(text=text), delimiter)
        for reading in (names, rejoin_brackets(names), _rejoin_cases(rejoin_brackets(names))):
            if len(reading) == width:
                return reading
    return (delimiter in ("space", "tab") and cut_at_spaces(text, width, data.text)) or []


def _rejoin_cases(cells: list[str]) -> list[str]:
    """`T (K) @ t=1, k=2` is one name, although COMSOL does not always quote it."""
    names: list[str] = []
    for cell in cells:
        if names and "@" in names[-1] and "=" in cell and "@" not in cell:
            names[-1] += f", {cell}"
        else:
            names.append(cell)
    return names


def _heading(name: str) -> Heading:
    header = tidy(name)
    if not (case := _CASE.match(header)):
        return Heading.of(header)
    label, unit = split_unit(case[1])
    return Heading(header, header if "@" in header else label, unit)


def _with_lengths(headings: list[Heading], comments: Sequence[Line]) -> list[Heading]:
    """The coordinates come first, and their unit is on a line of its own."""
    properties = {match[1]: match[2] for line in comments if (match := _PROPERTY.match(line.text))}
    unit = properties.get("Length unit", "").strip() or None
    return [
        heading._replace(unit=unit) if heading.header.lower() in ("x", "y", "z", "r") else heading
        for heading in headings[:3]
    ] + headings[3:]


def _parts(cells: list[str], imaginary: set[int]) -> Iterator[str]:
    for at, cell in enumerate(cells):
        if at not in imaginary:
            yield cell
        elif match := _COMPLEX.fullmatch(cell):
            yield from (match[1] or "0", match[2])
        else:
            yield from (cell, "0" if cell[-1:].isdigit() else cell)
