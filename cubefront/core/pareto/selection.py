"""Cutting a front to size for the most hypervolume."""

from functools import lru_cache

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.kernels.normalization import MARGIN, normalized
from cubefront.core.kernels.screening import could_improve
from cubefront.core.kernels.subsets import best_along_rays, best_of_curve, improve_by_swaps
from cubefront.core.kernels.thinning import thin

_TABLE_CELLS = 8_000_000  # what the exact and the estimating method may hold, at 4 bytes a cell
_RAYS = 4_096
_CELL = 128
_MOST_EXACT = 400
_LEAST_SUBSET = 100  # fewer chosen points can pass over a whole stretch of the true front
_LEAST_USED = 0.5  # of the normalized range, in each objective
_TIE_BREAK = 1e-3


def quick_subset(points: Matrix, size: int) -> Indices:
    """Good rows of a non-dominated set, in their own order."""
    if len(points) <= size:
        return np.arange(len(points))
    unit = normalized(points)
    rows = thin(unit, size, len(unit)) if len(unit) <= _MOST_EXACT else _thinned(unit, size)
    rows.sort()
    return rows


def renewed_subset(points: Matrix, old: int, size: int) -> Indices:
    """A quick subset, where the first `old` points were one and the rest may be any at all."""
    rows = np.arange(len(points))
    if old == size and 1 < points.shape[1] <= 3:
        rows = np.concatenate((rows[:old], rows[old:][could_improve(points[:old], points[old:])]))
    rows = rows[non_dominated(points[rows], np.zeros(len(rows)))]
    return rows[quick_subset(points[rows], size)]


def _thinned(unit: Matrix, size: int, favoured: Mask | None = None) -> Indices:
    """Many points, but for the favoured, are roughly halved until few enough to thin exactly."""
    rows = np.arange(len(unit))
    while unit.shape[1] <= 3 and len(rows) > max(_MOST_EXACT, size):
        rows = rows[thin(unit[rows], max(len(rows) // 2, size), _CELL)]
    if favoured is not None:
        rows = np.union1d(rows, np.flatnonzero(favoured))
    return rows[thin(unit[rows], size, len(rows))]


def best_subset(
    points: Matrix, size: int, reference: Vector | None = None, favoured: Mask | None = None
) -> Indices:
    """The best rows of a non-dominated set, best first in the first objective.

    Points that do not dominate the reference point only fill the places that are left. The
    `favoured` ones are known to go well together, which helps to choose among very many.
    """
    order = in_order(points, np.arange(len(points)))
    hint = np.zeros(len(points), bool) if favoured is None else favoured[order]
    return order[_best_of_sorted(points[order], size, reference, hint)]


def in_order(points: Matrix, rows: Indices) -> Indices:
    """The rows, best first in the first objective."""
    return rows[np.lexsort(points[rows].T[::-1])]


def _best_of_sorted(points: Matrix, size: int, reference: Vector | None, favoured: Mask) -> Indices:
    if len(points) <= size:
        return np.arange(len(points))
    unit = normalized(points)
    if reference is not None and (points < reference).all(axis=1).sum() >= size:
        ideal = points.min(axis=0)
        unit = np.minimum((points - ideal) / (reference - ideal), 1e6)
    wanted = ((unit < 1) if reference is None else (points < reference)).all(axis=1)
    inside, outside = np.flatnonzero(wanted), np.flatnonzero(~wanted)
    if len(inside) > size:
        rows = np.sort(inside[_most_volume(unit[inside], size, favoured[inside])])
        if reference is None and size <= len(near := within_reach(points, rows)) < len(inside):
            return near[_best_of_sorted(points[near], size, None, favoured[near])]
        return rows
    if not len(inside):
        return quick_subset(points, size)
    if reference is None or len(inside) == size:
        return inside
    fillers = outside[_best_of_sorted(points[outside], size - len(inside), None, favoured[outside])]
    return np.sort(np.concatenate((inside, fillers)))


def within_reach(points: Matrix, best: Indices | None = None) -> Indices:
    """The rows inside the reference point, less any far past the `best` subset and the ends.

    Where a front is thin, as a curve in three objectives is, poor designs stay non-dominated in
    the gaps between good ones. None is chosen, but they stretch the range that scales the rest.
    """
    unit, own = normalized(points), np.eye(points.shape[1])
    inside = np.flatnonzero((unit < 1).all(axis=1))
    if len(own) <= 2 or len(inside) <= _LEAST_SUBSET:
        return inside
    if best is None or len(best) < _LEAST_SUBSET:
        best = best_subset(points, _LEAST_SUBSET)
    # An objective's best can be a whole edge. Each one breaks the tie toward another corner.
    ends = inside[(unit[inside] @ (own + _TIE_BREAK * (1 - np.roll(own, 1, 0)))).argmin(axis=0)]
    reach = (1 + MARGIN) * unit[np.union1d(best, ends)].max(axis=0)
    return inside[((unit[inside] <= reach) | (reach >= _LEAST_USED)).all(axis=1)]


def _most_volume(unit: Matrix, size: int, favoured: Mask) -> Indices:
    count, width = unit.shape
    if width == 2 and count * size <= _TABLE_CELLS:
        return best_of_curve(unit, size)
    if width <= 3:
        rows = _thinned(unit, size, favoured)
        improve_by_swaps(unit, rows)
        return rows
    if size > _RAYS // 10:  # too few rays for each point to tell them apart
        return _thinned(unit, size)
    rows = _thinned(unit, _TABLE_CELLS // _RAYS)
    return rows[best_along_rays(unit[rows], size, _rays(width))]


@lru_cache(maxsize=16)
def _rays(width: int) -> Matrix:
    """Directions spread evenly over the positive part of the sphere, one in each column."""
    rays = np.abs(np.random.default_rng(0).standard_normal((width, _RAYS)))
    return rays / np.linalg.norm(rays, axis=0)
