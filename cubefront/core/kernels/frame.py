"""The scale in which a front's points are weighed."""

import numpy as np

from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.jit import kernel, subroutine

MARGIN = 0.1
"""How far past the nadir a default reference point lies, as a share of the front's range."""

_WORST_TRADE = 1_000.0
_WORST_TRADE_OF_MANY = 60.0  # Above three objectives, far-off designs are hardly ever dominated.
_FAR_BETTER = 0.01  # of a range
_MOST_TRIMS = 1_000
_KNEE = 0.05
_BEND = 0.05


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
def _is_poor_trade(points: Matrix, row: int, axis: int, span: Vector) -> bool:
    """Whether some rival is far better on this axis and only a hair worse on any other."""
    trade = _WORST_TRADE if len(span) <= 3 else _WORST_TRADE_OF_MANY
    for rival in range(len(points)):
        allowed = (points[row, axis] - points[rival, axis]) / (span[axis] * trade)
        beaten = allowed > _FAR_BETTER / trade
        for k in range(len(span)):
            beaten &= points[rival, k] - points[row, k] <= allowed * span[k]
        if beaten:
            return True
    return False


@subroutine
def _eased(points: Matrix, ideal: Vector) -> Matrix:
    """Points from 0 to 1. Where they form a sharp knee, positive objectives are slightly bent.

    A beam that sags from 1 mm to 1 km has all its usable designs in a thousandth of the range.
    Mixing in a little of the logarithm gives each decade a share of the hypervolume.
    """
    count, width = points.shape
    span, eased = spans(points), np.empty((count, width))
    knee = False
    for i in range(count):
        farthest = 0.0
        for k in range(width):
            eased[i, k] = (points[i, k] - ideal[k]) / span[k]
            farthest = max(farthest, eased[i, k])
        knee |= farthest < _KNEE
    for k in range(width):
        if knee and ideal[k] > 1e-12 * span[k]:
            decades = np.log1p(span[k] / ideal[k])
            for i in range(count):
                share = np.log1p((points[i, k] - ideal[k]) / ideal[k]) / decades
                eased[i, k] += _BEND * (share - eased[i, k])
    return eased


@kernel
def scaled(points: Matrix) -> Matrix:
    """Non-dominated points with their ideal at 0 and their default reference point at 1.

    A point that is a hair better in one objective and far worse in another stays non-dominated for
    long, and would stretch the frame. Such points do not count toward the nadir.
    """
    count, width = points.shape
    ideal, span = np.full(width, np.inf), np.ones(width)
    for i in range(count):
        for k in range(width):
            ideal[k] = min(ideal[k], points[i, k])
    eased = _eased(points, ideal)
    counted = np.ones(count, np.bool_)
    worst = np.zeros(width, np.int64)
    for _ in range(_MOST_TRIMS):
        for k in range(width):
            reach = -1.0
            for i in range(count):
                if counted[i] and eased[i, k] > reach:
                    worst[k], reach = i, eased[i, k]
            span[k] = reach if reach > 0 else span[k]
        trimmed = False
        for k in range(width):
            if counted[worst[k]] and _is_poor_trade(eased, worst[k], k, span):
                counted[worst[k]], trimmed = False, True
        if not trimmed:
            break
    for i in range(count):
        for k in range(width):
            eased[i, k] = min(eased[i, k] / span[k] / (1 + MARGIN), 1e6)
    return eased
