"""Solving a linear problem for its front, in place of searching for it.

The solver only proposes. Its word counts as proof once the run has evaluated each of its designs
and found what it said, and once it has matched or beaten every design from elsewhere.
"""

import numpy as np

from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.algorithms.mathprog.front import LinearFront
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_SURPLUS = (1, 1.5, 3, 5)  # points to choose from for each on the front, by number of objectives
_SMALLEST_FRONT = 100  # A smaller front is better for being chosen from as many points.
_MOST_WAITS = 10_000  # The run does not tell of failures until something has worked.
_BATCH_SHARE = 0.2  # of the points so far, so that a front takes few iterations


class Exact(Strategy):
    saved = stored("rng", "solver", "waiting", "evaluated", "asked", "heard", "owed", "waits")

    def __init__(self, shape: ProblemInfo, rng: Words) -> None:
        assert shape.formulas
        assert shape.formulas.linear
        self._formulas, self.rng = shape.formulas, rng
        surplus = _SURPLUS[: shape.n_objectives][-1]
        self._needed = shape.front_size
        self._ample = int(surplus * max(shape.front_size, _SMALLEST_FRONT))
        self.solver = LinearFront(shape.formulas.linear, shape.reference, bool(shape.levels.all()))
        self.waiting = np.empty((0, shape.width))
        """Designs that were solved for, and not yet handed out."""
        self.evaluated = shape.empty_population()
        """The best of all the results, for as long as a proof is in reach."""
        self.asked = self.heard = 0
        """How many designs the run had asked for by its last batch, and how many results it heard.

        While the second lags, results are owed, or the front may hold designs that it never saw.
        """
        self.owed = np.empty(0, np.int64)
        """The serials of its own designs that are still out."""
        self.waits = 0

    def wants(self, progress: float) -> bool:
        """It waits for its own results, as a search's designs would each cost it a solve."""
        waits = self.solver.sure and len(self.owed) and self.waits < _MOST_WAITS
        return bool(waits or len(self.waiting)) or self._has_work()

    def ask(self, progress: float, serial: int) -> Matrix:
        solver, formulas = self.solver, self._formulas
        if self._has_work():
            if solver.has(self._wanted):
                solver.claims = self._unvouched()[:1]
            found = solver.step()
            if found and not solver.covered(found.objectives[None], self.evaluated.objectives)[0]:
                design = formulas.space.encode(found.values[None])
                self.waiting = np.vstack((self.waiting, design))
        else:
            self.waits += 1
        if self._has_work() and len(self.waiting) <= _BATCH_SHARE * len(solver.points) - 1:
            return self.waiting[:0]
        batch, self.waiting = self.waiting, self.waiting[:0]
        self.asked = serial + len(batch)
        self.owed = np.append(self.owed, np.arange(serial, self.asked))
        return formulas.feasible.approach(batch, self.rng)  # Rounding may leave one just outside.

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        solver = self.solver
        if solver.empty:  # A tolerance may yet let a design through.
            solver.sure &= not (evaluated.violation == 0).any()
        elif solver.sure:
            self.heard += int((serials >= 0).sum())
            self.owed = np.setdiff1d(self.owed, serials)
            self.evaluated = self.evaluated.join(evaluated).feasible_front()
            if not (len(self.owed) or len(self.waiting)):
                solver.sure = self._confirmed() and (self._has_work() or self.proven)

    @property
    def survivors(self) -> Population:
        return self.evaluated

    @property
    def complete(self) -> bool:
        return self.proven

    @property
    def proven(self) -> bool:
        solver = self.solver
        return bool(
            solver.sure
            and len(solver.points)
            and solver.has(self._wanted)
            and self.heard >= self.asked
            and self._confirmed()
            and not len(self._unvouched())
        )

    def warnings(self) -> list[str]:
        if not (self.solver.empty and self.solver.sure):
            return []
        return [
            "The constraints are linear, and the solver proved that they contradict each other or "
            "the bounds, so a larger budget will not help. Loosen one."
        ]

    @property
    def _wanted(self) -> int:
        """Where the solves are hard, it settles for as many points as the front is to have."""
        return self._ample if self.solver.sure and not self.solver.spent else self._needed

    def _has_work(self) -> bool:
        solver = self.solver
        if solver.spent:
            return False
        return not solver.has(self._wanted) or bool(solver.sure and len(self._unvouched()))

    def _confirmed(self) -> bool:
        return bool(self.solver.covered(self.solver.points, self.evaluated.objectives).all())

    def _unvouched(self) -> Matrix:
        """Results that no point of the solver's matches or beats, such as a starting design's."""
        objectives = self.evaluated.objectives
        return objectives[~self.solver.covered(objectives, self.solver.points)]
