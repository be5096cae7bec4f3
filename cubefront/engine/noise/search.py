"""A noisy search: the algorithm has most of the budget, and the rest repeats its best designs."""

from math import ceil
from typing import cast

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.state import stored
from cubefront.engine.noise.front_archive import NoisyFrontArchive
from cubefront.engine.search.search import Search
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import StopReason

_SHARE = 0.2  # of the budget
_MOST_PER_PLACE = 10  # repeats, for each place on the front
_ROUNDS = 3  # at the least, and between two the finalists are chosen again


class NoisySearch(Search):
    saved = Search.saved | stored("searched", "repeats")
    noisy = True
    front_archive: NoisyFrontArchive

    def __init__(self, spec: JobSpec, problem: Problem, salt: int = 0) -> None:
        assert spec.stop.max_evaluations, "the spec must be resolved"
        self._whole_budget, size = spec.stop.max_evaluations, spec.front.size
        self._reserve = min(int(_SHARE * self._whole_budget), _MOST_PER_PLACE * size)
        self._finalists = min(ceil(self._reserve / _ROUNDS), size)
        budget = self._whole_budget - self._reserve
        if problem.noisy:  # else the algorithm is to go on as it began, with the whole in view
            stop = spec.stop.model_copy(update={"max_evaluations": budget})
            spec = spec.model_copy(update={"stop": stop})
        super().__init__(spec, problem, salt)
        self._budget = budget
        self.front_archive = NoisyFrontArchive(spec.front, self.algorithm, problem, budget)
        self.searched = ""
        """Why the algorithm's part ended, once it has. The run will end for that reason."""
        self.repeats = 0

    def take_over(self, plain: Search) -> None:
        """Go on from where a search found that its results are noisy."""
        self.load({**self.dump(), **plain.dump()})
        self.front_archive.draws.add(plain.front_archive.unsifted)
        self.front_archive.unsifted = self._problem.no_rows()
        self._check_stop()

    @property
    def asynchronous(self) -> bool:
        return super().asynchronous and not self.repeats

    @property
    def room(self) -> int:
        return self._repeats_left if self.searched and not self.ended_by else max(super().room, 0)

    @property
    def _repeats_left(self) -> int:
        return min(self._reserve - self.repeats, self._whole_budget - self.proposed)

    def fraction(self, more_evaluations: int = 0) -> float:
        spent = (self.evaluations + more_evaluations) / self._whole_budget
        return max(spent, super().fraction(more_evaluations) * self._budget / self._whole_budget)

    def propose(self, first: Matrix) -> tuple[Indices, Matrix]:
        if not self.searched:
            return super().propose(first)
        count = min(self._finalists, self.room)
        finalists = self.front_archive.finalists(count, self._shape.reference)
        designs = self.placement.settle(finalists[: self.room])  # rounding may cross a known limit
        self.repeats += len(designs)
        self.proposed += len(designs)
        return np.arange(self.proposed - len(designs), self.proposed), designs

    def absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None:
        if not self.searched:
            super().absorb(ids, designs, rows)
            return
        self.evaluations += len(designs)
        self.failures += self._assess(designs, rows)[1]
        if self.evaluations == self.proposed and not self.room:
            super().end(cast(StopReason, self.searched))

    def end(self, reason: StopReason) -> None:
        """A rule of the search's own only ends the algorithm's part."""
        if self.ended_by or not (self._repeats_left and len(self.front_archive.draws)):
            super().end(reason)
        else:
            self.searched = self.searched or reason
