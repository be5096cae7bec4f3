"""Choosing the points of a front that dominate the most volume, scaled as in `thinning`."""

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.thinning import ONE, Fixed, added_volume, fixed_columns, sift_down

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
    every = fixed_columns(points)
    size = len(rows)
    chosen, scratch = np.empty((3, size), np.int32), np.empty(size, np.int32)
    for slot in range(size):
        for k in range(3):
            chosen[k, slot] = every[k, rows[slot]]
    gaps = np.empty(len(points), np.float32)
    for _ in range(_SWAP_ROUNDS):
        swaps = 0
        for slot in range(size):
            x, y, z = chosen[0, slot], chosen[1, slot], chosen[2, slot]
            for i in range(len(points)):
                a, b, c = every[0, i] - x, every[1, i] - y, every[2, i] - z
                gaps[i] = _square(a) + _square(b) + _square(c)
            reach = np.float32(np.inf)
            for other in range(size):
                reach = min(reach, gaps[rows[other]]) if other != slot else reach
            chosen[0, slot] = chosen[1, slot] = chosen[2, slot] = ONE  # out of the way
            most = added_volume(chosen, size, x, y, z, scratch)
            for i in range(len(points)):
                if gaps[i] < reach:
                    x, y, z = every[0, i], every[1, i], every[2, i]
                    volume = added_volume(chosen, size, x, y, z, scratch)
                    if volume > most:
                        most, rows[slot] = volume, i
                        swaps += 1
            for k in range(3):
                chosen[k, slot] = every[k, rows[slot]]
        if not swaps:
            break


@subroutine
def _square(difference: int) -> np.float32:
    value = np.float32(np.int32(difference))
    return value * value


@subroutine
def _volumes_along(points: Matrix, rays: Matrix) -> Fixed:
    """For each point and ray, how far the ray runs inside the point's box, to the power m."""
    width, count = rays.shape
    slowness = np.empty((width, count), np.float32)
    for r in range(count):
        for k in range(width):
            slowness[k, r] = 1 / (rays[k, r] * np.sqrt(width))  # no length is then above 1
    volumes = np.empty((len(points), count), np.int32)
    length, power = np.empty(count, np.float32), np.empty(count, np.float32)
    for i in range(len(points)):
        for r in range(count):
            length[r], power[r] = 1, ONE
        for k in range(width):
            side = np.float32(1 - points[i, k])
            for r in range(count):
                length[r] = min(length[r], side * slowness[k, r])
        for _ in range(width):
            for r in range(count):
                power[r] *= length[r]
        for r in range(count):
            volumes[i, r] = power[r]
    return volumes


@kernel
def best_along_rays(points: Matrix, size: int, rays: Matrix) -> Indices:
    """For many objectives: greedily add the point that gains the most estimated volume.

    Hypervolume is in proportion to the mean m-th power of how far a random ray from the reference
    point runs inside the dominated region (Deng and Zhang 2019). `rays` has one in each column.
    A gain only falls as points are added, so only the largest needs a fresh value.
    """
    volumes = _volumes_along(points, rays)
    covered = np.zeros(rays.shape[1], np.int32)
    count = len(points)
    heap, loss, known_at = np.arange(count), np.full(count, -np.inf), np.full(count, -1)
    rows = np.empty(size, np.int64)
    while len(points) - count < size:
        best, chosen = heap[0], len(points) - count
        if known_at[best] == chosen:
            for r in range(len(covered)):
                covered[r] = max(covered[r], volumes[best, r])
            count -= 1
            rows[chosen], heap[0] = best, heap[count]
        else:
            total = 0
            for r in range(len(covered)):
                total += max(volumes[best, r], covered[r]) - covered[r]
            loss[best], known_at[best] = -total, chosen
        sift_down(heap, count, loss)
    return rows
