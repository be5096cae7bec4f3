"""Rubik cube reproduction (Mahmoud and Yuan 2021, Figures 9 and 10).

A parent x sits at the centre of a cube. Its offspring are x + s * R for every s in {-1, 0, 1}^n
but zero: 8 in two variables, 26 in three. Offspring outside the bounds are dropped.
"""

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.random import below


def cube_radius(levels: Indices, radius: float) -> Vector:
    """R (Eq. 6) for each column. On a discrete one it is a whole number of levels, at least 1."""
    steps = np.maximum(np.rint(radius * (levels - 1)), 1)
    return np.where(levels > 0, steps / np.maximum(levels, 1), radius)


@kernel
def reproduce(parents: Matrix, radius: Vector, cap: int, rng: Words) -> Matrix:
    """All the parents' offspring, or if those exceed `cap`, that many shared evenly among them.

    A cube in 12 variables has 531,440 offspring, so they are drawn and never listed.
    """
    width = parents.shape[1]
    shares, total = _shares(parents, radius, cap, rng)
    offspring = np.empty((total, width))
    codes = np.empty(total, np.uint64)  # each offspring's s, read as a number in base 3
    count = 0
    for parent, share in enumerate(shares):
        first = count
        while count < first + share:
            code, moved = np.uint64(0), False
            for j in range(width):
                down, up = _room(parents[parent, j], radius[j])
                s = below(rng, 1 + down + up) - down
                offspring[count, j] = parents[parent, j] + s * radius[j]
                code = code * np.uint64(3) + np.uint64(s + 1)
                moved |= s != 0
            is_new = moved
            for sibling in range(first, count):
                is_new &= codes[sibling] != code
            codes[count] = code
            count += is_new
    return offspring


@subroutine
def _room(value: float, radius: float) -> tuple[int, int]:
    """Whether a step down, and a step up, stay within the bounds."""
    return int(value - radius >= 0.0), int(value + radius <= 1.0)


@subroutine
def _shares(parents: Matrix, radius: Vector, cap: int, rng: Words) -> tuple[Indices, int]:
    """Deal `cap` offspring round the parents, from a random one on, until their cubes run out."""
    sizes = np.empty(len(parents), np.int64)
    total = 0
    for i in range(len(parents)):
        points = 1
        for j in range(parents.shape[1]):
            down, up = _room(parents[i, j], radius[j])
            points = min(points * (1 + down + up), cap + 1)
        sizes[i] = points - 1
        total = min(total + sizes[i], cap)
    shares = np.zeros(len(parents), np.int64)
    dealt, i = 0, below(rng, len(parents))
    while dealt < total:
        if shares[i] < sizes[i]:
            shares[i] += 1
            dealt += 1
        i = i + 1 if i + 1 < len(parents) else 0
    return shares, total
