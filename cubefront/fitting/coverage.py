"""Where a fit's data lie, in a form small enough for every job to keep."""

from math import sqrt

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.fitting.sample import Sample
from cubefront.problems.formula.language.extrapolation import distances, shares
from cubefront.problems.formula.language.models import Evidence, InputRange

_SITES, _SITE_VALUES = 200, 4_000
_CANDIDATE_VALUES = 40_000
_DIGITS = 3
_WIDE_RATIO = 10
_LEAST_REACH = 0.25
_HOLES = 1.25
"""A random sample's holes are this much larger than a grid's."""


def input_ranges(sample: Sample) -> dict[str, InputRange]:
    return dict(zip(sample.names, map(_range, sample.inputs.T), strict=True))


def evidence(sample: Sample, warnings: list[str]) -> Evidence:
    labels, logarithmic = sample.is_label, _logarithmic(sample)
    count = min(_SITES, _SITE_VALUES // max(len(labels), 1))
    rows = sample.inputs[spread_rows(sample, count)] if len(labels) else sample.inputs[:0]
    sites = shares(rows, input_ranges(sample), logarithmic, labels)
    return Evidence(
        warnings=warnings,
        observed=_range(sample.observed),
        sites=sites.round(_DIGITS).tolist(),
        logarithmic=logarithmic,
        reach=_reach(sites, labels),
    )


def spread_rows(sample: Sample, count: int) -> Indices:
    """Up to so many distinct rows, each the farthest from those before it."""
    labels = sample.is_label
    most = max(_CANDIDATE_VALUES // len(labels), 2 * count)
    rows = np.random.default_rng(0).permutation(len(sample.rows))[:most]
    points = shares(sample.inputs[rows], input_ranges(sample), _logarithmic(sample), labels)
    chosen: list[int] = []
    gaps = np.full(len(rows), np.inf)
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(gaps.argmax()))
        np.minimum(gaps, distances(points, points[chosen[-1]], labels), out=gaps)
    return rows[chosen]


def _range(values: Vector) -> InputRange:
    return InputRange(minimum=float(values.min()), maximum=float(values.max()))


def _logarithmic(sample: Sample) -> list[str]:
    """The inputs whose values are spread evenly over decades, more than over their range."""
    names = []
    for name, values in zip(sample.names, sample.inputs.T, strict=True):
        least, most = float(values.min()), float(values.max())
        between = (sqrt(abs(least * most)) + (least + most) / 2) / 2
        if 0 < _WIDE_RATIO * least < most and np.median(values) < between:
            names.append(name)
    return [name for name in names if name not in sample.labels]


def _reach(sites: Matrix, labels: Mask) -> float:
    """Beyond the data's own spacing, and beyond the holes that so few rows must leave."""
    width = int((~labels).sum())
    if len(sites) < 2 or not width:
        return _LEAST_REACH
    spacings = [np.partition(distances(sites, site, labels), 1)[1] for site in sites]
    each = len(sites) / len(np.unique(sites[:, labels], axis=0)) if labels.any() else len(sites)
    holes = _HOLES * sqrt(width) / 2 * each ** (-1 / width)
    return float(max(np.quantile(spacings, 0.9), holes, _LEAST_REACH))
