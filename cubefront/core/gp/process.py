"""A Gaussian process, given its observations and hyperparameters.

Its constant mean and its amplitude are estimated in closed form (ordinary kriging), so the targets
may have any offset and scale, and a prediction follows Student's t.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, lapack
from scipy.special import stdtrit

from cubefront.core.arrays import TINY, Indices, Mask, Matrix, Vector
from cubefront.core.gp.covariance import correlations, length_slopes, scaled_distances
from cubefront.core.threads import one_thread

_LEAST_NOISE = 1e-12  # always on the diagonal, to keep the correlations positive definite
_JITTERS = _LEAST_NOISE * 100.0 ** np.arange(7)
_LEAST_FREEDOM = 1 / 3  # of the rows' degrees of freedom, however many hyperparameters there are
_BLOCK = 2**14  # correlations computed at once, which stay in the processor's cache
_LEAST_BLOCK_ROWS = 64


class Observations(NamedTuple):
    inputs: Matrix
    """A row for each observation, in any units. A label is any number that stands for it."""
    targets: Vector
    labels: Mask
    """The columns whose values have no order."""
    weights: Vector
    """Each row's noise has a variance in proportion to 1 / weight."""

    @classmethod
    def of(
        cls,
        inputs: ArrayLike,
        targets: ArrayLike,
        labels: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> "Observations":
        """Checked, and by default with no label columns and equal weights."""
        x, y = np.asarray(inputs, float), np.asarray(targets, float)
        w = np.ones(len(y)) if weights is None else np.asarray(weights, float)
        if x.ndim != 2 or not len(x) or not y.shape == w.shape == (len(x),):
            raise ValueError("Give one or more rows of inputs, and a target and weight for each.")
        if not all(np.isfinite(array).all() for array in (x, y, w)) or w.min() <= 0:
            raise ValueError("Inputs and targets must be finite, and weights finite and positive.")
        unordered = np.zeros(x.shape[1], bool) if labels is None else np.asarray(labels, bool)
        return cls(x, y, unordered, w)

    def take(self, rows: Indices) -> "Observations":
        return Observations(self.inputs[rows], self.targets[rows], self.labels, self.weights[rows])


class Hyperparameters(NamedTuple):
    lengths: Vector
    """How far each column must move to matter, in its own units."""
    noise: float
    """The noise's variance in a row of average weight, as a share of the signal's."""


class Prediction(NamedTuple):
    mean: Vector
    deviation: Vector
    """The standard error of the mean."""


class GaussianProcess:
    """Building one takes n³ time and n² memory: keep to a few thousand observations."""

    @one_thread
    def __init__(self, observations: Observations, hyperparameters: Hyperparameters) -> None:
        self.observations, self.hyperparameters = observations, hyperparameters
        inputs, targets, labels, weights = observations
        self._distances = scaled_distances(inputs, inputs, hyperparameters.lengths, labels)
        self._noises = hyperparameters.noise * weights.mean() / weights
        self._factor = _cholesky(correlations(self._distances), self._noises)
        self._solve(targets)

    @one_thread
    def with_targets(self, targets: Vector) -> "GaussianProcess":
        """For other targets at the same inputs, which takes only n² time."""
        other = copy(self)
        other.observations = self.observations._replace(targets=targets)
        other._solve(targets)
        return other

    def _solve(self, targets: Vector) -> None:
        # Targets are standardized, so that neither an offset nor a huge scale costs digits.
        middle, self._unit = float(np.median(targets)), float(np.ptp(targets)) or 1.0
        sides = np.column_stack((np.ones(len(targets)), (targets - middle) / self._unit))
        ones, values = lapack.dtrtrs(self._factor, sides, lower=True)[0].T
        self._ones, self._mean_precision = ones, float(ones @ ones)
        level = float(ones @ values) / self._mean_precision
        residuals = values - level * ones
        self._freedom = max(len(targets) - 1, 1)
        self._variance = max(float(residuals @ residuals) / self._freedom, TINY)
        self._solved: Vector = lapack.dtrtrs(self._factor, residuals, lower=True, trans=1)[0]
        self.constant = middle + self._unit * level
        """What predictions return to, far from every observation."""
        self.coefficients: Vector = self._unit * self._solved
        """The mean is `constant`, plus these times the correlations with the observations."""
        self.amplitude: float = self._unit * self._variance**0.5
        """The signal's standard deviation."""

    @one_thread
    def mean(self, points: Matrix) -> Vector:
        means = np.empty(len(points))
        for rows, near in self._blocks(points):
            means[rows] = near @ self.coefficients
        return means + self.constant

    @one_thread
    def predict(self, points: Matrix) -> Prediction:
        """The function without its noise, taking the hyperparameters as known."""
        means, shares = np.empty((2, len(points)))
        for rows, near in self._blocks(points):
            means[rows] = near @ self.coefficients
            white = blas.dtrmm(1.0, self._whitener, near.T, lower=True, overwrite_b=True)
            mean_variance = (1 - self._ones @ white) ** 2 / self._mean_precision
            shares[rows] = 1 - np.einsum("ij,ij->j", white, white) + mean_variance
        deviations = self.amplitude * np.sqrt(np.maximum(shares, _LEAST_NOISE))
        return Prediction(means + self.constant, deviations)

    @one_thread
    def difference_deviation(self, points: Matrix, others: Matrix) -> Vector:
        """The standard error of the function at each point less that at its row of `others`."""
        (inputs, _, labels, _), lengths = self.observations, self.hyperparameters.lengths
        first, second, between = (
            correlations(scaled_distances(a, b, lengths, labels))
            for a, b in ((points, inputs), (others, inputs), (points, others))
        )
        white = self._whitener @ (first - second).T
        shares = 2 - 2 * between.diagonal() - np.square(white).sum(axis=0)
        shares += (self._ones @ white) ** 2 / self._mean_precision
        return self.amplitude * np.sqrt(np.maximum(shares, 0))

    def noise(self, weight: float | None = None) -> float:
        """The noise's standard deviation in a row of this weight; by default an average one."""
        share = 1.0 if weight is None else self.observations.weights.mean() / weight
        return float(self.amplitude * np.sqrt(self.hyperparameters.noise * share))

    def interval(
        self, points: Matrix, *, noise: float | Vector = 0.0, level: float = 0.95
    ) -> tuple[Vector, Vector]:
        """Bounds on the function or, given `noise()`, on a new observation of it.

        The hyperparameters were learned from the same rows, so each costs a degree of freedom.
        """
        mean, deviation = self.predict(points)
        learned = len(self.hyperparameters.lengths) + 1
        freedom = max(self._freedom - learned, _LEAST_FREEDOM * self._freedom, 1)
        widening = stdtrit(freedom, (1 + level) / 2) * np.sqrt(self._freedom / freedom)
        reach = widening * np.hypot(deviation, noise)
        return mean - reach, mean + reach

    @one_thread
    def leave_one_out(self) -> tuple[Vector, Vector]:
        """Each target less its prediction from the other rows, and that residual's deviation."""
        precision = np.einsum("ij,ij->j", self._whitener, self._whitener) - self._mean_correction**2
        precision = np.maximum(precision, TINY)
        return self.coefficients / precision, self.amplitude / np.sqrt(precision)

    @property
    def evidence(self) -> float:
        """The log of the restricted likelihood, but for a term that depends on the rows' count."""
        spread = self._freedom * (np.log(self._variance) / 2 + np.log(self._unit))
        determinant = np.log(self._factor.diagonal()).sum()
        return float(-spread - determinant - np.log(self._mean_precision) / 2)

    @one_thread
    def evidence_slopes(self) -> Vector:
        """The slopes of `evidence` along the log of each length, and then of the noise."""
        (inputs, _, labels, _), lengths = self.observations, self.hyperparameters.lengths
        factors = np.outer(self._solved, self._solved / self._variance)
        factors += np.outer(self._mean_correction, self._mean_correction)
        factors -= self._whitener.T @ self._whitener
        slopes = length_slopes(inputs, lengths, labels, self._distances, factors)
        return np.append(slopes, factors.diagonal() @ self._noises) / 2

    @cached_property
    def _whitener(self) -> Matrix:
        """The inverse of the Cholesky factor: multiplying by it is quicker than solving."""
        inverse: Matrix = lapack.dtrtri(self._factor, lower=True)[0]
        return inverse

    @cached_property
    def _mean_correction(self) -> Vector:
        """Its outer square is what estimating the constant takes from the precision matrix."""
        correction: Vector = self._ones @ self._whitener / np.sqrt(self._mean_precision)
        return correction

    def _blocks(self, points: Matrix) -> Iterator[tuple[slice, Matrix]]:
        """The points' correlations with the observations, some rows at a time."""
        inputs, _, labels, _ = self.observations
        size = max(_BLOCK // len(inputs), _LEAST_BLOCK_ROWS)
        for start in range(0, len(points), size):
            rows = slice(start, start + size)
            distances = scaled_distances(points[rows], inputs, self.hyperparameters.lengths, labels)
            yield rows, correlations(distances)


def _cholesky(matrix: Matrix, noises: Vector) -> Matrix:
    """The lower factor of the matrix with noise on its diagonal, and more if rounding needs it."""
    for jitter in _JITTERS:
        np.fill_diagonal(matrix, 1 + noises + jitter)
        factor: Matrix
        factor, failed = lapack.dpotrf(matrix.T, lower=True)
        if not failed:
            return factor
    raise ValueError("The lengths must be positive and the noise finite.")
