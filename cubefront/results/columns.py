"""A design's values, and their names and order in a flat row."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

Value = int | float | str | list[int] | list[float] | list[str]
Design = dict[str, Value]
Cell = int | float | str | bool | None

# Programs read columns by position, so every column that 0.1.0 lacked comes after `feasible`.
# In 0.1.0 only the dam had details, and only the dam has gained constraints since.
_SLOPES = ("core_slope", "downstream_slope", "upstream_slope")
_UPSTREAM = "upstream_factor_of_safety"
_LEADING_DETAILS = (
    *_SLOPES,
    _UPSTREAM,
    "spencer_factor_of_safety",
    f"spencer_{_UPSTREAM}",
    "total_seepage",
)
_LAST_LEADING_CONSTRAINT = "core_inside_shell"


class Names(NamedTuple):
    constraints: list[str]
    details: list[str]


def around_feasible(constraints: Iterable[str], details: Iterable[str]) -> tuple[Names, Names]:
    """Those whose columns stand before `feasible`, and those that stand after it."""
    limits, given = list(constraints), list(details)
    if not (set(given).issuperset(_SLOPES) and _LAST_LEADING_CONSTRAINT in limits):
        return Names(limits, []), Names([], given)
    count = limits.index(_LAST_LEADING_CONSTRAINT) + 1
    had_upstream = _UPSTREAM in limits[:count]  # That slope was checked only where it was set.
    leading = [n for n in _LEADING_DETAILS if n in given and (had_upstream or _UPSTREAM not in n)]
    trailing = [name for name in given if name not in leading]
    return Names(limits[:count], leading), Names(limits[count:], trailing)


def uniquely_named(cells: Iterable[tuple[str, Cell]]) -> dict[str, Cell]:
    record: dict[str, Cell] = {}
    for name, value in cells:
        while name in record:
            name += "_"
        record[name] = value
    return record


def elements(design: Design) -> Iterator[tuple[str, Cell]]:
    for name, value in design.items():
        if isinstance(value, list):
            yield from ((f"{name}[{index}]", value[index]) for index in range(len(value)))
        else:
            yield name, value
