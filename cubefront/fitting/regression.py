"""A least-squares fit from start to finish."""

import time
from contextlib import suppress
from dataclasses import replace
from math import inf, isfinite, sqrt

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.errors import InputError
from cubefront.fitting import diagnostics, scores
from cubefront.fitting.coverage import evidence, input_ranges
from cubefront.fitting.curve import read_curve
from cubefront.fitting.polynomial import centred
from cubefront.fitting.results import FitResult
from cubefront.fitting.sample import Sample
from cubefront.fitting.search import Search
from cubefront.fitting.spec import FitSpec
from cubefront.fitting.squares import Linearization, OutOfTime, SumOfSquares
from cubefront.fitting.uncertainty import estimates, identifiability_warnings
from cubefront.fitting.validation import Undetermined, held_out
from cubefront.problems.formula.language import FittedModel
from cubefront.tables import Table
from cubefront.tables.grid import listed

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
    predicted, folds = _cross_validate(squares, point, sample, spec.folds, warnings)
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
    try:
        search.run()
        advice = _advice(search.best, rows)
    except OutOfTime:
        advice = "It ran out of time. Fit again from these values, or with fewer rows."
    if not search.best.converged:
        warnings.append(f"The fit did not converge, so its parameters are not estimates. {advice}")
    return search.best


def _advice(point: Linearization, sample: Sample) -> str:
    advice = "Try other starting values, or a simpler formula."
    if point.ill_conditioned:
        advice = f"Its terms are so nearly alike that rounding hides the least squares. {advice}"
    columns = zip(sample.names, sample.inputs.T, strict=True)
    forms = [centred(name, values, degree=4) for name, values in columns]
    shifted = " and ".join(form for form in forms if form.startswith("("))
    return advice + f" Above all, centre each input that is far from 0: {shifted}." * bool(shifted)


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


def _cross_validate(
    squares: SumOfSquares, point: Linearization, sample: Sample, folds: int, warnings: list[str]
) -> tuple[Vector | None, int]:
    """Each row's held-out prediction, and the number of folds that it took."""
    if not (folds and point.converged):
        return None, 0
    try:
        predicted, folds = held_out(squares, point, sample.designs, folds)
        if isfinite(np.square(predicted - squares.observed).sum()):
            return predicted, folds
        warnings.append("Cross-validation failed: a fit to some rows is undefined at others.")
    except OutOfTime:
        warnings.append("Cross-validation ran out of time. Use fewer `folds` or rows.")
    except Undetermined as needed:
        warnings.append(
            f"Cross-validation is not possible: without the dataset's "
            f"{listed(sample.rows[needed.rows])} the parameters are not determined, so nothing "
            "checks the fit there. Add rows at other inputs, or use fewer terms."
        )
    return None, 0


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
