"""A result's insights: from the model itself where that is cheap, and otherwise from the record."""

from collections.abc import Mapping, Sequence
from contextvars import Context
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from cubefront.catalog import SIMULATORS, reopen_problem
from cubefront.core.arrays import Matrix, Vector
from cubefront.errors import InputError, quoted
from cubefront.insights.results import AtBounds, Insights
from cubefront.problems.base import Problem
from cubefront.problems.simulator.formulas import ConstraintFormulas
from cubefront.problems.simulator.parts import SimulatorConstraint
from cubefront.problems.space import Space
from cubefront.problems.variables import Permutation, Variable
from cubefront.results import Result, Solution

MOST_EVALUATIONS = 5_000
"""Of a record's, the first so many are looked at."""
_SAMPLE = 1_000
_EARLY_DESIGNS = 50
_RESTING = 0.02  # of the room that a constraint usually leaves
_AT_BOUND = 0.005  # of a variable's range


@np.errstate(all="ignore")
def explain(result: Result) -> Insights:
    """Which variables matter, and which limits and bounds hold the front back."""
    if result.spec is None:
        raise InputError("spec", "This result does not say what its problem was.")
    space, model = Context().run(_open, result.spec["problem"])  # free of any server's limits
    worked = [s for s in result.evaluations[:MOST_EVALUATIONS] if s.violation is not None]
    front = result.front.solutions if result.front.feasible else []
    values = space.read_all([solution.variables for solution in front], bounded=False)
    insights = _importance(space, model, list(result.front.goals), worked)
    total = result.metrics.evaluations + result.metrics.earlier_evaluations
    seen = min(len(result.evaluations), MOST_EVALUATIONS)
    if insights.importance and insights.importance_source == "record" and seen < total:
        insights.warnings.append(f"The shares rest on the first {seen:,} of {total:,} evaluations.")
    if not front:
        insights.warnings.append("With no feasible design, there is no front for limits to hold.")
        return insights
    insights.at_bounds = _at_bounds(space, values)
    names = list(front[0].constraints)
    sample = space.decode(np.random.default_rng(0).random((_SAMPLE, space.width)))
    if model:
        margins, drawn = (-model.excess(model.observe(v).constraints) for v in (values, sample))
        constraints, usual = model.constraints, dict(zip(names, map(_rooms, drawn.T), strict=True))
    else:
        margins = _margins(front, names)
        # Early designs are the least drawn toward the limits.
        early = (_rooms(column)[:_EARLY_DESIGNS] for column in _margins(worked, names).T)
        formulas = Context().run(_formulas, result.spec["problem"], space)
        constraints, usual = tuple(formulas.columns), dict(zip(names, early, strict=True))
        # But even they were moved onto the limits that are known in advance.
        usual |= zip(
            formulas.in_advance, map(_rooms, -formulas.known_values(sample).T), strict=True
        )
    equalities = {one.name for one in constraints if one.tolerance is not None}
    for name, own in zip(names, margins.T, strict=True):
        rooms = usual[name]
        if name in equalities:
            insights.binding[name] = 1.0
        elif not np.isnan(own).any() and (model or len(rooms) or not own.any()):
            room = np.median(rooms) if len(rooms) else 0.0
            insights.binding[name] = float(np.mean(own <= _RESTING * room))
        else:
            insights.warnings.append(
                f"The evaluations that were kept do not tell whether {quoted(name)} binds."
            )
    return insights


def _open(problem: Mapping[str, Any]) -> tuple[Space, Problem | None]:
    """The problem's space, and the problem itself if it may be asked at will."""
    if problem["type"] in SIMULATORS:
        return Space(TypeAdapter(list[Variable]).validate_python(problem["variables"])), None
    model = reopen_problem(problem).build()
    return model.space, None if model.refines else model


def _importance(
    space: Space, model: Problem | None, objectives: list[str], worked: Sequence[Solution]
) -> Insights:
    from cubefront.insights.importance import of_model, of_record

    groups = _groups(space)
    found = sampled = model and of_model(model, list(groups.values()))
    if not found:
        values = space.read_all([solution.variables for solution in worked], bounded=False)
        found = [
            of_record(
                space, list(groups.values()), values, np.array([s.objectives[n] for s in worked])
            )
            for n in objectives
        ]
    known = {n: one for n, one in zip(objectives, found, strict=True) if not isinstance(one, str)}
    return Insights(
        importance={n: dict(zip(groups, s.shares.tolist(), strict=True)) for n, s in known.items()},
        importance_error={name: shares.error for name, shares in known.items()},
        importance_source="model" if sampled else "record",
        binding={},
        at_bounds={},
        warnings=[
            f"It is not known which variables matter to {quoted(name)}: {reason}."
            for name, reason in zip(objectives, found, strict=True)
            if isinstance(reason, str)
        ],
    )


def _groups(space: Space) -> dict[str, slice]:
    """The columns of each element. A permutation's mean something only together."""
    groups, names = {}, space.column_names
    for variable in space.variables:
        columns = space.columns[variable.name]
        if isinstance(variable, Permutation):
            groups[variable.name] = columns
        else:
            groups |= {names[i]: slice(i, i + 1) for i in range(columns.start, columns.stop)}
    return groups


def _at_bounds(space: Space, values: Matrix) -> dict[str, AtBounds]:
    unit, columns = space.encode(values), set(space.column_names)
    first, last = (space.decode(np.full((1, space.width), end)) for end in (0.0, 1.0))
    lower, upper = (
        np.where(space.counts > 0, values == bound, np.abs(unit - end) <= _AT_BOUND).mean(axis=0)
        for end, bound in ((0, first), (1, last))
    )
    return {
        name: AtBounds(lower=lower[group.start], upper=upper[group.start])
        for name, group in _groups(space).items()
        if name in columns and not space.unordered[group.start] and space.counts[group.start] != 1
    }


def _margins(solutions: Sequence[Solution], names: list[str]) -> Matrix:
    margins = [[solution.margins.get(name) for name in names] for solution in solutions]
    return np.array(margins, float).reshape(len(solutions), len(names))


def _rooms(margins: Vector) -> Vector:
    return margins[margins > 0]


def _formulas(problem: Mapping[str, Any], space: Space) -> ConstraintFormulas:
    """A simulator's constraints; none for any other problem."""
    given = TypeAdapter(list[SimulatorConstraint]).validate_python(problem.get("constraints", []))
    return ConstraintFormulas(space, given, [one["name"] for one in problem.get("objectives", ())])
