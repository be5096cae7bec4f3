"""Bringing discrete columns onto constraints a level at a time, as a linear model predicts them.

Rounding a projection fails where columns have few levels: each must move less than half a level,
so none moves. This is the greedy repair of knapsack heuristics, for any signs and any number of
constraints: give up what costs least for the room it makes, then take what gains most and fits.
"""

import numpy as np

from cubefront.core.arrays import Matrix, Vector, Words
from cubefront.core.jit import bare_subroutine, subroutine
from cubefront.core.kernels.moves import Columns
from cubefront.core.kernels.random import below, log_uniform, uniform

_MOST_STEPS = 24
_MOST_DETOURS = 3  # steps that make no room, as halfway through swapping two assignments
_LEAST_SLACK, _MOST_SLACK = 0.002, 0.3  # of a typical step's effect, for the model's error
_LEAST_DOUBT = 0.03  # the least noise on each step's price, as a share of a typical price
_LOCKED = np.inf


@subroutine
def exchange(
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
    excess, prices = excess[:count], _prices(slopes, steps, spans, rng)
    # Undoing a small move would only give the parent back, so no column turns round.
    headings, moved = np.zeros(width), 0
    for j in range(width):
        if steps[j] and abs(child[j] - parent[j]) > steps[j] / 2:
            headings[j], moved = np.sign(child[j] - parent[j]), moved + 1
    for j in range(width):
        headings[j] *= below(rng, max(moved, 1)) < _MOST_DETOURS
    detours = 0
    for _ in range(_MOST_STEPS):
        before = _violation(excess, effects[0], 0.0)
        best, column, sign = (_LOCKED, 0.0), -1, 0.0
        for j in range(width):
            for way in (-1.0, 1.0):
                if steps[j] and way * headings[j] >= 0 and 0 < child[j] + way * steps[j] < 1:
                    key = _key(excess, effects[j], way, way * prices[j], before)
                    if key < best and key[0] < _LOCKED:
                        best, column, sign = key, j, way
        detours += best[0] > 0
        if column < 0 or detours > _MOST_DETOURS:
            return
        child[column] += sign * steps[column]
        headings[column] = sign
        for k in range(count):
            excess[k] += sign * effects[column, k]


@subroutine
def _prices(slopes: Matrix, steps: Vector, spans: Vector, rng: Words) -> Vector:
    """What a step up in each column adds to a random blend of the objectives, give or take."""
    prices, typical = np.zeros(len(steps)), 0.0
    for k in range(len(spans)):
        weight = -np.log(1 - uniform(rng)) / spans[k]
        for j in range(len(steps)):
            prices[j] += weight * slopes[k, j] * steps[j]
    for price in prices:
        typical += abs(price) / len(prices)
    doubt = typical * log_uniform(rng, _LEAST_DOUBT, 1.0)
    for j in range(len(steps)):
        prices[j] += doubt * (uniform(rng) - 0.5)
    return prices


@bare_subroutine
def _violation(excess: Vector, effect: Vector, way: float) -> float:
    total = 0.0
    for k in range(len(excess)):
        total += max(excess[k] + way * effect[k], 0.0)
    return total


@bare_subroutine
def _key(
    excess: Vector, effect: Vector, way: float, price: float, before: float
) -> tuple[float, float]:
    """How bad a step is: first 0 if it helps, or else by what it misses; then its rate."""
    after = _violation(excess, effect, way)
    if not before and (after or price >= 0):
        return _LOCKED, 0.0
    if before and after > before - _MOST_SLACK * min(before, 1.0):
        return 1 + np.round(after - before), price
    bulk = _LEAST_SLACK  # how much room the step makes or takes
    for k in range(len(excess)):
        if not before:
            bulk += max(way * effect[k], 0.0) / (1 - excess[k])
        elif excess[k] > 0:
            bulk += max(-way * effect[k], 0.0)
    return 0.0, price / bulk
