"""The moves of `auto` that use a local linear model: gradient steps, and constraint repair."""

import numpy as np

from cubefront.core.arrays import TINY, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels import moves
from cubefront.core.kernels.greedy_repair import repair_greedily
from cubefront.core.kernels.linear_model import LinearModel, project, refit
from cubefront.core.kernels.moves import MUTATION_ETA, Columns, Members, Offspring
from cubefront.core.kernels.random import below, log_uniform, uniform
from cubefront.core.kernels.variation import changed, clip, level_of, polynomial_step

_UNMOVED = 1e-12
_ON_BOUND = 1e-13
_ONE_OBJECTIVE_CHANCE = 0.7  # that a gradient step is for one objective, not a weighted sum
_HOLD_CHANCE = 0.8  # that it then holds another,
_HOLD_RANGE = 0.06  # to about this share of its range
_LEAST_STEP = 0.003
_SLOPE_ROOT = 0.25  # keeps gentle slopes from being drowned by steep ones
_LEAST_MARGIN, _MOST_MARGIN = 5e-5, 0.05  # of a step, for what the plane gets wrong
_RELAX_CHANCE = 0.7  # that discrete columns take part in a projection
_GREEDY_CHANCE = 0.7


@kernel
def apply_model(
    offspring: Offspring,
    members: Members,
    model: LinearModel,
    columns: Columns,
    rate: float,
    rng: Words,
) -> None:
    """Finish children in place.

    A share `rate` of them is projected back onto the predicted boundary of the
    inequalities, which is where a constrained front lies.
    """
    spans, (levels, unordered) = members.spans, columns
    for i in range(len(offspring.designs)):
        child, row = offspring.designs[i], offspring.parents[i, 0]
        descends = offspring.moves[i] in (moves.CENTROID_GRADIENT, moves.GRADIENT)
        parent, outputs = members.designs[row], members.outputs[row]
        if descends or uniform(rng) < rate:
            refit(model, parent, outputs, spans)
            room = np.full(len(outputs), np.inf)
            if descends:
                _gradient_step(child, model.slopes, spans, room, unordered, rng)
            if rate:
                for k in range(len(spans), len(room)):
                    room[k] = -outputs[k]
            _repair(child, parent, model.slopes, room, spans, columns, rng)
        unmoved = True
        for j in range(len(child)):
            child[j] = _snapped(child[j]) if np.isfinite(child[j]) else parent[j]
            unmoved &= abs(child[j] - parent[j]) < _UNMOVED
        if unmoved:
            j = below(rng, len(child))
            new = child[j] + polynomial_step(MUTATION_ETA, rng)
            child[j] = changed(child[j], new, levels[j], unordered[j], rng)


@kernel
def snap(designs: Matrix) -> None:
    """Put designs into the cube, and on a face wherever only rounding kept them off it."""
    for design in designs:
        for j in range(len(design)):
            design[j] = _snapped(design[j])


@subroutine
def _snapped(value: float) -> float:
    return 0.0 if value < _ON_BOUND else 1.0 if value > 1 - _ON_BOUND else value


@subroutine
def _gradient_step(
    child: Vector, slopes: Matrix, spans: Vector, room: Vector, unordered: Mask, rng: Words
) -> None:
    """Step down a random weighted sum of objectives, or down one while `room` holds the rest."""
    direction = np.zeros(len(child))
    goal = below(rng, len(spans)) if uniform(rng) < _ONE_OBJECTIVE_CHANCE else -1
    for k in range(len(spans)):
        weight = -np.log(1 - uniform(rng)) if goal < 0 else 1.0 * (k == goal)
        for j in range(len(child)):
            direction[j] -= weight * slopes[k, j] / spans[k]
        if not weight and uniform(rng) < _HOLD_CHANCE:
            room[k] = spans[k] * _HOLD_RANGE * (uniform(rng) - 0.5)
    steepest = TINY
    for j in range(len(child)):
        if unordered[j] or child[j] == (direction[j] > 0):  # a bound blocks the way
            direction[j] = 0
        steepest = max(steepest, abs(direction[j]))
    length = log_uniform(rng, _LEAST_STEP, 1.0)
    for j in range(len(child)):
        share = (abs(direction[j]) / steepest) ** _SLOPE_ROOT
        child[j] += np.copysign(length * share, direction[j])


@subroutine
def _repair(
    child: Vector,
    parent: Vector,
    slopes: Matrix,
    room: Vector,
    spans: Vector,
    columns: Columns,
    rng: Words,
) -> None:
    """Move a child to where no output rises by more than its `room`, and onto its levels."""
    (levels, unordered), width = columns, len(child)
    movable, edges, inside = np.empty(width, np.bool_), np.zeros(width), room.copy()
    step, has_steps, has_reals = 0.0, False, False
    for j in range(width):
        step += (clip(child[j]) - parent[j]) ** 2
        movable[j], edges[j] = not unordered[j], 0.5 / levels[j] if levels[j] else 0.0
        has_steps |= movable[j] & (levels[j] > 1)
        has_reals |= not levels[j]
    margin = np.sqrt(step) * log_uniform(rng, _LEAST_MARGIN, _MOST_MARGIN)
    for k in range(len(spans), len(room)):
        norm = 0.0
        for j in range(width):
            norm += slopes[k, j] ** 2
        inside[k] -= margin * np.sqrt(norm)
    if has_steps and uniform(rng) < _RELAX_CHANCE:
        project(child, parent, slopes, inside, movable, edges)
    for j in range(width):
        movable[j] = not levels[j]
        if levels[j] and np.isfinite(child[j]):
            child[j] = (level_of(clip(child[j]), levels[j]) + 0.5) / levels[j]
    if has_reals:
        project(child, parent, slopes, inside, movable, edges)
    if has_steps and uniform(rng) < _GREEDY_CHANCE:
        repair_greedily(child, parent, slopes, room, spans, columns, rng)
