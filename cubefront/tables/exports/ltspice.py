"""LTspice's "Export data as text": stepped runs one below another, and complex traces."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from cubefront.errors import InputError, quoted
from cubefront.tables.exports.base import Export, Line, Lines, Rows
from cubefront.tables.grid import tidy
from cubefront.tables.names import Heading
from cubefront.tables.options import ReadOptions

_STEP = re.compile(r'\s*"?Step Information:')
_SETTING = re.compile(r'([^\s=]+)=([^\s"]+)')
_TRACE = re.compile(r"(V|I[a-z]?)\([^()\s]+\)")
_POLAR = re.compile(r"\((.+?)(dB)?,([^,]*[0-9A-Z])[^0-9A-Z,]{0,3}\)")
"""The degree sign comes in several code pages."""
_CARTESIAN = re.compile(r"([-+0-9.]+e[-+][0-9]+),([-+0-9.]+e[-+][0-9]+)")
_VALUE = re.compile(r"([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,3})?)((?i:meg)|[TGMKkmuµμnpf]?)")
# A netlist's M is milli, but the viewer that writes these files keeps that for m.
_POWERS = {"T": 12, "G": 9, "M": 6, "K": 3, "k": 3, "": 0, "m": -3, "n": -9, "p": -12, "f": -15}
_POWERS |= dict.fromkeys("uµμ", -6)
_AXES = {"time": "s", "Freq.": "Hz"}
_SAMPLE_LINES = 20


def read(
    top: Sequence[Line], lines: Lines, options: ReadOptions, warnings: list[str]
) -> Export | None:
    start = next((at for at in range(len(top[:_SAMPLE_LINES]) - 1) if _is_header(top, at)), None)
    if start is None:
        return None
    header = top[start]
    data = next((line for line in top[start + 1 :] if not _STEP.match(line.text)), None)
    if data is None:
        raise InputError("body", "This LTspice export has no rows of data.")
    if start:
        warnings.append(f"Left out above the header: the rows before row {header.number}.")
    names, cells = _cut(header), _cut(data)
    stepped = list(_settings(top[start + 1], []))
    headings = [Heading(names[0], names[0], _AXES.get(names[0]))]
    if len(names) == len(cells):
        for name, cell in zip(names[1:], cells[1:], strict=True):
            headings += _headings(name, cell)
        headings += [Heading(name, name) for name in stepped]
    width = sum(len(_parts(cell)) for cell in cells) + len(stepped)
    return Export(header, headings, width, _rows(lines(), header, stepped, warnings))


def _is_header(top: Sequence[Line], at: int) -> bool:
    names, below = _cut(top[at]), top[at + 1]
    if len(names) < 2 or _STEP.match(top[at].text):
        return False
    if _STEP.match(below.text):
        return True
    cells = _cut(below)
    if names[0] == "Freq." and any(len(_parts(cell)) > 1 for cell in cells):
        return True
    # Elsewhere `V(mV)` is a name with its unit, so the numbers must look like LTspice's too.
    return any(map(_TRACE.search, names)) and bool(re.fullmatch(r"-?\d\.\d{14,}e[-+]\d+", cells[0]))


def _cut(line: Line) -> list[str]:
    text = line.text.strip()
    return [cell.strip(' "') for cell in text.split("\t")] if "\t" in text else text.split()


def _headings(name: str, cell: str) -> list[Heading]:
    trace = _TRACE.fullmatch(name := tidy(name))
    whole = Heading(name, name, trace and ("V" if trace[1] == "V" else "A"))
    if polar := _POLAR.fullmatch(cell):
        return [whole.part("gain", polar[2]), whole.part("phase", "°")]
    return [whole.part("real"), whole.part("imag")] if _CARTESIAN.fullmatch(cell) else [whole]


def _parts(cell: str) -> list[str]:
    if polar := _POLAR.fullmatch(cell):
        parts = [polar[1], polar[3]]
    else:
        parts = list(pair.groups()) if (pair := _CARTESIAN.fullmatch(cell)) else [cell]
    return ["NaN" if ".#" in part else part for part in parts]  # Such as -1.#INF.


def _rows(lines: Iterator[Line], header: Line, stepped: list[str], warnings: list[str]) -> Rows:
    settings: dict[str, str] = {}
    for line in lines:
        if line.number <= header.number or line.text == header.text:
            continue
        if not _STEP.match(line.text):
            parts = [part for cell in _cut(line) for part in _parts(cell)]
            yield line.number, [*parts, *settings.values()]
        elif list(settings := _settings(line, warnings)) != stepped:
            message = f"Row {line.number} steps {quoted(list(settings))}, unlike the rows above."
            raise InputError("body", f"{message} Export each simulation to a file of its own.")


def _settings(line: Line, warnings: list[str]) -> dict[str, str]:
    """The stepped parameters on a line, with `4.7K` as 4700. Failing those, the step's number."""
    if not _STEP.match(line.text):
        return {}
    settings = {}
    for name, written in _SETTING.findall(line.text):
        if not (value := _VALUE.fullmatch(written)):
            settings[name] = written
            continue
        settings[name] = f"{Decimal(value[1]).scaleb(_POWERS.get(value[2], _POWERS['M'])):e}"
        note = f"In the steps of {quoted(name)}, M was read as mega, and m as milli."
        if value[2] == "M" and note not in warnings:
            warnings.append(note)
    count = re.search(r"([0-9]+)/[0-9]+\)", line.text)
    return settings or {"step": count[1] if count else ""}
