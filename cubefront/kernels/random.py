"""SplitMix64 (Steele, Lea and Flood 2014). Its state is one word, so it is saved like any array."""

import numpy as np

from cubefront.arrays import Matrix, Words
from cubefront.jit import kernel, subroutine


def generator(seed: int, stream: int) -> Words:
    """A generator. Those of one seed and different streams are independent."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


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


@subroutine
def below(rng: Words, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(rng) * count)


@subroutine
def normal(rng: Words) -> float:
    return np.sqrt(-2.0 * np.log(1.0 - uniform(rng))) * np.cos(2.0 * np.pi * uniform(rng))


@kernel
def uniform_designs(rng: Words, count: int, width: int) -> Matrix:
    designs = np.empty((count, width))
    for i in range(count):
        for j in range(width):
            designs[i, j] = uniform(rng)
    return designs
