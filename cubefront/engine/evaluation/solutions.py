"""Evaluated designs as users see them."""

from collections.abc import Mapping
from itertools import compress
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cubefront.catalog import AnyProblem
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.limits import enforce
from cubefront.core.spec import Spec
from cubefront.errors import InputError
from cubefront.problems.base import build_problem
from cubefront.problems.layout import Layout
from cubefront.problems.rows import HOLDS, Rows
from cubefront.problems.validation import CHECKED
from cubefront.results import Solution

_FIELDS = (
    "variables",
    "objectives",
    "constraints",
    "margins",
    "residuals",
    "details",
    "violation",
    "feasible",
    "error",
)


class EvaluationsSpec(Spec):
    """Designs to evaluate, feasible or not."""

    problem: Annotated[AnyProblem, CHECKED]
    """The problem that evaluates them."""
    designs: list[dict[str, Any]] = Field(min_length=1)
    """Each design's variables by name. Values must lie within the problem's bounds."""

    @model_validator(mode="after")
    def _designs_fit(self) -> Self:
        problem = build_problem(self.problem)
        limit = "max_refined_designs" if problem.refines else "max_designs"
        enforce(limit, len(self.designs), "designs")
        try:
            problem.space.read_all(self.designs)
        except InputError as error:
            raise error.under("designs") from None
        return self


def evaluate(request: EvaluationsSpec | Mapping[str, Any]) -> list[Solution]:
    """Evaluate designs as exactly as the problem can."""
    spec = EvaluationsSpec.parse(request)
    problem = spec.problem.build()
    values = problem.space.read_all(spec.designs)
    with np.errstate(all="ignore"):
        return to_solutions(problem, problem.explained(problem.observe(values, exact=True)))


def to_solutions(layout: Layout, rows: Rows) -> list[Solution]:
    """Rows that `Problem.explained` has completed."""
    excess, failed = layout.excess(rows.constraints), rows.failed
    missed = np.maximum(excess, 0.0)
    margins = np.where(rows.constraints == HOLDS, np.nan, 0.0 - excess)
    equal = layout.tolerances >= 0
    residuals = np.where(rows.constraints == HOLDS, np.nan, rows.constraints + 0.0)[:, equal]
    details = np.array([*rows.details.values()]).reshape(len(rows.details), rows.size).T
    columns = zip(
        layout.space.describe(rows.values),
        _named(layout.objective_names, rows.objectives + 0.0),
        _named(layout.constraint_names, missed),
        _named(layout.constraint_names, margins),
        _named([*compress(layout.constraint_names, equal)], residuals),
        _named(list(rows.details), details),
        _finite(np.where(failed, np.nan, missed.sum(axis=1))),
        (~failed & ~missed.any(axis=1)).tolist(),
        map(rows.errors.get, range(rows.size)),
        strict=True,
    )
    return [Solution(**dict(zip(_FIELDS, row, strict=True))) for row in columns]


def _named(names: list[str], numbers: Matrix) -> list[dict[str, float | None]]:
    return [dict(zip(names, row, strict=True)) for row in _finite(numbers)]


def _finite(numbers: Matrix | Vector) -> list[Any]:
    """As a record may hold them: null in place of NaN and infinity."""
    if not (finite := np.isfinite(numbers)).all():
        numbers = numbers.astype(object)
        numbers[~finite] = None
    return numbers.tolist()
