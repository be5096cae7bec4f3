"""Asks the surrogate search what it would try next, had it evaluated the table's rows itself."""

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
"""Attempts for each suggestion. A small space may have no new design left."""
_DUPLICATE = 1e-6


def suggest(spec: JobSpec, count: int) -> Suggestions:
    """For a resolved job whose Gaussian processes take its variables as their inputs."""
    problem = spec.problem.build()
    if not isinstance(problem, FormulaProblem) or not (models := _gaussian_processes(problem)):
        raise InputError(
            "",
            "Only a job on a table has suggestions: a formula problem with a Gaussian-process "
            "model whose inputs are its variables.",
        )
    space, known = problem.space, _input_constraints(problem)
    values, failed = _table_designs(space, list(models.values()))
    taken = space.encode(values)
    # The models' own formulas are only predictions, so the search must not take them as certain.
    info = replace(problem_info(spec, problem), formulas=None, known=known, costly=True)
    info = replace(info, budget=len(values) + _TRIES * count + MOST_SUGGESTIONS)
    rng = generator(spec.seed or 0, 0)
    search = Surrogate(info, rng, SurrogateBudget(info.budget), initial_designs=2)
    _tell(search, problem, values, failed)

    wanted, serial = len(taken) + count, 0
    for _ in range(_TRIES * count):
        if len(taken) == wanted:
            break
        designs = search.ask(len(taken) / wanted, serial)
        serial += len(designs)
        for design in space.encode(space.decode(known.move(designs, rng) if known else designs)):
            if len(taken) < wanted and (np.abs(taken - design).max(axis=1) > _DUPLICATE).all():
                taken = np.vstack((taken, design))
    chosen = space.decode(taken[len(values) :])
    with np.errstate(all="ignore"):
        predicted = problem.explained(problem.observe(chosen, exact=True))
    return Suggestions(solutions=to_solutions(problem, predicted), results=list(models))


def _gaussian_processes(problem: FormulaProblem) -> dict[str, FittedModel]:
    variables = {variable.name.lower() for variable in problem.space.variables}
    return {
        used.name: used.model
        for used in problem.models
        if used.model.process and {name.lower() for name in used.model.inputs} == variables
    }


def _input_constraints(problem: FormulaProblem) -> Region | None:
    """The constraints that depend on no model, and so are known exactly."""
    algebra, predicted = problem.algebra, {model.step for model in problem.models}
    assert algebra
    rows = [row for row in algebra.rows if predicted.isdisjoint(algebra.graph.needed([row.step]))]
    return Region(problem.space, replace(algebra, rows=rows)) if rows else None


def _table_designs(space: Space, models: list[FittedModel]) -> tuple[Matrix, Mask]:
    """The values of the table's designs that the variables allow, and which gave no result."""
    failed: dict[tuple[float, ...], bool] = {}
    for fails in (True, False):
        for model in models:
            assert model.process
            rows = _as_values(space, model, model.process.failed if fails else model.process.rows)
            failed |= dict.fromkeys(map(tuple, rows), fails)
    return np.array(list(failed)).reshape(-1, space.width), np.array(list(failed.values()), bool)


def _as_values(space: Space, model: FittedModel, rows: list[list[float]]) -> Matrix:
    """A model's rows in the order and the encoding of the variables, without those not allowed."""
    own = {name.lower(): name for name in model.inputs} | {name: name for name in model.inputs}
    names = [own.get(variable.name) or own[variable.name.lower()] for variable in space.variables]
    cells = dict(zip(model.inputs, np.reshape(rows, (-1, len(model.inputs))).T, strict=True))
    values = np.column_stack([cells[name] for name in names])
    for at, (variable, column) in enumerate(zip(space.variables, values.T, strict=True)):
        if not isinstance(variable, Choice):
            column[(column < space.lower[at]) | (column > space.upper[at])] = np.nan
        elif variable.labels:
            codes = {label: code for code, label in enumerate(variable.labels)}
            labels = model.labels[names[at]]
            column[:] = [codes.get(labels[int(index)], np.nan) for index in column]
        else:
            column[~np.isin(column, np.array(variable.values))] = np.nan
    return values[~np.isnan(values).any(axis=1)]


def _tell(search: Algorithm, problem: FormulaProblem, values: Matrix, failed: Mask) -> None:
    """Tell the search the table's rows, as the models give them: without their noise."""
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
