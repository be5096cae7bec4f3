"""Choosing the points of a front that dominate the most volume, scaled as in `thinning`."""

import numpy as np

from cubefront.arrays import Indices, Matrix
from cubefront.jit import finite_subroutine, kernel
from cubefront.kernels.thinning import added_volume, by_column

_SWAP_ROUNDS = 12


@kernel
def best_of_curve(points: Matrix, size: int) -> Indices:
    """The exact optimum for two objectives, given points by rising first objective.

    The area of the best chain that ends at i is max over l < i of area[l] + (1 - x_i)(y_l - y_i).
    That is an upper envelope of lines, so each length of chain takes linear time (Bringmann,
    Friedrich and Klitzke 2014).
    """
    count = len(points)
    x, y = points[:, 0], points[:, 1]
    area, longer = np.empty(count), np.empty(count)
    for i in range(count):
        area[i] = (1 - x[i]) * (1 - y[i])
    previous = np.empty((size, count), np.int32)
    hull = np.empty(count, np.int64)
    for length in range(1, size):
        first = end = 0
        for i in range(length, count):
            c = i - 1
            while end - first >= 2:
                a, b = hull[end - 2], hull[end - 1]
                if (area[c] - area[b]) * (y[a] - y[b]) < (area[b] - area[a]) * (y[b] - y[c]):
                    break
                end -= 1
            hull[end] = c
            end += 1
            while end - first >= 2:
                a, b = hull[first], hull[first + 1]
                if area[b] - area[a] < (1 - x[i]) * (y[a] - y[b]):
                    break
                first += 1
            previous[length, i] = hull[first]
            longer[i] = area[hull[first]] + (1 - x[i]) * (y[hull[first]] - y[i])
        area, longer = longer, area
    last = size - 1
    for i in range(size, count):
        last = i if area[i] > area[last] else last
    rows = np.empty(size, np.int64)
    for length in range(size - 1, -1, -1):
        rows[length] = last
        last = previous[length, last]
    return rows


@kernel
def improve_by_swaps(points: Matrix, rows: Indices) -> None:
    """Up to three objectives: swap each chosen row for a nearby point that adds more volume."""
    every = by_column(points)
    size = len(rows)
    chosen, scratch = np.empty((3, size)), np.empty((3, size))
    for slot in range(size):
        for k in range(3):
            chosen[k, slot] = every[k, rows[slot]]
    for _ in range(_SWAP_ROUNDS):
        swaps = 0
        for slot in range(size):
            x, y, z = chosen[0, slot], chosen[1, slot], chosen[2, slot]
            chosen[0, slot] = 1e10  # out of the way
            reach = np.inf
            for i in range(size):
                gap = (chosen[0, i] - x) ** 2 + (chosen[1, i] - y) ** 2 + (chosen[2, i] - z) ** 2
                reach = min(reach, gap)
            most = added_volume(chosen, size, x, y, z, scratch)
            for i in range(len(points)):
                a, b, c = every[0, i], every[1, i], every[2, i]
                if (a - x) ** 2 + (b - y) ** 2 + (c - z) ** 2 < reach:
                    volume = added_volume(chosen, size, a, b, c, scratch)
                    if volume > most:
                        most, rows[slot] = volume, i
                        swaps += 1
            for k in range(3):
                chosen[k, slot] = every[k, rows[slot]]
        if not swaps:
            break


@finite_subroutine
def _volumes_along(points: Matrix, rays: Matrix) -> Matrix:
    """For each point and ray, how far the ray runs inside the point's box, to the power m."""
    width, count = rays.shape
    slowness = np.empty((width, count), np.float32)
    for k in range(width):
        for r in range(count):
            slowness[k, r] = 1 / rays[k, r]
    volumes, length = np.ones((len(points), count), np.float32), np.empty(count, np.float32)
    for i in range(len(points)):
        for r in range(count):
            length[r] = 1e10
        for k in range(width):
            side = np.float32(1 - points[i, k])
            for r in range(count):
                length[r] = min(length[r], side * slowness[k, r])
        for _ in range(width):
            for r in range(count):
                volumes[i, r] *= length[r]
    return volumes


@kernel
def best_along_rays(points: Matrix, size: int, rays: Matrix) -> Indices:
    """For many objectives: greedily add the point that gains the most estimated volume.

    Hypervolume is in proportion to the mean m-th power of how far a random ray from the reference
    point runs inside the dominated region (Deng and Zhang 2019). `rays` has one in each column.
    A gain only falls as points are added, so only the largest needs a fresh value.
    """
    volumes = _volumes_along(points, rays)
    covered = np.zeros(rays.shape[1], np.float32)
    gain, known_at = np.full(len(points), np.inf), np.full(len(points), -1)
    rows = np.empty(size, np.int64)
    count = 0
    while count < size:
        best, most = 0, -1.0
        for i in range(len(points)):
            if gain[i] > most:
                best, most = i, gain[i]
        if known_at[best] == count:
            for r in range(len(covered)):
                covered[r] = max(covered[r], volumes[best, r])
            rows[count], gain[best] = best, -1.0
            count += 1
        else:
            total = 0.0
            for r in range(len(covered)):
                total += max(volumes[best, r] - covered[r], 0)
            gain[best], known_at[best] = total, count
    return rows
