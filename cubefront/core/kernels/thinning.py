"""Dropping the points that matter least to a front.

Points are mutually non-dominated and scaled so that the reference point is 1 on every axis. A
point's worth is the hypervolume that it alone dominates. That is too slow above three objectives,
where its shifted distance to the nearest rival (Li, Yang and Liu 2014) stands in for it.
"""

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.jit import bare_subroutine, kernel, subroutine

ONE = 2**30
_BLOCK = 128
Fixed = NDArray[np.int32]


@subroutine
def fixed_columns(points: Matrix) -> Fixed:
    """The points as columns of fixed-point numbers, padded with zeros to three objectives.

    LLVM turns a minimum over integers into SIMD, but not one over floats.
    """
    columns = np.zeros((max(points.shape[1], 3), len(points)), np.int32)
    for i in range(len(points)):
        for k in range(points.shape[1]):
            columns[k, i] = min(points[i, k], 1.0) * ONE
    return columns


@bare_subroutine
def _open_box(columns: Fixed, count: int, x: int, y: int, z: int) -> tuple[int, int, int]:
    """A rival that is as good in two objectives cuts a point's box short in the third."""
    one = right = top = back = np.int32(ONE)
    for i in range(count):
        a, b, c = columns[0, i], columns[1, i], columns[2, i]
        right = min(right, a if (b <= y) & (c <= z) else one)
        top = min(top, b if (a <= x) & (c <= z) else one)
        back = min(back, c if (a <= x) & (b <= y) else one)
    return int(right), int(top), int(back)


@bare_subroutine
def added_volume(columns: Fixed, count: int, x: int, y: int, z: int, near: Fixed) -> float:
    """The volume that (x, y, z) adds to the first `count` columns. `near` is scratch space."""
    right, top, back = _open_box(columns, count, x, y, z)
    if right <= x or top <= y or back <= z:
        return 0.0
    # Few rivals reach into that box, so most blocks are passed over whole. Sort those few by x.
    found, a, b, c = 0, np.int32(right), np.int32(top), np.int32(back)
    for start in range(0, count, _BLOCK):
        first, length = np.uint64(start), np.uint64(min(count - start, _BLOCK))
        while True:
            hit = np.int32(_BLOCK)
            for offset in range(length):
                row = first + offset  # unsigned, so that Numba adds no check for a negative index
                inside = (columns[0, row] < a) & (columns[1, row] < b) & (columns[2, row] < c)
                hit = min(hit, np.int32(offset) if inside else np.int32(_BLOCK))
            if hit == _BLOCK:
                break
            rival, place = int(first) + hit, found
            while place and columns[0, near[place - 1]] > columns[0, rival]:
                near[place] = near[place - 1]
                place -= 1
            near[place] = rival
            found += 1
            first, length = np.uint64(rival + 1), np.uint64(int(length) - hit - 1)
    # Sweep along z. At each depth the rivals met so far cover a staircase.
    volume, depth = 0.0, int(z)
    while depth < back:
        area, left, height, next_depth = 0, int(x), top, back
        for i in range(found):
            rival = near[i]
            if columns[2, rival] > depth:
                next_depth = min(next_depth, columns[2, rival])
            else:
                edge = max(columns[0, rival], x)
                area += (edge - left) * (height - y)
                left, height = edge, min(height, max(columns[1, rival], y))
        volume += float(area + (right - left) * (height - y)) * (next_depth - depth)
        depth = next_depth
    return volume / float(ONE) ** 3


@bare_subroutine
def _shifted_distance(columns: Fixed, count: int, point: Fixed, scratch: Fixed) -> float:
    """The least, over rivals, of the squared amounts by which the point beats that rival."""
    sums = scratch.view(np.float32)
    for i in range(count):
        sums[i] = 0
    for k in range(len(point)):
        value = point[k]
        for i in range(count):
            lead = np.float32(np.int32(max(columns[k, i], value) - value))
            sums[i] += lead * lead
    nearest = scratch[0]
    for i in range(count):  # floats above 0 are ordered as their bits are
        nearest = min(nearest, scratch[i])
    scratch[0] = nearest
    return sums[0] / float(ONE) ** 2


