"""MOPSO's adaptive grid, with its roulettes for leaders and deletion (Coello et al. 2004)."""

import numpy as np

from cubefront.arrays import Indices, Matrix, Vector, Words
from cubefront.jit import kernel, subroutine
from cubefront.kernels.random import below, uniform


@kernel
def locate(objectives: Matrix, divisions: int, inflation: float) -> Indices:
    """Each point's cell in a grid over the points' inflated range. Occupied cells count from 0."""
    count, width = objectives.shape
    keys = np.zeros(count, np.uint64)
    for k in range(width):
        low, high = np.inf, -np.inf
        for i in range(count):
            low, high = min(low, objectives[i, k]), max(high, objectives[i, k])
        if 0 < high - low < np.inf:
            start = low - inflation * (high - low)
            scale = divisions / ((high - low) * (1 + 2 * inflation))
            for i in range(count):
                slot = int(min((objectives[i, k] - start) * scale, divisions - 1))
                keys[i] = (keys[i] + np.uint64(slot)) * np.uint64(0x9E3779B97F4A7C15)
    # The grid has divisions ** width cells, so the occupied ones are numbered by a hash table.
    slots = 2
    while slots < 2 * count:
        slots *= 2
    first = np.full(slots, -1)
    cells = np.empty(count, np.int64)
    occupied = 0
    for i in range(count):
        slot = int(keys[i] >> np.uint64(40)) & (slots - 1)
        while first[slot] >= 0 and keys[first[slot]] != keys[i]:
            slot = (slot + 1) & (slots - 1)
        if first[slot] < 0:
            first[slot], cells[i] = i, occupied
            occupied += 1
        else:
            cells[i] = cells[first[slot]]
    return cells


@subroutine
def _group(cells: Indices) -> tuple[Indices, Indices, Indices]:
    """The points ordered by cell, where each cell starts in that order, and how many it holds."""
    occupied = 0
    for cell in cells:
        occupied = max(occupied, cell + 1)
    counts = np.zeros(occupied, np.int64)
    for cell in cells:
        counts[cell] += 1
    starts = np.empty(occupied, np.int64)
    end = 0
    for cell in range(occupied):
        end += counts[cell]
        starts[cell] = end
    members = np.empty(len(cells), np.int64)
    for point, cell in enumerate(cells):
        starts[cell] -= 1
        members[starts[cell]] = point
    return members, starts, counts


@subroutine
def _decay(pressure: float, count: int) -> Vector:
    """exp(-pressure * n) for n up to `count`."""
    weights = np.ones(count + 1)
    factor = np.exp(-pressure)
    for n in range(count):
        weights[n + 1] = weights[n] * factor if weights[n] > 1e-30 else 0.0
    return weights


@kernel
def choose_leaders(cells: Indices, count: int, pressure: float, rng: Words) -> Indices:
    """Points from cells drawn with weight exp(-pressure * members)."""
    members, starts, counts = _group(cells)
    decay = _decay(pressure, len(cells))
    fewest = len(cells)
    for held in counts:
        fewest = min(fewest, held or fewest)
    wheel = np.empty(len(counts))
    total = 0.0
    for cell, held in enumerate(counts):
        total += decay[held - fewest] if held else 0.0
        wheel[cell] = total
    leaders = np.empty(count, np.int64)
    for i in range(count):
        ball, cell = uniform(rng) * total, 0
        for j in range(len(wheel)):
            cell += wheel[j] <= ball
        leaders[i] = members[starts[cell] + below(rng, counts[cell])]
    return leaders


@kernel
def thin_crowds(cells: Indices, size: int, pressure: float, rng: Words) -> Indices:
    """The `size` points left by deleting from cells drawn with weight exp(pressure * members)."""
    members, starts, counts = _group(cells)
    decay = _decay(pressure, len(cells))
    kept = np.ones(len(cells), np.int64)
    # Cells are kept in order of size, so the wheel needs one slot for each size, not for each cell.
    by_size, size_starts, alike = _group(counts)
    most = len(alike) - 1
    for _ in range(len(cells) - size):
        most -= alike[most] == 0
        total = 0.0
        for held in range(most, 0, -1):
            total += alike[held] * decay[most - held]
        ball, held = uniform(rng) * total - alike[most], most
        while ball >= 0 and held > 1:
            held -= 1
            ball -= alike[held] * decay[most - held]
        held = held if alike[held] else most  # rounding can carry the ball past the last slot
        place = size_starts[held] + below(rng, alike[held])
        cell = by_size[place]
        by_size[place], by_size[size_starts[held]] = by_size[size_starts[held]], cell
        size_starts[held] += 1
        alike[held] -= 1
        alike[held - 1] += 1
        place = starts[cell] + below(rng, held)
        kept[members[place]] = 0
        members[place] = members[starts[cell] + held - 1]
    count = 0
    for point in range(len(cells)):
        members[count] = point
        count += kept[point]
    return members[:count]


@kernel
def in_sparse_cells(cells: Indices, crowd: int) -> Indices:
    """The points whose cell holds fewer than `crowd`."""
    points, _, counts = _group(cells)
    count = 0
    for point, cell in enumerate(cells):
        points[count] = point
        count += counts[cell] < crowd
    return points[:count]
