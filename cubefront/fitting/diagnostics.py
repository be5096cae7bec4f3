"""Warnings for a fit whose figures look better than it is."""

from collections.abc import Iterator
from math import log, sqrt

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.fitting.results import CrossValidation
from cubefront.fitting.sample import Sample
from cubefront.fitting.scores import corrected_squares
from cubefront.tables.grid import listed

_WEAK = 0.5
_FAR_BELOW = 0.2
"""A drop in R² that matters whatever the fit's own."""
_NOTABLE_LOSS, _TIMES_THE_LOSS = 0.05, 10
_GOOD_ENOUGH = 0.998
_FLEXIBLE_ROWS, _LEAST_FLEXIBLE_ROWS, _MOST_FLEXIBLE_INPUTS = 150, 10, 30
_FLEXIBLE_STEPS = 30
_FAR_BETTER, _BETTER = 3.0, 1.5
"""Ratios of errors. The second counts only with a large gain in R²."""
_FAR_OFF, _OFF = 0.5, 0.25
_OUTLYING = 8.0
"""In robust standard deviations."""
_FEW = 0.1
_MEDIAN_TO_DEVIATION = 1.4826
_CLEAR_EVIDENCE = 0.5
"""In log likelihood for each row."""


def weak_fit(r_squared: float | None, held_out: CrossValidation | None) -> Iterator[str]:
    if r_squared is None:
        return
    if held_out and (predicted := held_out.r_squared) is not None:
        loss = 1 - predicted
        if (r_squared - predicted > _FAR_BELOW and loss > 2 * (1 - r_squared)) or loss > max(
            _NOTABLE_LOSS, _TIMES_THE_LOSS * (1 - r_squared)
        ):
            yield (
                f"Cross-validation is far below the fit: R² is {r_squared:.3f} on the rows that "
                f"it saw, but {predicted:.3f} on others, where it is off by {held_out.rmse:.3g} "
                "(RMS). Expect that of its predictions. Add rows, or use fewer inputs or terms."
            )
    if r_squared < -0.01:
        yield (
            "The fit is worse than a constant. Check the formula, and that `parameters` has "
            "all of them: left out, `e` and `pi` are the mathematical constants."
        )
    elif r_squared < _WEAK:
        yield (
            f"The fit explains little: R² is {r_squared:.3f}. The data are mostly noise to this "
            "model, or an input is missing."
        )


def lack_of_fit(sample: Sample, fitted: Vector, rank: int) -> Iterator[str]:
    """Compare with a Gaussian process, which predicts each row from the others."""
    count, total = len(fitted), corrected_squares(sample.observed, sample.weights)
    squares = np.square((fitted - sample.observed) * sample.weights)
    if not total or squares.sum() < (1 - _GOOD_ENOUGH) * total:
        return
    # A repeated row would predict its copy.
    rows = np.random.default_rng(0).permutation(count)[: 10 * _FLEXIBLE_ROWS]
    rows = rows[np.sort(np.unique(sample.subset(rows).designs, return_index=True)[1])]
    rows = rows[:_FLEXIBLE_ROWS]
    if len(rows) < _LEAST_FLEXIBLE_ROWS or len(sample.names) > _MOST_FLEXIBLE_INPUTS:
        return

    from cubefront.core.gp import GaussianProcess, learn  # these import SciPy
    from cubefront.fitting.transforms import PLAIN

    seen = PLAIN.observations(sample.subset(rows))
    errors = GaussianProcess(seen, learn(seen, steps=_FLEXIBLE_STEPS)).leave_one_out()[0]
    own = squares[rows].mean() * count / (count - rank)
    other = np.square(errors * sample.weights[rows]).mean()
    gain = (own - other) * count / total
    if own > _FAR_BETTER**2 * other or (own > _BETTER**2 * other and gain > _FAR_BELOW):
        yield (
            f"A flexible model does far better than this formula: a Gaussian process predicts "
            f"rows that it has not seen with {sqrt(other / own):.1%} of the formula's error. The "
            'formula misses a pattern in the data. Change it, or use "method": "gaussian-process".'
        )


def outliers(sample: Sample, fitted: Vector, relative_error: float | None) -> Iterator[str]:
    """`relative_error` is the RMS that the model reaches with relative weights, if known."""
    observed = sample.observed
    shares = np.abs(fitted - observed) / np.abs(observed)
    errors = np.abs(fitted - observed) * sample.weights
    spread = _MEDIAN_TO_DEVIATION * np.median(errors)
    notable = errors > sqrt((1 - _GOOD_ENOUGH) * corrected_squares(observed, sample.weights))
    outlying = (errors > _OUTLYING * spread) & (shares > _OFF) & notable & (observed != 0)
    if relative_error is not None and _errors_are_relative(sample, fitted, relative_error):
        rows, advice = shares > _FAR_OFF, 'Large values rule the fit: set `sigma` to "relative".'
    elif outlying.sum() <= max(_FEW * len(fitted), 1):
        rows, advice = outlying, "Check them for a slip or a failed run."
    else:
        return
    if rows.any():
        worst_first = np.flatnonzero(rows)[np.argsort(-shares[rows], kind="stable")]
        yield (
            f"Some rows are far off in relative terms, by up to {shares[rows].max():.0%}: the "
            f"dataset's {listed(sample.rows[worst_first])}. {advice}"
        )


def may_need_relative_weights(sample: Sample, fitted: Vector) -> bool:
    observed = sample.observed
    one_sign = observed.min() > 0 or observed.max() < 0
    return one_sign and bool((np.abs(fitted - observed) > _FAR_OFF * np.abs(observed)).any())


def _errors_are_relative(sample: Sample, fitted: Vector, relative_error: float) -> bool:
    """Whether errors in proportion to the target are clearly likelier than errors of one size."""
    plain = sqrt(np.square(fitted - sample.observed).mean())
    typical = float(np.exp(np.log(np.abs(sample.observed)).mean()))
    return plain > 0 and log(plain) - np.log(relative_error * typical) > _CLEAR_EVIDENCE
