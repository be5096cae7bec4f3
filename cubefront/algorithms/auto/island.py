"""Restarts of a second evolution, which starts larger and is told only its own results.

On a rugged problem it starts very large and shrinks, so that basins compete before any is
refined. Where there are constraints, every other run first ignores them, to cross infeasible
regions, and then lowers the ε level to 0: push and pull search (Fan et al. 2019).
"""

from math import inf

import numpy as np

from cubefront.algorithms.auto.evolution import Evolution, Plan
from cubefront.algorithms.auto.operator_selection import FLOORS, GENETIC_FLOORS, RUGGED_FLOORS
from cubefront.algorithms.auto.subsearch import Context, SubSearch
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.kernels.assessment import LARGEST
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_SIZE = 30
_LARGEST_SIZE = 400
_LARGE_GENERATIONS = 28  # that the budget would give a population of the first size
_NOISY_GENERATIONS = 90
_LEAST_GENERATIONS = 15
_EXPLORING = 0.7  # the progress that it is told at its end, so that small gains never satisfy it
_PUSH_ENDS, _PULL_ENDS = 0.6, 0.9  # of a run
_PULL_POWER = 4
_NEAR = 0.02  # in the unit cube
_REMEMBERED = 256  # batches


class Island(SubSearch):
    saved = SubSearch.saved | stored("evolution", "batches", "asked")
    saved |= stored(allowance="budget", lenient="relaxes", widest="first_epsilon")

    def __init__(self, info: ProblemInfo) -> None:
        super().__init__(info)
        self.evolution = Evolution(_SIZE, info, self.rng.copy())
        self.batches = np.empty((0, 2), np.int64)
        """The first serial of each batch, and the one after its last."""
        self.asked = self.budget = 0
        self.relaxes = False
        """Whether this run relaxes the constraints."""
        self.first_epsilon = 0.0
        """The ε level at the start of the pull stage."""

    def cost(self, budget: int) -> float:
        return budget if budget >= _SIZE * _LEAST_GENERATIONS else inf

    def begin(self, context: Context) -> None:
        (noisy, rugged, _), front = context.landscape, context.front
        single = self.info.n_objectives == 1
        large = noisy or rugged or single
        generations = _NOISY_GENERATIONS if noisy else _LARGE_GENERATIONS
        size = min(max(large * context.budget // generations, _SIZE), _LARGEST_SIZE)
        last = size if noisy else _SIZE
        self.evolution = evolution = Evolution(size, self.info, self.rng.copy())
        floors = RUGGED_FLOORS if rugged else GENETIC_FLOORS if single else FLOORS
        evolution.plan = Plan(size, last, _EXPLORING, floors)
        # With one objective and a feasible design, a plain genetic search is the better first try.
        relaxed_turn = (self.runs + (single and not front.violation[0])) % 2
        self.relaxes = bool(self.info.n_inequalities and relaxed_turn)
        evolution.noisy = noisy
        self.independent = large or self.runs > 1 or not self.info.n_inequalities
        if not self.independent:  # What blocks the main search lies right before its front.
            evolution.tell(front, context.inequalities, np.full(front.size, -1))
        self.batches = np.empty((0, 2), np.int64)
        self.asked, self.budget, self.first_epsilon = 0, context.budget, 0.0

    def ask(self, serial: int) -> Matrix:
        evolution, progress = self.evolution, self.asked / self.budget
        if self.relaxes:
            evolution.epsilon = self._epsilon(progress)
        designs = evolution.ask(progress * _EXPLORING, serial)
        self.batches = np.vstack((self.batches[-_REMEMBERED:], (serial, serial + len(designs))))
        self.asked += len(designs)
        return designs

    def is_near(self, design: Vector) -> bool:
        """An island seldom converges fully, so its best value alone would not show this."""
        best = self.evolution.survivors.feasible_front().designs[:1]
        return bool(len(best)) and np.abs(best - design).max() < _NEAR

    def _epsilon(self, progress: float) -> float:
        if progress < _PUSH_ENDS:
            violation = self.evolution.violation
            self.first_epsilon = float(violation.max(initial=0, where=violation < np.inf))
            return LARGEST
        left = max(_PULL_ENDS - progress, 0) / (_PULL_ENDS - _PUSH_ENDS)
        return self.first_epsilon * left**_PULL_POWER

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        own = np.flatnonzero(self.batches.ravel().searchsorted(serials, "right") % 2)
        if len(own) < len(serials):
            evaluated, inequalities, serials = evaluated.take(own), inequalities[own], serials[own]
        if len(own):
            self.evolution.tell(evaluated, inequalities, serials)
