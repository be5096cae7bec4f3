"""Greedy removal of the points that contribute least to a front.

Points are mutually non-dominated and scaled so that the reference point is 1 on every axis. A
point's contribution is the hypervolume that it alone dominates. That is too slow above three
objectives, where its shifted distance to the nearest point (Li, Yang and Liu 2014) stands in.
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
    """The far corner of a point's own box. One as good in two objectives limits the third."""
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
    # Few points reach into that box, so most blocks are passed over whole. Sort those few by x.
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
            other, place = int(first) + hit, found
            while place and columns[0, near[place - 1]] > columns[0, other]:
                near[place] = near[place - 1]
                place -= 1
            near[place] = other
            found += 1
            first, length = np.uint64(other + 1), np.uint64(int(length) - hit - 1)
    # Sweep along z. At each depth the points met so far cover a staircase.
    volume, depth = 0.0, int(z)
    while depth < back:
        area, left, height, next_depth = 0, int(x), top, back
        for i in range(found):
            other = near[i]
            if columns[2, other] > depth:
                next_depth = min(next_depth, columns[2, other])
            else:
                edge = max(columns[0, other], x)
                area += (edge - left) * (height - y)
                left, height = edge, min(height, max(columns[1, other], y))
        volume += float(area + (right - left) * (height - y)) * (next_depth - depth)
        depth = next_depth
    return volume / float(ONE) ** 3


@bare_subroutine
def _shifted_distance(columns: Fixed, count: int, point: Fixed, scratch: Fixed) -> float:
    """The least, over other points, of the squared amounts by which this one is better."""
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
def contribution_of(
    columns: Fixed, count: int, slot: int, point: Fixed, scratch: Fixed, roughly: bool
) -> float:
    for k in range(len(point)):
        point[k], columns[k, slot] = columns[k, slot], ONE  # so that it does not cover itself
    if len(point) == 3 and roughly:
        right, top, back = _open_box(columns, count, point[0], point[1], point[2])
        volume = float(right - point[0]) * (top - point[1]) * (back - point[2])
    elif len(point) == 3:
        volume = added_volume(columns, count, point[0], point[1], point[2], scratch)
    else:
        volume = _shifted_distance(columns, count, point, scratch)
    for k in range(len(point)):
        columns[k, slot] = point[k]
    return volume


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
    """The rows left by dropping the point of least contribution until `size` remain.

    A point is compared only with its own cell of at most `cell` neighbours. With several cells
    that takes linear time, but is rough: the box around a point's own volume stands in for that
    volume, and the points on a cell's edge are overrated.

    Updates are lazy. Dropping a point never lowers another's contribution, so a stale one is a
    lower bound, and only the point about to go needs a fresh one.
    """
    count, every = len(points), fixed_columns(points)
    order, ends = _cells(points, cell)
    columns = np.empty((len(ends), len(every), min(cell, count)), np.int32)
    rows, counts = np.empty((len(ends), min(cell, count)), np.int64), np.zeros(len(ends), np.int64)
    cell_of, slots = np.empty(count, np.int64), np.empty(count, np.int64)
    own = 0
    for place, row in enumerate(order):
        own += place == ends[own]
        cell_of[row], slots[row], rows[own, counts[own]] = own, counts[own], row
        for k in range(len(every)):
            columns[own, k, counts[own]] = every[k, row]
        counts[own] += 1
    point, scratch = np.empty(len(every), np.int32), np.empty(count, np.int32)
    heap, volume, known_at = np.arange(count), np.zeros(count), np.full(count, -1)
    while count > size:
        row = heap[0]
        own, slot = cell_of[row], slots[row]
        if known_at[row] == counts[own]:
            count, last = count - 1, counts[own] - 1
            heap[0], counts[own], moved = heap[count], last, rows[own, last]
            rows[own, slot], slots[moved] = moved, slot
            for k in range(len(every)):
                columns[own, k, slot] = columns[own, k, last]
        else:
            rough = len(ends) > 1
            volume[row] = contribution_of(columns[own], counts[own], slot, point, scratch, rough)
            known_at[row] = counts[own]
        sift_down(heap, count, volume)
    return heap[:count]
