"""Making each design that is handed out both new and true to the constraints known in advance.

The two pull against each other: a repeat that is nudged leaves the constraints, and the way back
often ends at the repeat. So it is nudged harder each time, and at last replaced by any new design.
"""

import numpy as np

from cubefront.algorithms.mathprog.region import Region
from cubefront.core.arrays import Matrix
from cubefront.core.kernels.random import uniform_designs
from cubefront.core.state import Stateful, stored
from cubefront.engine.search.duplicates import DuplicateFilter

_NUDGES = (1, 2, 4)  # how many columns change, try by try
_SMALLEST_NUDGE = 1e-3  # of the cube's side
_SPARES = (64, 512, 2_048)  # random designs to look through for new ones
_SOLVES = 20  # without a new design, after which none is taken to be left


class Placement(Stateful):
    saved = stored("dry")

    def __init__(self, novelty: DuplicateFilter, region: Region | None, *, strict: bool) -> None:
        """Unless `strict`, a design that is hard to place may miss the constraints."""
        self._novelty, self._region, self._strict = novelty, region, strict
        self.dry = False
        """Whether no new design that meets the constraints could be found."""

    @property
    def unseen(self) -> float:
        return 0 if self.dry else self._novelty.unseen

    def warnings(self) -> list[str]:
        if not (self.dry and self._region) or self._region.listed is not None:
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
        return move(designs, self._novelty.rng)

    def renew(self, designs: Matrix) -> Matrix:
        """The designs on the constraints, with repeats replaced; fewer if none are left."""
        novelty = self._novelty
        if self._region is None:
            return novelty.make_unique(designs)
        designs = self.settle(designs[: int(min(len(designs), self.unseen))])
        designs, fresh = novelty.add_new(designs, len(designs))
        for count in _NUDGES:
            if fresh.all():
                return designs
            stale = np.flatnonzero(~fresh)
            nudged = self.settle(self._nudged(self._region, designs[stale], count))
            designs[stale], fresh[stale] = novelty.add_new(nudged, len(nudged))
        stale = np.flatnonzero(~fresh)
        if self._strict:
            spares = self._spares(self._region, len(stale))
            self.dry = len(spares) < len(stale)
        else:
            spares = novelty.make_unique(designs[stale])
        designs[stale[: len(spares)]] = spares
        return np.delete(designs, stale[len(spares) :], axis=0)

    def _nudged(self, region: Region, designs: Matrix, count: int) -> Matrix:
        counts, rows = region.space.counts, np.arange(len(designs))
        free = np.flatnonzero(counts != 1)
        for _ in range(count if len(free) else 0):
            which, size, side = uniform_designs(self._novelty.rng, 3, len(designs))
            columns = free[(which * len(free)).astype(int)]
            level = np.where(counts[columns] > 0, 1 / np.maximum(counts[columns], 1), 0)
            step = np.maximum(_SMALLEST_NUDGE**size / 2, level) * np.sign(side - 0.5)
            old = designs[rows, columns]
            inside = np.abs(old + step - 0.5) <= 0.5
            designs[rows, columns] = np.clip(old + np.where(inside, step, -step), 0, 1)
        return designs

    def _spares(self, region: Region, count: int) -> Matrix:
        """So many new designs from anywhere on the constraints, or as many as can be found."""
        novelty, found = self._novelty, np.empty((0, region.space.width))

        def take(candidates: Matrix) -> int:
            nonlocal found
            candidates, fresh = novelty.add_new(candidates, count - len(found))
            found = np.vstack((found, candidates[fresh]))
            return int(fresh.sum())

        if count and region.listed is not None:
            order = np.argsort(uniform_designs(novelty.rng, 1, len(region.listed))[0])
            take(region.listed[order])
            return found
        for size in _SPARES:
            if len(found) < count:
                take(self.settle(uniform_designs(novelty.rng, size, region.space.width)))
        failures = 0
        while len(found) < count and failures < _SOLVES:
            solved = region.solved(novelty.rng)[0]
            failures += not take(solved[region.holds(solved)])
        return found
