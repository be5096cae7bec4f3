"""Pareto dominance under Deb's constraint rule: the lesser violation wins, then the objectives.

Of several equal points the first dominates the rest, so no selection is ever filled with copies.
"""

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.jit import kernel, subroutine

_ALL_PAIRS = 400


@subroutine
def _comes_before(keys: Vector, ties: Matrix, a: int, b: int) -> bool:
    if keys[a] != keys[b]:
        return keys[a] < keys[b]
    for k in range(ties.shape[1]):
        if ties[a, k] != ties[b, k]:
            return ties[a, k] < ties[b, k]
    return False


@subroutine
def sort_rows(rows: Indices, keys: Vector, ties: Matrix) -> Indices:
    """Merge-sort `rows` by their keys, then by the columns of `ties`. It overwrites `rows`."""
    count = len(rows)
    merged = np.empty(count, np.int64)
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            left, middle = start, min(start + run, count)
            right, end = middle, min(start + 2 * run, count)
            out = start
            while left < middle and right < end:
                # Arithmetic in place of a branch that no processor could predict.
                takes_right = _comes_before(keys, ties, rows[right], rows[left])
                merged[out] = rows[left + takes_right * (right - left)]
                right += takes_right
                left += 1 - takes_right
                out += 1
            rest = left if left < middle else right
            for offset in range(end - out):
                merged[out + offset] = rows[rest + offset]
        rows, merged = merged, rows
        run *= 2
    return rows


@subroutine
def _sorted_between(objectives: Matrix, violation: Vector, least: float, most: float) -> Indices:
    """The rows with a violation in this range, ordered so that none dominates an earlier one."""
    rows = np.empty(len(violation), np.int64)
    keys = np.empty(len(violation))
    count = 0
    for i in range(len(violation)):
        keys[i] = objectives[i, 0] if least == most else violation[i]
        rows[count] = i
        count += least <= violation[i] <= most
    return sort_rows(rows[:count], keys, objectives)


@kernel
def ranks(objectives: Matrix, violation: Vector) -> Indices:
    """Each row's front, from 0. Every infeasible row has a front of its own."""
    width = objectives.shape[1]
    feasible = _sorted_between(objectives, violation, 0.0, 0.0)
    rank = np.empty(len(violation), np.int64)
    # Only earlier rows can dominate. They are held by column, so that the inner loops use SIMD.
    earlier = np.zeros((width, _padded(len(feasible))))
    depth = np.zeros(earlier.shape[1], np.int32)
    candidate = np.empty(earlier.shape[1], np.int32)
    fronts = 0
    for i, row in enumerate(feasible):
        span, value = _padded(i), objectives[row, width - 1]
        for j in range(span):
            candidate[j] = depth[j] * (earlier[width - 1, j] <= value)
        for k in range(1, width - 1):
            value = objectives[row, k]
            for j in range(span):
                candidate[j] *= earlier[k, j] <= value
        deepest = np.int32(0)
        for j in range(span):
            deepest = max(deepest, candidate[j])
        rank[row] = deepest
        depth[i] = deepest + 1
        fronts = max(fronts, depth[i])
        for k in range(width):
            earlier[k, i] = objectives[row, k]
    for i, row in enumerate(_sorted_between(objectives, violation, 5e-324, np.inf)):
        rank[row] = fronts + i
    return rank


@kernel
def non_dominated(objectives: Matrix, violation: Vector) -> Indices:
    """The non-dominated rows among those of least violation.

    For a few hundred rows, comparing all pairs with SIMD beats anything that sorts or branches.
    """
    width = objectives.shape[1]
    least = np.inf
    for value in violation:
        least = min(least, value)
    rows = np.empty(len(violation), np.int64)
    count = 0
    for row in range(len(violation)):
        rows[count] = row
        count += violation[row] == least
    if width <= 3 and count > _ALL_PAIRS:
        return _swept(objectives, _sorted_between(objectives, violation, least, least))
    columns = np.full((max(width, 3), _padded(count)), np.inf)
    for k in range(len(columns)):
        for slot in range(count):
            columns[k, slot] = objectives[rows[slot], min(k, width - 1)]
    covers = np.empty(columns.shape[1], np.int64)
    for slot in range(count - 1, -1, -1):
        if _count_as_good(columns, _padded(count), slot, covers) > 1:
            count -= 1
            rows[slot] = rows[count]
            for k in range(len(columns)):
                columns[k, slot], columns[k, count] = columns[k, count], np.inf
    return rows[:count]


