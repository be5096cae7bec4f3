"""A Gaussian-process fit from start to finish."""

import time

import numpy as np

from cubefront.core.arrays import Indices, Vector
from cubefront.core.gp import GaussianProcess, Observations, learn
from cubefront.core.gp.warped import WarpedProcess
from cubefront.core.limits import enforce
from cubefront.errors import InputError
from cubefront.fitting import diagnostics, scores
from cubefront.fitting.coverage import evidence, input_ranges, spread_rows
from cubefront.fitting.results import FitResult
from cubefront.fitting.sample import Sample, default_inputs, take
from cubefront.fitting.spec import FitSpec
from cubefront.fitting.transforms import Transforms, TransformSearch
from cubefront.fitting.validation import fold_masks
from cubefront.problems.formula.language.kriging import warps_of
from cubefront.problems.formula.language.models import (
    MOST_PROCESS_ROWS,
    PROCESS,
    FittedModel,
    Process,
)
from cubefront.tables import Table

_LEAST_ROWS = 4
_MOST_VALUES = 12_000
"""Rows times inputs, which a job's spec holds and each of its evaluations goes through."""
_ROWS_IN_SECONDS = {MOST_PROCESS_ROWS: 3.0, 600: 0.7, 200: 0.0}
_SCORED_ROWS = 5_000
_RELEARNED_ROWS, _RELEARNING_STEPS = 200, 12
_LEVEL = 0.95


def fit_process(table: Table, spec: FitSpec, deadline: float) -> FitResult:
    warnings: list[str] = []
    whole = _sample(table, spec, warnings)
    training, test_rows = _split_rows(whole, deadline, warnings)
    sample = whole.subset(training)
    now = time.monotonic()
    transforms, known = TransformSearch(sample, now + (deadline - now) / 2).run()
    observations, warps = transforms.observations(whole), warps_of(sample.names, *transforms)
    warped = WarpedProcess(observations.take(training), warps, known)
    process = warped.latent

    # Rows that the process does not hold are the best test of it.
    scored = whole.subset(test_rows) if len(test_rows) >= len(sample.rows) else sample
    fitted = warped.median(scored.inputs)
    designs = sample.designs
    folds = min(spec.folds, int(designs.max()) + 1)
    predicted = validation = None
    widening = 1.0
    if scored is not sample:
        test = _test(process, warps.apply(observations.take(test_rows))) if folds else None
    else:
        test = _cross_validate(process, designs, folds, deadline, warnings)
    if test is not None:
        predicted, errors = warps.target.undo(test[0]), test[1]
        validation = scores.cross_validation(scored, predicted, folds, float((errors <= 1).mean()))
        widening = max(float(np.quantile(errors, _LEVEL)), 1.0)
    r_squared = scores.r_squared(scored, fitted)
    warnings += diagnostics.weak_fit(r_squared, validation)
    residual = float(np.square((fitted - scored.observed) * scored.weights).sum())
    return FitResult(
        target=spec.target,
        method=spec.method,
        formula=f"{PROCESS}({', '.join(sample.names)})",
        parameters={},
        converged=True,
        row_count=len(sample.rows),
        r_squared=r_squared,
        residual_sum_of_squares=residual,
        rmse=scores.rmse(scored, fitted),
        anova=scores.anova(scored, residual, _effective_parameters(process)),
        cross_validation=validation,
        points=scores.points(scored, fitted, predicted),
        model=FittedModel(
            formula=PROCESS,
            inputs=input_ranges(whole),
            process=_stored(sample, transforms, process, widening),
            evidence=evidence(whole, warnings),
        ),
        warnings=warnings,
    )


def _sample(table: Table, spec: FitSpec, warnings: list[str]) -> Sample:
    names = spec.inputs or default_inputs(table, spec, warnings)
    enforce("max_fit_parameters", len(names), "inputs")
    sample = take(table, spec, names, "inputs", warnings)
    if not np.ptp(sample.inputs, axis=0).any():
        raise InputError("inputs", "Give at least one column, besides the target, that varies.")
    if len(sample.rows) < _LEAST_ROWS:
        message = f"A Gaussian process takes {_LEAST_ROWS} complete rows or more, and there are"
        raise InputError("target", f"{message} {len(sample.rows)}. Add rows.")
    return _without_unseen_labels(sample)


