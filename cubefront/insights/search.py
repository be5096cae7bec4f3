"""Searches a model for the best designs at some places of a front, with and without eased limits.

A design's score at a target is Wierzbicki's achievement function: its worst objective, measured
from the target, and a little of their sum. The front itself may be short of the best, so an easing
is credited only with what the same search does not reach without it.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.insights.neighbourhood import SLACK, STEP, Neighbourhood, step_sizes

_SUM_WEIGHT = 1e-3
_GENERATIONS, _CHILDREN = 30, 600
_MOST_POLISHED_COLUMNS, _ITERATIONS = 150, 40
_DIFFERENCE, _FITTED_DIFFERENCE = 1e-7, 1e-4
_TRUSTED_REACH = 0.15  # of a variable's range: how far a fit is followed from a start
_PROMISING = 0.2  # of the front's extent: a design that is further behind is not polished
# Work is counted in estimated nanoseconds, so that the answer does not depend on the machine.
_EVOLUTION_WORK, _POLISH_WORK, _CALL_WORK = 5e8, 1.5e9, 3e5


class EasingSearch:
    """A case allows each comparison some excess. Case 0 is the problem as it stands."""

    def __init__(self, near: Neighbourhood, targets: Matrix, allowed: Matrix) -> None:
        """`targets` are objectives, and `allowed` has a row for each case."""
        self._near, self._model, self._allowed = near, near.model, allowed
        self._targets, self._free = targets / near.scales, near.model.space.counts == 0
        self._work = 0.0
        self.scores = np.full((len(allowed), len(targets)), np.inf)
        """The best for each case and target. An eased case holds only designs that need it."""
        self.points = np.tile(near.designs[0], (*self.scores.shape, 1))
        self.judged = np.full(len(targets), not self._free.any())
        """The targets that the work sufficed for, and that have a design without easing."""
        self.solved = np.full(len(allowed), not self._free.any())
        """The cases in which the solver has converged."""

    def run(self, starts: Matrix) -> None:
        """`starts` has a design near each target."""
        self._offer(self._near.known)
        if self._model.exact:  # Far from its data, a fit has optima that are not there.
            self._evolve()
        self._work = 0.0
        for target, start in enumerate(starts):
            if self._work > _POLISH_WORK:
                break
            self._finish(target, start)
            self.judged[target] = True
        self.judged &= np.isfinite(self.scores[0])

    def _offer(self, points: Matrix) -> None:
        objectives, excess = self._evaluate(points)
        excess -= SLACK * self._near.slopes
        missed = excess > 0
        worked = np.isfinite(objectives).all(axis=1) & ~np.isnan(excess).any(axis=1)
        counts = missed.sum(axis=1)
        for case, allowed in enumerate(self._allowed):
            own = np.flatnonzero(allowed)
            within = (missed[:, own] & (excess[:, own] <= allowed[own])).sum(axis=1)
            rows = np.flatnonzero(worked & (counts == within) & ((counts > 0) == (case > 0)))
            if not len(rows):
                continue
            scores = _achievement(objectives[rows] - self._targets[:, None])
            best = scores.argmin(axis=1)
            better = scores.min(axis=1) < self.scores[case]
            self.scores[case, better] = scores.min(axis=1)[better]
            self.points[case, better] = points[rows[best[better]]]
            self._work += 10 * scores.size * len(self._near.scales)

    def _evaluate(self, points: Matrix) -> tuple[Matrix, Matrix]:
        self._work += _CALL_WORK + len(points) * self._model.cost
        objectives, excess = self._model(points)
        return objectives / self._near.scales, excess

    def _evolve(self) -> None:
        """Mutate and cross the best so far. It finds what takes several steps at once."""
        rng, space = np.random.default_rng(0), self._model.space
        steps, shape = step_sizes(space), (_CHILDREN, space.width)
        for _ in range(_GENERATIONS):
            parents = self.points[np.isfinite(self.scores)]
            if self._work > _EVOLUTION_WORK or not len(parents):
                return
            first, second = parents[rng.integers(len(parents), size=(2, _CHILDREN))]
            crossed = rng.random(shape) < rng.choice([0, 0, 0.5], (_CHILDREN, 1))
            mutated = rng.random(shape) < rng.uniform(1, 3, (_CHILDREN, 1)) / space.width
            children = np.where(crossed, second, first)
            children += mutated * steps * rng.standard_cauchy(shape)
            self._offer(self._model.snapped(children))

    def _finish(self, target: int, start: Vector) -> None:
        """Polish each case's best, and then try to match what it gains without easing."""
        scores, points = self.scores[:, target], self.points[:, target]
        self._polish(0, target, points[0] if np.isfinite(scores[0]) else start)
        if not np.isfinite(scores[0]):
            return
        for case, point in [*self._eased_starts(target)]:
            self._polish(case, target, point)
        for case in np.flatnonzero(scores < scores[0]).tolist():
            differing = np.eye(len(start), dtype=bool)[points[case] != points[0]]
            undone = np.where(differing, points[0], points[case])
            stepped = points[case] + self._near.discrete_moves
            self._offer(self._model.snapped(np.vstack((undone, stepped))))
            self._polish(0, target, points[case])
            if (points[case] != points[0])[~self._free].any():
                self._polish(0, target, points[0])

    def _eased_starts(self, target: int) -> Iterator[tuple[int, Vector]]:
        scores, points = self.scores[:, target], self.points[:, target]
        slopes, discrete = self._near.slopes, self._near.discrete_moves
        around = np.vstack((points[0], self._model.snapped(points[0] + discrete)))
        objectives, excess = self._evaluate(around)
        order = np.argsort(_achievement(objectives - self._targets[target]), kind="stable")
        for case, allowed in enumerate(self._allowed[1:], 1):
            own = allowed > 0
            if (excess[0, own] > -slopes[own]).any():
                yield case, around[0]
            # A step over the limit may break others too, which the real variables can then mend.
            over = (excess[order][:, own] > SLACK * slopes[own]).any(axis=1)
            yield from ((case, around[row]) for row in order[over][:2])
            elsewhere = np.abs(points[case] - points[0]).max() > 5 * STEP
            if elsewhere and scores[case] < scores[0] + _PROMISING:
                yield case, points[case].copy()

    def _polish(self, case: int, target: int, start: Vector) -> None:
        """SLSQP over the real variables and the worst objective's level, which is the last."""
        free: Mask = self._free
        if not 0 < free.sum() <= _MOST_POLISHED_COLUMNS:
            return
        width, count, start = int(free.sum()), len(self._near.scales), start.copy()
        exact = self._model.exact
        reach, difference = (1, _DIFFERENCE) if exact else (_TRUSTED_REACH, _FITTED_DIFFERENCE)
        units = np.where(self._near.slopes > 0, self._near.slopes / STEP, 1.0)

        @lru_cache(maxsize=1)
        def linearized(*at: float) -> tuple[Vector, Matrix]:
            """The objectives and the comparisons, and their slopes."""
            steps = np.where(np.array(at) > 0.5, -difference, difference)
            points = np.tile(start, (width + 1, 1))
            points[:, free] = np.clip(at, 0, 1) + np.vstack((np.zeros(width), np.diag(steps)))
            objectives, excess = self._evaluate(points)
            excess = (excess - self._allowed[case]) / units
            results = np.hstack((objectives - self._targets[target], excess))
            self._work += width**2 * (width + results.shape[1])
            results = np.nan_to_num(results, nan=1e6, posinf=1e6, neginf=1e6)
            return results[0], ((results[1:] - results[0]) / steps[:, None]).T

        level = (np.arange(count + len(units)) < count).astype(float)

        def score(x: Vector) -> tuple[float, Vector]:
            values, slopes = (_SUM_WEIGHT * own[:count].sum(0) for own in linearized(*x[:-1]))
            return x[-1] + values, np.append(slopes, 1)

        room = {
            "type": "ineq",
            "fun": lambda x: level * x[-1] - linearized(*x[:-1])[0],
            "jac": lambda x: np.column_stack((-linearized(*x[:-1])[1], level)),
        }
        best = self.points[0, target] if np.isfinite(self.scores[0, target]) else start
        ends = np.minimum(start, best)[free] - reach, np.maximum(start, best)[free] + reach
        found = minimize(
            score,
            np.append(start[free], linearized(*start[free])[0][:count].max()),
            jac=True,
            method="SLSQP",
            bounds=[*np.clip(ends, 0, 1).T, (None, None)],
            constraints=room,
            options={"maxiter": _ITERATIONS, "ftol": 1e-10 if exact else 1e-6},
        )
        self.solved[case] |= found.success
        if np.isfinite(found.x).all():
            start[free] = np.clip(found.x[:-1], 0, 1)
            self._offer(start[None])


def _achievement(gaps: Matrix) -> Matrix:
    return gaps.max(axis=-1) + _SUM_WEIGHT * gaps.sum(axis=-1)
