"""Computing a final front again in full, a few designs at a time, for a problem that `refines`."""

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.core.state import Stateful, stored
from cubefront.engine.evaluation.evaluator import Evaluator
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows

SHARE = 0.2
"""Of a job's progress."""


class Refinement(Stateful):
    saved = stored("values", "rows", "begun")

    def __init__(self, problem: Problem) -> None:
        self._baseline = problem.baseline
        self._evaluator = Evaluator(problem, exact=True)
        self.rows = problem.no_rows()
        self.values = self.rows.values
        """The designs, and then the baseline."""
        self.begun = False

    @property
    def done(self) -> bool:
        return self.begun and self.rows.size == len(self.values)

    @property
    def fraction(self) -> float:
        return 1.0 if self.done else self.rows.size / max(len(self.values), 1)

    def begin(self, values: Matrix) -> None:
        self.values = values if self._baseline is None else np.vstack((values, self._baseline))
        self.begun = True

    def step(self) -> None:
        if len(values := self.values[self.rows.size :][: int(self._evaluator.chunk)]):
            self.rows = self.rows.join(self._evaluator.evaluate(values))

    def results(self) -> tuple[Rows, Rows]:
        """Those of the designs, and of the baseline."""
        count = self.rows.size - (self._baseline is not None)
        return self.rows.take(slice(count)), self.rows.take(slice(count, None))
