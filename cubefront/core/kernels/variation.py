"""Genetic operators on the unit cube, for continuous, ordered and unordered columns."""

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine
from cubefront.core.kernels.random import below, uniform


@subroutine
def clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@subroutine
def level_of(value: float, levels: int) -> int:
    return min(int(value * levels), levels - 1)


@subroutine
def changed(old: float, new: float, levels: int, unordered: bool, rng: Words) -> float:
    """`new` within bounds, and on a discrete column at least one level away from `old`."""
    if levels <= 1:
        return clip(new)
    here = level_of(old, levels)
    there = level_of(clip(new), levels)
    if unordered:
        there = (here + 1 + below(rng, levels - 1)) % levels
    elif there == here:
        there += 1 if here == 0 or (new > old and here < levels - 1) else -1
    return (there + 0.5) / levels


@subroutine
def spread_factor(eta: float, rng: Words) -> float:
    """The distance between two children over that between their parents (Deb and Agrawal 1995)."""
    u = uniform(rng)
    return (2.0 * u if u <= 0.5 else 0.5 / (1.0 - u)) ** (1.0 / (eta + 1.0))


@subroutine
def polynomial_step(eta: float, rng: Words) -> float:
    """A step in (-1, 1), mostly short (Deb and Goyal 1996)."""
    u = 2.0 * uniform(rng) - 1.0
    return np.copysign(1.0 - (1.0 - abs(u)) ** (1.0 / (eta + 1.0)), u)


@kernel
def tournament(primary: Vector, secondary: Vector, count: int, rng: Words) -> Indices:
    """Winners of binary tournaments: the lesser primary key, then the lesser secondary one.

    Rivals are dealt from a shuffled deck, so every row competes equally often.
    """
    deck = np.arange(len(primary))
    winners = np.empty(count, np.int64)
    left = 0
    for draw in range(2 * count):
        left = (left or len(deck)) - 1
        place = below(rng, left + 1)
        row = deck[place]
        deck[place], deck[left] = deck[left], row
        rival = winners[draw // 2] if draw % 2 else row
        if (primary[row], secondary[row]) <= (primary[rival], secondary[rival]):
            winners[draw // 2] = row
    return winners


@kernel
def cross(designs: Matrix, count: int, eta: float, unordered: Mask, rng: Words) -> None:
    """Simulated binary crossover, in place, on the first `count` designs taken in pairs."""
    for i in range(0, min(count, len(designs) - 1), 2):
        for j in range(designs.shape[1]):
            u = uniform(rng)
            if u < 0.5:
                middle = 0.5 * (designs[i, j] + designs[i + 1, j])
                reach = designs[i, j] - middle
                reach *= -1.0 if unordered[j] else np.copysign(spread_factor(eta, rng), u - 0.25)
                designs[i, j], designs[i + 1, j] = clip(middle + reach), clip(middle - reach)


@kernel
def mutate(
    designs: Matrix,
    rate: float,
    surely_from: int,
    eta: float,
    levels: Indices,
    unordered: Mask,
    rng: Words,
) -> None:
    """Polynomial mutation in place. Rows from `surely_from` on change in at least one column."""
    count, width = designs.shape
    for i in range(count):
        certain = below(rng, width) if i >= surely_from else -1
        for j in range(width):
            if j == certain or uniform(rng) < rate:
                old = designs[i, j]
                new = old + polynomial_step(eta, rng)
                designs[i, j] = changed(old, new, levels[j], unordered[j], rng)
