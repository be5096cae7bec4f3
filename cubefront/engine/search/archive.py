"""The good designs among everything evaluated, in bounded memory."""

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.selection import quick_subset
from cubefront.core.state import Stateful, stored
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows


class Archive(Stateful):
    """Feasible designs. New batches are buffered in `waiting`: merging many at once is far cheaper.

    Reading the archive merges nothing, so how often it is read never changes it.
    """

    saved = stored("kept", "waiting")

    def __init__(self, layout: Layout) -> None:
        self.kept = self._none = layout.no_rows()
        self._batches = [self._none]
        self._violations: list[Vector] = [np.empty(0)]
        self.backlog = 0
        """How many designs are in `waiting`."""

    @property
    def waiting(self) -> Rows:
        if len(self._batches) > 1:
            rows = self._none.join(*self._batches)
            feasible = np.concatenate(self._violations) == 0
            self.waiting = rows if rows.size == self.backlog else rows.take(feasible)
        return self._batches[0]

    @waiting.setter
    def waiting(self, rows: Rows) -> None:
        self._batches, self._violations, self.backlog = [rows], [np.zeros(rows.size)], rows.size

    def add(self, rows: Rows, violation: Vector) -> None:
        self._batches.append(rows)
        self._violations.append(violation)
        self.backlog += len(violation) - int(np.count_nonzero(violation))

    def everything(self) -> Rows:
        return self.kept.join(self.waiting)

    def keep_only(self, rows: Rows) -> None:
        self.kept, self.waiting = rows, self._none


class LeastViolating(Stateful):
    """The least violating designs: the answer while nothing is feasible."""

    saved = stored("rows", "violation")

    def __init__(self, layout: Layout, capacity: int) -> None:
        self._signs, self._capacity = layout.signs, capacity
        self.rows, self.violation = layout.no_rows(), np.empty(0)

    def add(self, rows: Rows, violation: Vector) -> None:
        pool, violation = self.rows.join(rows), np.concatenate((self.violation, violation))
        points = pool.objectives * self._signs
        best = non_dominated(points, violation)
        best = best[quick_subset(points[best], self._capacity)]
        self.rows, self.violation = pool.take(best), violation[best]
