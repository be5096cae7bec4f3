"""A least-squares fit from start to finish."""

import time
from contextlib import suppress
from dataclasses import replace
from math import ceil, inf, isfinite, sqrt

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.errors import InputError
from cubefront.fitting import diagnostics, scores
from cubefront.fitting.coverage import evidence, input_ranges
from cubefront.fitting.curve import read_curve
from cubefront.fitting.results import FitResult
from cubefront.fitting.sample import Sample
from cubefront.fitting.search import Search
from cubefront.fitting.spec import FitSpec
from cubefront.fitting.squares import Linearization, OutOfTime, SumOfSquares
from cubefront.fitting.uncertainty import estimates, held_out, identifiability_warnings
from cubefront.problems.formula.language import FittedModel
from cubefront.tables import Table

_REFITTED_ROWS = 2_000


def fit_curve(table: Table, spec: FitSpec, deadline: float) -> FitResult:
    warnings: list[str] = []
    curve, sample = read_curve(table, spec, warnings)
    data = sample.inputs, sample.observed, sample.weights
    squares = SumOfSquares(curve.formula, curve.text, *data, curve.box, deadline)
    point = _minimize(squares, curve.start, sample, warnings)
    names = curve.formula.parameters
    warnings += identifiability_warnings(point, names)
    fitted = replace(squares, deadline=inf).fitted(point.parameters)
    folds = _folds(spec.folds, point)
    predicted = _cross_validate(squares, point, folds, warnings)
    validation = None if predicted is None else scores.cross_validation(sample, predicted, folds)
    r_squared = scores.r_squared(sample, fitted)
    if point.converged:
        relative = None
        if spec.sigma is None and diagnostics.may_need_relative_weights(sample, fitted):
            relative = _relative_error(squares, point)
        warnings += diagnostics.outliers(sample, fitted, relative)
    if time.monotonic() < deadline:
        warnings += diagnostics.lack_of_fit(sample, fitted, point.rank)
    warnings += diagnostics.weak_fit(r_squared, validation)
    return FitResult(
        target=spec.target,
        formula=curve.text,
        parameters=estimates(point, names),
        converged=point.converged,
        row_count=point.row_count,
        r_squared=r_squared,
        residual_sum_of_squares=point.norm * point.norm,
        rmse=scores.rmse(sample, fitted),
        anova=scores.anova(sample, point.norm * point.norm, point.rank),
        cross_validation=validation,
        points=scores.points(sample, fitted, predicted),
        model=FittedModel(
            formula=curve.text,
            parameters=dict(zip(names, point.parameters.tolist(), strict=True)),
            inputs=input_ranges(sample),
            evidence=evidence(sample, warnings),
        ),
        warnings=warnings,
    )


def _minimize(
    squares: SumOfSquares, start: Vector, rows: Sample, warnings: list[str]
) -> Linearization:
    try:
        _check_start(squares, start, rows)
        search = Search(squares, start)
    except OutOfTime:
        message = "One pass over the rows takes longer than a fit may. Use fewer rows or terms."
        raise InputError("formula", message) from None
    advice = "Try other starting values, or a simpler formula."
    try:
        search.run()
    except OutOfTime:
        advice = "It ran out of time. Fit again from these values, or with fewer rows."
    if not search.best.converged:
        warnings.append(f"The fit did not converge, so its parameters are not estimates. {advice}")
    return search.best


def _check_start(squares: SumOfSquares, start: Vector, sample: Sample) -> None:
    if squares.norm(start) < inf:
        return
    fitted = squares.fitted(start)
    worst = int(np.argmax(np.where(np.isfinite(fitted), np.abs(fitted), inf)))
    pairs = zip(sample.names, sample.inputs[worst], strict=True)
    where = "".join(f", {name} = {value:g}" for name, value in pairs)
    raise InputError(
        "parameters",
        f"With these starting values the formula is undefined or overflows at the dataset's row "
        f"{sample.rows[worst]}{where}. Start from other values, or change the formula.",
    )


def _folds(folds: int, point: Linearization) -> int:
    """With few rows, only leaving out one at a time keeps enough to fit."""
    count = point.row_count
    if folds and (folds > count or count - ceil(count / folds) < point.rank):
        return count
    return folds


def _cross_validate(
    squares: SumOfSquares, point: Linearization, folds: int, warnings: list[str]
) -> Vector | None:
    if not (folds and point.converged):
        return None
    try:
        predicted = held_out(squares, point.parameters, folds)
    except OutOfTime:
        warnings.append("Cross-validation ran out of time. Use fewer `folds` or rows.")
        return None
    if not isfinite(np.square(predicted - squares.observed).sum()):
        warnings.append("Cross-validation failed: a fit to some rows is undefined at others.")
        return None
    return predicted


def _relative_error(squares: SumOfSquares, point: Linearization) -> float | None:
    """The RMS relative error of the same formula, fitted with relative weights."""
    some = squares.subset(np.random.default_rng(0).permutation(point.row_count)[:_REFITTED_ROWS])
    relative = replace(some, weights=1 / np.abs(some.observed))
    with suppress(OutOfTime, np.linalg.LinAlgError):
        if relative.norm(point.parameters) < inf:
            search = Search(relative, point.parameters)
            search.refine()
            return search.best.norm / sqrt(len(some.observed))
    return None
