"""Tecplot's ASCII format: VARIABLES names the columns, and each ZONE has values for them.

The values come point by point or variable by variable, and a line may end anywhere among them.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, repeat
from math import prod

from cubefront.core.limits import enforce
from cubefront.errors import InputError, quoted
from cubefront.tables.exports.base import Export, Line, Lines, Rows, another_table, first_match
from cubefront.tables.names import Heading
from cubefront.tables.options import ReadOptions
from cubefront.tables.packed import Texts

_VARIABLES = re.compile(r'\s*(TITLE\s*=\s*"[^"]*"[\s,]*)?VARIABLES\s*=', re.IGNORECASE)
_ZONE = re.compile(r"\s*ZONE\b(?!\s*=)", re.IGNORECASE)
_OTHER_RECORD = re.compile(
    r"\s*(TITLE|FILETYPE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b", re.IGNORECASE
)
_VALUE = re.compile(r"[\s,]*([-+]?\.?[0-9]|[-+]?(nan|inf|infinity)\b|\*)", re.IGNORECASE)
_NAME = re.compile(r'"((?:\\"|[^"])*)"|\'([^\']*)\'|([^\s,]+(?:\s+[(\[][^,]*?[)\]])?)')
_SETTING = re.compile(r'\b((?i:AUXDATA\s+)?\w+)\s*=\s*("[^"]*"|\'[^\']*\'|\([^)]*\)|[^\s,]+)')
_REPEATED = re.compile(r"([0-9]{1,9})\*([^*]+)")
_SAMPLE_LINES = 50


class _Record:
    """A keyword with its settings, which may take several lines, and the values below them."""

    def __init__(self, line: Line, text: str) -> None:
        self.line, self.texts = line, [text]
        self.numbers: list[int] = []
        self.values = Texts()

    @cached_property
    def settings(self) -> dict[str, str]:
        pairs = _SETTING.findall(" ".join(self.texts))
        return {name.upper(): value.strip("\"' ") for name, value in pairs}

    def error(self, cause: str) -> InputError:
        return InputError("body", f"The zone in row {self.line.number} {cause}")


def read(
    top: Sequence[Line], lines: Lines, options: ReadOptions, warnings: list[str]
) -> Export | None:
    if (start := first_match(_VARIABLES, top[:_SAMPLE_LINES])) is None:
        return None
    header, *below = top[start:]
    has_zones = first_match(_ZONE, below) is not None
    if below and not (has_zones or _VALUE.match(below[0].text) or '"' in header.text):
        return None  # A note above a plain table.
    names, zones = _read_records(lines(), header)
    if not (names and zones):
        raise InputError("body", "This Tecplot file has no variables, or no rows of data.")
    # What tells the zones apart becomes a column.
    titles = [zone.settings.get("T") or f"zone {at}" for at, zone in enumerate(zones, start=1)]
    times = [zone.settings.get("SOLUTIONTIME", "") for zone in zones]
    labels = {"zone": titles, "solution time": times}
    labels = {name: own for name, own in labels.items() if len(set(own)) > 1}
    headings = list(map(Heading.of, [*names, *labels]))

    def rows() -> Rows:
        points = ((at, p) for at, zone in enumerate(zones) for p in _points(zone, names, warnings))
        for count, (at, (number, cells)) in enumerate(points, start=1):
            enforce("max_table_cells", count * len(headings), "body")  # A few bytes can repeat.
            yield number, cells + [own[at] for own in labels.values()]

    return Export(header, headings, len(headings), rows())


def _read_records(lines: Iterator[Line], header: Line) -> tuple[list[str], list[_Record]]:
    """The variables' names, and the zones that have values. Drawings are passed over."""
    lists: list[_Record] = []
    zones: list[_Record] = []
    for line in lines:
        if line.number < header.number or line.text.lstrip().startswith("#"):
            continue
        text = line.text.rstrip("\\")
        if variables := _VARIABLES.match(text):
            lists.append(record := _Record(line, text[variables.end() :]))
        elif _ZONE.match(text) or _OTHER_RECORD.match(text):
            record = _Record(line, text)
        elif not (record.numbers or _VALUE.match(text)):
            record.texts.append(text)
        elif not record.line.text.lstrip().upper().startswith("GEOMETRY"):
            zones += [] if record.numbers else [record]
            record.numbers.append(line.number)
            record.values.append(text)
    names = _names(lists[0])
    for other in lists:
        if _names(other) != names:
            raise another_table(other.line)
    return names, zones


