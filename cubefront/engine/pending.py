"""Designs that were proposed and whose results are not all in."""

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.state import Stateful, stored
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows

WAITING, OFFERED, DONE = range(3)


class Pending(Stateful):
    saved = stored("ids", "stages", "designs", "values", "results", "result_ids")

    def __init__(self, layout: Layout) -> None:
        self._none = layout.no_rows()
        self.clear()

    def clear(self) -> None:
        self.results = self._none
        self.designs = self.values = self._none.values
        self.ids, self.stages, self.result_ids = np.empty((3, 0), np.int64)

    def __len__(self) -> int:
        return len(self.stages)

    def count(self, stage: int) -> int:
        return int(np.count_nonzero(self.stages == stage))

    def add(self, ids: Indices, designs: Matrix, values: Matrix) -> None:
        """Ids only ever rise."""
        self.ids = np.concatenate((self.ids, ids))
        self.stages = np.concatenate((self.stages, np.full(len(ids), WAITING)))
        self.designs = np.concatenate((self.designs, designs))
        self.values = np.concatenate((self.values, values))

    def offer(self, count: int) -> tuple[Indices, Matrix]:
        """The ids and values of up to `count` designs that nobody is evaluating yet."""
        places = np.flatnonzero(self.stages == WAITING)[:count]
        self.stages[places] = OFFERED
        return self.ids[places], self.values[places]

    def recall(self) -> None:
        """Whoever was evaluating is gone, so their designs wait again."""
        self.stages[self.stages == OFFERED] = WAITING

    def values_of(self, ids: Indices) -> Matrix:
        return self.values[np.searchsorted(self.ids, ids)]

    def fill(self, ids: Indices, rows: Rows) -> None:
        self.stages[np.searchsorted(self.ids, ids)] = DONE
        self.results = self.results.join(rows)
        self.result_ids = np.concatenate((self.result_ids, ids))

    def pop_done(self) -> tuple[Indices, Matrix, Rows]:
        """The ids, designs and results that are in, in the order that they were proposed."""
        done = self.stages == DONE
        popped = self.ids[done], self.designs[done], self.results.take(self.result_ids.argsort())
        for name in ("ids", "stages", "designs", "values"):
            setattr(self, name, getattr(self, name)[~done])
        self.results, self.result_ids = self._none, self.result_ids[:0]
        return popped
