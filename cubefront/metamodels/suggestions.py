"""Asks the surrogate search what it would try next, had it evaluated the table's rows itself."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cubefront.algorithms.base import Algorithm
from cubefront.algorithms.mathprog.region import Region
from cubefront.algorithms.surrogate.budget import SurrogateBudget
from cubefront.algorithms.surrogate.search import Surrogate
from cubefront.core.arrays import Mask, Matrix
from cubefront.core.kernels.assessment import assess
from cubefront.core.kernels.random import generator
from cubefront.core.pareto.population import Population
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.engine.search.problem_info import problem_info
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.metamodels.results import MOST_SUGGESTIONS, Suggestions
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.formula.problem import FormulaProblem
from cubefront.problems.space import Space
from cubefront.problems.variables import Choice

_TRIES = 4
"""For each design wanted. A small space may have none left."""
_SAME = 1e-6


def suggest(spec: JobSpec, count: int) -> Suggestions:
    """For a resolved job whose Gaussian processes take its variables as their inputs."""
    problem = spec.problem.build()
    if not isinstance(problem, FormulaProblem) or not (models := _processes(problem)):
        raise InputError(
            "",
            "Only a job on a table has suggestions: a formula problem with a Gaussian-process "
            "model whose inputs are its variables.",
        )
    space, known = problem.space, _known(problem)
    values, failed = _simulated(space, list(models.values()))
    taken = space.encode(values)
    # The models' own formulas are only predictions, so the search must not take them as certain.
    shape = replace(problem_info(spec, problem), formulas=None, known=known, costly=True)
    shape = replace(shape, budget=len(values) + _TRIES * count + MOST_SUGGESTIONS)
    rng = generator(spec.seed or 0, 0)
    search = Surrogate(shape, rng, SurrogateBudget(shape.budget), initial_designs=2)
    _tell(search, problem, values, failed)

    wanted, serial = len(taken) + count, 0
    for _ in range(_TRIES * count):
        if len(taken) == wanted:
            break
        designs = search.ask(len(taken) / wanted, serial)
        serial += len(designs)
        for design in space.encode(space.decode(known.move(designs, rng) if known else designs)):
            if len(taken) < wanted and (np.abs(taken - design).max(axis=1) > _SAME).all():
                taken = np.vstack((taken, design))
    chosen = space.decode(taken[len(values) :])
    with np.errstate(all="ignore"):
        predicted = problem.explained(problem.observe(chosen, exact=True))
    return Suggestions(solutions=to_solutions(problem, predicted), results=list(models))


def _processes(problem: FormulaProblem) -> dict[str, FittedModel]:
    variables = {variable.name.lower() for variable in problem.space.variables}
    return {
        used.name: used.model
        for used in problem.models
        if used.model.process and {name.lower() for name in used.model.inputs} == variables
    }


def _known(problem: FormulaProblem) -> Region | None:
    """The constraints that no model has a part in."""
    algebra, predicted = problem.algebra, {model.step for model in problem.models}
    assert algebra
    rows = [row for row in algebra.rows if predicted.isdisjoint(algebra.graph.needed([row.step]))]
    return Region(problem.space, replace(algebra, rows=rows)) if rows else None


def _simulated(space: Space, models: list[FittedModel]) -> tuple[Matrix, Mask]:
    """The values of the table's designs that the variables allow, and which gave no result."""
    failed: dict[tuple[float, ...], bool] = {}
    for fails in (True, False):
        for model in models:
            assert model.process
            rows = model.process.failed if fails else model.process.rows
            failed |= dict.fromkeys(_as_values(space, model, rows), fails)
    return np.array(list(failed)).reshape(-1, space.width), np.array(list(failed.values()), bool)


def _as_values(
    space: Space, model: FittedModel, rows: list[list[float]]
) -> Iterator[tuple[float, ...]]:
    own = {name.lower(): name for name in model.inputs}
    for row in rows:
        cells, values = dict(zip(model.inputs, row, strict=True)), []
        for at, variable in enumerate(space.variables):
            value = cells[name := own[variable.name.lower()]]
            if not isinstance(variable, Choice):
                allowed = bool(space.lower[at] <= value <= space.upper[at])
            elif labels := variable.labels:
                label = model.labels[name][int(value)]
                allowed = label in labels
                value = labels.index(label) if allowed else value
            else:
                allowed = value in variable.values
            if not allowed:
                break
            values.append(value)
        else:
            yield tuple(values)


def _tell(search: Algorithm, problem: FormulaProblem, values: Matrix, failed: Mask) -> None:
    """At its own rows, a process gives what was observed, less the noise."""
    if not len(values):
        return
    objectives, constraints = problem.evaluate(values)
    objectives[failed] = np.nan
    scales = np.zeros(len(problem.constraints))
    minimized, violation, *_ = assess(
        objectives, constraints, problem.signs, problem.tolerances, scales
    )
    evaluated = Population(problem.space.encode(values), minimized, violation)
    sides = problem.two_sided(constraints, np.flatnonzero(problem.tolerances >= 0))
    inequalities = np.nan_to_num(np.hstack((constraints[:, problem.tolerances < 0], sides)))
    search.tell(evaluated, np.ascontiguousarray(inequalities), np.full(len(values), -1))
