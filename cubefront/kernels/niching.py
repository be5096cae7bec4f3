"""NSGA-III's selection along reference directions (Deb and Jain 2014, Algorithms 2 to 4)."""

import numpy as np

from cubefront.arrays import Indices, Matrix, Vector, Words
from cubefront.jit import kernel, subroutine
from cubefront.kernels.random import below


@kernel
def normalize(objectives: Matrix, ideal: Vector, extremes: Matrix) -> Matrix:
    """Objectives by column, with the ideal at 0 and the extremes' plane cutting each axis at 1.

    `ideal` and `extremes` are updated in place. They start at infinity and last the whole run,
    which keeps the frame steady (Blank, Deb and Roy 2019).
    """
    count, width = objectives.shape
    columns = np.empty((width, count))
    spans = np.empty(width)
    for k in range(width):
        worst = -np.inf
        for i in range(count):
            ideal[k] = min(ideal[k], objectives[i, k])
            worst = max(worst, objectives[i, k])
        spans[k] = worst - ideal[k] if worst > ideal[k] else 1.0
    for axis in range(width):
        nearest, least = -1, _distance_along(axis, extremes, axis, ideal, spans)
        for i in range(count):
            distance = _distance_along(axis, objectives, i, ideal, spans)
            if distance < least:
                nearest, least = i, distance
        if nearest >= 0:
            for k in range(width):
                extremes[axis, k] = objectives[nearest, k]
    intercepts = _intercepts(extremes, ideal, spans)
    for k in range(width):
        scale = 1.0 / (spans[k] * intercepts[k])
        for i in range(count):
            columns[k, i] = (objectives[i, k] - ideal[k]) * scale
    return columns


@subroutine
def _distance_along(axis: int, points: Matrix, row: int, ideal: Vector, spans: Vector) -> float:
    """The achievement function. A point within a thousandth of the axis counts as on it."""
    distance = 0.0
    for k in range(len(ideal)):
        offset = points[row, k] - ideal[k]
        if k == axis or offset > 1e-3 * spans[k]:
            distance = max(distance, offset / spans[k] * (1.0 if k == axis else 1e6))
    return distance


@subroutine
def _intercepts(extremes: Matrix, ideal: Vector, spans: Vector) -> Vector:
    """Where the extremes' plane cuts each axis, in spans; all 1 if there is no such plane."""
    width = len(ideal)
    system = np.ones((width, width + 1))
    for i in range(width):
        for k in range(width):
            system[i, k] = (extremes[i, k] - ideal[k]) / spans[k]
    intercepts = np.ones(width)
    # Gauss-Jordan. Each extreme lies nearest its own axis, so the diagonal serves as the pivots.
    for pivot in range(width):
        if abs(system[pivot, pivot]) < 1e-9:
            return intercepts
        for i in range(width):
            factor = system[i, pivot] / system[pivot, pivot] * (i != pivot)
            for k in range(width + 1):
                system[i, k] -= factor * system[pivot, k]
    for k in range(width):
        if not system[k, k] / system[k, width] > 1e-6:
            return intercepts
    for k in range(width):
        intercepts[k] = min(system[k, k] / system[k, width], 1.0)
    return intercepts


@kernel
def associate(columns: Matrix, directions: Matrix) -> tuple[Indices, Vector]:
    """Each point's nearest unit direction, and its squared distance from that line."""
    width, count = columns.shape
    niche = np.zeros(count, np.int64)
    longest = np.zeros(count)
    along = np.empty(count)
    for line in range(len(directions)):
        weight = directions[line, 0]
        for i in range(count):
            along[i] = weight * columns[0, i]
        for k in range(1, width):
            weight = directions[line, k]
            for i in range(count):
                along[i] += weight * columns[k, i]
        for i in range(count):
            niche[i] += (line - niche[i]) * (along[i] > longest[i])
            longest[i] = max(longest[i], along[i])
    for i in range(count):
        along[i] = -longest[i] * longest[i]
        for k in range(width):
            along[i] += columns[k, i] * columns[k, i]
    return niche, along


@kernel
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
