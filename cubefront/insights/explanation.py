"""A result's insights: from the model itself where that is cheap, and otherwise from the record."""

from collections.abc import Mapping, Sequence
from contextvars import Context
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from cubefront.catalog import SIMULATORS, reopen_problem
from cubefront.core.arrays import Matrix
from cubefront.dam.load_cases import NONCIRCULAR
from cubefront.errors import InputError, quoted, quoted_names
from cubefront.insights.results import AtBounds, Easing, Insights
from cubefront.problems.base import Problem
from cubefront.problems.layout import Constraint
from cubefront.problems.simulator.formulas import ConstraintFormulas
from cubefront.problems.simulator.parts import SimulatorConstraint
from cubefront.problems.space import Space
from cubefront.problems.variables import Permutation, Variable
from cubefront.results import Front, Result, Solution

MOST_EVALUATIONS = 5_000
"""Of a record's, the first so many are looked at."""
_EARLY_DESIGNS = 50
_RESTING = 0.02  # of the room that a constraint usually leaves
_AT_BOUND = 0.005  # of a variable's range


class _Opened(NamedTuple):
    """What is known of a problem without running a simulator, or reading its files."""

    space: Space
    constraints: Sequence[Constraint]
    formulas: ConstraintFormulas
    """A simulator's; none for any other problem."""
    cheap: Problem | None
    """The problem itself, if it may be evaluated at will."""
    limits: Sequence[tuple[str, ...]]
    """The constraints' names. Those that share one limit stand together."""


@np.errstate(all="ignore")
def explain(result: Result) -> Insights:
    """Which variables matter, and which limits and bounds hold the front back."""
    if result.spec is None:
        raise InputError("spec", "This result does not say what its problem was.")
    problem = Context().run(_open, result.spec["problem"])  # free of any server's limits
    space = problem.space
    worked = [s for s in result.evaluations[:MOST_EVALUATIONS] if s.violation is not None]
    front = result.front.solutions if result.front.feasible else []
    values = space.read_all([solution.variables for solution in front], bounded=False)
    insights = _importance(space, problem.cheap, list(result.front.goals), worked)
    total = result.metrics.evaluations + result.metrics.earlier_evaluations
    seen = min(len(result.evaluations), MOST_EVALUATIONS)
    if insights.importance and insights.importance_source == "record" and seen < total:
        insights.warnings.append(f"The shares rest on the first {seen:,} of {total:,} evaluations.")
    if not front:
        insights.warnings.append("With no feasible design, there is no front for limits to hold.")
        return insights
    insights.at_bounds = _at_bounds(space, values)
    _add_easing(insights, problem, result.front, worked)
    return insights


def _open(spec: Mapping[str, Any]) -> _Opened:
    if spec["type"] in SIMULATORS:
        space = Space(TypeAdapter(list[Variable]).validate_python(spec["variables"]))
        given = TypeAdapter(list[SimulatorConstraint]).validate_python(spec.get("constraints", []))
        formulas = ConstraintFormulas(space, given, [one["name"] for one in spec["objectives"]])
        limits = [(one.name,) for one in formulas.columns]
        return _Opened(space, formulas.columns, formulas, None, limits)
    problem = reopen_problem(spec).build()
    shared: dict[str, tuple[str, ...]] = {}
    for name in problem.constraint_names:
        # A dam's limit on a factor of safety holds on circles and on other surfaces alike.
        limit = name.removeprefix(NONCIRCULAR) if problem.refines else name
        shared[limit] = (*shared.get(limit, ()), name)
    space, cheap = problem.space, None if problem.refines else problem
    formulas = ConstraintFormulas(space, [], [])
    return _Opened(space, problem.constraints, formulas, cheap, [*shared.values()])


def _add_easing(
    insights: Insights, problem: _Opened, front: Front, worked: Sequence[Solution]
) -> None:
    from cubefront.insights.easing import study_easing
    from cubefront.insights.models import CheapModel, RecordModel

    space, constraints, formulas, cheap, limits = problem
    if not constraints:
        return
    model = CheapModel(cheap) if cheap else RecordModel(space, front, worked, constraints, formulas)
    findings = study_easing(model, front, limits)
    for constraint in constraints:
        name = constraint.name
        easing, share = findings.get(name) or _from_margins(constraint, space, front, worked)
        insights.easing[name] = easing
        if share is not None:
            insights.binding[name] = float(share)
    if unknown := [name for name, easing in insights.easing.items() if easing.helps is None]:
        insights.warnings.append(
            f"It is not known whether easing {quoted_names(unknown)} would improve the front. To "
            "find out, ease one and continue the job."
        )


def _from_margins(
    constraint: Constraint, space: Space, front: Front, worked: Sequence[Solution]
) -> tuple[Easing, float | None]:
    """With no model of a constraint, its margins tell only how much of the front rests on it."""
    own, seen = (
        np.array([one.margins.get(constraint.name) for one in solutions], float)
        for solutions in (front.solutions, worked)
    )
    usual = seen[seen > 0][:_EARLY_DESIGNS]  # Early designs are the least drawn toward the limits.
    if constraint.tolerance is not None:
        return Easing(helps=None), 1.0
    if np.isnan(own).any() or not len(usual):
        return Easing(helps=None), None
    share = float(np.mean(own <= _RESTING * np.median(usual)))
    # One step of a discrete variable may take more than any margin.
    if share or (space.counts > 1).any():
        return Easing(helps=None), share or None
    return Easing(helps=False), 0.0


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
