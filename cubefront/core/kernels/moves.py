"""The variation operators ("moves") of `auto` that need no model."""

from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import IndexMatrix, Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.core.kernels.random import below, log_uniform, roulette, uniform
from cubefront.core.kernels.variation import changed, clip, polynomial_step, spread_factor

SBX = 0  # simulated binary crossover
DE_MANY, DE_FEW = 1, 2  # differential evolution, in most columns or in few
LINE = 3  # line recombination with a neighbour
CUBE = 4  # a step of Rubik cube reproduction
RESET, POLYNOMIAL, ANCESTRAL = 5, 6, 7  # mutations of single columns, called jumps
CENTROID = 8  # the mean of many neighbours
SWAP, REORDER = 9, 10  # of a vector's elements, which `reordering` does to a copy of the parent
CENTROID_GRADIENT, GRADIENT = 11, 12  # `model_moves` steps downhill from a centroid or the parent

MUTATION_ETA = 20.0
_CROSSOVER_ETA = 15.0
_POLYNOMIAL_ETA = 15.0
_END_CHANCE = 0.05  # that a parent is an end of the front, which only it can push out
_GLOBAL_MATING_CHANCE = 0.2  # that mates are any members, and not neighbours
_NEIGHBOURHOODS = 8  # a mate is the nearest of one in so many members
_HIGH_CR, _LOW_CR = 0.9, 0.1  # the crossover rates of DE_MANY and DE_FEW
_LEAST_F, _F_RANGE = 0.3, 0.8  # DE's scale factor; what exceeds 1 counts as 1
_LINE_REACH = 1.2
_LEAST_AVERAGED, _MOST_AVERAGED = 4, 24
_CENTROID_F = 0.4
_LEAST_RADIUS, _MOST_RADIUS = 0.001, 0.2
_PAST_BOUNDS = 0.5  # how far a reset may overshoot, to land on a bound, where optima often lie
_LAST_RESET_CHANCE = 0.55
_WHOLE_STEP_ODDS = 5
_COPY_CHANCE = 0.25


class Columns(NamedTuple):
    """The kinds of a problem's columns, as `ProblemInfo` describes them."""

    levels: Indices
    unordered: Mask


class Members(NamedTuple):
    """A population as parents."""

    designs: Matrix
    outputs: Matrix
    """The objectives, and then the inequalities."""
    rank: Indices
    spans: Vector
    """The range of each objective."""


class MoveWeights(NamedTuple):
    """The weights with which a child's move is drawn, and the column that a reset changes."""

    moves: Vector
    columns: Vector
    good_values: Matrix
    """For each column, the last value that a jump gained much by, and how often to copy it."""


class Offspring(NamedTuple):
    """Children, and how each came about."""

    designs: Matrix
    parents: IndexMatrix
    """For each child, the rows of its parent and two mates."""
    moves: Indices
    columns: Indices


@kernel
def make_offspring(
    count: int,
    members: Members,
    ancestors: Matrix,
    weights: MoveWeights,
    columns: Columns,
    rng: Words,
) -> tuple[Matrix, IndexMatrix, Indices, Indices]:
    """The fields of `Offspring`. Its designs may be out of bounds."""
    designs, (levels, unordered) = members.designs, columns
    width = designs.shape[1]
    children, parents = np.empty((count, width)), np.empty((count, 3), np.int64)
    moves, chosen = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(count):
        _choose_parents(parents[i], members, rng)
        move = moves[i] = roulette(rng, weights.moves)
        column = chosen[i] = roulette(rng, weights.columns) if move == RESET else below(rng, width)
        child, parent = children[i], designs[parents[i, 0]]
        b, c = designs[parents[i, 1]], designs[parents[i, 2]]
        if move == DE_FEW:
            b, c = designs[below(rng, len(designs))], designs[below(rng, len(designs))]
        for j in range(width):
            child[j] = parent[j]
        if move == SBX:
            _sbx(child, b, levels, unordered, rng)
        elif move in (DE_MANY, DE_FEW):
            _de_step(child, b, c, column, _HIGH_CR if move == DE_MANY else _LOW_CR, unordered, rng)
        elif move == LINE:  # between two neighbours, or as far on the other side
            along = _LINE_REACH * (2 * uniform(rng) - 1)
            for j in range(width):
                child[j] += (b[j] - child[j]) * (1.0 * (along > 0.5) if unordered[j] else along)
        elif move in (CENTROID, CENTROID_GRADIENT):
            _average(child, parents[i], members, unordered, rng)
        elif move == CUBE:
            _cube(child, column, levels, unordered, rng)
        elif move == RESET:
            _reset(child, column, levels, unordered, rng)
        elif move in (POLYNOMIAL, ANCESTRAL):
            old = child[column]
            new = _jump(move, old, ancestors, column, rng)
            child[column] = changed(old, new, levels[column], unordered[column], rng)
        if uniform(rng) < _COPY_CHANCE:
            _copy_good_value(child, weights.good_values, rng)
    return children, parents, moves, chosen


