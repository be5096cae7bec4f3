"""SplitMix64 (Steele, Lea and Flood 2014). Its state is one word, so it is saved like any array."""

import numpy as np

from cubefront.core.arrays import Matrix, Vector, Words
from cubefront.core.jit import kernel, subroutine


def generator(seed: int, stream: int) -> Words:
    """A generator. Those of one seed and different streams are independent."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).view(np.uint64)


@subroutine
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@subroutine
def uniform(rng: Words) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(rng[0]) >> np.uint64(11))) * 2.0**-53


@kernel
def below(rng: Words, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(rng) * count)


@subroutine
def log_uniform(rng: Words, low: float, high: float) -> float:
    """A number whose order of magnitude is uniform between those of the bounds."""
    return low * (high / low) ** uniform(rng)


@kernel
def roulette(rng: Words, weights: Vector) -> int:
    """A slot, with a chance in proportion to its weight."""
    total = 0.0
    for weight in weights:
        total += weight
    ball = uniform(rng) * total
    for slot in range(len(weights) - 1):
        ball -= weights[slot]
        if ball < 0:
            return slot
    return len(weights) - 1


@kernel
def uniform_designs(rng: Words, count: int, width: int) -> Matrix:
    designs = np.empty((count, width))
    for i in range(count):
        for j in range(width):
            designs[i, j] = uniform(rng)
    return designs


@kernel
def normal_designs(rng: Words, count: int, width: int) -> Matrix:
    """Standard normal numbers, by Marsaglia's polar method."""
    numbers = np.empty(count * width + 1)
    for i in range(0, count * width, 2):
        x = y = square = 0.0
        while not 0 < square < 1:
            x, y = 2 * uniform(rng) - 1, 2 * uniform(rng) - 1
            square = x * x + y * y
        factor = np.sqrt(-2 * np.log(square) / square)
        numbers[i], numbers[i + 1] = x * factor, y * factor
    return numbers[:-1].reshape(count, width)
