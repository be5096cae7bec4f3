"""CMA-ES: a normal distribution that learns its step size and the problem's curvature.

Equation numbers are those of Hansen's tutorial (2016, arXiv:1604.00772). With many variables only
the diagonal is learned, and faster (Ros and Hansen 2008).
"""

from functools import lru_cache
from math import ceil, exp, log, sqrt
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.kernels.random import normal_designs
from cubefront.core.state import Stateful, stored

_MOST_CORRELATED = 50
_WORST_CONDITION = 1e-16


class _Rates(NamedTuple):
    weights: Vector
    """By rank. Those of the worse half are negative, and serve the covariance alone."""
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float


@lru_cache(maxsize=16)
def _rates(n: int, size: int) -> _Rates:
    raw = log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # (49)
    good, bad = raw[: size // 2], raw[size // 2 :]
    mu_eff, mu_bad = (float(part.sum() ** 2 / (part**2).sum()) for part in (good, bad))
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55)
    d_sigma = 1 + 2 * max(0, sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    speedup = 1 if n <= _MOST_CORRELATED else (n + 2) / 3
    c_1 = speedup * 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
    c_mu = speedup * 2 * (mu_eff + 1 / mu_eff - 1.75) / ((n + 2) ** 2 + mu_eff)
    c_mu = min(1 - c_1, c_mu)  # (58)
    limit = min(1 + c_1 / c_mu, 1 + 2 * mu_bad / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
    weights = np.concatenate((good / good.sum(), -limit * bad / bad.sum()))  # (50) to (53)
    return _Rates(weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


class Cma(Stateful):
    saved = stored("mean", "sigma", "covariance", "axes", "lengths", "path_sigma", "path_c")
    saved |= stored("generation", draws="z")

    def __init__(self, mean: Vector, sigma: float) -> None:
        n = len(mean)
        self._full = n <= _MOST_CORRELATED
        self.mean, self.sigma = mean, sigma
        self.covariance = np.eye(n) if self._full else np.ones(n)
        self.axes = np.eye(n if self._full else 0)
        """The covariance's eigenvectors (B). `lengths` are the roots of its eigenvalues (D)."""
        self.lengths = np.ones(n)
        self.path_sigma, self.path_c = np.zeros(n), np.zeros(n)
        self.generation = 0
        self.z = np.empty((0, n))
        """The last sample's standard normal numbers."""

    @property
    def deviations(self) -> Vector:
        """The standard deviation along each column."""
        return self.sigma * np.sqrt(self.covariance.diagonal() if self._full else self.covariance)

    def sample(self, size: int, rng: Words) -> Matrix:
        self.z = normal_designs(rng, size, len(self.mean))
        return self.mean + self.sigma * self._rotated(self.z * self.lengths)  # (38) to (40)

    def _rotated(self, steps: Matrix) -> Matrix:
        return steps @ self.axes.T if self._full else steps

    def update(self, best_first: Indices) -> None:
        """Learn from the order of the last sample."""
        n, half = len(self.mean), len(best_first) // 2
        weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu = _rates(n, len(best_first))
        self.generation += 1
        z = self.z.take(best_first, 0)
        y = self._rotated(z * self.lengths)
        step = weights[:half] @ y[:half]  # (41)
        self.mean = self.mean + self.sigma * step  # (42)

        whitened = self._rotated(weights[:half] @ z[:half])
        self.path_sigma *= 1 - c_sigma
        self.path_sigma += sqrt(c_sigma * (2 - c_sigma) * mu_eff) * whitened  # (43)
        length = sqrt(self.path_sigma @ self.path_sigma / n) / (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self.sigma *= exp(min(c_sigma / d_sigma * (length - 1), 1))  # (44)

        warmed = sqrt(1 - (1 - c_sigma) ** (2 * self.generation))
        h_sigma = length / warmed < 1.4 + 2 / (n + 1)
        self.path_c *= 1 - c_c
        self.path_c += h_sigma * sqrt(c_c * (2 - c_c) * mu_eff) * step  # (45)
        scaled = weights.copy()
        scaled[half:] *= n / (z[half:] ** 2).sum(axis=1)  # (46)
        self.covariance *= 1 + c_1 * (not h_sigma) * c_c * (2 - c_c) - c_1 - c_mu * weights.sum()
        if self._full:  # (47)
            self.covariance += c_1 * self.path_c[:, None] * self.path_c + c_mu * (y.T * scaled) @ y
            if self.generation % ceil(1 / (4 * n * (c_1 + c_mu))):
                return
            variances, axes = np.linalg.eigh(self.covariance)
            self.axes = np.ascontiguousarray(axes)
        else:
            self.covariance += c_1 * self.path_c**2 + c_mu * scaled @ y**2
            variances = self.covariance
        self.lengths = np.sqrt(np.maximum(variances, _WORST_CONDITION * variances.max()))
