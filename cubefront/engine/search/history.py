"""The convergence history. Its fronts are measured at the end, when the reference is known."""

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.core.state import Stateful, stored

_STEPS = 20


class History(Stateful):
    """A front at each twentieth of the run, and whenever the evaluations have doubled."""

    saved = stored("marks", "points", "next_fraction", "next_evaluations")

    def __init__(self, n_objectives: int) -> None:
        self.marks = np.empty((0, 3), np.int64)
        """For each front: evaluations, iterations, and where it ends in `points`."""
        self.points = np.empty((0, n_objectives))
        self.next_fraction = 0.0
        self.next_evaluations = 0

    def is_due(self, evaluations: int, fraction: float) -> bool:
        return fraction >= self.next_fraction or evaluations >= self.next_evaluations

    def add(self, evaluations: int, iterations: int, fraction: float, front: Matrix) -> None:
        self.points = np.concatenate((self.points, front))
        self.marks = np.vstack((self.marks, (evaluations, iterations, len(self.points))))
        self.next_fraction = (int(fraction * _STEPS + 1e-9) + 1) / _STEPS
        self.next_evaluations = 2 * evaluations

    def before(self, evaluations: int) -> list[tuple[int, int, Matrix]]:
        """The evaluations, iterations and front at each moment before this one."""
        fronts = np.split(self.points, self.marks[:, 2])
        return [
            (spent, iterations, front)
            for (spent, iterations, _), front in zip(self.marks.tolist(), fronts, strict=False)
            if spent < evaluations
        ]
