"""The sum of squares of a formula over data, and its linear approximation at a point."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite, sqrt
from typing import NamedTuple, Self

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.fitting.scores import corrected_squares
from cubefront.problems.formula.language import Formula

_EPSILON = float(np.finfo(float).eps)
_BLOCK_VALUES = 8_000
SINGULAR = 1e-11
"""Below this, a singular value of the Jacobian with unit columns counts as 0; see `least_rank`."""
_RESOLVED = 8
"""In epsilons: below this, or the root of the number of rows, it is lost in rounding."""
_OF_RESIDUALS, _OF_TARGET = 0.1, 1e-5
"""Rounding error is harmless up to such a share of the residuals, or of the target's spread."""
_CONVERGED_STEP = 0.01
"""A fit has converged when the next step would be this many standard errors long."""


class OutOfTime(Exception):
    """The deadline has passed."""


class Box(NamedTuple):
    """The parameters' bounds, infinite where there are none."""

    lower: Vector
    upper: Vector

    @property
    def is_open(self) -> bool:
        return bool(np.isinf(self).all())

    def holds(self, parameters: Vector) -> bool:
        return bool((self.clip(parameters) == parameters).all())

    def clip(self, parameters: Vector) -> Vector:
        return np.clip(parameters, self.lower, self.upper)


@dataclass(frozen=True)
class Linearization:
    """All that least squares needs at one point, in a size that does not grow with the rows.

    `factor` is R from the QR decomposition of [residuals | Jacobian]. Rotating by Q keeps every
    length and angle, so the residuals become R's first column and the Jacobian the others.
    """

    parameters: Vector
    factor: Matrix
    row_count: int
    observed_norm: float
    spread: float
    """The length of the observed values about their mean."""
    box: Box
    least_rank: int

    @property
    def norm(self) -> float:
        """The length of the residual vector."""
        return float(self.factor[0, 0])

    @cached_property
    def on_bound(self) -> Mask:
        """The parameters on a bound that would do better beyond it. They count as fixed."""
        slopes, (lower, upper) = self.factor[0, 1:], self.box
        on_lower, on_upper = self.parameters <= lower, self.parameters >= upper
        return (on_lower & (slopes >= 0)) | (on_upper & (slopes <= 0))

    @cached_property
    def _decomposition(self) -> tuple[Vector, Matrix, Vector, Matrix]:
        """The SVD, with the Jacobian's columns scaled so that the parameters' units drop out."""
        lengths = np.hypot.reduce(self.factor[:, 1:], axis=0)
        lengths[lengths == 0] = 1
        columns = self.factor[:, 1:] / lengths * ~self.on_bound
        left, singular, right = np.linalg.svd(columns, full_matrices=False)
        needed = np.arange(len(singular)) < self.least_rank - self.on_bound.sum()
        resolved = singular > _EPSILON * max(_RESOLVED, sqrt(self.row_count))
        kept = (singular > SINGULAR) | (needed & resolved)
        return lengths, left[:, kept], singular[kept], right[kept]

    @property
    def rank(self) -> int:
        return len(self._decomposition[2])

    @property
    def full_rank(self) -> int:
        """The rank, counting the parameters on their bounds too."""
        return self.rank + int(self.on_bound.sum())

    @property
    def identifiable(self) -> Mask:
        """The parameters that take no part in any change that leaves the fitted values alone."""
        return (self._decomposition[3] ** 2).sum(axis=0) > 1 - 1e-9

    @property
    def deviation(self) -> float:
        """The residual standard deviation."""
        return self.norm / sqrt(max(self.row_count - self.rank, 1))

    @property
    def covariance_root(self) -> Matrix:
        """A matrix whose product with its transpose is (JᵀJ)⁻¹."""
        lengths, _, singular, right = self._decomposition
        return right.T / singular / lengths[:, None]

    @property
    def _reducible(self) -> Vector:
        return self._decomposition[1][0] * self.norm

    @property
    def after_step(self) -> Vector:
        """The parameters after a Gauss–Newton step within the bounds."""
        from scipy.optimize import lsq_linear

        plain = self.parameters - self.covariance_root @ self._reducible * ~self.on_bound
        if self.box.is_open or (not self.on_bound.any() and self.box.holds(plain)):
            return plain
        scale = self._decomposition[0] / (self.norm or 1.0)
        lower, upper = ((bound - self.parameters) * scale for bound in self.box)
        free = (lower < upper) & self.factor[:, 1:].any(axis=0)
        if not free.any():
            return self.parameters
        columns = (self.factor[:, 1:] / self._decomposition[0])[:, free]
        aim = -np.eye(len(columns))[0]
        found = lsq_linear(columns, aim, (lower[free], upper[free]), "bvls", tol=_EPSILON)
        step, side = np.zeros((2, len(free)))
        step[free], side[free] = found.x / scale[free], found.active_mask
        within = self.box.clip(self.parameters + step)
        return np.select([side < 0, side > 0], list(self.box), within)

    @property
    def offset(self) -> float:
        """The part of the residuals that the step would remove (Bates and Watts, 1981)."""
        return float(np.linalg.norm(self._reducible))

    @property
    def rounding(self) -> float:
        """The length of residuals that are only rounding error."""
        harmless = max(_OF_RESIDUALS * self.norm, _OF_TARGET * self.spread)
        return max(1000 * _EPSILON * self.observed_norm, min(self._cancellation, harmless))

    @cached_property
    def _cancellation(self) -> float:
        """The usual rounding error of the fitted values, which is large where terms cancel."""
        terms = np.hypot.reduce(self.factor[:, 1:], axis=0) * np.abs(self.parameters)
        return _EPSILON / 4 * float(terms.sum())

    @property
    def ill_conditioned(self) -> bool:
        """Whether 64 bits are too few to find the minimum, or to hold it."""
        return self.full_rank < self.least_rank or self._cancellation > self.rounding

    @property
    def converged(self) -> bool:
        stationary = self.offset <= _CONVERGED_STEP * self.deviation + self.rounding
        return stationary and not self.ill_conditioned


