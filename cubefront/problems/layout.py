"""A problem's columns: all that it takes to read its results."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.limits import enforce
from cubefront.errors import InputError
from cubefront.problems.rows import Rows
from cubefront.problems.space import Space
from cubefront.problems.variables import Objective, Variable, refuse_repeats
from cubefront.results import Goal


@dataclass(frozen=True)
class Constraint:
    """An inequality holds where its value is ≤ 0; an equality where |value| ≤ `tolerance`."""

    name: str
    tolerance: float | None = None


def signs_of(goals: Iterable[Goal]) -> Vector:
    """What turns objectives with these goals into minimized ones, and back."""
    return np.array([1.0 if goal == "minimize" else -1.0 for goal in goals])


class Layout:
    """Variables, objectives and constraints, without the means to evaluate them."""

    def __init__(
        self,
        variables: Sequence[Variable],
        objectives: Sequence[Objective],
        constraints: Sequence[Constraint] = (),
    ) -> None:
        enforce("max_objectives", len(objectives), "objectives")
        enforce("max_constraints", len(constraints), "constraints")
        self.space = Space(variables)
        self.objectives = tuple(objectives)
        self.constraints = tuple(constraints)
        self.objective_names = [objective.name for objective in objectives]
        self.constraint_names = [constraint.name for constraint in constraints]
        refuse_repeats("objectives", [*self.space.columns, *self.objective_names])
        refuse_repeats("constraints", self.constraint_names)
        self.signs: Vector = signs_of(objective.goal for objective in objectives)
        self.tolerances: Vector = np.array(
            [-1.0 if c.tolerance is None else c.tolerance for c in constraints], dtype=float
        )
        """Each equality's tolerance, and -1 for each inequality."""

    @property
    def row_size(self) -> int:
        """How many numbers an evaluated design has."""
        return self.space.width + len(self.objectives) + len(self.constraints)

    @property
    def units(self) -> dict[str, str]:
        """Those of the variables' columns and the objectives that have one."""
        space = self.space
        owners = (variable for variable in space.variables for _ in range(variable.size or 1))
        named = (
            *zip(space.column_names, owners, strict=True),
            *((o.name, o) for o in self.objectives),
        )
        return {name: part.unit for name, part in named if part.unit}

    def no_rows(self) -> Rows:
        widths = self.space.width, len(self.objectives), len(self.constraints)
        values, objectives, constraints = (np.empty((0, width)) for width in widths)
        return Rows(values, objectives, constraints)

    def allows(self, values: Vector) -> bool:
        """Whether a design is within the bounds, and on its steps."""
        try:
            self.space.read(self.space.describe(values[None])[0])
        except InputError:
            return False
        return True

    def failures(self, values: Matrix, reason: str) -> Rows:
        """These designs as failed."""
        objectives, constraints = (
            np.full((len(values), len(columns)), np.nan)
            for columns in (self.signs, self.tolerances)
        )
        return Rows(values, objectives, constraints, {}, dict.fromkeys(range(len(values)), reason))

    def excess(self, constraints: Matrix) -> Matrix:
        """Constraints' values with each equality as an inequality, which holds at 0 or below."""
        return np.where(self.tolerances < 0, constraints, np.abs(constraints) - self.tolerances)

    def two_sided(self, constraints: Matrix, equalities: Indices) -> Matrix:
        """These columns of constraints' values as inequalities: the upper sides, then the lower."""
        residuals, tolerances = constraints.take(equalities, 1), self.tolerances[equalities]
        return np.hstack((residuals - tolerances, -residuals - tolerances))

    def to_bytes(self) -> bytes:
        objectives = [o.model_dump(include=set(Objective.model_fields)) for o in self.objectives]
        return to_json([self.space.variables, objectives, list(map(astuple, self.constraints))])

    @staticmethod
    def from_bytes(data: bytes) -> "Layout":
        variables, objectives, constraints = json.loads(data)
        return Layout(
            TypeAdapter(list[Variable]).validate_python(variables),
            list(map(Objective.model_validate, objectives)),
            [Constraint(*constraint) for constraint in constraints],
        )
