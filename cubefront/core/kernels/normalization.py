"""Normalizing a front's objectives, before hypervolume contributions are compared."""

import numpy as np

from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.jit import kernel, subroutine

MARGIN = 0.1
"""How far past the nadir a default reference point lies, as a share of the front's range."""

_MOST_TRADE_OFF = 1_000.0
_MOST_TRADE_OFF_OF_MANY = 60.0  # Above three objectives, far-off designs are hardly ever dominated.
_FAR_BETTER = 0.01  # of a range
_MOST_TRIMS = 1_000
_KNEE = 0.05
_LOG_SHARE = 0.05


@kernel
def spans(points: Matrix) -> Vector:
    """The range of each objective, or 1 where it has none."""
    span = np.ones(points.shape[1])
    for k in range(len(span)):
        low, high = np.inf, -np.inf
        for i in range(len(points)):
            low, high = min(low, points[i, k]), max(high, points[i, k])
        if high - low > TINY:
            span[k] = high - low
    return span


@subroutine
def _is_dominance_resistant(points: Matrix, row: int, axis: int, span: Vector) -> bool:
    """Whether another point is far better on this axis and only slightly worse on any other."""
    trade = _MOST_TRADE_OFF if len(span) <= 3 else _MOST_TRADE_OFF_OF_MANY
    for other in range(len(points)):
        allowed = (points[row, axis] - points[other, axis]) / (span[axis] * trade)
        beaten = allowed > _FAR_BETTER / trade
        for k in range(len(span)):
            beaten &= points[other, k] - points[row, k] <= allowed * span[k]
        if beaten:
            return True
    return False


@subroutine
def _warped(points: Matrix, ideal: Vector) -> Matrix:
    """Points from 0 to 1. Where they form a sharp knee, positive objectives are slightly warped.

    A beam that sags from 1 mm to 1 km has all its usable designs in a thousandth of the range.
    Mixing in a little of the logarithm gives each decade a share of the hypervolume.
    """
    count, width = points.shape
    span, warped = spans(points), np.empty((count, width))
    knee = False
    for i in range(count):
        farthest = 0.0
        for k in range(width):
            warped[i, k] = (points[i, k] - ideal[k]) / span[k]
            farthest = max(farthest, warped[i, k])
        knee |= farthest < _KNEE
    for k in range(width):
        if knee and ideal[k] > 1e-12 * span[k]:
            decades = np.log1p(span[k] / ideal[k])
            for i in range(count):
                share = np.log1p((points[i, k] - ideal[k]) / ideal[k]) / decades
                warped[i, k] += _LOG_SHARE * (share - warped[i, k])
    return warped


@kernel
def normalized(points: Matrix) -> Matrix:
    """Non-dominated points with their ideal at 0 and their default reference point at 1.

    A dominance-resistant point, slightly better in one objective and far worse in another, would
    stretch the range. Such points do not count toward the nadir.
    """
    count, width = points.shape
    ideal, span = np.full(width, np.inf), np.ones(width)
    for i in range(count):
        for k in range(width):
            ideal[k] = min(ideal[k], points[i, k])
    warped = _warped(points, ideal)
    counted = np.ones(count, np.bool_)
    worst = np.zeros(width, np.int64)
    for _ in range(_MOST_TRIMS):
        for k in range(width):
            largest = -1.0
            for i in range(count):
                if counted[i] and warped[i, k] > largest:
                    worst[k], largest = i, warped[i, k]
            span[k] = largest if largest > 0 else span[k]
        trimmed = False
        for k in range(width):
            if counted[worst[k]] and _is_dominance_resistant(warped, worst[k], k, span):
                counted[worst[k]], trimmed = False, True
        if not trimmed:
            break
    for i in range(count):
        for k in range(width):
            warped[i, k] = min(warped[i, k] / span[k] / (1 + MARGIN), 1e6)
    return warped
