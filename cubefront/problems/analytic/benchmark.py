"""What the standard test problems share: variables x1…, minimized objectives f1…, bare arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cubefront.core.arrays import Matrix
from cubefront.core.limits import within
from cubefront.core.spec import is_none
from cubefront.problems.base import Outputs, Problem, ProblemSpec, TrueFront
from cubefront.problems.layout import Constraint
from cubefront.problems.variables import Objective, Real

CURVE_POINTS = 2_000
SURFACE_POINTS = 5_000


VariableCount = Annotated[int, Field(ge=1), within("max_variables")]
ObjectiveCount = Annotated[int, Field(ge=2), within("max_objectives")]


class BenchmarkSpec(ProblemSpec):
    baseline: dict[str, Any] | None = Field(default=None, exclude_if=is_none)
    """A design to compare the front with. The search starts from it too."""

    def identity(self) -> dict[str, Any]:
        return {name: value for name, value in self.resolved() if name != "baseline"}


class Benchmark(Problem):
    def __init__(
        self,
        bounds: Sequence[tuple[float, float]],
        n_objectives: int,
        objectives: Callable[[Matrix], Matrix],
        true_front: Callable[[], TrueFront | None] = lambda: None,
        constraint: Callable[[Matrix], Matrix] | None = None,
        baseline: Mapping[str, Any] | None = None,
    ) -> None:
        """`constraint`, if there is one, takes the objectives and gives a single column."""
        super().__init__(
            [Real(name=f"x{i}", lower=low, upper=high) for i, (low, high) in enumerate(bounds, 1)],
            [Objective(name=f"f{i + 1}") for i in range(n_objectives)],
            [Constraint("c1")] if constraint else [],
            baseline,
        )
        self._objectives, self._constraint, self._true_front = objectives, constraint, true_front

    def evaluate(self, values: Matrix) -> Outputs:
        objectives = self._objectives(values)
        if self._constraint:
            return Outputs(objectives, self._constraint(objectives))
        return Outputs(objectives, np.empty((len(values), 0)))

    def true_front(self) -> TrueFront | None:
        return self._true_front()
