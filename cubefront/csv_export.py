"""CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Iterator

from cubefront.results import Front, Solution

_FORMULA_OPENERS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table whose text is never taken for a formula and whose numbers keep every digit."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def front_to_csv(front: Front) -> str:
    """A row for each design: variables, objectives, details, violations and feasibility."""
    if not front.solutions:
        return to_csv([*front.goals, "violation", "feasible"], [])
    header = [name for name, _ in _columns(front.solutions[0])]
    return to_csv(header, ((value for _, value in _columns(s)) for s in front.solutions))


def _columns(solution: Solution) -> Iterator[tuple[str, object]]:
    for name, value in solution.variables.items():
        if isinstance(value, list):
            yield from ((f"{name}[{index}]", element) for index, element in enumerate(value))
        else:
            yield name, value
    yield from solution.objectives.items()
    yield from solution.details.items()
    yield from ((f"violation[{name}]", value) for name, value in solution.constraints.items())
    yield "violation", solution.violation
    yield "feasible", solution.feasible


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_OPENERS) or value.startswith(("\t", "\r", "\n"))
    ):
        return f"'{value}"
    return value