@bare_subroutine
def worth_of(
    columns: Fixed, count: int, slot: int, point: Fixed, scratch: Fixed, roughly: bool
) -> float:
    for k in range(len(point)):
        point[k], columns[k, slot] = columns[k, slot], ONE  # out of its own way
    if len(point) == 3 and roughly:
        right, top, back = _open_box(columns, count, point[0], point[1], point[2])
        worth = float(right - point[0]) * (top - point[1]) * (back - point[2])
    elif len(point) == 3:
        worth = added_volume(columns, count, point[0], point[1], point[2], scratch)
    else:
        worth = _shifted_distance(columns, count, point, scratch)
    for k in range(len(point)):
        columns[k, slot] = point[k]
    return worth


@bare_subroutine
def sift_down(heap: Indices, count: int, keys: Vector) -> None:
    """Restore a heap of rows, least key on top, after the top key grew."""
    row, place = heap[0], 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += child + 1 < count and keys[heap[child + 1]] < keys[heap[child]]
        if keys[heap[child]] >= keys[row]:
            break
        heap[place], place = heap[child], child
    heap[place] = row


@subroutine
def _cells(points: Matrix, most: int) -> tuple[Indices, Indices]:
    """The rows in groups of neighbours, and where each group ends. Wide groups are halved."""
    rows, ends = np.arange(len(points)), np.empty(len(points), np.int64)
    waiting = np.empty(len(points) + 1, np.int64)  # the ends of the groups yet to be looked at
    waiting[0], depth, start, cells = len(points), 1, 0, 0
    while depth:
        end, middle = waiting[depth - 1], start
        if end - start > most:
            axis, widest, cut = 0, -1.0, 0.0
            for k in range(points.shape[1]):
                low, high, total = np.inf, -np.inf, 0.0
                for i in range(start, end):
                    value = min(points[rows[i], k], 1.0)
                    low, high, total = min(low, value), max(high, value), total + value
                if high - low > widest:
                    axis, widest, cut = k, high - low, total / (end - start)
            for i in range(start, end):
                rows[i], rows[middle] = rows[middle], rows[i]
                middle += points[rows[middle], axis] < cut
            middle = middle if start < middle < end else (start + end) // 2
            waiting[depth], depth = middle, depth + 1
        else:
            ends[cells], start, depth, cells = end, end, depth - 1, cells + 1
    return rows, ends[:cells]


@kernel
def thin(points: Matrix, size: int, cell: int) -> Indices:
    """The rows left by dropping the least worthy point until `size` remain.

    A point is weighed only against its own cell of at most `cell` neighbours. With several cells
    that takes linear time, but is rough: the box around a point's own volume stands in for that
    volume, and the points on a cell's edge are flattered.

    Dropping a point never lowers another's worth, so a stale worth is a lower bound, and only the
    point about to go needs a fresh one.
    """
    count, every = len(points), fixed_columns(points)
    order, ends = _cells(points, cell)
    columns = np.empty((len(ends), len(every), min(cell, count)), np.int32)
    rows, counts = np.empty((len(ends), min(cell, count)), np.int64), np.zeros(len(ends), np.int64)
    homes, slots = np.empty(count, np.int64), np.empty(count, np.int64)
    home = 0
    for place, row in enumerate(order):
        home += place == ends[home]
        homes[row], slots[row], rows[home, counts[home]] = home, counts[home], row
        for k in range(len(every)):
            columns[home, k, counts[home]] = every[k, row]
        counts[home] += 1
    point, scratch = np.empty(len(every), np.int32), np.empty(count, np.int32)
    heap, worth, known_at = np.arange(count), np.zeros(count), np.full(count, -1)
    while count > size:
        row = heap[0]
        home, slot = homes[row], slots[row]
        if known_at[row] == counts[home]:
            count, last = count - 1, counts[home] - 1
            heap[0], counts[home], moved = heap[count], last, rows[home, last]
            rows[home, slot], slots[moved] = moved, slot
            for k in range(len(every)):
                columns[home, k, slot] = columns[home, k, last]
        else:
            worth[row] = worth_of(columns[home], counts[home], slot, point, scratch, len(ends) > 1)
            known_at[row] = counts[home]
        sift_down(heap, count, worth)
    return heap[:count]
