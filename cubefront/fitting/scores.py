"""How well a model's values match the rows, whatever kind of model it is."""

from math import isfinite, sqrt

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.fitting.results import Anova, AnovaRow, CrossValidation, FitPoints
from cubefront.fitting.sample import Sample

_PLOTTED = 1_000
_WORST_PLOTTED = 50


def corrected_squares(observed: Vector, weights: Vector) -> float:
    """The weighted sum of squares about the weighted mean."""
    shifted = observed - observed[0]
    mean = np.average(shifted, weights=np.square(weights / weights.max()))
    return float(np.square((shifted - mean) * weights).sum())


def r_squared(sample: Sample, values: Vector) -> float | None:
    total = corrected_squares(sample.observed, sample.weights)
    error = float(np.square((values - sample.observed) * sample.weights).sum())
    return 1 - error / total if total and isfinite(error / total) else None


def rmse(sample: Sample, values: Vector) -> float:
    return float(np.hypot.reduce(values - sample.observed, initial=0.0)) / sqrt(len(values))


def anova(sample: Sample, residual: float, rank: int) -> Anova:
    def source(squares: float, freedom: int) -> AnovaRow:
        mean = squares / freedom if freedom else None
        return AnovaRow(sum_of_squares=squares, degrees_of_freedom=freedom, mean_square=mean)

    count = len(sample.rows)
    total = float(np.square(sample.observed * sample.weights).sum())
    corrected = corrected_squares(sample.observed, sample.weights)
    return Anova(
        regression=source(total - residual, rank),
        residual=source(residual, count - rank),
        uncorrected_total=AnovaRow(sum_of_squares=total, degrees_of_freedom=count),
        corrected_total=AnovaRow(sum_of_squares=corrected, degrees_of_freedom=count - 1),
    )


def cross_validation(
    sample: Sample, held_out: Vector, folds: int, coverage: float | None = None
) -> CrossValidation:
    error, share = rmse(sample, held_out), r_squared(sample, held_out)
    return CrossValidation(folds=folds, rmse=error, r_squared=share, coverage=coverage)


def points(sample: Sample, fitted: Vector, held_out: Vector | None) -> FitPoints:
    chosen = np.arange(len(fitted))
    if len(fitted) > _PLOTTED:
        errors = np.abs(fitted - sample.observed) * sample.weights
        worst = np.argpartition(errors, -_WORST_PLOTTED)[-_WORST_PLOTTED:]
        others = np.random.default_rng(0).choice(chosen, _PLOTTED - _WORST_PLOTTED, replace=False)
        chosen = np.union1d(worst, others)
    return FitPoints(
        rows=sample.rows[chosen].tolist(),
        observed=sample.observed[chosen].tolist(),
        fitted=fitted[chosen].tolist(),
        held_out=None if held_out is None else held_out[chosen].tolist(),
    )
