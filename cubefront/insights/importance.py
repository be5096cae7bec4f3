"""Total Sobol indices by Jansen's estimator (Saltelli et al. 2010), of a model or of a record."""

from collections.abc import Callable, Sequence
from math import log2
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.gp import fit
from cubefront.core.pareto.spacing import far_apart
from cubefront.insights.models import MOST_COLUMNS, fewest_evaluations
from cubefront.problems.base import Problem
from cubefront.problems.space import Space

_FEWEST_SAMPLES, _MOST_SAMPLES = 128, 8_192
_MODEL_SECONDS = 3.0
_REPLICATES = 8  # independent scrambles, whose spread is the error of sampling
_MOST_ROWS = 400
_PROCESS_WORK = 1e9  # samples × rows × columns²
_LEAST_EXPLAINED = 0.5
_NEGLIGIBLE = 0.002  # a fitted model gives an unused variable about this much at most

Groups = Sequence[slice]


class Shares(NamedTuple):
    shares: Vector
    error: float


def of_model(problem: Problem, groups: Groups) -> list[Shares | str] | None:
    """For each objective its shares, or why there are none. None if the model is too slow."""

    def objectives(unit: Matrix) -> Matrix:
        rows = problem.observe(problem.space.decode(unit))
        return np.where(rows.failed[:, None], np.nan, rows.objectives)

    probe = np.random.default_rng(0).random((_FEWEST_SAMPLES, problem.space.width))
    objectives(probe[:1])  # so that loading a kernel is not timed
    began = perf_counter()
    objectives(probe)
    each = (perf_counter() - began) / len(probe) * (len(groups) + 1)
    if (affordable := _MODEL_SECONDS / each) < _FEWEST_SAMPLES:
        return None
    return _sobol(objectives, problem.space.width, groups, affordable)


def of_record(space: Space, groups: Groups, values: Matrix, targets: Vector) -> Shares | str:
    """The shares in a Gaussian process fitted to these results, or why there are none."""
    if space.width > MOST_COLUMNS:
        return f"evaluations alone cannot tell more than {MOST_COLUMNS} variables apart"
    if len(values) < (fewest := fewest_evaluations(space)):
        return f"that takes at least {fewest} kept evaluations that worked, not {len(values)}"
    if not np.ptp(targets):
        return "it has the same value for every design evaluated"
    unit = space.encode(values)
    rows = far_apart(unit, _MOST_ROWS)
    process = fit(unit[rows], targets[rows], labels=space.unordered)

    def snapped(points: Matrix) -> Matrix:
        return space.encode(space.decode(points))

    predicted = process.predict(snapped(np.random.default_rng(0).random((1_000, space.width))))
    variance = np.mean(predicted.deviation**2)
    # A search's designs crowd near its front, so predicting them well says little of the rest.
    unexplained = max(
        np.mean(process.leave_one_out()[0] ** 2) / targets[rows].var(),
        variance / (variance + predicted.mean.var()),
    )
    if unexplained > 1 - _LEAST_EXPLAINED:
        return "no model fitted to the evaluations explains half of it. A sweep would tell more"
    samples = _PROCESS_WORK / (len(rows) * space.width**2)
    (found,) = _sobol(lambda x: process.mean(snapped(x))[:, None], space.width, groups, samples)
    if isinstance(found, str):
        return found
    shares = np.where(found.shares < min(_NEGLIGIBLE, found.shares.max()), 0, found.shares)
    return Shares(shares / shares.sum(), min(found.error + float(np.sqrt(unexplained)) / 2, 1.0))


def _sobol(
    function: Callable[[Matrix], Matrix], width: int, groups: Groups, samples: float
) -> list[Shares | str]:
    count = 2 ** int(log2(np.clip(samples, _FEWEST_SAMPLES, _MOST_SAMPLES))) // _REPLICATES
    points = np.vstack(
        [qmc.Sobol(2 * width, rng=seed).random(count) for seed in range(_REPLICATES)]
    )
    first, second = (np.ascontiguousarray(half) for half in np.hsplit(points, 2))
    base, changes = function(first), []
    for group in groups:
        mixed = first.copy()
        mixed[:, group] = second[:, group]
        changes.append(function(mixed) - base)
    return [_shares(np.array(changes)[:, :, k]) for k in range(base.shape[1])]


def _shares(changes: Matrix) -> Shares | str:
    """From how much the objective changes, at each sample, when each variable is drawn again."""
    worked = np.isfinite(changes).reshape(len(changes), _REPLICATES, -1).sum(axis=2)
    if worked.min() < 2:
        return "the model fails for nearly all designs within the bounds"
    if not (largest := np.nanmax(np.abs(changes))):
        return "it has the same value for every design tried"
    squares = np.square(changes / largest).reshape(len(changes), _REPLICATES, -1)
    effects = np.nansum(squares, axis=2) / worked
    shares = effects.sum(axis=1) / effects.sum()
    each = effects / np.maximum(effects.sum(axis=0), TINY)
    spread = np.sqrt(np.square(each - shares[:, None]).sum(axis=1) / (_REPLICATES - 1))
    return Shares(shares, min(float(2 * spread.max() / np.sqrt(_REPLICATES)), 1.0))
