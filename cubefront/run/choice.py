"""Choosing the front. That of a continued job is never worse than the one it came from."""

from typing import NamedTuple

import numpy as np

from cubefront.base.arrays import TINY, Indices, Mask, Matrix, Vector
from cubefront.fronts.selection import best_subset
from cubefront.fronts.spacing import even_subset, far_apart
from cubefront.indicators.yardstick import default_reference, hypervolume, is_exact
from cubefront.job import FrontSpec
from cubefront.kernels.assessment import assess
from cubefront.kernels.dominance import non_dominated
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.programming.front import RESOLUTION
from cubefront.run.keeper import Keeper

_ROUNDING = 1e-9  # of an objective's range


class Choice(NamedTuple):
    """How many designs to choose, and by which measure."""

    problem: Problem
    spec: FrontSpec
    reference: Vector | None
    inherited: Rows
    """The earlier front."""
    inherited_reference: Vector
    """Its reference point; empty if it had none."""

    def shortlist(self, keeper: Keeper, *, proven: bool) -> Rows:
        """The earlier front, then the search's own best and the designs that beat that front."""
        pool, previewed = keeper.candidates()
        signs, inherited = self.problem.signs, self.inherited
        if proven:
            optimal = ~_all_but_beaten(pool.objectives * signs)
            pool, previewed = pool.take(optimal), previewed[optimal]
        favoured = previewed if pool.size else None
        pool = pool if pool.size else keeper.near_misses.rows
        points = pool.objectives * signs
        chosen = self._subset(points, favoured)
        if not inherited.size:
            return pool.take(chosen)
        if proven:
            inherited = pool.take(_heirs(points, inherited.objectives * signs + _rounding(points)))
        elif pool.size and not self.problem.refines:  # A quick value cannot rule out an exact one.
            chosen = np.union1d(chosen, _heirs(points, inherited.objectives * signs))
        best, known = pool.take(chosen), {values.tobytes() for values in inherited.values}
        new = np.array([values.tobytes() not in known for values in best.values], bool)
        return inherited.join(best.take(new))

    def front(self, shortlist: Rows, scales: Vector) -> Rows:
        """Those of a shortlist, maybe computed again, that belong on the front."""
        problem, results = self.problem, (shortlist.objectives, shortlist.constraints)
        points, violation, _, least = assess(
            *results, problem.signs, problem.tolerances, scales.copy()
        )
        if least == np.inf:
            return problem.no_rows()
        pool = non_dominated(points, violation)
        chosen = pool[self._subset(points[pool])]
        earlier = points[np.flatnonzero(violation[: self.inherited.size] == 0)]
        if (
            len(pool) > self.spec.size
            and len(earlier)
            and self._falls_behind(points[chosen], earlier)
        ):
            chosen = pool[_covering(points[pool], earlier, self.spec.size)]
        return shortlist.take(chosen)

    def _subset(self, points: Matrix, favoured: Mask | None = None) -> Indices:
        if self.spec.spacing == "even":
            return even_subset(points, self.spec.size, self.reference)
        return best_subset(points, self.spec.size, self.reference, favoured)

    def _falls_behind(self, new: Matrix, old: Matrix) -> bool:
        """Whether it has less hypervolume in either job's frame, or lost an end of the front."""
        if (new.min(axis=0) > old.min(axis=0)).any():
            return True
        frames = [default_reference(new), default_reference(old), self.inherited_reference]
        frames += [] if self.reference is None else [self.reference]
        exact = is_exact(*new.shape)
        return any(
            hypervolume(new, frame, exact=exact) < hypervolume(old, frame, exact=exact)
            for frame in frames
            if len(frame)
        )


def _rounding(points: Matrix) -> Vector:
    return _ROUNDING * np.ptp(points, axis=0)


def _all_but_beaten(points: Matrix) -> Mask:
    """A solver's better design can be worse by a rounding error, and so fail to dominate."""
    slack, gain = _rounding(points), RESOLUTION * np.ptp(points, axis=0)
    return np.array(
        [(points[(points <= p + slack).all(axis=1)] < p - gain).any() for p in points], bool
    )


def _heirs(pool: Matrix, old: Matrix) -> Indices:
    """For each old point the best of those that are at least as good, or failing that any."""
    totals = _unit(pool).sum(axis=1)
    return np.array([np.where((pool <= p).all(axis=1), totals, np.inf).argmin() for p in old])


def _unit(points: Matrix) -> Matrix:
    return points / np.maximum(np.ptp(points, axis=0), TINY)


def _covering(pool: Matrix, old: Matrix, size: int) -> Indices:
    """The old points' heirs, which no measure can count a loss.

    The places that are left go to the points farthest from those chosen.
    """
    rows = far_apart(_unit(pool), size, sorted(_heirs(pool, old).tolist()))
    return rows[np.lexsort(pool[rows].T[::-1])]
