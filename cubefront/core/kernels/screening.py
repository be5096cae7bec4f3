"""Passing over the many new points that could not improve a front that is already cut to size."""

import numpy as np

from cubefront.core.arrays import TINY, Mask, Matrix
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.core.kernels.normalization import MARGIN
from cubefront.core.kernels.thinning import ONE, Fixed, added_volume, contribution_of


@kernel
def could_improve(front: Matrix, candidates: Matrix) -> Mask:
    """Up to three objectives: the candidates that would gain volume in place of a point of `front`.

    That point is the nearest, or the one of least contribution. A candidate past one of the
    front's ends counts too.
    """
    count, width = front.shape
    ideal, reach = np.full(width, np.inf), np.full(width, TINY)
    columns, point = np.zeros((3, count), np.int32), np.zeros(3, np.int32)
    for k in range(width):
        for i in range(count):
            ideal[k] = min(ideal[k], front[i, k])
        for i in range(count):
            reach[k] = max(reach[k], (front[i, k] - ideal[k]) * (1 + MARGIN))
        for i in range(count):
            columns[k, i] = (front[i, k] - ideal[k]) / reach[k] * ONE
    scratch, contribution, least = np.empty(count, np.int32), np.empty(count), np.inf
    for i in range(count):
        contribution[i] = contribution_of(columns, count, i, point, scratch, False)
        least = min(least, contribution[i])
    promising = np.zeros(len(candidates), np.bool_)
    for i in range(len(candidates)):
        for k in range(width):
            promising[i] |= candidates[i, k] < ideal[k]
            point[k] = min(max((candidates[i, k] - ideal[k]) / reach[k], 0.0), 1.0) * ONE
        x, y, z = point[0], point[1], point[2]
        slot = _nearest(columns, count, x, y, z)
        if promising[i] or slot < 0:
            continue
        a, b, c = columns[0, slot], columns[1, slot], columns[2, slot]
        columns[0, slot] = columns[1, slot] = columns[2, slot] = ONE  # out of the way
        gain = added_volume(columns, count, x, y, z, scratch)
        columns[0, slot], columns[1, slot], columns[2, slot] = a, b, c
        if gain > contribution[slot]:
            promising[i] = True
        elif gain > least:
            promising[i] = added_volume(columns, count, x, y, z, scratch) > least
    return promising


@bare_subroutine
def _nearest(columns: Fixed, count: int, x: int, y: int, z: int) -> int:
    """The column that comes closest to being as good as (x, y, z), or -1 if one is."""
    least = np.int32(ONE)
    for i in range(count):
        lag = max(np.int32(columns[0, i] - x), np.int32(columns[1, i] - y))
        least = min(least, max(lag, np.int32(columns[2, i] - z)))
    if least <= 0:
        return -1
    found = np.int32(0)
    for i in range(count):
        lag = max(np.int32(columns[0, i] - x), np.int32(columns[1, i] - y))
        is_nearest = max(lag, np.int32(columns[2, i] - z)) == least
        found = max(found, np.int32(i) if is_nearest else np.int32(0))
    return int(found)
