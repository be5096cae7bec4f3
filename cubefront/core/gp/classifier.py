"""A Gaussian process of which only the signs are seen, by expectation propagation.

The latent function has a variance of 1 about an unknown constant. Noise is added before its sign is
taken, so the hyperparameters mean what they mean in regression. Each row's sign is replaced by a
normal *site*, and its *cavity* is what all the other sites say of that row.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import log_ndtr

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp.covariance import correlations, length_slopes, scaled_distances
from cubefront.core.gp.process import Hyperparameters, Observations

_CONSTANT_VARIANCE = 1.0
_LEAST_NOISE = 1e-6  # a sharper edge would cost the sites' precisions their digits
_MOST_SWEEPS = 30
_DAMPING = 0.6  # all the sites move at once, so each goes only part of its way
_SETTLED = 0.005  # the largest change of a cavity's mean, in its deviations


class Normals(NamedTuple):
    """A normal distribution for each row, in natural parameters."""

    precision: Vector
    shift: Vector
    """The mean times the precision."""


class Classifier:
    """A target says yes if it is positive. Weights are ignored."""

    def __init__(self, observations: Observations, hyperparameters: Hyperparameters) -> None:
        self._observations, self._lengths = observations, hyperparameters.lengths
        inputs, targets, labels, _ = observations
        self._noise, self._signs = hyperparameters.noise, np.where(targets > 0, 1.0, -1.0)
        self._distances = scaled_distances(inputs, inputs, self._lengths, labels)
        self._prior = correlations(self._distances) + _CONSTANT_VARIANCE
        self._variance = 1 + _CONSTANT_VARIANCE + self._noise + _LEAST_NOISE
        np.fill_diagonal(self._prior, self._variance)
        self._sites = Normals(*np.zeros((2, len(targets))))
        self._condition()
        for _ in range(_MOST_SWEEPS):
            before = self._margins
            self._match_moments()
            self._condition()
            if np.abs(self._margins - before).max() < _SETTLED:
                break

    def _condition(self) -> None:
        """The posterior given the sites, and each row's cavity."""
        precision, shift = self._sites
        roots = np.sqrt(precision)
        balanced = np.eye(len(roots)) + roots[:, None] * self._prior * roots
        self._factor = lapack.dpotrf(balanced.T, lower=True)[0]
        self._whitener = lapack.dtrtri(self._factor, lower=True)[0] * roots
        self._coefficients = shift - (self._whitener @ (self._prior @ shift)) @ self._whitener
        self._means, variances = self._latent(self._prior)
        self._cavities = Normals(1 / variances - precision, self._means / variances - shift)
        self._margins = self._signs * self._cavities.shift / np.sqrt(self._cavities.precision)

    def _latent(self, covariances: Matrix) -> tuple[Vector, Vector]:
        """Means and variances, from each point's covariances with the rows."""
        white = blas.dtrmm(1.0, self._whitener, covariances.T, lower=True)
        variances = self._variance - np.einsum("ij,ij->j", white, white)
        return covariances @ self._coefficients, variances

    def _match_moments(self) -> None:
        """Move each site towards the one that stands for its row's sign."""
        (precision, shift), margins = self._cavities, self._margins
        hazard = np.exp(-(margins**2) / 2 - log_ndtr(margins)) / np.sqrt(2 * np.pi)
        means = shift / precision + self._signs * hazard / np.sqrt(precision)
        matched = precision / (1 - hazard * (margins + hazard))
        undamped = np.array([np.maximum(matched - precision, 0), means * matched - shift])
        self._sites = Normals(*(1 - _DAMPING) * np.array(self._sites) + _DAMPING * undamped)

    def log_chance(self, points: Matrix) -> Vector:
        """Of a yes at each point."""
        inputs, _, labels, _ = self._observations
        distances = scaled_distances(points, inputs, self._lengths, labels)
        means, variances = self._latent(correlations(distances) + _CONSTANT_VARIANCE)
        chances: Vector = log_ndtr(means / np.sqrt(variances))
        return chances

    @property
    def evidence(self) -> float:
        """The log of the marginal likelihood, in a form that allows flat sites."""
        (precision, shift), cavities = self._sites, self._cavities
        terms = (
            2 * log_ndtr(self._margins)
            + np.log1p(precision / cavities.precision)
            - 2 * np.log(self._factor.diagonal())
            + shift * self._means
            + self._margins**2
            - (shift + cavities.shift) ** 2 / (precision + cavities.precision)
        )
        return float(terms.sum() / 2)

    def evidence_slopes(self) -> Vector:
        """The slopes of `evidence` along the log of each length, and then of the noise."""
        inputs, _, labels, _ = self._observations
        factors = np.outer(self._coefficients, self._coefficients)
        factors -= self._whitener.T @ self._whitener
        slopes = length_slopes(inputs, self._lengths, labels, self._distances, factors)
        return np.append(slopes, factors.trace() * self._noise) / 2