@dataclass(frozen=True)
class SumOfSquares:
    """A formula with its data. It works in blocks of rows, and checks the deadline between them."""

    formula: Formula
    text: str
    inputs: Matrix
    observed: Vector
    weights: Vector
    """What each row's residual is multiplied by: 1 over its standard deviation."""
    box: Box
    deadline: float
    least_rank: int = 0
    """So many directions are known to change the fitted values, however slightly."""

    def subset(self, rows: Indices | Mask) -> Self:
        return replace(
            self, inputs=self.inputs[rows], observed=self.observed[rows], weights=self.weights[rows]
        )

    def fitted(self, parameters: Vector) -> Vector:
        blocks = [self.formula(self.inputs[block], parameters) for block in self._blocks()]
        return np.concatenate(blocks)

    def residuals(self, parameters: Vector) -> Vector:
        return (self.fitted(parameters) - self.observed) * self.weights

    def norm(self, parameters: Vector) -> float:
        """The length of the residual vector; infinite where the formula is undefined."""
        norm = float(np.linalg.norm(self.residuals(parameters)))
        return norm if isfinite(norm) else inf

    def jacobian(self, parameters: Vector, block: slice = slice(None)) -> Matrix:
        # A value can exist where its slope does not, as for sqrt(a * x) at x = 0.
        slopes = self.formula.jacobian(self.inputs[block], parameters)
        return np.where(np.abs(slopes) < 1e300, slopes, 0.0)

    def linearize(self, parameters: Vector) -> Linearization:
        """Only for parameters at which the norm is finite."""
        factor = np.zeros((len(parameters) + 1,) * 2)
        for block in self._blocks():
            residuals = self.formula(self.inputs[block], parameters) - self.observed[block]
            rows = np.column_stack([residuals, self.jacobian(parameters, block)])
            rows *= self.weights[block, None]
            factor = np.asarray(np.linalg.qr(np.vstack([factor, rows]), mode="r"))
        factor[0] *= np.copysign(1, factor[0, 0])
        return Linearization(parameters.copy(), factor, *self.sizes, self.box, self.least_rank)

    @cached_property
    def sizes(self) -> tuple[int, float, float]:
        """The number of rows, and the length of the observed values about 0 and their mean."""
        spread = sqrt(corrected_squares(self.observed, self.weights))
        return len(self.observed), float(np.linalg.norm(self.observed * self.weights)), spread

    def check_deadline(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _blocks(self) -> Iterator[slice]:
        # A block this small stays in the cache, and its derivatives take a moment however long
        # the formula, so the deadline is checked often.
        columns = len(self.box.lower) + 1
        size = max(min(_BLOCK_VALUES, 10**9 // len(self.text)) // columns, 2 * columns)
        for start in range(0, len(self.observed), size):
            self.check_deadline()
            yield slice(start, start + size)
