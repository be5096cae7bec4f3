"""A set of designs, held as 64-bit hashes in an open-addressed table whose size is a power of 2."""

import numpy as np

from cubefront.core.arrays import IndexMatrix, Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.permutations import mutate_order, next_order, rank
from cubefront.core.kernels.random import below, scramble, uniform
from cubefront.core.kernels.variation import changed, level_of, polynomial_step

_NEAR_TRIES = 30
_FAR_TRIES = 10
_NEAR_ETA = 100.0


@subroutine
def _insert(table: Words, key: np.uint64) -> bool:
    """Add a key that is not 0, and say whether it was new."""
    slot = int(key >> np.uint64(24)) & (len(table) - 1)
    while table[slot] != 0 and table[slot] != key:
        slot = (slot + 1) & (len(table) - 1)
    is_new = table[slot] == 0
    table[slot] = key
    return is_new


@subroutine
def _snap_and_insert(design: Vector, levels: Indices, orders: IndexMatrix, table: Words) -> bool:
    for order in range(len(orders)):
        rank(design[orders[order, 0] : orders[order, 1]])
    key = np.uint64(1)
    for j in range(len(levels)):
        if levels[j]:
            design[j] = (level_of(design[j], levels[j]) + 0.5) / levels[j]
        key = scramble(key + np.uint64(design[j] * 2.0**62))
    return _insert(table, key | np.uint64(1))


@kernel
def rehash(table: Words, size: int) -> Words:
    larger = np.zeros(size, np.uint64)
    for key in table:
        if key:
            _insert(larger, key)
    return larger


@kernel
def insert_new(
    designs: Matrix, levels: Indices, orders: IndexMatrix, table: Words, most: int
) -> Mask:
    """Snap designs to their levels and add them, until so many were new. Marks those."""
    new = np.zeros(len(designs), np.bool_)
    for row in range(len(designs)):
        if most > 0:
            new[row] = _snap_and_insert(designs[row], levels, orders, table)
            most -= new[row]
    return new


@kernel
def make_unique(
    designs: Matrix, levels: Indices, unordered: Mask, orders: IndexMatrix, table: Words, rng: Words
) -> None:
    """Snap designs to their levels, move each repeat to an unseen design, and add them all.

    A repeat is first mutated, then drawn at random, and at last counted through the whole space.
    The caller must ensure that enough unseen designs are left.
    """
    width = len(levels)
    for row in range(len(designs)):
        design, tries = designs[row], 0
        while not _snap_and_insert(design, levels, orders, table):
            tries += 1
            if tries <= _NEAR_TRIES:
                j = below(rng, width)
                start, stop = _permutation_at(j, orders)
                if stop > start:
                    mutate_order(design[start:stop], rng)
                else:
                    new = design[j] + polynomial_step(_NEAR_ETA, rng)
                    design[j] = changed(design[j], new, levels[j], unordered[j], rng)
            elif tries <= _NEAR_TRIES + _FAR_TRIES:
                for j in range(width):
                    design[j] = uniform(rng)
            else:
                _increment(design, levels, orders, rng)


@subroutine
def _permutation_at(column: int, orders: IndexMatrix) -> tuple[int, int]:
    """The columns of the permutation that this one belongs to; none if it stands alone."""
    for order in range(len(orders)):
        if orders[order, 0] <= column < orders[order, 1]:
            return orders[order, 0], orders[order, 1]
    return 0, 0


@subroutine
def _increment(design: Vector, levels: Indices, orders: IndexMatrix, rng: Words) -> None:
    """Go to the next design as an odometer does, with each permutation as one wheel."""
    for j in range(len(design)):
        start, stop = _permutation_at(j, orders)
        if stop > start:
            if j == start and next_order(design[start:stop]):
                return
            continue
        design[j] += 1 / levels[j] if levels[j] else uniform(rng)
        if design[j] < 1:
            return
        design[j] -= 1
