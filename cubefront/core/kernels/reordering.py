"""The moves of `auto` that put values in another order: in a permutation, or in any vector."""

import numpy as np

from cubefront.core.arrays import IndexMatrix, Indices, Matrix, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels import permutations as orders
from cubefront.core.kernels.moves import REORDER, SWAP, Offspring
from cubefront.core.kernels.permutations import rearrange
from cubefront.core.kernels.random import below, uniform

_FOR_ORDERS = (
    *(orders.CROSS_CYCLES, orders.CROSS_ORDER, orders.TAKE_PLACE, orders.TAKE_LINK, orders.INSERT),
    *(orders.SWAP, orders.SWAP, orders.REVERSE, orders.REVERSE, orders.SWAP, orders.REVERSE),
    *(orders.REVERSE, orders.INSERT),
)
"""The counterpart of each move for a permutation."""

_TRIES = 8  # to find elements that differ
_TOGETHER_CHANCE = 0.8


@kernel
def vary_permutations(
    offspring: Offspring, designs: Matrix, permutations: IndexMatrix, rng: Words
) -> None:
    """Redo each permutation that a move touched, by that move's counterpart for orders."""
    for i in range(len(offspring.designs)):
        child, move = offspring.designs[i], _FOR_ORDERS[offspring.moves[i]]
        parent, mate = designs[offspring.parents[i, 0]], designs[offspring.parents[i, 1]]
        for block in range(len(permutations)):
            start, stop, touched = permutations[block, 0], permutations[block, 1], False
            for j in range(start, stop):
                touched |= child[j] != parent[j]
                child[j] = parent[j]
            if touched:
                rearrange(child[start:stop], mate[start:stop], move, rng)


@kernel
def reorder_vectors(
    offspring: Offspring, vectors: IndexMatrix, discrete: Indices, rng: Words
) -> None:
    """Let the elements of a `discrete` row of `vectors` swap, or reverse or move a run of them.

    That keeps a total, a count or a set of distinct values. Other vectors of the same length often
    follow, as a unit's load must follow its switch.
    """
    for i in range(len(offspring.designs)):
        if offspring.moves[i] != SWAP and offspring.moves[i] != REORDER:
            continue
        child, leader = offspring.designs[i], discrete[below(rng, len(discrete))]
        first, length = vectors[leader, 0], vectors[leader, 1] - vectors[leader, 0]
        move = orders.SWAP if offspring.moves[i] == SWAP else orders.REVERSE + below(rng, 2)
        before, order, differs = child.copy(), np.empty(length), False
        for _ in range(_TRIES):
            for j in range(length):
                order[j] = j
            rearrange(order, order, move, rng)
            for j in range(length):
                differs |= before[first + j] != before[first + int(order[j])]
            if differs:
                break
        together = uniform(rng) < _TOGETHER_CHANCE
        for row in range(len(vectors)):
            start = vectors[row, 0]
            if row == leader or (together and vectors[row, 1] - start == length):
                for j in range(length):
                    child[start + j] = before[start + int(order[j])]
