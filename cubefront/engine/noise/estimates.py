"""What a noisy output truly is at each design, from its own draws and those of its neighbours.

A design's mean is a smooth function, plus detail of its own, plus noise. A Gaussian process finds
the smooth part and the size of the other two together; repeats tell those two apart. So a rugged
output is not smoothed away, and an exact one is not changed at all.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.core.gp import GaussianProcess, Hyperparameters, Observations, learn
from cubefront.core.threads import one_thread

_FEWEST_DESIGNS = 6  # for a model
_LEARNING_ROWS, _STEPS = 250, 25
_QUANTILES = np.array([0.05, 0.95])  # the bounds on the noise that repeats give
_PROPORTIONAL_PENALTY = 3.0  # in log likelihood
_LEAST_SIZE = 0.05  # of the median size, where noise is in proportion to the value


class Series(NamedTuple):
    """One output's draws, as `Draws` holds them."""

    counts: Vector
    means: Vector
    squares: Vector


class Estimate(NamedTuple):
    values: Vector
    errors: Vector
    """Standard errors; NaN where nothing tells."""
    from_others: Vector
    """What the other designs alone predict."""
    hyperparameters: Hyperparameters | None = None


@one_thread
def estimate(
    designs: Matrix, labels: Mask, series: Series, known: Hyperparameters | None, *, relearn: bool
) -> Estimate:
    counts, means, squares = series
    freedom = int((counts - 1).sum())
    if freedom and not squares.any():
        return Estimate(means, np.zeros(len(means)), means)
    if len(means) < _FEWEST_DESIGNS or not np.ptp(means):
        variance = squares.sum() / freedom if freedom else np.nan
        return Estimate(means, np.sqrt(variance / counts), means)
    proportional = _grows_with_the_value(series)
    shares = (_sizes(means) ** 2 if proportional else 1) / counts  # of a usual draw's variance
    seen = Observations(designs, means, labels, 1 / shares)
    if known is None or relearn:
        spans = np.ones(len(labels))
        known = learn(seen, spans=spans, start=known, steps=_STEPS, most_rows=_LEARNING_ROWS)
    process = GaussianProcess(seen, known)
    if proportional:  # weighing a draw by its own size would favour the low ones
        shares = _sizes(process.mean(designs)) ** 2 / counts
        process = GaussianProcess(seen._replace(weights=1 / shares), known)
    scatter = (squares / (shares * counts)).sum()
    noises = unexplained = process.noise(1.0) ** 2 * shares
    if freedom:
        # The process's own figure stands, as far as the repeats allow.
        noises = np.clip(process.noise(1.0) ** 2, *(scatter / chdtri(freedom, _QUANTILES))) * shares
        unexplained = noises + np.maximum(unexplained - noises, 0) * counts
        weights = process.amplitude**2 / unexplained
        reweighed = seen._replace(weights=weights), known._replace(noise=1 / weights.mean())
        process = GaussianProcess(*reweighed)
    residuals, deviations = process.leave_one_out()
    own = process.noise(1.0) ** 2 / process.observations.weights
    # Of each residual's variance, the share that is noise, and so is taken off.
    shrinkage = np.minimum(noises / unexplained * own / deviations**2, 1)
    errors = np.sqrt(noises * (1 - shrinkage))
    return Estimate(means - shrinkage * residuals, errors, means - residuals, known)


def _sizes(values: Vector) -> Vector:
    return np.maximum(np.abs(values) / (np.median(np.abs(values)) or 1.0), _LEAST_SIZE)


def _grows_with_the_value(series: Series) -> bool:
    """Whether the repeats are better explained by noise in proportion than by even noise."""
    counts, means, squares = series

    def likelihood(sizes: Vector) -> float:
        return float(-(counts - 1) @ np.log(sizes**2 * (squares / sizes**2).sum()) / 2)

    even = np.ones(len(means))
    return (
        bool(squares.any()) and likelihood(_sizes(means)) > likelihood(even) + _PROPORTIONAL_PENALTY
    )
