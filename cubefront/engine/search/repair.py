"""Moving designs onto equality constraints.

An equality leaves a sliver that a random step almost never hits. So each new design is first
projected onto it, with the residuals and Jacobian of the nearest design already evaluated. One that
still misses takes three more steps of Broyden's method, each a counted evaluation, and further ones
for as long as it closes in fast. Equalities that are known in advance need none of this.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import TINY, Mask, Matrix
from cubefront.core.pareto.population import Population
from cubefront.core.state import Stateful, stored
from cubefront.problems.base import Problem

_FREE_RETRIES = 3
_MOST_RETRIES = 10
_ANCHORS = 200
_JACOBIAN_VALUES = 4_000_000
_LONGEST_STEP = 0.5
_PASSES = 4  # Each pins the columns that the one before pushed to a bound.
_RIDGE, _LARGEST_RESIDUAL = 1e-10, 1e6
_MOST_SPARE = 50  # designs in the first batch, beyond one for each column
_CONVERGING = 0.1  # of the last residual
_CLOSED = 1e-3  # of a predicted residual
_RANK_CUTOFF = 1e-6  # designs on a known equality differ across it only by rounding


class Tangents(NamedTuple):
    """Designs, each with its equalities' residuals and their estimated Jacobian."""

    designs: Matrix
    residuals: Matrix
    jacobians: NDArray[np.float64]

    def take(self, rows: Any) -> "Tangents":
        return Tangents(*(part[rows] for part in self))

    def predict(self, designs: Matrix) -> Matrix:
        return self.residuals + np.einsum("icj,ij->ic", self.jacobians, designs - self.designs)

    def moved_to(self, designs: Matrix, residuals: Matrix) -> "Tangents":
        """Broyden's update: the least change to each Jacobian that explains the new residuals."""
        step = designs - self.designs
        along = step / np.maximum((step * step).sum(axis=1, keepdims=True), 1e-24)
        error = residuals - self.predict(designs)
        jacobians = self.jacobians + error[:, :, None] * along[:, None]
        return Tangents(designs, residuals, jacobians)

    def project(self, designs: Matrix, movable: Mask) -> Matrix:
        """The nearest designs within the bounds at which the predicted residuals are 0.

        A value that lies on its bound, as the load of a unit that is off, stays there if it can.
        """
        loose = movable & (designs > 0) & (designs < 1)
        moved = self._project(designs, loose)
        before, after = (np.abs(self.predict(at)).max(axis=1) for at in (designs, moved))
        if (stuck := (after > _CLOSED * before) & (loose != movable).any(axis=1)).any():
            free = np.broadcast_to(movable, moved[stuck].shape)
            moved[stuck] = self.take(stuck)._project(designs[stuck], free)
        return moved

    def _project(self, designs: Matrix, free: Mask) -> Matrix:
        norms = np.maximum(np.abs(self.jacobians).max(axis=2), TINY)
        for _ in range(_PASSES):
            slopes = self.jacobians / norms[:, :, None] * free[:, None]
            gram = slopes @ slopes.transpose(0, 2, 1) + _RIDGE * np.eye(slopes.shape[1])
            misses = np.clip(self.predict(designs) / norms, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
            step = (np.linalg.solve(gram, misses[:, :, None]) * slopes).sum(axis=1)
            longest = np.abs(step).max(axis=1, keepdims=True)
            target = designs - step * (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP))
            designs = np.clip(np.where(np.isfinite(target), target, designs), 0, 1)
            if (inside := designs == target).all():
                break
            free = free & inside
        return designs


