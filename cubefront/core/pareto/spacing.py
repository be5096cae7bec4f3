"""Choosing points that lie evenly, however unevenly the candidates do."""

from collections.abc import Iterable

import numpy as np

from cubefront.core.arrays import TINY, Indices, Matrix, Vector
from cubefront.core.pareto.selection import in_order, within_reach

_COVER = 12  # candidates for each point chosen, which stand for the front's whole surface
_ROUNDS = 30


def far_apart(points: Matrix, count: int, first: Iterable[int] = (0,)) -> Indices:
    """The `first` rows, then each time the row farthest from all before it. None is a repeat."""
    rows, columns = list(dict.fromkeys(first)), np.ascontiguousarray(points.T)
    gaps, done = np.full(len(points), np.inf), 0
    while len(rows) < count:
        for row in rows[done:]:
            np.minimum(gaps, np.square(columns - points[row, :, None]).sum(axis=0), out=gaps)
        if not gaps.max():
            break
        done = len(rows)
        rows.append(int(gaps.argmax()))
    return np.array(rows, np.int64)


def even_subset(points: Matrix, size: int, reference: Vector | None = None) -> Indices:
    """Evenly spaced rows of a non-dominated set, with its ends, best first in the first objective.

    This is Lloyd's algorithm on an even cover, with each objective scaled to its range.
    """
    rows = np.arange(len(points))
    if len(points) > size:
        wanted = within_reach(points) if reference is None else rows[(points < reference).all(1)]
        rows = wanted if len(wanted) >= size else rows
        rows = rows[_lloyd(points[rows] / np.maximum(np.ptp(points[rows], axis=0), TINY), size)]
    return in_order(points, rows)


def _lloyd(unit: Matrix, size: int) -> Indices:
    from scipy.spatial import KDTree

    ends = list(dict.fromkeys(unit.argmin(axis=0).tolist()))[:size]
    cover = unit[far_apart(unit, _COVER * size, ends)]
    centres = cover[:size].copy()
    for _ in range(_ROUNDS):
        nearest = KDTree(centres).query(cover)[1]
        counts = np.bincount(nearest, minlength=len(centres))
        sums = np.column_stack([np.bincount(nearest, column, len(centres)) for column in cover.T])
        free = (counts > 0) & (np.arange(len(centres)) >= len(ends))
        centres[free] = sums[free] / counts[free, None]
    return far_apart(unit, size, KDTree(unit).query(centres)[1].tolist())