def _names(record: _Record) -> list[str]:
    found = _NAME.findall(" ".join(record.texts))
    return ["".join(forms).replace('\\"', '"').strip() for forms in found]


def _points(zone: _Record, names: Sequence[str], warnings: list[str]) -> Rows:
    settings, width = zone.settings, len(names)
    if "CELLCENTERED" in settings.get("VARLOCATION", "").upper():
        raise zone.error("has values at the centres of cells. Export them all at the nodes.")
    if shared := sorted(settings.keys() & {"VARSHARELIST", "PASSIVEVARLIST", "D"}):
        raise zone.error(f"leaves out some variables, by {shared[0]}. Export it with all of them.")
    nodes = settings.get("NODES") or settings.get("N")
    sizes = [nodes] if nodes else [settings[axis] for axis in "IJK" if axis in settings]
    if not all(re.fullmatch("[0-9]{1,12}", size) for size in sizes):
        raise zone.error(f"gives its size as {quoted(sizes)}. Give whole numbers.")
    count = prod(map(int, sizes)) if sizes else None
    values = chain.from_iterable(
        repeat((number, value), times)
        for number, text in zip(zone.numbers, zone.values, strict=True)
        for times, value in _runs(text)
    )
    # In a mesh, the elements' node numbers follow the values.
    wanted = islice(values, int(nodes) * width if nodes else None)
    packing = (settings.get("DATAPACKING") or settings.get("F", "")).upper()
    if "BLOCK" in packing:
        enforce("max_table_cells", (count or 0) * width, "body")
        every = list(islice(wanted, (count or 0) * width + 1))
        if not count or len(every) != count * width:
            raise zone.error(f"is in blocks, but lacks a size that fits its {width} variables.")
        yield from ((every[at][0], [value for _, value in every[at::count]]) for at in range(count))
        return
    _check_lines(zone, width, count, bool(packing), warnings)
    found = 0
    while point := list(islice(wanted, width)):
        found += 1
        yield point[0][0], [value for _, value in point]
    if count not in (None, found):
        warnings.append(f"The zone in row {zone.line.number} has {found} points, and not {count}.")


def _runs(text: str) -> Iterator[tuple[int, str]]:
    """Each value of a line, with how often it stands: `3*0.5` is three of them."""
    for value in text.replace(",", " ").split():
        yield (int(run[1]), run[2]) if (run := _REPEATED.fullmatch(value)) else (1, value)


def _check_lines(
    zone: _Record, width: int, count: int | None, declared: bool, warnings: list[str]
) -> None:
    """Refuse values that may not come point by point, or of which one may be missing."""
    lengths = [sum(times for times, _ in _runs(text)) for text in islice(zone.values, count)]
    usual = Counter(lengths).most_common(1)[0][0] if lengths else width
    if usual == width or len(zone.values) == count or not (declared or count):
        for number, length in zip(zone.numbers, lengths[:-1] or lengths, strict=False):
            if length != width:
                raise zone.error(f"has {length} values in row {number}, for {width} variables.")
    # Without a setting, old versions of Tecplot expect points, and new ones blocks.
    if not declared and count:
        unclear = "does not say how its values are ordered."
        if usual != width:
            raise zone.error(f"{unclear} Add F=POINT or F=BLOCK.")
        if count == width:
            reading = "Each row was read as a point. If it is a variable, add F=BLOCK."
            warnings.append(f"The zone in row {zone.line.number} {unclear} {reading}")
