"""The last stage of a run: evaluating again what its result will rest on.

A noisy problem's finalists are repeated, within the budget. Then, outside it, a model with a quick
form computes its finalists in full, and a baseline that no search could reach is evaluated.
"""

from math import ceil

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.state import Stateful, stored
from cubefront.core.threads import one_thread
from cubefront.engine.dispatcher import Batch
from cubefront.engine.noise.front_archive import NoisyFrontArchive
from cubefront.engine.search.search import Search
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows

_ROUNDS = 3  # of repeats, at the least; the finalists are chosen again for each


class Verification(Stateful):
    saved = stored("repeats", "begun", "values", "rows")
    asynchronous = False

    def __init__(self, spec: JobSpec, problem: Problem, search: Search) -> None:
        self._front_size, self._problem, self._search = spec.front.size, problem, search
        self.repeats = 0
        self.begun = False
        """Whether the repeats are over, and `values` is known."""
        self.rows = problem.no_rows()
        self.values = self.rows.values
        """The designs to evaluate in full, with the baseline last. `rows` has their results."""

    @property
    def repeating(self) -> bool:
        """Whether finalists are still to be repeated, or their results are owed."""
        search = self._search
        if not isinstance(search.front_archive, NoisyFrontArchive) or self.begun:
            return False
        owed = self.repeats > 0 and search.evaluations < search.proposed
        due = self._repeats_left > 0 and len(search.front_archive.draws) > 0
        return (owed or due) and search.ended_by != "max_seconds"

    @property
    def _repeats_left(self) -> int:
        search = self._search
        return min(search.reserve - self.repeats, search.budget - search.proposed)

    def begin(self, finalists: Matrix, with_baseline: bool) -> None:
        baseline = self._problem.baseline if with_baseline else None
        self.values = finalists if baseline is None else np.vstack((finalists, baseline))
        self.begun = True

    @property
    def exact(self) -> bool:
        return self.begun

    @property
    def done(self) -> bool:
        return self.begun and not self.room

    @property
    def room(self) -> int:
        return len(self.values) - self.rows.size if self.begun else self._repeats_left

    @one_thread
    def propose(self) -> Batch:
        if self.begun:
            values = self.values[self.rows.size :]
            return Batch(np.arange(len(values)), values, values)
        search = self._search
        assert isinstance(search.front_archive, NoisyFrontArchive)
        count = min(ceil(search.reserve / _ROUNDS), self._front_size, self.room)
        finalists = search.front_archive.finalists(count, search.info.reference)
        designs = search.placement.settle(finalists[: self.room])  # rounding may cross a limit
        self.repeats += len(designs)
        return Batch(search.issue(len(designs)), designs, self._problem.space.decode(designs))

    @one_thread
    def absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None:
        if self.begun:
            self.rows = self.rows.join(rows)
        else:
            self._search.archive(designs, rows)

    def results(self) -> tuple[Rows, Rows]:
        """Once done, the rows of the finalists and of the baseline. Either may be none."""
        count = max(self.rows.size - (self._problem.baseline is not None), 0)
        return self.rows.take(slice(count)), self.rows.take(slice(count, None))