class Repair(Stateful):
    saved = stored("anchors", "bases", "held", "constraints", "rows", "retries")

    def __init__(self, problem: Problem, info: ProblemInfo, batch_size: int) -> None:
        no_designs, known = info.empty_population(), info.known.equalities if info.known else ()
        self._columns = np.flatnonzero(problem.tolerances >= 0)
        self._tolerances = problem.tolerances[self._columns]
        self._movable = problem.space.levels == 0
        needed = any(problem.constraint_names[column] not in known for column in self._columns)
        size = (len(self._columns), problem.space.width)
        self._first_batch = min(2 * size[1], size[1] + _MOST_SPARE) + 2
        values, rows = size[0] * max(size), max(batch_size, self._first_batch)
        self.active = needed and bool(self._movable.any()) and values * rows <= _JACOBIAN_VALUES
        self._capacity = min(_ANCHORS, _JACOBIAN_VALUES // max(values, 1))
        empty = Tangents(no_designs.designs, np.empty((0, size[0])), np.empty((0, *size)))
        self.anchors = empty
        """Recent designs that met the equalities, or until one does, that were evaluated."""
        self.bases = empty
        """For each design under evaluation, what its step was worked out from."""
        self.held = no_designs
        """The algorithm's batch, with the best try so far in each row."""
        self.constraints = np.empty((0, len(problem.constraints)))
        """The constraints' values for `held`."""
        self.rows = np.empty(0, np.int64)
        """The rows of `held` that are being tried again."""
        self.retries = 0

    def shortfall(self, count: int) -> int:
        """How many random designs a first batch lacks for the Jacobians to be fitted on it."""
        return 0 if len(self.anchors.designs) else max(self._first_batch - count, 0)

    def aim(self, designs: Matrix) -> Matrix:
        """A fresh batch, projected."""
        known = self.anchors.designs
        if not len(known):
            return designs
        distances = (known * known).sum(axis=1) - 2 * designs @ known.T
        self.bases = self.anchors.take(distances.argmin(axis=1))
        return self.bases.project(designs, self._movable)

    def retry(self) -> Matrix:
        return self.bases.project(self.bases.designs, self._movable)

    def learn(self, tried: Population, constraints: Matrix, room: int) -> None:
        """Take in a batch or its retries, and choose up to `room` rows to try again."""
        if len(self.rows):
            rows, self.retries = self.rows[: tried.size], self.retries + 1
            better = tried.violation <= self.held.violation[rows]
            for mine, theirs in zip(
                (*self.held, self.constraints), (*tried, constraints), strict=True
            ):
                mine[rows[better]] = theirs[better]
        else:
            rows, self.retries = np.arange(tried.size), 0
            self.held, self.constraints = tried.take(rows), constraints.copy()
        works = np.flatnonzero(np.isfinite(tried.violation))
        designs, residuals = tried.designs[works], constraints[works][:, self._columns]
        if len(self.anchors.designs):
            now = self.bases.take(works).moved_to(designs, residuals)
        else:
            now = _regress(designs, residuals)
        finite = np.isfinite(now.jacobians).all(axis=(1, 2))
        pool = Tangents(*map(np.concatenate, zip(now.take(finite), self.anchors, strict=True)))
        met = self._meets(pool)
        self.anchors = (pool.take(met) if met.any() else pool).take(slice(self._capacity))
        retried = finite & ~self._meets(now)
        if self.retries >= _FREE_RETRIES:
            before = np.abs(self.bases.residuals[works]).max(axis=1)
            retried &= np.abs(residuals).max(axis=1) < _CONVERGING * before
        again = np.flatnonzero(retried)[: room if self.retries < _MOST_RETRIES else 0]
        self.rows, self.bases = rows[works[again]], now.take(again)

    def _meets(self, points: Tangents) -> Mask:
        return np.all(np.abs(points.residuals) <= self._tolerances, axis=1)


def _regress(designs: Matrix, residuals: Matrix) -> Tangents:
    """First Jacobians, from a least-squares fit: a plane, bent along each axis if data allow."""
    count, width = designs.shape
    centred = designs - designs.mean(axis=0)
    bent = width if count > 2 * width + 1 else 0
    terms = np.hstack((np.ones((count, 1)), centred, centred[:, :bent] ** 2))
    weights = np.linalg.lstsq(terms, residuals, rcond=_RANK_CUTOFF)[0].T
    jacobians = np.tile(weights[:, 1 : width + 1], (count, 1, 1))
    jacobians[:, :, :bent] += 2 * weights[:, width + 1 :] * centred[:, None, :bent]
    return Tangents(designs, residuals, jacobians)
