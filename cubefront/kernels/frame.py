"""The scale in which a front's points are weighed."""

import numpy as np

from cubefront.arrays import Matrix, Vector
from cubefront.jit import kernel, subroutine

MARGIN = 0.1
"""How far past the nadir a default reference point lies, as a share of the front's range."""

_WORST_TRADE = 1_000.0
_MOST_TRIMS = 100


@kernel
def spans(points: Matrix) -> Vector:
    """The range of each objective, or 1 where it has none."""
    span = np.ones(points.shape[1])
    for k in range(len(span)):
        low, high = np.inf, -np.inf
        for i in range(len(points)):
            low, high = min(low, points[i, k]), max(high, points[i, k])
        if high - low > 1e-300:
            span[k] = high - low
    return span


@subroutine
def _is_poor_trade(points: Matrix, row: int, axis: int, span: Vector) -> bool:
    """Whether some rival is far better on this axis and only a hair worse on any other."""
    for rival in range(len(points)):
        allowed = (points[row, axis] - points[rival, axis]) / (span[axis] * _WORST_TRADE)
        beaten = allowed > 0.01 / _WORST_TRADE
        for k in range(len(span)):
            beaten &= points[rival, k] - points[row, k] <= allowed * span[k]
        if beaten:
            return True
    return False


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
    counted = np.ones(count, np.bool_)
    worst = np.zeros(width, np.int64)
    for _ in range(_MOST_TRIMS):
        for k in range(width):
            reach = -1.0
            for i in range(count):
                if counted[i] and points[i, k] - ideal[k] > reach:
                    worst[k], reach = i, points[i, k] - ideal[k]
            span[k] = reach if reach > 0 else span[k]
        trimmed = False
        for k in range(width):
            if counted[worst[k]] and _is_poor_trade(points, worst[k], k, span):
                counted[worst[k]], trimmed = False, True
        if not trimmed:
            break
    result = np.empty((count, width))
    for i in range(count):
        for k in range(width):
            result[i, k] = min((points[i, k] - ideal[k]) / span[k] / (1 + MARGIN), 1e6)
    return result
