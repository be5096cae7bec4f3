"""Dropping the points that matter least to a front.

Points are mutually non-dominated and scaled so that the reference point is 1 on every axis. A
point's worth is the hypervolume that it alone dominates. That is too slow above three objectives,
where its shifted distance to the nearest rival (Li, Yang and Liu 2014) stands in for it.
"""

import numpy as np

from cubefront.arrays import Indices, Matrix, Vector
from cubefront.jit import finite_subroutine, kernel, subroutine


@subroutine
def by_column(points: Matrix) -> Matrix:
    """The points as columns, for SIMD, padded with zeros to at least three objectives."""
    columns = np.zeros((max(points.shape[1], 3), len(points)))
    for i in range(len(points)):
        for k in range(points.shape[1]):
            columns[k, i] = points[i, k]
    return columns


@finite_subroutine
def added_volume(columns: Matrix, count: int, x: float, y: float, z: float, near: Matrix) -> float:
    """The volume that (x, y, z) adds to the first `count` columns. `near` is scratch space."""
    # A rival that is as good in two objectives cuts the point's box short in the third.
    right = top = back = 1.0
    for i in range(count):
        a, b, c = columns[0, i], columns[1, i], columns[2, i]
        right = min(right, a if (b <= y) & (c <= z) else 1.0)
        top = min(top, b if (a <= x) & (c <= z) else 1.0)
        back = min(back, c if (a <= x) & (b <= y) else 1.0)
    if right <= x or top <= y or back <= z:
        return 0.0
    # Few rivals reach into what is left. Sort them by x, and sweep their staircases along z.
    found = 0
    for i in range(count):
        if (columns[0, i] < right) & (columns[1, i] < top) & (columns[2, i] < back):
            place = found
            while place and near[0, place - 1] > columns[0, i]:
                for k in range(3):
                    near[k, place] = near[k, place - 1]
                place -= 1
            for k in range(3):
                near[k, place] = columns[k, i]
            found += 1
    volume, depth = 0.0, z
    while depth < back:
        area, left, height, next_depth = 0.0, x, top, back
        for i in range(found):
            if near[2, i] > depth:
                next_depth = min(next_depth, near[2, i])
            else:
                edge = max(near[0, i], x)
                area += (edge - left) * (height - y)
                left, height = edge, min(height, max(near[1, i], y))
        volume += (area + (right - left) * (height - y)) * (next_depth - depth)
        depth = next_depth
    return volume


@finite_subroutine
def _shifted_distance(columns: Matrix, count: int, point: Vector, scratch: Matrix) -> float:
    """The least, over rivals, of the squared amounts by which the point beats that rival."""
    for i in range(count):
        scratch[0, i] = 0.0
    for k in range(len(point)):
        value = point[k]
        for i in range(count):
            lead = max(columns[k, i] - value, 0.0)
            scratch[0, i] += lead * lead
    nearest = 1e30
    for i in range(count):
        nearest = min(nearest, scratch[0, i])
    return nearest


@subroutine
def _worth(columns: Matrix, count: int, slot: int, point: Vector, scratch: Matrix) -> float:
    for k in range(len(point)):
        point[k] = columns[k, slot]
        columns[k, slot] = 1e10  # out of its own way
    if len(point) == 3:
        worth = added_volume(columns, count, point[0], point[1], point[2], scratch)
    else:
        worth = _shifted_distance(columns, count, point, scratch)
    for k in range(len(point)):
        columns[k, slot] = point[k]
    return worth


@finite_subroutine
def _least(values: Vector, count: int) -> int:
    least = values[0]
    for i in range(count):
        least = min(least, values[i])
    slot = 0
    while slot < count - 1 and values[slot] != least:
        slot += 1
    return slot


@kernel
def thin(points: Matrix, size: int) -> tuple[Indices, Vector]:
    """The rows left by dropping the least worthy point until `size` remain, and their worth.

    Dropping a point never lowers another's worth, so a stale worth is a lower bound, and only the
    point about to go needs a fresh one.
    """
    count = len(points)
    columns = by_column(points)
    point, scratch = np.empty(len(columns)), np.empty((3, count))
    rows, worth, known_at = np.arange(count), np.empty(count), np.full(count, count)
    for slot in range(count):
        worth[slot] = _worth(columns, count, slot, point, scratch)
    while count > size:
        slot = _least(worth, count)
        if known_at[slot] != count:
            worth[slot], known_at[slot] = _worth(columns, count, slot, point, scratch), count
            continue
        count -= 1
        rows[slot], worth[slot], known_at[slot] = rows[count], worth[count], known_at[count]
        for k in range(len(columns)):
            columns[k, slot] = columns[k, count]
    return rows[:count], worth[:count]
