"""The `stagnation` stopping rule."""

import numpy as np

from cubefront.core.arrays import TINY, Matrix
from cubefront.core.kernels.normalization import MARGIN
from cubefront.core.state import Stateful, stored
from cubefront.indicators.yardstick import hypervolume, is_exact
from cubefront.job import Stagnation


class StagnationCheck(Stateful):
    saved = stored("front", "violation", "next_check")

    def __init__(self, rule: Stagnation | None, n_objectives: int) -> None:
        self._rule = rule or Stagnation()
        self.front = np.empty((0, n_objectives))
        self.violation = np.inf
        self.next_check = float(rule.evaluations) if rule else np.inf

    def check(self, evaluations: int, front: Matrix, violation: float) -> bool:
        """Whether the feasible front, or failing that the least violation, has barely improved."""
        before, violation_before = self.front, self.violation
        self.front, self.violation = front, violation
        self.next_check = float(evaluations + self._rule.evaluations)
        if not len(front):
            return (1 - self._rule.tolerance) * violation_before <= violation < np.inf
        return len(before) > 0 and _gain(before, front) <= self._rule.tolerance


def _gain(before: Matrix, after: Matrix) -> float:
    both = np.concatenate((before, after))
    ideal, nadir = both.min(axis=0), both.max(axis=0)
    if len(after) == 1:  # one point has no range, so its gain is measured against its own size
        return float(((nadir - ideal) / np.maximum(np.abs(nadir), TINY)).max())
    span = np.where(nadir > ideal, nadir - ideal, 1.0)
    reference, exact = np.full(len(span), 1 + MARGIN), is_exact(*both.shape)
    old, new = (hypervolume((f - ideal) / span, reference, exact=exact) for f in (before, after))
    return (new - old) / old
