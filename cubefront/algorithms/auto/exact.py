"""Solving a linear problem for its front, in place of searching for it.

The front is proven once each of the solver's designs has been evaluated and gave the solver's
values, and its points weakly dominate every other result, such as a starting design's.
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
    saved = stored(
        *("rng", "solver", "evaluated", "asked", "waits"),
        waiting="queued",
        heard="told",
        owed="outstanding",
    )

    def __init__(self, info: ProblemInfo, rng: Words) -> None:
        assert info.formulas
        assert info.formulas.linear
        self._formulas, self.rng = info.formulas, rng
        surplus = _SURPLUS[: info.n_objectives][-1]
        self._needed = info.front_size
        self._preferred = int(surplus * max(info.front_size, _SMALLEST_FRONT))
        self.solver = LinearFront(info.formulas.linear, info.reference, bool(info.levels.all()))
        self.queued = np.empty((0, info.width))
        """Designs that were solved for, and not yet handed out."""
        self.evaluated = info.empty_population()
        """The best of all the results, for as long as a proof is in reach."""
        self.asked = self.told = 0
        """The run's designs up to this one's last batch, and the results that it has been told."""
        self.outstanding = np.empty(0, np.int64)
        """The serials of its own designs that are still out."""
        self.waits = 0

    def wants(self, progress: float) -> bool:
        """It waits for its own results, as a search's designs would each cost it a solve."""
        waits = self.solver.certified and len(self.outstanding) and self.waits < _MOST_WAITS
        return bool(waits or len(self.queued)) or self._has_work()

    def ask(self, progress: float, serial: int) -> Matrix:
        solver, formulas = self.solver, self._formulas
        if self._has_work():
            if solver.has(self._wanted):
                solver.targets = self._uncovered()[:1]
            found = solver.step()
            if found and not solver.covered(found.objectives[None], self.evaluated.objectives)[0]:
                design = formulas.space.encode(found.values[None])
                self.queued = np.vstack((self.queued, design))
        else:
            self.waits += 1
        if self._has_work() and len(self.queued) <= _BATCH_SHARE * len(solver.points) - 1:
            return self.queued[:0]
        batch, self.queued = self.queued, self.queued[:0]
        self.asked = serial + len(batch)
        self.outstanding = np.append(self.outstanding, np.arange(serial, self.asked))
        region = formulas.feasible  # Rounding may leave a design just outside.
        return region.approach(region.approach(batch, self.rng, finely=True), self.rng)

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        solver = self.solver
        if solver.no_solution:  # A tolerance may yet let a design through.
            solver.certified &= not (evaluated.violation == 0).any()
        elif solver.certified:
            self.told += int((serials >= 0).sum())
            self.outstanding = np.setdiff1d(self.outstanding, serials)
            self.evaluated = self.evaluated.join(evaluated).feasible_front()
            if not (len(self.outstanding) or len(self.queued)):
                solver.certified = self._confirmed() and (self._has_work() or self.proven)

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
            solver.certified
            and len(solver.points)
            and solver.has(self._wanted)
            and self.told >= self.asked
            and self._confirmed()
            and not len(self._uncovered())
        )

    def warnings(self) -> list[str]:
        if not (self.solver.no_solution and self.solver.certified):
            return []
        return [
            "The constraints are linear, and the solver proved that they contradict each other or "
            "the bounds, so a larger budget will not help. Loosen one."
        ]

    @property
    def _wanted(self) -> int:
        """Where the solves are hard, it settles for as many points as the front is to have."""
        return (
            self._preferred if self.solver.certified and not self.solver.exhausted else self._needed
        )

    def _has_work(self) -> bool:
        solver = self.solver
        if solver.exhausted:
            return False
        return not solver.has(self._wanted) or bool(solver.certified and len(self._uncovered()))

    def _confirmed(self) -> bool:
        return bool(self.solver.covered(self.solver.points, self.evaluated.objectives).all())

    def _uncovered(self) -> Matrix:
        """Results that none of the solver's points weakly dominates."""
        objectives = self.evaluated.objectives
        return objectives[~self.solver.covered(objectives, self.solver.points)]
