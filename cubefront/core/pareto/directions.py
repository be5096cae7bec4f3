"""Evenly spread points on the unit simplex (Das and Dennis 1998)."""

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from cubefront.core.arrays import Matrix


def lattice_size(dimensions: int, divisions: int) -> int:
    return comb(divisions + dimensions - 1, dimensions - 1)


def lattice(dimensions: int, divisions: int) -> Matrix:
    """Every point whose coordinates are multiples of 1 / divisions and sum to 1."""
    slots = divisions + dimensions - 1
    bars = np.array([(-1, *bar, slots) for bar in combinations(range(slots), dimensions - 1)])
    return (np.diff(bars, axis=1) - 1) / divisions


def _most_divisions(dimensions: int, count: int) -> int:
    divisions = 0
    while divisions < count and lattice_size(dimensions, divisions + 1) <= count:
        divisions += 1
    return divisions


@lru_cache(maxsize=16)
def simplex_points(dimensions: int, count: int) -> Matrix:
    """As many points as `count` allows, and at least the corners. Callers must not change them.

    A lattice with fewer divisions than dimensions has no point inside the simplex, so it gets a
    second layer of half the size (Deb and Jain 2014, Section V).
    """
    divisions = max(_most_divisions(dimensions, count), 1)
    outer = lattice(dimensions, divisions)
    inner = _most_divisions(dimensions, count - len(outer)) if divisions < dimensions else 0
    if not inner:
        return outer
    return np.vstack([outer, lattice(dimensions, inner) / 2 + 0.5 / dimensions])