@subroutine
def _swept(objectives: Matrix, rows: Indices) -> Indices:
    """The non-dominated among sorted rows of up to three objectives.

    Only earlier rows can dominate, and in the other two objectives they cover a staircase.
    """
    last, count, steps = objectives.shape[1] - 1, 0, 0
    ys, zs = np.empty(len(rows)), np.empty(len(rows))
    for row in rows:
        y, z = objectives[row, min(1, last)], objectives[row, last]
        place = 0
        for step in range(steps):
            place += ys[step] <= y
        if place and zs[place - 1] <= z:
            continue
        end = place
        while end < steps and zs[end] >= z:
            end += 1
        if end == place:
            for step in range(steps, place, -1):
                ys[step], zs[step] = ys[step - 1], zs[step - 1]
        elif end > place + 1:
            for step in range(end, steps):
                ys[step + place + 1 - end], zs[step + place + 1 - end] = ys[step], zs[step]
        ys[place], zs[place], rows[count] = y, z, row
        steps, count = steps + place + 1 - end, count + 1
    return rows[:count]


@subroutine
def _padded(count: int) -> int:
    """A length that leaves a SIMD loop no scalar remainder."""
    return (count + 15) & -16


@subroutine
def _count_as_good(columns: Matrix, count: int, slot: int, covers: Indices) -> int:
    """How many columns, itself included, are as good as this one in every objective."""
    x, y, z = columns[0, slot], columns[1, slot], columns[2, slot]
    total = 0
    if len(columns) == 3:
        for j in range(count):
            total += (columns[0, j] <= x) & (columns[1, j] <= y) & (columns[2, j] <= z)
        return total
    for j in range(count):
        covers[j] = (columns[0, j] <= x) & (columns[1, j] <= y) & (columns[2, j] <= z)
    for k in range(3, len(columns)):
        total, value = 0, columns[k, slot]
        for j in range(count):
            covers[j] &= columns[k, j] <= value
            total += covers[j]
        if total == 1:
            break
    return total


@kernel
def split_fronts(rank: Indices, size: int) -> tuple[Indices, int]:
    """The rows of the best fronts that hold `size` rows, and how many precede the last front."""
    counts = np.zeros(len(rank) + 1, np.int64)
    for front in rank:
        counts[front] += 1
    last = whole = 0
    while last < len(rank) and whole + counts[last] < size:
        whole += counts[last]
        last += 1
    rows = np.empty(whole + counts[last], np.int64)
    early, late = 0, whole
    for row, front in enumerate(rank):
        if front < last:
            rows[early] = row
            early += 1
        elif front == last:
            rows[late] = row
            late += 1
    return rows, whole


@kernel
def crowding_distances(objectives: Matrix, rank: Indices) -> Vector:
    """NSGA-II's crowding distance of each row within its own front (Deb et al. 2002)."""
    count, width = objectives.shape
    distance = np.zeros(count)
    fronts, column = np.empty(count), np.empty((count, 1))
    for k in range(width):
        for i in range(count):
            fronts[i], column[i, 0] = rank[i], objectives[i, k]
        order = sort_rows(np.arange(count), fronts, column)
        start = 0
        for end in range(count):
            if end + 1 < count and rank[order[end + 1]] == rank[order[start]]:
                continue
            span = column[order[end], 0] - column[order[start], 0]
            if span > 0:
                distance[order[start]] = distance[order[end]] = np.inf
                for i in range(start + 1, end):
                    distance[order[i]] += (column[order[i + 1], 0] - column[order[i - 1], 0]) / span
            start = end + 1
    return distance
