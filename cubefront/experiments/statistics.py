"""The statistics of repeated runs."""

from collections.abc import Mapping, Sequence
from itertools import combinations, count
from math import comb, erfc, sqrt
from typing import Any

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.experiments.results import (
    Attainment,
    ConvergencePoint,
    FailedRun,
    InconclusiveTest,
    Measure,
    RankSumTest,
    Spread,
)

SIGNIFICANCE = 0.05
_EXACT_RUNS = 8  # SciPy's test is exact up to so many runs, unless some tie
_LEVELS = np.arange(1, 101) / 100
_CONVERGENCE_POINTS = 40
# Two sums of one volume differ in their last digits; that is no reason to miss a level.
_ROUNDING = 1e-12


def spread(values: Sequence[float | None]) -> Spread:
    known = np.array([value for value in values if value is not None], dtype=float)
    if not known.size:
        return Spread(values=list(values))
    minimum, lower, median, upper, maximum = np.percentile(known, [0, 25, 50, 75, 100])
    return Spread(
        median=median,
        lower_quartile=lower,
        upper_quartile=upper,
        minimum=minimum,
        maximum=maximum,
        mean=known.mean(),
        standard_deviation=known.std(ddof=1) if known.size > 1 else 0.0,
        values=list(values),
    )


def attained(ratios: Sequence[float], levels: Vector) -> Vector:
    """The share of runs at or above each level."""
    return (np.array(ratios)[:, None] + _ROUNDING >= levels).sum(axis=0) / max(1, len(ratios))


def counted_ratios(ratios: Spread, failures: Sequence[FailedRun]) -> list[float]:
    """The ratios that attainment counts: 0 for a failed run, and none for a cancelled one."""
    failed = [0.0 for failure in failures if failure.status == "failed"]
    return [ratio for ratio in ratios.values if ratio is not None] + failed


def attainment(ratios: Sequence[float]) -> list[Attainment]:
    """The share of runs at or above each whole percent of the reference hypervolume."""
    shares = zip(_LEVELS, attained(ratios, _LEVELS), strict=True) if ratios else ()
    return [Attainment(level=level, probability=share) for level, share in shares]


def convergence(curves: Sequence[tuple[Vector, Vector]]) -> list[ConvergencePoint]:
    """Quartiles over curves of (evaluations, ratio). Each is 0 before it begins, then linear."""
    if not curves:
        return []
    grid = np.unique(np.concatenate([evaluations for evaluations, _ in curves]))
    grid = grid[np.unique(np.linspace(0, len(grid) - 1, _CONVERGENCE_POINTS).round().astype(int))]
    sampled = [np.interp(grid, at, ratios, left=0) for at, ratios in curves]
    return [
        ConvergencePoint(evaluations=at, lower_quartile=lower, median=median, upper_quartile=upper)
        for at, lower, median, upper in zip(
            grid, *np.percentile(sampled, [25, 50, 75], axis=0), strict=True
        )
    ]


def holm(p_values: Sequence[float]) -> Vector:
    """Holm's step-down adjustment, which bounds the chance of any false finding in the family."""
    order = np.argsort(p_values)
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return adjusted


def least_p_value(runs: int, other_runs: int) -> float:
    """The test's p-value where every run of one algorithm beats every run of the other."""
    if min(runs, other_runs) <= _EXACT_RUNS:
        return 2 / comb(runs + other_runs, runs)
    pairs = runs * other_runs
    return erfc((pairs - 1) / sqrt(2 * pairs * (runs + other_runs + 1) / 3))


def runs_needed(algorithms: int, at_least: int = 1) -> int:
    """The fewest runs of each with which a test can be significant after Holm's correction."""
    pairs = comb(algorithms, 2)
    return next(n for n in count(at_least) if pairs * least_p_value(n, n) < SIGNIFICANCE)


def rank_sum_tests(
    problem: str, measure: Measure, samples: Mapping[str, Sequence[float]]
) -> list[RankSumTest | InconclusiveTest]:
    """Compare each pair of algorithms that have values, as one family of tests."""
    sign = 1 if measure == "hypervolume_ratio" else -1
    scores = {name: sign * np.array(values) for name, values in samples.items() if len(values)}
    pairs = list(combinations(scores, 2))
    tests = [_rank_sum(scores[first], scores[second]) for first, second in pairs]
    results: list[RankSumTest | InconclusiveTest] = []
    for (first, second), (p, effect), adjusted in zip(
        pairs, tests, holm([p for p, _ in tests]), strict=True
    ):
        fields = {"problem": problem, "measure": measure, "algorithm": first, "other": second}
        figures = {"p_value": p, "adjusted_p_value": adjusted, "effect_size": effect}
        test: dict[str, Any] = fields | figures
        least = len(pairs) * least_p_value(len(scores[first]), len(scores[second]))
        if adjusted < SIGNIFICANCE:
            results.append(RankSumTest(**test, verdict="better" if effect > 0.5 else "worse"))
        elif least >= SIGNIFICANCE or effect in (0, 1):  # Ties can cost a clean sweep its finding.
            results.append(InconclusiveTest(**test))
        else:
            results.append(RankSumTest(**test, verdict="no_difference"))
    return results


def _rank_sum(first: Vector, second: Vector) -> tuple[float, float]:
    """The p-value, and Vargha and Delaney's A."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second)
    p = float(np.nan_to_num(test.pvalue, nan=1))  # NaN: all are tied.
    if min(first.size, second.size) <= _EXACT_RUNS:
        # With ties SciPy approximates, and can claim more than so few runs could ever show.
        p = max(p, least_p_value(first.size, second.size))
    return p, test.statistic / (first.size * second.size)
