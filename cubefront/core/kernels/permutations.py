"""Moves on a permutation, held as the values (i + ½) / n in some order.

What a good order is made of depends on the problem: who stands where (an assignment), who is next
to whom (a tour), or who comes before whom (a schedule). There are moves that keep each.
"""

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.random import below, uniform

SWAP, REVERSE, INSERT, TAKE_PLACE, TAKE_LINK, CROSS_CYCLES, CROSS_ORDER = range(7)
_LONGEST_INSERT = 3


@subroutine
def rank(keys: Vector) -> None:
    """Replace any numbers by the permutation that they are ordered as. Ties go to the first."""
    count = len(keys)
    taken, valid = np.zeros(count, np.bool_), True
    for key in keys:
        level = min(int(key * count), count - 1)
        valid &= not taken[level]
        taken[level] = True
    old = keys.copy()
    for i in range(count):
        level = min(int(old[i] * count), count - 1) if valid else 0
        for j in range(0 if valid else count):
            level += (old[j] < old[i]) | ((old[j] == old[i]) & (j < i))
        keys[i] = (level + 0.5) / count


@subroutine
def next_order(order: Vector) -> bool:
    """Go to the next permutation in lexicographic order. False if it wrapped round to the first."""
    pivot = len(order) - 2
    while pivot >= 0 and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        larger = len(order) - 1
        while order[larger] < order[pivot]:
            larger -= 1
        order[pivot], order[larger] = order[larger], order[pivot]
    _reverse(order, pivot + 1, len(order) - 1)
    return pivot >= 0


@subroutine
def mutate_order(order: Vector, rng: Words) -> None:
    """A swap, a reversal or an insertion, at random."""
    rearrange(order, order, below(rng, INSERT + 1), rng)


@subroutine
def rearrange(order: Vector, mate: Vector, move: int, rng: Words) -> None:
    """Make one move in place. Those from `TAKE_PLACE` on bring the order closer to its mate."""
    count = len(order)
    if count < 2:
        return
    i = below(rng, count)
    j = (i + 1 + below(rng, count - 1)) % count
    if move >= TAKE_PLACE:
        places = np.empty(count, np.int64)
        for place in range(count):
            places[int(order[place] * count)] = place
        sources = np.empty(count, np.int64)  # where the order has what the mate has at each place
        for place in range(count):
            sources[place] = places[int(mate[place] * count)]
        if move == CROSS_CYCLES:
            _cross_cycles(order, mate, sources, rng)
        elif move == CROSS_ORDER:
            _cross_order(order, mate, sources, min(i, j), max(i, j))
        else:
            _take(order, sources, i, move == TAKE_LINK)
    elif move == SWAP:
        order[i], order[j] = order[j], order[i]
    else:
        first, last = min(i, j), max(i, j)
        _reverse(order, first, last)  # the 2-opt move
        if move == INSERT:  # two more reversals carry a short run from one end to the other
            run = 1 + below(rng, min(_LONGEST_INSERT, last - first))
            cut = first + run if i < j else last + 1 - run
            _reverse(order, first, cut - 1)
            _reverse(order, cut, last)


@subroutine
def _reverse(order: Vector, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1


@subroutine
def _take(order: Vector, sources: Indices, start: int, link: bool) -> None:
    """Take over one of the mate's places by a swap, or one of its links by a reversal."""
    count = len(order)
    for offset in range(count):
        place = (start + offset) % count
        here, there = sources[place], sources[(place + 1) % count]
        if link and abs(here - there) > 1:
            _reverse(order, min(here + 1, there), max(here - 1, there))
            return
        if not link and here != place:
            order[place], order[here] = order[here], order[place]
            return


@subroutine
def _cross_cycles(order: Vector, mate: Vector, sources: Indices, rng: Words) -> None:
    """Cycle crossover: each element keeps its place in one of the parents (Oliver et al. 1987)."""
    for start in range(len(order)):
        place, from_mate = start, uniform(rng) < 0.5
        while sources[place] >= 0:
            if from_mate:
                order[place] = mate[place]
            following = sources[place]
            sources[place], place = -1, following


@subroutine
def _cross_order(order: Vector, mate: Vector, sources: Indices, first: int, last: int) -> None:
    """Order crossover: the elements between two places are put in the mate's order."""
    free = first
    for place in range(len(order)):
        if first <= sources[place] <= last:
            order[free] = mate[place]
            free += 1


@kernel
def vary_orders(orders: Matrix, crossed: int, first_mutant: int, chance: float, rng: Words) -> None:
    """In place, cross the first `crossed` orders in pairs, and maybe mutate the mutants."""
    for i in range(0, min(crossed, len(orders) - 1), 2):
        one, move = orders[i].copy(), CROSS_CYCLES + below(rng, 2)
        rearrange(orders[i], orders[i + 1], move, rng)
        rearrange(orders[i + 1], one, move, rng)
    for i in range(first_mutant, len(orders)):
        if i >= crossed or uniform(rng) < chance:
            mutate_order(orders[i], rng)
