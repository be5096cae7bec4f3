"""Making each design that is handed out both new and within the constraints known in advance.

A repeat that is perturbed leaves the constraints, and projecting it back often gives the repeat
again. So it is perturbed more each time, and at last replaced by any new design.
"""

import numpy as np

from cubefront.algorithms.mathprog.region import Region
from cubefront.core.arrays import Matrix
from cubefront.core.kernels.random import uniform_designs
from cubefront.core.state import Stateful, stored
from cubefront.engine.search.duplicates import DuplicateFilter

_PERTURBED_COLUMNS = (1, 2, 4)  # how many columns change, try by try
_SMALLEST_PERTURBATION = 1e-3  # of the cube's side
_SAMPLE_SIZES = (64, 512, 2_048)  # random designs to look through for new ones
_SOLVES = 20  # without a new design, after which none is taken to be left


class Placement(Stateful):
    saved = stored(dry="exhausted")

    def __init__(self, duplicates: DuplicateFilter, region: Region | None, *, strict: bool) -> None:
        """Unless `strict`, a design that is hard to place may miss the constraints."""
        self._duplicates, self._region, self._strict = duplicates, region, strict
        self.exhausted = False
        """Whether no new design that meets the constraints could be found."""

    @property
    def unseen(self) -> float:
        return 0 if self.exhausted else self._duplicates.unseen

    def warnings(self) -> list[str]:
        if not (self.exhausted and self._region) or self._region.enumerated is not None:
            return []
        return [
            "The run ended early, as no more new designs were found that meet the formula "
            "constraints. If you know of others, give them under `start`."
        ]

    def settle(self, designs: Matrix) -> Matrix:
        """The designs on the constraints, whether they are new or not."""
        if self._region is None:
            return designs
        move = self._region.move if self._strict else self._region.approach
        return move(designs, self._duplicates.rng)

    def renew(self, designs: Matrix) -> Matrix:
        """The designs on the constraints, with repeats replaced; fewer if none are left."""
        duplicates = self._duplicates
        if self._region is None:
            return duplicates.make_unique(designs)
        designs = self.settle(designs[: int(min(len(designs), self.unseen))])
        designs, new = duplicates.add_new(designs, len(designs))
        for count in _PERTURBED_COLUMNS:
            if new.all():
                return designs
            repeats = np.flatnonzero(~new)
            perturbed = self.settle(self._perturbed(self._region, designs[repeats], count))
            designs[repeats], new[repeats] = duplicates.add_new(perturbed, len(perturbed))
        repeats = np.flatnonzero(~new)
        if self._strict:
            replacements = self._replacements(self._region, len(repeats))
            self.exhausted = len(replacements) < len(repeats)
        else:
            replacements = duplicates.make_unique(designs[repeats])
        designs[repeats[: len(replacements)]] = replacements
        return np.delete(designs, repeats[len(replacements) :], axis=0)

    def _perturbed(self, region: Region, designs: Matrix, count: int) -> Matrix:
        counts, rows = region.space.counts, np.arange(len(designs))
        free = np.flatnonzero(counts != 1)
        for _ in range(count if len(free) else 0):
            which, size, side = uniform_designs(self._duplicates.rng, 3, len(designs))
            columns = free[(which * len(free)).astype(int)]
            level = np.where(counts[columns] > 0, 1 / np.maximum(counts[columns], 1), 0)
            step = np.maximum(_SMALLEST_PERTURBATION**size / 2, level) * np.sign(side - 0.5)
            old = designs[rows, columns]
            inside = np.abs(old + step - 0.5) <= 0.5
            designs[rows, columns] = np.clip(old + np.where(inside, step, -step), 0, 1)
        return designs

    def _replacements(self, region: Region, count: int) -> Matrix:
        """So many new designs from anywhere on the constraints, or as many as can be found."""
        duplicates, found = self._duplicates, np.empty((0, region.space.width))

        def take(candidates: Matrix) -> int:
            nonlocal found
            candidates, new = duplicates.add_new(candidates, count - len(found))
            found = np.vstack((found, candidates[new]))
            return int(new.sum())

        if count and region.enumerated is not None:
            order = np.argsort(uniform_designs(duplicates.rng, 1, len(region.enumerated))[0])
            take(region.enumerated[order])
            return found
        for size in _SAMPLE_SIZES:
            if len(found) < count:
                take(self.settle(uniform_designs(duplicates.rng, size, region.space.width)))
        failures = 0
        while len(found) < count and failures < _SOLVES:
            solved = region.solved(duplicates.rng)[0]
            failures += not take(solved[region.holds(solved)])
        return found
