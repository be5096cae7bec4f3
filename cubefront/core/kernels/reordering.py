"""The moves of `auto` that put values in another order: in a permutation, or in any vector."""

import numpy as np

from cubefront.core.arrays import IndexMatrix, Indices, Matrix, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels import permutations as orders
from cubefront.core.kernels.moves import TRADE, TURN, Brood
from cubefront.core.kernels.permutations import rearrange
from cubefront.core.kernels.random import below, uniform

_FOR_ORDERS = (
    *(orders.CROSS_CYCLES, orders.CROSS_ORDER, orders.TAKE_PLACE, orders.TAKE_LINK, orders.INSERT),
    *(orders.SWAP, orders.SWAP, orders.REVERSE, orders.REVERSE, orders.SWAP, orders.REVERSE),
    *(orders.REVERSE, orders.INSERT),
)
"""The counterpart of each move for a permutation."""

_TRADE_TRIES = 8  # to find elements that differ
_TOGETHER_CHANCE = 0.8


@kernel
def reorder(brood: Brood, designs: Matrix, permutations: IndexMatrix, rng: Words) -> None:
    """Redo each permutation that a move touched, by that move's counterpart for orders."""
    for i in range(len(brood.designs)):
        child, move = brood.designs[i], _FOR_ORDERS[brood.moves[i]]
        parent, mate = designs[brood.families[i, 0]], designs[brood.families[i, 1]]
        for block in range(len(permutations)):
            start, stop, touched = permutations[block, 0], permutations[block, 1], False
            for j in range(start, stop):
                touched |= child[j] != parent[j]
                child[j] = parent[j]
            if touched:
                rearrange(child[start:stop], mate[start:stop], move, rng)


@kernel
def trade(brood: Brood, vectors: IndexMatrix, discrete: Indices, rng: Words) -> None:
    """Let the elements of a `discrete` row of `vectors` trade places, or turn a run of them round.

    That keeps a total, a count or a set of distinct values. Other vectors of the same length often
    follow, as a unit's load must follow its switch.
    """
    for i in range(len(brood.designs)):
        if brood.moves[i] != TRADE and brood.moves[i] != TURN:
            continue
        child, leader = brood.designs[i], discrete[below(rng, len(discrete))]
        first, length = vectors[leader, 0], vectors[leader, 1] - vectors[leader, 0]
        move = orders.SWAP if brood.moves[i] == TRADE else orders.REVERSE + below(rng, 2)
        before, order, differs = child.copy(), np.empty(length), False
        for _ in range(_TRADE_TRIES):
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
