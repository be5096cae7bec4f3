"""Keeping the search from evaluating one design twice."""

import numpy as np

from cubefront.core.arrays import Mask, Matrix, Words
from cubefront.core.kernels.duplicates import insert_new, make_unique, rehash
from cubefront.core.state import Stateful, stored
from cubefront.problems.space import Space

# Past so many designs the set starts afresh, which keeps it within 32 MB or 128 kB.
_DISCRETE_MEMORY = 2**21
_CONTINUOUS_MEMORY = 2**13


class DuplicateFilter(Stateful):
    saved = stored("table", "count", "rng")

    def __init__(self, space: Space, rng: Words, always: bool) -> None:
        """With `always`, recent repeats are replaced in a continuous space too."""
        self._space, self.rng = space, rng
        self._size = space.size
        discrete = bool((space.levels > 1).any() or space.levels.all())
        self._needed = discrete or always
        self._memory = _DISCRETE_MEMORY if discrete else _CONTINUOUS_MEMORY
        self.table = np.zeros(2, np.uint64)
        self.count = 0

    @property
    def unseen(self) -> float:
        return self._size - self.count

    def add(self, designs: Matrix) -> None:
        self.add_new(designs, len(designs))

    def add_new(self, designs: Matrix, most: int) -> tuple[Matrix, Mask]:
        """Add up to `most` new designs. Gives all, snapped to levels, and which were added."""
        if not self._needed:
            return designs, np.arange(len(designs)) < most
        space = self._space
        designs = space.evened(designs)
        self._make_room(most)
        new = insert_new(designs, space.counts, space.permutations, self.table, most)
        self.count += int(new.sum())
        return space.unevened(designs), new

    def make_unique(self, designs: Matrix) -> Matrix:
        """The designs on their levels, with repeats replaced; fewer if the space runs out."""
        if not self._needed:
            return designs
        space = self._space
        designs = space.evened(designs[: int(min(len(designs), self.unseen))])
        self._make_room(len(designs))
        make_unique(
            designs, space.counts, space.unordered, space.permutations, self.table, self.rng
        )
        self.count += len(designs)
        return space.unevened(designs)

    def _make_room(self, more: int) -> None:
        if self.count + more > self._memory:
            self.table, self.count = np.zeros(2, np.uint64), 0
        if (slots := 2 * (self.count + more)) > len(self.table):
            self.table = rehash(self.table, 1 << (slots - 1).bit_length())
