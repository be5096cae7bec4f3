"""The front of a mixed-integer linear program, a solve at a time.

First come the least values of the objectives, then the ends of the front, and then a point in
whichever zone is largest. A solve for a point gives each objective a positive weight and bounds
them only from above, so what it returns is Pareto-optimal.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubefront.algorithms.mathprog.program import Cuts, LinearProgram, Status, granularity
from cubefront.algorithms.mathprog.solver import Solver
from cubefront.algorithms.mathprog.zones import Zones
from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.core.kernels.normalization import MARGIN
from cubefront.core.rounding import ROUNDING
from cubefront.core.state import Stateful, stored

RESOLUTION = 1e-5
"""The share of an objective's range below which two values count as one."""

_WORK = 60_000  # nodes in all, for a program of up to `_SMALL` entries; a larger one gets fewer
_SMALL = 2_000
_ROOT = 40  # nodes that a solve costs before it branches
_NODES = 3_000  # in one solve, or with one objective:
_SCALAR_NODES = 15_000
_HEURISTIC_NODES = 50  # and once the proof is lost:
_HEURISTIC_GAP = 0.02  # of a zone
_COST_SCALE = 1_000  # so that the gap is far below the resolution
_GAP = 1e-6
_FLAT = 1e-14  # of an objective's terms: a range that is only rounding
_FLAT_RANGE = 1e-2  # of its terms: what counts as its range then
_SMALLEST_TERMS = 1e-4  # of its smallest factor: what its terms count as where they are 0
_AUGMENTATION = 0.01  # of the weighted sum, beside the Chebyshev term that aims at a zone's middle
_NARROWEST = 1e-3  # of the range: a zone's side, as far as weights go
_COARSE = 1.5  # times the front's true range
_OVERSIZED = 4  # times an even share of the front
_OUTSIDE = 1e-9  # what a zone beyond the reference point counts for


class Optimum(NamedTuple):
    values: Vector
    objectives: Vector
    terms: Vector
    """For each objective, the sum of its terms' magnitudes, without the constant."""


