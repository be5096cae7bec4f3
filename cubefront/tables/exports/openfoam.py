"""OpenFOAM's postProcessing files: `#` lines, then rows with vectors and tensors in brackets."""

import re
from collections.abc import Iterator, Sequence

from cubefront.tables.exports.base import (
    NO_HEADER,
    Export,
    Line,
    Lines,
    Rows,
    another_table,
    first_match,
)
from cubefront.tables.headers import cut_at_spaces, words
from cubefront.tables.names import Heading
from cubefront.tables.notation import is_number
from cubefront.tables.options import ReadOptions

_COMMENT = re.compile(r'\s*"?#')
_TIME = re.compile(r'\s*"?#\s*Time([\s,;"]|$)')
_PROBE = re.compile(r"\s*#\s*(Probe\s+[0-9]|[xyz]\s+[-0-9])")
_ROW = re.compile(r'\s*[-+]?\.?[0-9][-+0-9.eE]*\s[^,;|"]*')
_VECTOR = re.compile(r"\(\s*[-+0-9.e]+(\s+[-+0-9.e]+){2,8}\s*\)")
_GROUP = re.compile(r"([^()]*)\((.*)\)")
_FUNCTION = re.compile(r"[a-z]\w*\(.+\)")
_BRACKETS = str.maketrans("()", "  ")
_DELIMITERS = str.maketrans(',;"', "   ")
"""What a spreadsheet that saves the file again puts around its vectors."""
_COMPONENTS = {
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: ["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"],
}
_NOT_FOUND = "-1e+300"
"""What a probe outside the mesh gives."""
_MAX_NESTING = 4
_SAMPLE_LINES = 20


def read(
    top: Sequence[Line], lines: Lines, options: ReadOptions, warnings: list[str]
) -> Export | None:
    start = first_match(_COMMENT, top[:_SAMPLE_LINES]) or 0
    first = next((at for at in range(start, len(top)) if not _COMMENT.match(top[at].text)), None)
    if first is None or options.delimiter not in (None, "space", "tab"):
        return None
    comments, data = top[start:first], top[first]
    header = next((line for line in reversed(comments) if line.text.strip("# \t")), NO_HEADER)
    timed, vectors = _TIME.match(header.text), _VECTOR.search(data.text)
    probes = any(_PROBE.match(line.text) for line in comments)
    if timed and vectors:
        header, data = (Line(at, text.translate(_DELIMITERS)) for at, text in (header, data))
    if not (_ROW.fullmatch(data.text) and (timed or probes or vectors)):
        return None
    if any(
        is_number(line.text.split()[-1].rstrip(")")) and _ROW.fullmatch(line.text)
        for line in top[:start]
    ):
        return None  # The comment is among the data.
    widths = {len(line.text.split()) for line in top[first:-1] if not _COMMENT.match(line.text)}
    if len(widths) > 1 and not (vectors or probes):
        return None  # A plain table with empty cells.
    values = words(data.text)
    width = len(data.text.translate(_BRACKETS).split())
    names = words(re.sub("#", " ", header.text, count=1))
    if probes:
        names = ["Time", *(f"probe {number}" for number in range(len(values) - 1))]
    elif len(names) != len(values):
        flat = " ".join(names).translate(_BRACKETS).split()
        text = header.text.replace("#", " ", 1)
        if vectors and len(flat) == width:
            names, values = flat, [""] * width
        else:
            names = cut_at_spaces(text, len(values), "") or []
    headings = [
        heading
        for name, value in zip(names, values, strict=False)
        for heading in _headings(name, value)
    ]
    return Export(header, headings, width, _rows(lines(), data.number, header))


def _headings(name: str, value: str, depth: int = 0) -> Iterator[Heading]:
    """A heading for each number in a value, such as `((1 2 3) (4 5 6))` under `f(a b)`."""
    # In `max(T)`, T is a field and not the tesla.
    whole = Heading(name, name) if _FUNCTION.fullmatch(name) else Heading.of(name)
    if not (value.startswith("(") and value.endswith(")")) or depth > _MAX_NESTING:
        yield whole
        return
    parts = words(value[1:-1])
    group = _GROUP.fullmatch(name)
    inner = words(group[2].replace(",", " ")) if group else []
    if group and len(inner) == len(parts) > 1:
        for own, part in zip(inner, parts, strict=True):
            yield from _headings(f"{group[1]} {own}".strip(), part, depth + 1)
    elif "(" not in value[1:]:
        yield from map(whole.part, _COMPONENTS.get(len(parts), map(str, range(len(parts)))))


def _rows(lines: Iterator[Line], first: int, header: Line) -> Rows:
    for number, text in lines:
        if number < first:
            continue
        if not _COMMENT.match(text):
            plain = text.translate(_DELIMITERS) if "(" in text else text
            cells = plain.translate(_BRACKETS).split()
            yield number, ["NaN" if cell == _NOT_FOUND else cell for cell in cells]
        elif _TIME.match(text) and _header_words(text) != _header_words(header.text):
            raise another_table(Line(number, text))


def _header_words(text: str) -> list[str]:
    return text.translate(_DELIMITERS).split()