@bare_subroutine
def _choose_parents(parents: Indices, members: Members, rng: Words) -> None:
    """A parent by binary tournament, then two mates: mostly its neighbours on the front."""
    _, outputs, rank, spans = members
    size = len(rank)
    parent, rival = below(rng, size), below(rng, size)
    parent = rival if rank[rival] < rank[parent] else parent
    if len(spans) > 1 and uniform(rng) < _END_CHANCE:  # one best design would soon take over
        k = below(rng, len(spans))
        for i in range(size):
            if (rank[i], outputs[i, k]) < (rank[parent], outputs[parent, k]):
                parent = i
    draws = 1 if uniform(rng) < _GLOBAL_MATING_CHANCE else max(2, size // _NEIGHBOURHOODS)
    parents[0], parents[1] = parent, _neighbour(members, parent, parent, draws, rng)
    parents[2] = _neighbour(members, parent, parents[1], draws, rng)


@bare_subroutine
def _neighbour(members: Members, parent: int, taken: int, draws: int, rng: Words) -> int:
    """Of so many random members, the nearest to the parent on the front."""
    _, outputs, rank, spans = members
    nearest, least = below(rng, len(rank)), np.inf
    for _ in range(draws):
        i, distance = below(rng, len(rank)), 0.0
        for k in range(len(spans)):
            distance += ((outputs[i, k] - outputs[parent, k]) / spans[k]) ** 2
        if distance < least and i != parent and i != taken:
            nearest, least = i, distance
    return nearest


@bare_subroutine
def _copy_good_value(child: Vector, good_values: Matrix, rng: Words) -> None:
    """Copy a good value into a child. Else gains in different columns compete, and most die."""
    j = roulette(rng, good_values[1])
    if good_values[1, j] > 0:
        child[j] = good_values[0, j]
        good_values[1, j] -= 1


@bare_subroutine
def _sbx(child: Vector, mate: Vector, levels: Indices, unordered: Mask, rng: Words) -> None:
    """Simulated binary crossover in half of the columns, and polynomial mutation."""
    for j in range(len(child)):
        if uniform(rng) < 0.5:
            spread = np.copysign(spread_factor(_CROSSOVER_ETA, rng), uniform(rng) - 0.5)
            child[j] += (mate[j] - child[j]) * (1.0 if unordered[j] else 0.5 * (1 - spread))
        if uniform(rng) * len(child) < 1:
            new = child[j] + polynomial_step(MUTATION_ETA, rng)
            child[j] = changed(clip(child[j]), new, levels[j], unordered[j], rng)


@bare_subroutine
def _de_step(
    child: Vector, b: Vector, c: Vector, column: int, rate: float, unordered: Mask, rng: Words
) -> None:
    """Differential evolution: add a multiple of b - c, in a share `rate` of the columns."""
    factor = min(_LEAST_F + _F_RANGE * uniform(rng), 1.0)
    for j in range(len(child)):
        if (j == column or uniform(rng) < rate) and b[j] != c[j]:
            child[j] = b[j] if unordered[j] else child[j] + factor * (b[j] - c[j])


@bare_subroutine
def _average(
    child: Vector, parents: Indices, members: Members, unordered: Mask, rng: Words
) -> None:
    """The mean of many neighbours, in which their errors cancel, and a little of a difference."""
    designs, count = members.designs, int(log_uniform(rng, _LEAST_AVERAGED, _MOST_AVERAGED))
    draws = 1 + below(rng, _NEIGHBOURHOODS)
    for averaged in range(2, count + 1):
        other = _neighbour(members, parents[0], parents[0], draws, rng)
        for j in range(len(child)):
            child[j] += (designs[other, j] - child[j]) / averaged * (not unordered[j])
    factor = _CENTROID_F * uniform(rng)
    for j in range(len(child)):
        child[j] += factor * (designs[parents[1], j] - designs[parents[2], j]) * (not unordered[j])


@bare_subroutine
def _cube(child: Vector, column: int, levels: Indices, unordered: Mask, rng: Words) -> None:
    """Rubik's step, with a radius and a number of axes of its own."""
    radius = log_uniform(rng, _LEAST_RADIUS, _MOST_RADIUS)
    share = log_uniform(rng, 1 / len(child), 1.0)
    for j in range(len(child)):
        if j == column or uniform(rng) < share:
            new = child[j] + np.copysign(radius, uniform(rng) - 0.5)
            child[j] = changed(child[j], new, levels[j], unordered[j], rng)


@bare_subroutine
def _reset(child: Vector, column: int, levels: Indices, unordered: Mask, rng: Words) -> None:
    """Draw a column afresh, and maybe more."""
    while True:
        new = (1 + 2 * _PAST_BOUNDS) * uniform(rng) - _PAST_BOUNDS
        child[column] = changed(child[column], new, levels[column], unordered[column], rng)
        if uniform(rng) < _LAST_RESET_CHANCE:
            return
        column = below(rng, len(child))


@bare_subroutine
def _jump(move: int, value: float, ancestors: Matrix, column: int, rng: Words) -> float:
    """A new value for one column: the way out of a local front."""
    if move == POLYNOMIAL:
        return value + polynomial_step(_POLYNOMIAL_ETA, rng)
    # Ancestors' values lie in different basins, so their distance is about a basin's width.
    one = ancestors[below(rng, len(ancestors)), column]
    other = ancestors[below(rng, len(ancestors)), column] if uniform(rng) < 0.5 else value
    share = min(_WHOLE_STEP_ODDS * uniform(rng), 1.0)
    return value + np.copysign(one - other, uniform(rng) - 0.5) * share
