"""NSGA-III's selection along reference directions (Deb and Jain 2014, Algorithms 2 to 4)."""

import numpy as np

from cubefront.core.arrays import TINY, Indices, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.linear import eliminate
from cubefront.core.kernels.random import below


@kernel
def select_by_niches(
    objectives: Matrix,
    rows: Indices,
    settled: int,
    size: int,
    directions: Matrix,
    ideal: Vector,
    extremes: Matrix,
    rng: Words,
) -> Indices:
    """The first `settled` of these rows, and enough of the others to make `size`."""
    niche, distance = associate(normalize(objectives, rows, ideal, extremes), directions)
    chosen = fill_niches(niche, distance, settled, size, len(directions), rng)
    for i in range(size):
        chosen[i] = rows[chosen[i]]
    return chosen


@subroutine
def normalize(objectives: Matrix, rows: Indices, ideal: Vector, extremes: Matrix) -> Matrix:
    """The rows as columns, with the ideal at 0 and the extremes' plane cutting each axis at 1.

    `ideal` and `extremes` are updated in place. They start at infinity and last the whole run,
    which keeps the frame steady (Blank, Deb and Roy 2019).
    """
    count, width = len(rows), len(ideal)
    columns = np.zeros((max(width, 3), count + width))  # the old extremes compete, at the end
    spans = np.empty(width)
    for k in range(width):
        best, worst = ideal[k], -np.inf
        for i in range(count):
            value = columns[k, i] = objectives[rows[i], k]
            best, worst = min(best, value), max(worst, value)
        ideal[k], spans[k] = best, worst - best if worst - best > TINY else 1.0
        for axis in range(width):
            columns[k, count + axis] = extremes[axis, k]
        for i in range(count + width):
            columns[k, i] = (columns[k, i] - best) * (1 / spans[k])
    scores = np.empty(count + width)
    for axis in range(width):
        nearest = _nearest_to_axis(columns, axis, scores)
        if nearest < count:
            for k in range(width):
                extremes[axis, k] = objectives[rows[nearest], k]
        else:
            for k in range(width):
                extremes[axis, k] = extremes[nearest - count, k]
    intercepts = _intercepts(extremes, ideal, spans)
    normalized = np.zeros((len(columns), count))
    for k in range(width):
        for i in range(count):
            normalized[k, i] = columns[k, i] * (1 / intercepts[k])
    return normalized


@subroutine
def _nearest_to_axis(columns: Matrix, axis: int, scores: Vector) -> int:
    """The least achievement function. A point within a thousandth of the axis counts as on it."""
    for i in range(len(scores)):
        scores[i] = columns[axis, i]
    for k in range(len(columns)):
        weight = 1.0 if k == axis else 1e6
        for i in range(len(scores)):
            scores[i] = max(scores[i], weight * columns[k, i] if columns[k, i] > 1e-3 else 0.0)
    nearest, least = 0, scores[0]
    for i in range(len(scores)):
        if scores[i] < least:
            nearest, least = i, scores[i]
    return nearest


@subroutine
def _intercepts(extremes: Matrix, ideal: Vector, spans: Vector) -> Vector:
    """Where the extremes' plane cuts each axis, in spans; all 1 if there is no such plane."""
    width = len(ideal)
    system = np.ones((width, width + 1))
    for i in range(width):
        for k in range(width):
            system[i, k] = (extremes[i, k] - ideal[k]) / spans[k]
    intercepts = np.ones(width)
    eliminate(system)  # each extreme lies nearest its own axis, so no pivoting is needed
    for k in range(width):
        if not system[k, k] / system[k, width] > 1e-6:
            return intercepts
    for k in range(width):
        intercepts[k] = min(system[k, k] / system[k, width], 1.0)
    return intercepts


@subroutine
def associate(columns: Matrix, directions: Matrix) -> tuple[Indices, Vector]:
    """Each point's nearest unit direction, and its squared distance from that line.

    Both are padded with zeros to three objectives, which share one SIMD loop.
    """
    width, count = columns.shape
    niche, longest, rest = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
    for line in range(len(directions)):
        for k in range(3, width):
            weight, keep = directions[line, k], 1.0 * (k > 3)
            for i in range(count):
                rest[i] = keep * rest[i] + weight * columns[k, i]
        u, v, w = directions[line, 0], directions[line, 1], directions[line, 2]
        for i in range(count):
            along = u * columns[0, i] + v * columns[1, i] + w * columns[2, i] + rest[i]
            niche[i] = max(niche[i], line if along > longest[i] else 0)
            longest[i] = max(longest[i], along)
    for i in range(count):
        rest[i] = -longest[i] * longest[i]
    for k in range(width):
        for i in range(count):
            rest[i] += columns[k, i] * columns[k, i]
    return niche, rest


@subroutine
def fill_niches(
    niche: Indices, distance: Vector, settled: int, size: int, lines: int, rng: Words
) -> Indices:
    """The first `settled` points, and enough of the rest, emptiest niche first, to make `size`."""
    chosen = np.arange(size)
    members = np.zeros(lines, np.int64)
    for i in range(settled):
        members[niche[i]] += 1
    # Each niche's candidates form a linked list.
    head = np.full(lines, -1)
    following = np.empty(len(niche), np.int64)
    waiting = np.zeros(lines, np.int64)
    for i in range(settled, len(niche)):
        line = niche[i]
        first = head[line]
        if first >= 0 and distance[first] < distance[i]:  # the nearest stays in front
            following[i], following[first] = following[first], i
        else:
            following[i], head[line] = first, i
        waiting[line] += 1
    open_lines = np.empty(lines, np.int64)
    count, level = settled, 0
    while count < size:
        opened = 0
        for line in range(lines):
            open_lines[opened] = line
            opened += (members[line] == level) & (waiting[line] > 0)
        while opened and count < size:
            place = below(rng, opened)
            line = open_lines[place]
            opened -= 1
            open_lines[place] = open_lines[opened]
            previous, pick = -1, head[line]
            for _ in range(below(rng, waiting[line]) if level else 0):
                previous, pick = pick, following[pick]
            if previous < 0:
                head[line] = following[pick]
            else:
                following[previous] = following[pick]
            chosen[count] = pick
            count += 1
            members[line] += 1
            waiting[line] -= 1
        level += 1
    return chosen