class LinearFront(Stateful):
    saved = stored(
        *("ideal", "ranges", "points", "zones", "work", "nodes"),
        lows="payoff",
        claims="targets",
        sure="certified",
        empty="no_solution",
    )

    def __init__(self, program: LinearProgram, reference: Vector | None, finite: bool) -> None:
        """With `finite`, every variable is discrete."""
        self._program, self._reference, self._finite = program, reference, finite
        self._factors = program.objectives.dense(len(program.integer))
        self._solver = Solver(program)
        self._constants = program.objectives.constants
        entries = len(program.constraints.factors) + np.count_nonzero(self._factors)
        self._node_cost = max(1.0, entries / _SMALL)
        m = len(self._constants)
        alone = np.eye(m, dtype=bool)
        self._ends = np.vstack((alone, ~alone)) if m > 2 else alone
        """The objectives that count at each end of the front: just one, or all but one."""
        self.payoff = np.empty((0, m))
        """The payoff table: for each end so far, a point at which those are least."""
        self.ideal, self.ranges = np.zeros(m), np.ones(m)
        self.points = np.empty((0, m))
        self.targets = np.empty((0, m))
        """Points that an optimal one is yet to weakly dominate. Infinity is no limit."""
        self.zones = Zones(m)
        self.work = 0.0
        self.nodes = 0
        """The nodes of the last solve, as an estimate for a solve that reports none."""
        self.certified = True
        """Whether every solve so far ended in a proof."""
        self.no_solution = False
        """Whether it ended with no point at all."""

    @cached_property
    def _granularities(self) -> Vector:
        integer = self._program.integer
        return np.array([0.0 if row[~integer].any() else granularity(row) for row in self._factors])

    @property
    def resolution(self) -> Vector:
        """How much better a value must be to count as better."""
        steps = self._granularities
        least = np.where(steps > 0, steps / 2, RESOLUTION * self.ranges)
        return np.maximum(least, 4 * ROUNDING * np.abs(self.ideal))

    @property
    def exhausted(self) -> bool:
        return self.no_solution or self.work >= _WORK

    def has(self, count: int) -> bool:
        """Whether it has so many points, or all that there are."""
        enough = len(self.points) >= count or not len(self.zones)
        return enough and not len(self.targets)

    def covered(self, points: Matrix, by: Matrix) -> Mask:
        """Which points are weakly dominated, to within the resolution."""
        limits = points[:, None] + self.resolution / 2
        return np.any(np.all(by <= limits, axis=2), axis=1)

    def step(self) -> Optimum | None:
        """One solve, and the new point if it gave one."""
        if len(self.payoff) < len(self._ends):
            return self._minimize(self._ends[len(self.payoff)])
        return self._reach_target() if len(self.targets) else self._explore()

    def _minimize(self, counted: Mask) -> Optimum | None:
        factors, alone = (counted / self.ranges) @ self._factors, len(counted) == 1
        found = self._solve(factors, None, _SCALAR_NODES if alone else _NODES)
        if found is None:
            self.no_solution, self.certified = True, self.certified and not len(self.payoff)
            return None
        self.payoff = np.vstack((self.payoff, found.objectives))
        if len(self.payoff) >= len(counted):
            self._set_ranges(found)
        if len(self.payoff) == len(self._ends) and not alone:
            self.targets = np.where(self._ends, self.payoff, np.inf)
        return self._add(found) if alone else None

    def _set_ranges(self, found: Optimum) -> None:
        self.ideal = self.payoff.min(axis=0)
        spreads = self.payoff.max(axis=0) - self.ideal
        units = np.abs(self._factors) * np.minimum(np.ptp(self._program.bounds, axis=0), 1)
        smallest = np.array([row[row > 0].min() if row.any() else 1 for row in units])
        terms = np.maximum(found.terms, _SMALLEST_TERMS * smallest)
        varies = spreads > _FLAT * (terms + np.abs(self._constants))
        self.ranges = np.where(varies, spreads, _FLAT_RANGE * terms)

    def _reach_target(self) -> Optimum | None:
        target, self.targets = self.targets[0], self.targets[1:]
        is_end = bool(np.isinf(target).any())
        limits = target + self._granularities / 2 + ROUNDING * (np.abs(target) + self.ranges)
        costs = self._weighted_sum(self.ranges)
        found = self._solve(costs, self._below(limits), _NODES)
        if found is None and is_end:  # One solver's end can be a rounding error past the other's.
            found = self._solve(costs, self._below(limits + self.resolution / 100), _NODES)
        if found is None:
            self.certified &= not is_end
            if not is_end:  # It beats them all by using an equality's tolerance.
                self.points = np.vstack((self.points, target))
            return None
        new = self._add(found)
        if is_end:
            self.payoff[-1 - len(self.targets)] = found.objectives
            if not len(self.targets):
                self._refine_ranges(found)
        return new

    def _refine_ranges(self, found: Optimum) -> None:
        """The first solves may have strayed far from the front, and so set too coarse a scale."""
        before = self.ranges
        self._set_ranges(found)
        if (before > _COARSE * self.ranges).any():
            self.points, self.zones = self.points[:0], Zones(len(self.ideal))
            self.targets = np.where(self._ends, self.payoff, np.inf)

    def _explore(self) -> Optimum | None:
        lows = self.zones.boxes(self.points, self.ideal)
        highs = np.minimum(self.zones.corners, self.ideal + (1 + MARGIN) * self.ranges)
        highs = np.where(highs > lows, highs, lows + MARGIN * self.ranges)
        weights = np.ones(len(lows))
        if self._reference is not None:
            inside = np.all(lows < self._reference, axis=1)
            highs[inside] = np.minimum(highs[inside], self._reference)
            weights[~inside] = _OUTSIDE
        volumes = weights * np.prod((highs - lows) / self.ranges, axis=1)
        at = self.zones.best(volumes)
        corner, high = self.zones.corners[at], highs[at]
        self.zones.trim(volumes)
        sides = np.maximum(high - lows[at], _NARROWEST * self.ranges)
        costs, cuts = self._weighted_sum(sides), self._below(corner - self.resolution)
        # A plain sum is quicker to prove, but on a flat stretch it cuts only a sliver off a zone.
        if not self._finite or self._is_oversized(volumes[at]):
            costs, cuts = self._toward_middle(costs, cuts, high, sides)
        found = self._solve(costs, cuts, _NODES)
        if found is None or np.any(found.objectives > corner - self.resolution / 2):
            self.zones.close(corner)
            self.certified &= found is None and bool(self.zones.all_kept or len(self.zones))
            return None
        # What is left of a zone that had no point deep inside it is a sliver, however wide.
        depth = max(float(((high - found.objectives) / sides).min()), RESOLUTION)
        return self._add(found, np.inf if self._finite else 2 * depth * volumes[at])

    def _is_oversized(self, volume: float) -> bool:
        """Whether a zone is far larger than so many points would leave if they lay evenly."""
        share_of_front = volume ** (1 - 1 / len(self.ideal))
        return bool(share_of_front * len(self.points) > _OVERSIZED)

    def _toward_middle(
        self, costs: Vector, cuts: Cuts, high: Vector, sides: Vector
    ) -> tuple[Vector, Cuts]:
        """On a flat stretch a weighted sum ends at an edge, so go down the diagonal instead."""
        factors = np.block(
            [[cuts.factors, np.zeros((len(cuts.limits), 1))], [self._factors, sides[:, None]]]
        )
        limits = np.append(cuts.limits, high - self._constants)
        return np.append(costs * _AUGMENTATION, -_COST_SCALE), Cuts(factors, limits)

    def _weighted_sum(self, sides: Vector) -> Vector:
        return (_COST_SCALE / sides) @ self._factors

    def _below(self, limits: Vector) -> Cuts:
        bounded = np.isfinite(limits)
        return Cuts(self._factors[bounded], (limits - self._constants)[bounded])

    def _solve(self, costs: Vector, cuts: Cuts | None, nodes: int) -> Optimum | None:
        heuristic = not self.certified and cuts is not None
        nodes = max(1, int((_HEURISTIC_NODES if heuristic else nodes) / self._node_cost))
        gap = _HEURISTIC_GAP * _COST_SCALE if heuristic and not len(self.targets) else _GAP
        # The first solves have no cuts, and as yet no scale for a gap or a resolution.
        gap, resolution = (0, None) if cuts is None else (gap, self.resolution)
        result = self._solver.solve(
            costs, cuts, nodes=nodes, gap=gap, resolution=resolution, prove=self.certified
        )
        self.nodes = self.nodes if result.nodes is None else result.nodes
        self.work += (_ROOT + self.nodes) * self._node_cost
        self.certified &= result.status is not Status.UNKNOWN
        if result.x is None:
            return None
        program, x = self._program, result.x[: self._factors.shape[1]]
        return Optimum(program.values(x), program.objectives(x), np.abs(self._factors) @ np.abs(x))

    def _add(self, found: Optimum, cap: float = np.inf) -> Optimum | None:
        if self.covered(found.objectives[None], self.points)[0]:
            return None
        self.points = np.vstack((self.points, found.objectives))
        self.ranges = np.maximum(self.ranges, found.objectives - self.ideal)
        self.zones.split(found.objectives, self.ideal + self.resolution, cap)
        return found
