"""Evaluated designs, as algorithms see them."""

from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated


class Population(NamedTuple):
    designs: Matrix
    """Points of the unit cube."""
    objectives: Matrix
    """Minimized and always finite."""
    violation: Vector
    """0 where feasible and infinite where the evaluation failed. All constraints weigh alike."""

    @classmethod
    def empty(cls, width: int, n_objectives: int) -> "Population":
        return cls(np.empty((0, width)), np.empty((0, n_objectives)), np.empty(0))

    @property
    def size(self) -> int:
        return len(self.violation)

    def take(self, rows: Indices) -> "Population":
        designs, objectives, violation = self
        return Population(designs.take(rows, 0), objectives.take(rows, 0), violation.take(rows))

    def join(self, *others: "Population") -> "Population":
        return Population(*map(np.concatenate, zip(self, *others, strict=True)))

    def front(self) -> "Population":
        """The non-dominated designs among those of least violation."""
        return self.take(non_dominated(self.objectives, self.violation))

    def feasible_front(self) -> "Population":
        rows = non_dominated(self.objectives, self.violation)
        return self.take(rows[self.violation.take(rows) == 0])
