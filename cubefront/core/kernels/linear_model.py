"""Local linear models: slopes fitted round one design, and steps that respect them.

A design's *outputs* are its objectives followed by its inequalities.
"""

from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import TINY, Indices, Mask, Matrix, Vector
from cubefront.core.jit import bare_subroutine, subroutine
from cubefront.core.kernels.linear import eliminate

_FITTED_COLUMNS = 40  # the most for which least squares are worth their cost
_SPARE_ROWS = 4
_MOST_WORK = 2_000_000  # rows times slopes, in one fit
_SAME = 1e-20  # a squared distance
_SOFTENING = 0.05  # of the farthest row's squared distance, so that the nearest cannot decide alone
_DAMPING, _RIDGE = 1e-4, 1e-9
_STEEPEST = 1e150
_SWEEPS = 25
_CONVERGED = 1e-16  # a squared step
_LEAST_FREE = 0.1  # of a constraint's slope, where bounds block the rest


class LinearModel(NamedTuple):
    """Recent designs with their outputs, and the last fit, from which the next one starts."""

    designs: Matrix
    outputs: Matrix
    slopes: Matrix


@subroutine
def _nearest(
    model: LinearModel, design: Vector, outputs: Vector, spans: Vector, count: int
) -> tuple[Indices, Vector]:
    """Up to `count` nearest other designs, nearest first, and their squared distances.

    The objectives count toward the distance, so that a step along a steep column is a long one.
    """
    designs, results, _ = model
    rows, distances, found = np.empty(count + 1, np.int64), np.full(count + 1, np.inf), 0
    scales = np.empty(len(spans))
    for k in range(len(spans)):
        scales[k] = 1 / spans[k]
    for i in range(len(designs)):
        distance = 0.0
        for k in range(len(spans)):
            distance += ((results[i, k] - outputs[k]) * scales[k]) ** 2
        if distance >= distances[count - 1]:
            continue
        for j in range(len(design)):
            distance += (designs[i, j] - design[j]) ** 2
        if _SAME < distance < distances[count - 1]:
            place, found = found, min(found + 1, count)
            while place and distances[place - 1] > distance:
                rows[place], distances[place] = rows[place - 1], distances[place - 1]
                place -= 1
            rows[place], distances[place] = i, distance
    return rows[:found], distances


@subroutine
def refit(model: LinearModel, design: Vector, outputs: Vector, spans: Vector) -> None:
    """Correct the model's slopes, by least squares on the known designs nearest to this one.

    A column in which those designs do not differ keeps the slope that an earlier fit gave it.
    """
    slopes, width = model.slopes, len(design)
    count = 2 * min(width, _FITTED_COLUMNS) + _SPARE_ROWS
    count = min(count, max(_MOST_WORK // slopes.size, _SPARE_ROWS))
    rows, distances = _nearest(model, design, outputs, spans, count)
    row = np.empty(width + len(outputs))
    if width > _FITTED_COLUMNS:  # Kaczmarz's method: the least change that explains each in turn
        for place in range(len(rows) - 1, -1, -1):
            length = _residuals(model, rows[place], design, outputs, row)
            for k in range(len(outputs)):
                factor = row[width + k] / length
                if abs(factor) < _STEEPEST:
                    for j in range(width):
                        slopes[k, j] += factor * row[j]
        return
    system = np.zeros((width, len(row)))
    for place in range(len(rows)):
        _residuals(model, rows[place], design, outputs, row)
        # A plane's error grows as distance squared.
        weight = 1 / (_SOFTENING * distances[len(rows) - 1] + distances[place]) ** 2
        for j in range(width):
            factor = weight * row[j]
            if factor != 0:
                for k in range(len(row)):
                    system[j, k] += factor * row[k]
    ridge = TINY
    for j in range(width):
        ridge += _RIDGE * system[j, j] / width
    for j in range(width):
        system[j, j] += _DAMPING * system[j, j] + ridge
    eliminate(system)
    for k in range(len(outputs)):
        for j in range(width):
            slope = slopes[k, j] + system[j, width + k] / system[j, j]
            slopes[k, j] = slope if abs(slope) < _STEEPEST else 0.0


@bare_subroutine
def _residuals(model: LinearModel, i: int, design: Vector, outputs: Vector, row: Vector) -> float:
    """Fill `row` with the step to a known design and what the slopes miss; give its square."""
    width, length = len(design), 0.0
    for j in range(width):
        row[j] = model.designs[i, j] - design[j]
        length += row[j] ** 2
    for k in range(len(outputs)):
        miss = model.outputs[i, k] - outputs[k]
        for j in range(width):
            miss -= model.slopes[k, j] * row[j]
        row[width + k] = miss
    return length


@subroutine
def project(
    design: Vector, origin: Vector, slopes: Matrix, room: Vector, movable: Mask, edges: Vector
) -> None:
    """Move a design the least that keeps slopes × (design - origin) ≤ room (Hildreth 1957).

    Only movable columns change, and each stays at least its `edges` inside the unit cube.
    """
    width = len(design)
    unbounded, multipliers = np.empty(width), np.zeros(len(room))
    for j in range(width):
        unbounded[j], design[j] = design[j], min(max(design[j], edges[j]), 1 - edges[j])
    for _ in range(_SWEEPS):
        moved = 0.0
        for k in range(len(room)):
            if room[k] == np.inf:
                continue
            excess = -room[k]
            for j in range(width):
                excess += slopes[k, j] * (design[j] - origin[j])
            if excess <= 0 and multipliers[k] == 0:
                continue
            whole = free = 0.0
            for j in range(width):
                whole += movable[j] * slopes[k, j] ** 2
                free += (movable[j] & (unbounded[j] == design[j])) * slopes[k, j] ** 2
            if whole > 0:
                step = max(excess / max(free, _LEAST_FREE * whole), -multipliers[k])
                multipliers[k] += step
                moved += step * step * whole
                for j in range(width):
                    unbounded[j] -= movable[j] * step * slopes[k, j]
                    design[j] = min(max(unbounded[j], edges[j]), 1 - edges[j])
        if moved < _CONVERGED:
            break
