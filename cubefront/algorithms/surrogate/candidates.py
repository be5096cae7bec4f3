"""Candidates for the acquisition function to score. Every one passes through `repair`."""

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.training import squared_distances
from cubefront.core.arrays import Matrix
from cubefront.core.kernels.random import generator

_TRIES = 30  # random designs for each one that is chosen for its distance
_MIXED, _DIFFERENTIAL, _TO_A_BOUND = 0.25, 0.35, 0.1  # shares of the children
_MOST_MOVED = 30  # of the candidates that are slow to move onto known constraints; the rest go
_LEAST_STEP, _LARGEST_STEP = 2e-3, 0.5
_FAR_BOUND = 0.2  # the chance that a value at one bound is sent to the other
_SHIFTS = -0.5, 1.0  # the range of a differential step, in differences of two parents


class Candidates:
    def __init__(self, info: ProblemInfo, rng: np.random.Generator) -> None:
        self._info, self._rng = info, rng

    def repair(self, designs: Matrix) -> Matrix:
        """The nearest designs that can be evaluated, as the run loop would make them."""
        known, designs = self._info.known, self._snapped(designs)
        if known is None:
            return designs
        words = generator(int(self._rng.integers(2**53)), 0)
        designs = known.approach(designs, words)
        hard, rest = np.split(np.flatnonzero(~known.holds(designs)), [_MOST_MOVED])
        designs[hard] = known.move(designs[hard], words)
        designs[rest] = self._rng.choice(np.delete(designs, rest, axis=0), len(rest))
        return known.approach(self._snapped(designs), words)  # any that still miss score nothing

    def _snapped(self, designs: Matrix) -> Matrix:
        levels = self._info.levels
        keys, designs = designs, np.clip(designs, 0, 1)
        if levels.any():
            level = np.minimum(np.floor(designs * levels), levels - 1)
            designs = np.where(levels > 0, (level + 0.5) / np.maximum(levels, 1), designs)
        for start, stop in self._info.permutations:
            ranks = keys[:, start:stop].argsort(1, kind="stable").argsort(1)
            designs[:, start:stop] = (ranks + 0.5) / (stop - start)
        return designs

    def sample(self, count: int) -> Matrix:
        """A Latin hypercube."""
        strata = self._rng.permuted(np.tile(np.arange(count), (self._info.width, 1)), axis=1).T
        return self.repair(np.ascontiguousarray(strata + self._rng.random(strata.shape)) / count)

    def far_from(self, known: Matrix, count: int) -> Matrix:
        """Designs in the gaps between those known."""
        tries = self.sample(_TRIES * count)
        gaps = squared_distances(tries, known).min(1).reshape(count, _TRIES)
        farthest: Matrix = tries[gaps.argmax(1) + _TRIES * np.arange(count)]
        return farthest

    def children(self, parents: Matrix, count: int) -> Matrix:
        """Designs near the parents, at every scale, and between them."""
        rng, info = self._rng, self._info
        size = count, info.width
        base, first, second = parents[rng.integers(len(parents), size=(3, count))]
        # Some children change one column and some all, since few may matter.
        changes = rng.random(size) < info.width ** -rng.random((count, 1))
        changes[np.arange(count), rng.integers(info.width, size=count)] = True
        steps = _LEAST_STEP * (_LARGEST_STEP / _LEAST_STEP) ** rng.random((count, 1))
        steps = steps * rng.standard_normal(size)
        steps += np.sign(steps) * np.where(info.levels > 0, 0.5 / np.maximum(info.levels, 1), 0)
        moved = np.where(info.unordered, rng.random(size), base + steps)
        move = rng.random((count, 1))
        upper = rng.random(size) < _FAR_BOUND + (1 - 2 * _FAR_BOUND) * base
        moved = np.where(move < _TO_A_BOUND, upper, moved)
        moved = np.where(move > 1 - _MIXED, first, moved)
        children = np.where(changes, moved, base)
        # A step along the difference of two parents follows a ridge or a constraint's edge.
        along = np.flatnonzero(
            (move[:, 0] > _TO_A_BOUND) & (move[:, 0] < _TO_A_BOUND + _DIFFERENTIAL)
        )
        second[along[::2]] = base[along[::2]]
        shift = rng.uniform(*_SHIFTS, (len(along), 1)) * (first - second)[along] * ~info.unordered
        children[along] = base[along] + shift
        return self.repair(children)
