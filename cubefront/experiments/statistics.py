"""The statistics of repeated runs."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.experiments.results import (
    Attainment,
    ConvergencePoint,
    FailedRun,
    Measure,
    RankSumTest,
    Spread,
    Verdict,
)

SIGNIFICANCE = 0.05
_LEVELS = [percent / 100 for percent in range(1, 101)]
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


def attempts(ratios: Spread, failures: Sequence[FailedRun]) -> list[float]:
    """The ratios that attainment counts: 0 for a failed run, and none for a cancelled one."""
    failed = [0.0 for failure in failures if failure.status == "failed"]
    return [ratio for ratio in ratios.values if ratio is not None] + failed


def attainment(ratios: Sequence[float]) -> list[Attainment]:
    """The share of runs at or above each whole percent of the reference hypervolume."""
    if not ratios:
        return []
    shares = attained(ratios, np.array(_LEVELS))
    return [
        Attainment(level=level, probability=share)
        for level, share in zip(_LEVELS, shares, strict=True)
    ]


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


def rank_sum_tests(
    problem: str, measure: Measure, samples: Mapping[str, Sequence[float]]
) -> list[RankSumTest]:
    """Compare each pair of algorithms that have values, as one family of tests."""
    from scipy.stats import mannwhitneyu

    sign = 1 if measure == "hypervolume_ratio" else -1
    merits = {name: sign * np.array(values) for name, values in samples.items() if len(values)}
    pairs = list(combinations(merits, 2))
    tests = [mannwhitneyu(merits[first], merits[second]) for first, second in pairs]
    p_values = [float(np.nan_to_num(test.pvalue, nan=1)) for test in tests]  # NaN: all are tied.
    results = []
    for (first, second), test, p, adjusted in zip(
        pairs, tests, p_values, holm(p_values), strict=True
    ):
        effect = test.statistic / (merits[first].size * merits[second].size)
        direction: Verdict = "better" if effect > 0.5 else "worse"
        results.append(
            RankSumTest(
                problem=problem,
                measure=measure,
                algorithm=first,
                other=second,
                p_value=p,
                adjusted_p_value=adjusted,
                effect_size=effect,
                verdict=direction if adjusted < SIGNIFICANCE else "no_difference",
            )
        )
    return results
