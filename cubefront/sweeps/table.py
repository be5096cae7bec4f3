"""A sweep's evaluations as a table."""

from collections.abc import Iterator

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.problems.base import Problem, ProblemSpec
from cubefront.problems.rows import Rows
from cubefront.problems.variables import Choice
from cubefront.results.columns import Names, around_feasible
from cubefront.sweeps.study import sweep_study
from cubefront.tables.grid import listed
from cubefront.tables.names import identifier, numbered
from cubefront.tables.table import Series, Table


@np.errstate(all="ignore")
def sweep_table(
    spec: ProblemSpec, problem: Problem, rows: Rows, planned: int, warnings: list[str]
) -> Table:
    """A row for each design: variables, objectives, constraints, `feasible`, details.

    `planned` is the number of designs in the whole sweep, and `warnings` are the run's own.
    """
    feasible = ~rows.failed & (problem.excess(rows.constraints) <= 0).all(axis=1)
    details = {**problem.details(rows.values), **rows.details}
    constraints = dict(zip(problem.constraint_names, rows.constraints.T, strict=True))
    before, after = around_feasible(constraints, details)

    def results(names: Names) -> Iterator[tuple[str, Series]]:
        yield from (_numbers(f"constraint {name}", constraints[name]) for name in names.constraints)
        yield from (_numbers(name, details[name]) for name in names.details)

    found = [
        *_variables(problem, rows.values),
        *map(_numbers, problem.objective_names, rows.objectives.T),
        *results(before),
        ("feasible", Series(feasible.astype(float), ["false", "true"])),
        *results(after),
    ]
    if rows.errors:
        found.append(("error", Series.of_texts(map(rows.errors.get, range(rows.size)))))
    headers, series = zip(*found, strict=True)
    names = numbered([identifier(header) or "column" for header in headers])
    columns = list(map(Series.describe, series, names, headers, map(problem.units.get, headers)))
    warnings = [*problem.warnings(rows.values[:0]), *warnings, *_gaps(problem, rows, planned)]
    table = Table(columns, series, warnings)
    table.study = table.declared = sweep_study(table, spec, problem)
    return table


def _variables(problem: Problem, designs: Matrix) -> Iterator[tuple[str, Series]]:
    """Each variable's column. A label's properties get columns too, so they can be fitted."""
    space = problem.space
    owners = (variable for variable in space.variables for _ in range(variable.size or 1))
    for header, variable, values in zip(space.column_names, owners, designs.T, strict=True):
        labels = variable.labels if isinstance(variable, Choice) else []
        yield header, Series(values, labels or None)
        if isinstance(variable, Choice) and isinstance(variable.values, dict):
            for name in variable.values[labels[0]]:
                by_label = np.array([variable.values[label][name] for label in labels])
                yield f"{header}.{name}", Series(by_label[values.astype(int)])


def _gaps(problem: Problem, rows: Rows, planned: int) -> Iterator[str]:
    """Warn of the designs that failed, and of those that were not evaluated."""
    if len(failed := np.flatnonzero(rows.failed)):
        cause = problem.explained(rows.take(failed[:1])).errors[0]
        where = listed((failed + 1).tolist())
        yield f"The evaluation failed in {where}. In the first of them, {cause}."
    if rows.size < planned:
        yield f"Only {rows.size:,} of {planned:,} designs were evaluated."


def _numbers(header: str, values: Vector) -> tuple[str, Series]:
    return header, Series(np.where(np.isfinite(values), values, np.nan))
