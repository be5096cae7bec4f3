"""Choosing the front. That of a continued job is never worse than the one it came from."""

from typing import NamedTuple

import numpy as np

from cubefront.algorithms.mathprog.front import RESOLUTION
from cubefront.core.arrays import TINY, Indices, Mask, Matrix, Vector
from cubefront.core.kernels.assessment import assess
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.selection import best_subset, in_order
from cubefront.core.pareto.spacing import even_subset, far_apart
from cubefront.core.rounding import merge_ties
from cubefront.engine.search.front_archive import FrontArchive
from cubefront.indicators.yardstick import default_reference, hypervolume, is_exact
from cubefront.job import FrontSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows

_ROUNDING = 1e-9  # of an objective's range
_CLEARLY_MORE = 1.01  # times the hypervolume


class FrontSelector(NamedTuple):
    """How many designs to choose, and by which measure."""

    problem: Problem
    spec: FrontSpec
    reference: Vector | None
    inherited: Rows
    """The earlier front."""
    inherited_reference: Vector
    """Its reference point; empty if it had none, or the problem has changed since."""

    def shortlist(self, front_archive: FrontArchive, *, proven: bool) -> Rows:
        """The earlier front, then the search's own best and the designs that beat that front."""
        pool, previewed = front_archive.candidates()
        signs, inherited = self.problem.signs, self.inherited
        optimal = np.sort(_non_dominated(pool.objectives * signs, np.zeros(pool.size)))
        if proven and not self.problem.space.counts.all():
            optimal = optimal[~_nearly_dominated(pool.objectives[optimal] * signs)]
        pool, previewed = pool.take(optimal), previewed[optimal]
        favoured = previewed if pool.size else None
        pool = pool if pool.size else front_archive.near_misses.rows
        points = pool.objectives * signs
        chosen = self._subset(points, self.spec.size, favoured)
        if not inherited.size:
            return pool.take(chosen)
        if proven:
            inherited = pool.take(
                _successors(points, inherited.objectives * signs + _rounding(points))
            )
        elif pool.size and not self.problem.refines:  # A quick value cannot rule out an exact one.
            chosen = np.union1d(chosen, _successors(points, inherited.objectives * signs))
        best, known = pool.take(chosen), {values.tobytes() for values in inherited.values}
        new = np.array([values.tobytes() not in known for values in best.values], bool)
        return inherited.join(best.take(new))

    def front(self, shortlist: Rows, scales: Vector) -> tuple[Rows, bool]:
        """Those of a shortlist, maybe computed again, that belong on the front.

        The flag says that a clearly better choice gave way to the earlier front.
        """
        problem, results = self.problem, (shortlist.objectives, shortlist.constraints)
        points, violation, _, least = assess(
            *results, problem.signs, problem.tolerances, scales.copy()
        )
        if least == np.inf:
            return problem.no_rows(), False
        pool = _non_dominated(points, violation)
        chosen, held_back = self._subset(points[pool], self.spec.size), False
        earlier = points[np.flatnonzero(violation[: self.inherited.size] == 0)]
        if len(pool) > self.spec.size and len(earlier):
            chosen, held_back = self._no_worse_than(points[pool], chosen, earlier)
        return shortlist.take(pool[chosen]), held_back

    def _subset(self, points: Matrix, size: int, favoured: Mask | None = None) -> Indices:
        if self.spec.spacing == "even":
            return even_subset(points, size, self.reference)
        return best_subset(points, size, self.reference, favoured)

    def _no_worse_than(self, pool: Matrix, chosen: Indices, old: Matrix) -> tuple[Indices, bool]:
        """The chosen rows, changed as little as it takes to be no worse than the old points."""
        chosen = self._with_ends(pool, chosen, old)
        if not self._is_worse(pool[chosen], old):
            return chosen, False
        covering = _covering(pool, old, self.spec.size)
        shared = default_reference(pool) if self.reference is None else self.reference
        free, bound = (hypervolume(pool[rows], shared) for rows in (chosen, covering))
        # Wider bounds can extend a front, and its places are then missed at the old reference.
        if free > bound and not len(self.inherited_reference):
            return chosen, False
        return covering, free > _CLEARLY_MORE * bound

    def _with_ends(self, pool: Matrix, chosen: Indices, old: Matrix) -> Indices:
        """The chosen rows, where the least useful give way to the old ends that they lack."""
        lost = pool[chosen].min(axis=0) > old.min(axis=0)
        if not lost.any() or len(chosen) <= len(lost):
            return chosen
        rows = np.union1d(chosen, _successors(pool, old[old.argmin(axis=0)[lost]]))
        ends = np.unique(rows[pool[rows].argmin(axis=0)])
        rest = np.setdiff1d(rows, ends)
        rest = rest[self._subset(pool[rest], len(chosen) - len(ends))]
        return in_order(pool, np.concatenate((ends, rest)))

    def _is_worse(self, new: Matrix, old: Matrix) -> bool:
        """Whether it lost an end of the front, or hypervolume at either job's reference point."""
        if (new.min(axis=0) > old.min(axis=0)).any():
            return True
        references = [default_reference(new), default_reference(old), self.inherited_reference]
        references += [] if self.reference is None else [self.reference]
        exact = is_exact(*new.shape)
        return any(
            hypervolume(new, reference, exact=exact) < hypervolume(old, reference, exact=exact)
            for reference in references
            if len(reference)
        )


def _non_dominated(points: Matrix, violation: Vector) -> Indices:
    """Values that differ only by rounding count as equal here: 0.1 + 0.7 is no less than 0.8."""
    rows = non_dominated(points, violation)
    merged = np.column_stack([merge_ties(column) for column in points[rows].T])
    return rows[np.sort(non_dominated(merged, violation[rows]))]


def _rounding(points: Matrix) -> Vector:
    return _ROUNDING * np.ptp(points, axis=0)


def _nearly_dominated(points: Matrix) -> Mask:
    """A solver's real values can be worse by a rounding error, and so fail to dominate."""
    slack, gain = _rounding(points), RESOLUTION * np.ptp(points, axis=0)
    return np.array(
        [(points[(points <= p + slack).all(axis=1)] < p - gain).any() for p in points], bool
    )


def _successors(pool: Matrix, old: Matrix) -> Indices:
    """For each old point the best of those that are at least as good, or failing that any."""
    totals = _normalized(pool).sum(axis=1)
    return np.array([np.where((pool <= p).all(axis=1), totals, np.inf).argmin() for p in old])


def _normalized(points: Matrix) -> Matrix:
    return points / np.maximum(np.ptp(points, axis=0), TINY)


def _covering(pool: Matrix, old: Matrix, size: int) -> Indices:
    """The old points' successors, which are no worse by any measure.

    The places that are left go to the points farthest from those chosen.
    """
    return in_order(
        pool, far_apart(_normalized(pool), size, sorted(_successors(pool, old).tolist()))
    )
