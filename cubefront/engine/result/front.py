"""A front as users see it: solutions, their spread, and how they compare with the baseline."""

from collections.abc import Sequence

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.spec import finite
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import Baseline, Comparison, Front, Statistics


def describe_front(problem: Problem, rows: Rows, baseline: Rows, *, final: bool) -> Front:
    solutions = to_solutions(problem, problem.explained(rows))
    feasible = bool(solutions) and solutions[0].feasible
    values, objectives = rows.values, rows.objectives
    numeric = ~problem.space.unordered
    names = [*np.array(problem.space.column_names)[numeric].tolist(), *problem.objective_names]
    columns = np.hstack((values[:, numeric], objectives)).T
    return Front(
        feasible=feasible,
        final=final,
        goals={objective.name: objective.goal for objective in problem.objectives},
        solutions=solutions,
        summary=dict(zip(names, map(_statistics, columns), strict=True)) if solutions else {},
        baseline=describe_baseline(problem, baseline, objectives if feasible else objectives[:0]),
    )


def _statistics(column: Vector) -> Statistics:
    scale = 2.0 ** min(int(np.frexp(np.abs(column).max())[1]), 1023)  # so no square overflows
    return Statistics(
        minimum=column.min(),
        maximum=column.max(),
        mean=scale * (column / scale).mean(),
        standard_deviation=scale * (column / scale).std(ddof=1) if len(column) > 1 else 0.0,
    )


def describe_baseline(problem: Problem, baseline: Rows, front: Matrix) -> Baseline | None:
    """The baseline's result, if it is in, against the objectives of a feasible front."""
    if not baseline.size:
        return None
    (solution,) = to_solutions(problem, problem.explained(baseline))
    rivals: dict[str, Vector | Sequence[float]] = {
        "The baseline, evaluated with the same model": baseline.objectives[0],
        **problem.published_baselines,
    }
    comparisons = [
        _compare(problem, front, label, np.array(objectives, dtype=float))
        for label, objectives in rivals.items()
        if len(front) and np.isfinite(objectives).all()
    ]
    return Baseline(**dict(solution), comparisons=comparisons)


def _compare(problem: Problem, front: Matrix, label: str, rival: Vector) -> Comparison:
    gains = (rival - front) * problem.signs

    def percent(gain: Vector) -> dict[str, float | None]:
        shares = map(finite, 100 * gain / np.abs(rival))
        return dict(zip(problem.objective_names, shares, strict=True))

    return Comparison(
        label=label,
        objectives=dict(zip(problem.objective_names, rival.tolist(), strict=True)),
        dominated_by=int(((gains >= 0).all(axis=1) & (gains > 0).any(axis=1)).sum()),
        mean_improvement_percent=percent(gains.mean(axis=0)),
        best_improvement_percent=percent(gains.max(axis=0)),
    )
