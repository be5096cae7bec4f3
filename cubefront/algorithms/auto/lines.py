"""Global line search on many lines at once. Each row of `x` and `y` is one line's samples."""

import numpy as np

from cubefront.core.arrays import TINY, Mask, Matrix, Vector

FLAT = 1e-9
"""A change of an objective, over its scale, that counts as none."""

_STEP_EPSILON = 0.03  # of a line's depth: by how much STEP hopes to beat its best
_RESOLVED = 1e-4  # the same, for a parabola's vertex to be worth a try
_CUSP = 3  # times a line's usual slope
_OPTIMISM = 2  # times the drop that a parabola predicts, since it cuts a wave's corner


def peaks(y: Matrix) -> Vector:
    """How far the highest inner peak stands above the lowest points on both of its sides."""
    left = np.minimum.accumulate(y, axis=1)
    right = np.minimum.accumulate(y[:, ::-1], axis=1)[:, ::-1]
    return (y - np.maximum(left, right)).max(axis=1)


def multimodal(y: Matrix, depth: float) -> Mask:
    """The lines with both a peak and a dip of this depth."""
    return (peaks(y) > depth) & (peaks(-y) > depth)


def similarity(one: Matrix, other: Matrix) -> Vector:
    """The correlation of lines' curvatures: 1 where they differ only by a factor and a trend."""
    a, b = np.diff(one, 2, axis=1), np.diff(other, 2, axis=1)
    sizes = np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    return (a * b).sum(axis=1) / np.maximum(sizes, TINY)


def next_points(x: Matrix, y: Matrix) -> Matrix:
    """Two new points between 0 and 1 on each line, whose `x` must rise.

    One halves the gap in which the least curvature would hide a better value (STEP, Langerman et
    al. 1994). The other is the lowest vertex of a parabola through three neighbours.
    """
    rows, best = np.arange(len(x)), y.min(axis=1, keepdims=True)
    depth = np.maximum(np.median(y, axis=1, keepdims=True) - best, FLAT)
    edges = np.column_stack((np.zeros(len(x)), x, np.ones(len(x))))
    roots = np.sqrt(np.column_stack((y[:, 0], y, y[:, -1])) - best + _STEP_EPSILON * depth)
    ease = np.diff(edges, axis=1) / (roots[:, 1:] + roots[:, :-1])
    easiest = np.argsort(-ease, axis=1)[:, :2]
    places: Matrix = (edges[rows[:, None], easiest] + edges[rows[:, None], easiest + 1]) / 2

    slopes = np.diff(y, axis=1) / np.diff(x, axis=1)
    left, right = slopes[:, :-1], slopes[:, 1:]
    curvature = (right - left) / (x[:, 2:] - x[:, :-2])
    vertex = (x[:, :-2] + x[:, 1:-1] - left / curvature) / 2
    drop = curvature * (vertex - x[:, 1:-1]) ** 2
    promising = (left < 0) & (right > 0) & (drop > _RESOLVED * depth) & np.isfinite(drop)
    lowest = np.where(promising, y[:, 1:-1] - _OPTIMISM * drop, np.inf).argmin(axis=1)
    places[:, 1] = np.where(promising[rows, lowest], vertex[rows, lowest], places[:, 1])
    return places


def cusps(x: Matrix, y: Matrix) -> Mask:
    """The lines that are steepest at their lowest point, so that its last digits matter most."""
    slopes = np.abs(np.diff(y, axis=1) / np.diff(x, axis=1))
    rows, lowest = np.arange(len(x)), y.argmin(axis=1)
    inner = (lowest > 0) & (lowest < x.shape[1] - 1)
    at = np.clip(lowest, 1, x.shape[1] - 2)
    beside = np.maximum(slopes[rows, at - 1], slopes[rows, at])
    return inner & (beside > _CUSP * np.median(slopes, axis=1) + FLAT)