def _without_unseen_labels(sample: Sample) -> Sample:
    """The model knows only the labels of the rows that have a result."""
    inputs, failed, labels = sample.inputs.copy(), sample.failed.copy(), {}
    for at, name in enumerate(sample.names):
        if name in sample.labels:
            seen, inputs[:, at] = np.unique(inputs[:, at], return_inverse=True)
            labels[name] = [sample.labels[name][int(index)] for index in seen]
            failed = failed[np.isin(failed[:, at], seen)]
            failed[:, at] = np.searchsorted(seen, failed[:, at])
    return sample._replace(inputs=inputs, failed=failed, labels=labels)


def _split_rows(whole: Sample, deadline: float, warnings: list[str]) -> tuple[Indices, Indices]:
    """The rows that the process holds, and some of other designs."""
    count, seconds = len(whole.rows), max(deadline - time.monotonic(), 0)
    # In a few steps, so that the rows do not depend on a moment's delay.
    in_time = next((rows for rows, needed in _ROWS_IN_SECONDS.items() if seconds > needed), 0)
    most = min(_MOST_VALUES // len(whole.names), in_time)
    if count <= most:
        return np.arange(count), np.empty(0, np.int64)
    if most < _LEAST_ROWS:
        raise InputError("method", "This takes longer than a fit may. Use fewer inputs or results.")
    # Half are spread out, to leave no corner empty. The others follow the data's own density.
    spread = spread_rows(whole, most // 2)
    others = np.random.default_rng(1).permutation(np.setdiff1d(np.arange(count), spread))
    training, test_rows = np.split(np.append(spread, others), [most])
    designs = whole.designs
    test_rows = test_rows[~np.isin(designs[test_rows], designs[training])]
    warnings.append(
        f"A Gaussian process cannot hold all {count:,} rows, so it was fitted to {most:,} that "
        "are spread over them. To use every row, fit a formula, or average rows that are alike."
    )
    return np.sort(training), np.sort(test_rows[:_SCORED_ROWS])


def _cross_validate(
    process: GaussianProcess, designs: Indices, folds: int, deadline: float, warnings: list[str]
) -> tuple[Vector, Vector] | None:
    """With few rows, the hyperparameters are much of the fit, so each fold learns them again."""
    if not folds:
        return None
    observed, known = process.observations, process.hyperparameters
    count = len(observed.targets)
    means, errors = np.empty((2, count))
    for held in fold_masks(designs, folds):
        if time.monotonic() > deadline:
            warnings.append("Cross-validation ran out of time. Use fewer `folds` or rows.")
            return None
        others = observed.take(np.flatnonzero(~held))
        own = known
        if count <= _RELEARNED_ROWS:
            own = learn(others, start=known, steps=_RELEARNING_STEPS)
        rows = observed.take(np.flatnonzero(held))
        means[held], errors[held] = _test(GaussianProcess(others, own), rows)
    return means, errors


def _test(process: GaussianProcess, rows: Observations) -> tuple[Vector, Vector]:
    """The prediction of each row, and its error as a share of the 95% interval's half."""
    noise = process.noise(1.0) / np.sqrt(rows.weights)
    lower, upper = process.interval(rows.inputs, noise=noise, level=_LEVEL)
    means = (lower + upper) / 2
    return means, np.nan_to_num(np.abs(rows.targets - means) / (upper - means), posinf=1.0)


def _effective_parameters(process: GaussianProcess) -> int:
    """The trace of the matrix that takes the targets to their fitted values."""
    noises = process.noise(1.0) ** 2 / process.observations.weights
    return round(float((1 - np.nan_to_num(noises / process.leave_one_out()[1] ** 2)).sum()))


def _stored(sample: Sample, used: Transforms, process: GaussianProcess, widening: float) -> Process:
    return Process(
        rows=sample.inputs.tolist(),
        targets=sample.observed.tolist(),
        weights=process.observations.weights.tolist(),
        failed=sample.failed[-len(sample.rows) :].tolist(),
        labels=sample.labels,
        bends=used.bends,
        exponential=used.exponential,
        lengths=process.hyperparameters.lengths.tolist(),
        noise=process.hyperparameters.noise,
        constant=process.constant,
        coefficients=process.coefficients.tolist(),
        widening=widening,
    )
