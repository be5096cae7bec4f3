"""Greedy repair of discrete columns, a level at a time, under a linear model of the constraints.

Rounding a projection fails where columns have few levels: each must move less than half a level,
so none moves. This is the drop and add phases of knapsack heuristics, for any signs and any number
of constraints: drop what costs least for the slack it frees, then add what gains most and fits.
"""

import numpy as np

from cubefront.core.arrays import Matrix, Vector, Words
from cubefront.core.jit import bare_subroutine, subroutine
from cubefront.core.kernels.moves import Columns
from cubefront.core.kernels.random import below, log_uniform, uniform

_MOST_STEPS = 24
_MOST_DETOURS = 3  # steps that free no slack, as halfway through swapping two assignments
_LEAST_SLACK, _MOST_SLACK = 0.002, 0.3  # of a typical step's effect, for the model's error
_LEAST_NOISE = 0.03  # the least noise on each step's cost, as a share of a typical cost
_FORBIDDEN = np.inf


@subroutine
def repair_greedily(
    child: Vector,
    parent: Vector,
    slopes: Matrix,
    room: Vector,
    spans: Vector,
    columns: Columns,
    rng: Words,
) -> None:
    """Change a child in place until slopes × (child - parent) ≤ room, if few steps will do."""
    (levels, unordered), width = columns, len(child)
    steps = np.zeros(width)
    for j in range(width):
        steps[j] = 1 / levels[j] if levels[j] > 1 and not unordered[j] else 0.0
    # What a step up in each column does to each limited output, in typical steps.
    effects, excess = np.empty((width, len(room))), np.empty(len(room))
    slack, count = log_uniform(rng, _LEAST_SLACK, _MOST_SLACK), 0
    for k in range(len(room)):
        largest, change = 0.0, 0.0
        for j in range(width):
            largest = max(largest, abs(slopes[k, j] * steps[j]))
            change += slopes[k, j] * (child[j] - parent[j])
        if largest > 0 and room[k] < np.inf:
            for j in range(width):
                effects[j, count] = slopes[k, j] * steps[j] / largest
            excess[count] = (change - room[k]) / largest - slack
            count += 1
    if not count:
        return
    excess, costs = excess[:count], _costs(slopes, steps, spans, rng)
    # Undoing a small move would only give the parent back, so no column reverses its direction.
    ways, moved = np.zeros(width), 0
    for j in range(width):
        if steps[j] and abs(child[j] - parent[j]) > steps[j] / 2:
            ways[j], moved = np.sign(child[j] - parent[j]), moved + 1
    for j in range(width):
        ways[j] *= below(rng, max(moved, 1)) < _MOST_DETOURS
    detours = 0
    for _ in range(_MOST_STEPS):
        before = _violation(excess, effects[0], 0.0)
        best, column, sign = (_FORBIDDEN, 0.0), -1, 0.0
        for j in range(width):
            for way in (-1.0, 1.0):
                if steps[j] and way * ways[j] >= 0 and 0 < child[j] + way * steps[j] < 1:
                    key = _step_rank(excess, effects[j], way, way * costs[j], before)
                    if key < best and key[0] < _FORBIDDEN:
                        best, column, sign = key, j, way
        detours += best[0] > 0
        if column < 0 or detours > _MOST_DETOURS:
            return
        child[column] += sign * steps[column]
        ways[column] = sign
        for k in range(count):
            excess[k] += sign * effects[column, k]


@subroutine
def _costs(slopes: Matrix, steps: Vector, spans: Vector, rng: Words) -> Vector:
    """What a step up in each column adds to a random weighted sum of the objectives, plus noise."""
    costs, typical = np.zeros(len(steps)), 0.0
    for k in range(len(spans)):
        weight = -np.log(1 - uniform(rng)) / spans[k]
        for j in range(len(steps)):
            costs[j] += weight * slopes[k, j] * steps[j]
    for cost in costs:
        typical += abs(cost) / len(costs)
    noise = typical * log_uniform(rng, _LEAST_NOISE, 1.0)
    for j in range(len(steps)):
        costs[j] += noise * (uniform(rng) - 0.5)
    return costs


@bare_subroutine
def _violation(excess: Vector, effect: Vector, way: float) -> float:
    total = 0.0
    for k in range(len(excess)):
        total += max(excess[k] + way * effect[k], 0.0)
    return total


@bare_subroutine
def _step_rank(
    excess: Vector, effect: Vector, way: float, cost: float, before: float
) -> tuple[float, float]:
    """A sort key: 0 if the step helps, else the violation it adds; then its cost per slack."""
    after = _violation(excess, effect, way)
    if not before and (after or cost >= 0):
        return _FORBIDDEN, 0.0
    if before and after > before - _MOST_SLACK * min(before, 1.0):
        return 1 + np.round(after - before), cost
    size = _LEAST_SLACK  # how much slack the step frees or uses
    for k in range(len(excess)):
        if not before:
            size += max(way * effect[k], 0.0) / (1 - excess[k])
        elif excess[k] > 0:
            size += max(-way * effect[k], 0.0)
    return 0.0, cost / size
