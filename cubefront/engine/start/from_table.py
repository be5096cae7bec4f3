"""Starting a job from a table of designs and their results."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cubefront.engine.start.warm_start import (
    MOST_EARLIER,
    WarmStart,
    left_out,
    read_designs,
    rows_of,
)
from cubefront.errors import InputError, quoted, unknown
from cubefront.problems.base import Problem
from cubefront.problems.simulator.problem import Answer, Simulator
from cubefront.problems.variables import Choice
from cubefront.tables.grid import tidy
from cubefront.tables.names import identifier
from cubefront.tables.table import Table, Value

_NO_DETAILS = re.compile(r"violation|feasible|(violation\[|margin\[|residual\[|constraint ).*")


def from_table(table: Table, problem: Problem) -> WarmStart:
    """A row with a blank among its results is a failed design."""
    skipped = max(table.row_count - MOST_EARLIER, 0)
    reader = _Reader(table, slice(skipped, None))
    designs = _designs(reader, problem)
    values, inside = read_designs(problem, designs, "row", skipped + 1)
    if not inside.any():
        try:
            problem.space.read(designs[0])
        except InputError as error:
            message = f"No row is within this problem's bounds. In row {skipped + 1}, {error}"
            raise InputError("", message) from None
    rows = rows_of(problem, values, _answers(reader, problem)).take(inside)
    warnings = [*left_out(int((~inside).sum()), skipped), *_other_units(reader, problem)]
    return WarmStart(rows, rows, values[:0], warnings)


class _Reader:
    """Finds columns as a simulator, a sweep or our own CSV would name them."""

    def __init__(self, table: Table, rows: slice) -> None:
        self.table, self.rows = table, rows
        self.unused = set(range(len(table.columns)))
        headers = [column.header for column in table.columns]
        if "feasible" in headers and headers[-1].rstrip("_") == "design":
            self.unused.remove(len(headers) - 1)  # A front's CSV ends with each design's number.

    def position(self, name: str) -> int | None:
        position = self.table.find(name)
        return self.table.find(identifier(name)) if position is None else position

    def find(self, name: str, *, numbers: bool = True) -> list[Any] | None:
        if (position := self.position(name)) is None:
            return None
        series = self.table.series[position]
        if numbers and series.labels:
            text = next((text for text in series.labels if not _is_number(text)), series.labels[0])
            raise InputError("", f"The column {quoted(name)} holds text, such as {quoted(text)}.")
        self.unused.discard(position)
        return series.read(self.rows)

    def need(self, name: str, *, numbers: bool = True) -> list[Any]:
        if (column := self.find(name, numbers=numbers)) is None:
            names = (column.name for column in self.table.columns)
            raise InputError("", f"The table needs this column. {unknown('column', name, names)}")
        return column

    def details(self) -> dict[str, list[Value]]:
        columns = ((self.table.columns[i], self.table.series[i]) for i in sorted(self.unused))
        return {
            column.header if column.unit is None else column.name: series.read(self.rows)
            for column, series in columns
            if series.labels is None and not _NO_DETAILS.fullmatch(column.header)
        }


def _other_units(reader: _Reader, problem: Problem) -> Iterator[str]:
    for name, unit in problem.units.items():
        position = reader.position(name)
        if position is not None and (own := reader.table.columns[position].unit) not in (
            None,
            unit,
        ):
            yield (
                f"The table has {quoted(name)} in {quoted(own)}, but the problem in "
                f"{quoted(unit)}. Nothing was converted: if these differ, the front is wrong."
            )


def _designs(reader: _Reader, problem: Problem) -> list[dict[str, Any]]:
    columns = {}
    for variable in problem.space.variables:
        labels = variable.labels if isinstance(variable, Choice) else []
        names = problem.space.column_names[problem.space.columns[variable.name]]
        elements = [reader.need(name, numbers=not labels) for name in names]
        if labels:  # A table reads the label "2" as a number and "True" as "true".
            meant: dict[object, str] = {float(text): text for text in labels if _is_number(text)}
            meant |= {text.lower(): text for text in labels if text.lower() in ("true", "false")}
            meant |= {tidy(text): text for text in labels}
            meant |= {tidy(f"'{text}"): text for text in labels}  # as a spreadsheet marks text
            elements = [[meant.get(cell, cell) for cell in element] for element in elements]
        columns[variable.name] = zip(*elements, strict=True) if variable.size else elements[0]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _answers(reader: _Reader, problem: Problem) -> list[Answer]:
    if not (problem.costly or problem.refines):
        return []
    wanted = problem.objective_names, problem.constraint_names
    objective_names, constraint_names = (
        problem.answered if isinstance(problem, Simulator) else wanted
    )
    objectives = {name: reader.need(name) for name in objective_names}
    constraints = {name: _constraint(reader, problem, name) for name in constraint_names}
    errors = reader.find("error", numbers=False) if "error" not in objectives else None
    needed = problem.needed_details if isinstance(problem, Simulator) else []
    details = {name: reader.need(name) for name in needed}
    details |= reader.details()
    answers = []
    for row in range(len(range(reader.table.row_count)[reader.rows])):
        answer = Answer(
            _present(objectives, row), _present(constraints, row), _present(details, row)
        )
        if len(answer.objectives) + len(answer.constraints) < len(objectives) + len(constraints):
            reason = errors and isinstance(errors[row], str) and errors[row]
            answer = Answer(details=answer.details, error=reason or "the table has no result")
        answers.append(answer)
    return answers


def _constraint(reader: _Reader, problem: Problem, name: str) -> list[float | None]:
    """Its signed values. A bare name comes last, as a limit is often named after its quantity."""
    if (residuals := reader.find(f"residual[{name}]")) is not None:
        return residuals
    if (margins := reader.find(f"margin[{name}]")) is not None:
        slack = max(problem.tolerances[problem.constraint_names.index(name)], 0.0)
        return [None if margin is None else slack - margin for margin in margins]
    return reader.find(f"constraint {name}") or reader.need(name)


def _present(columns: Mapping[str, list[Any]], row: int) -> dict[str, float]:
    return {name: column[row] for name, column in columns.items() if column[row] is not None}


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False
