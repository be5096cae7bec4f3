"""MOPSO's adaptive grid, with its roulettes for leaders and deletion (Coello et al. 2004)."""

import numpy as np

from cubefront.core.arrays import TINY, Indices, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.random import below, uniform

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def cut_by_grid(
    objectives: Matrix,
    rows: Indices,
    size: int,
    divisions: int,
    inflation: float,
    pressure: float,
    rng: Words,
) -> tuple[Indices, Indices]:
    """Grid these rows and cut them to `size`. Gives those left, and the crowd in their cells."""
    members, starts, counts = _group(locate(objectives, rows, divisions, inflation))
    _delete(members, starts, counts, len(rows) - size, pressure, rng)
    kept, crowds = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64)
    count = 0
    for cell in range(len(counts)):
        for place in range(starts[cell], starts[cell] + counts[cell]):
            kept[count], crowds[count] = rows[members[place]], counts[cell]
            count += 1
    return kept[:count], crowds[:count]


@kernel
def choose_leaders(crowds: Indices, count: int, pressure: float, rng: Words) -> Indices:
    """Members of cells drawn with weight exp(-pressure * crowd). A cell's members lie together."""
    fewest = len(crowds)
    for crowd in crowds:
        fewest = min(fewest, crowd)
    wheel, starts = np.empty(len(crowds)), np.empty(len(crowds), np.int64)
    total, cells, start = 0.0, 0, 0
    while start < len(crowds):
        total += np.exp(-pressure * (crowds[start] - fewest))
        wheel[cells], starts[cells] = total, start
        cells, start = cells + 1, start + crowds[start]
    leaders = np.empty(count, np.int64)
    for i in range(count):
        ball, cell = uniform(rng) * total, 0
        for j in range(cells - 1):
            cell += wheel[j] <= ball
        leaders[i] = starts[cell] + below(rng, crowds[starts[cell]])
    return leaders


@subroutine
def locate(objectives: Matrix, rows: Indices, divisions: int, inflation: float) -> Indices:
    """Each row's cell in a grid over the rows' inflated range. Occupied cells count from 0."""
    count = len(rows)
    keys = np.zeros(count, np.uint64)
    for k in range(objectives.shape[1]):
        low, high = np.inf, -np.inf
        for row in rows:
            low, high = min(low, objectives[row, k]), max(high, objectives[row, k])
        if high - low > TINY:
            start = low - inflation * (high - low)
            scale = divisions / ((high - low) * (1 + 2 * inflation))
            for i in range(count):
                slot = int(min((objectives[rows[i], k] - start) * scale, divisions - 1))
                keys[i] = (keys[i] + np.uint64(slot)) * _GOLDEN
    # The grid has divisions ** objectives cells, so the occupied ones are numbered by a hash table.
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
        cells[i] = cells[first[slot]]
    return cells


@subroutine
def _group(labels: Indices) -> tuple[Indices, Indices, Indices]:
    """The items ordered by label, where each label starts in that order, and how many have it."""
    kinds = 0
    for i in range(len(labels)):
        kinds = max(kinds, labels[i] + 1)
    counts, starts = np.zeros(kinds, np.int64), np.empty(kinds, np.int64)
    for label in labels:
        counts[label] += 1
    end = 0
    for label in range(kinds):
        end += counts[label]
        starts[label] = end
    items = np.empty(len(labels), np.int64)
    for item in range(len(labels)):
        starts[labels[item]] -= 1
        items[starts[labels[item]]] = item
    return items, starts, counts


@subroutine
def _delete(
    members: Indices, starts: Indices, counts: Indices, excess: int, pressure: float, rng: Words
) -> None:
    """Remove `excess` members, each from a cell drawn with weight exp(pressure * crowd)."""
    # With cells in order of crowd, the wheel needs a slot for each size of crowd, not each cell.
    cells, first, alike = _group(counts)
    most = len(alike) - 1
    decay: Vector = np.ones(len(alike))
    for n in range(most):
        decay[n + 1] = decay[n] * np.exp(-pressure) if decay[n] > 1e-30 else 0.0
    for _ in range(excess):
        most -= alike[most] == 0
        total = 0.0
        for crowd in range(most, 0, -1):
            total += alike[crowd] * decay[most - crowd]
        ball, crowd = uniform(rng) * total - alike[most], most
        while ball >= 0 and crowd > 1:
            crowd -= 1
            ball -= alike[crowd] * decay[most - crowd]
        crowd = crowd if alike[crowd] else most  # rounding can carry the ball past the last slot
        place = first[crowd] + below(rng, alike[crowd])
        cell = cells[place]
        cells[place], cells[first[crowd]] = cells[first[crowd]], cell
        first[crowd] += 1
        alike[crowd] -= 1
        alike[crowd - 1] += 1
        counts[cell] -= 1
        members[starts[cell] + below(rng, crowd)] = members[starts[cell] + crowd - 1]
