"""From headers to names that formulas can use."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from cubefront.tables.notation import is_unit

_BRACKETED = re.compile(r"(.*?)(\s*)[(\[{（［【](.+)[)\]}）］】]", re.DOTALL)
_TRAILING = re.compile(r"(.+?)(?:,\s*|\s+/\s+|\s+in\s+|\s+(?=[°%]))(.+)", re.DOTALL)
_LONGEST_NAME = 100


def split_unit(header: str) -> tuple[str, str | None]:
    """`Core angle (°)` and `Core angle, °` are both `Core angle` and `°`."""
    if len(header) > 2 * _LONGEST_NAME:
        return header, None
    # In `log(y)` and `x[0]`, the brackets hold a part of the name.
    if (match := _BRACKETED.fullmatch(header)) and not match[3].isdigit():
        label, gap, unit = match.groups()
        if gap or not label or is_unit(unit) or not (unit.isidentifier() and unit.isascii()):
            return label, unit.strip()
    if (match := _TRAILING.fullmatch(header)) and is_unit(match[2]) and not match[2].isdigit():
        return match[1], match[2]
    return header, None


def identifier(text: str) -> str:
    """The letters and digits of a text, joined by underscores; empty if it has none."""
    text = unicodedata.normalize("NFKC", text[:_LONGEST_NAME])
    if text.isidentifier():
        return text
    name = "_".join("".join(c if f"a{c}".isidentifier() else " " for c in text).split())
    return name if not name or name.isidentifier() else f"column_{name}"


def column_names(headers: Sequence[str]) -> list[str]:
    """A name in lower case for each header. Case, then units, then numbers tell equals apart."""
    labels = [identifier(split_unit(header)[0]) or identifier(header) for header in headers]
    names = [label.lower() or f"column_{place}" for place, label in enumerate(labels, start=1)]
    for fuller in (labels, [identifier(header).lower() for header in headers]):
        counts, spellings = Counter(names), Counter(fuller)
        names = [
            full if counts[name] > 1 and spellings[full] == 1 and full else name
            for name, full in zip(names, fuller, strict=True)
        ]
    return numbered(names)


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with `_2`, `_3`… after each repeat."""
    given, taken = set(names), dict[str, None]()
    for name in names:
        free, count = name, 1
        while free in taken or (count > 1 and free in given):
            count += 1
            free = f"{name}_{count}"
        taken[free] = None
    return list(taken)
