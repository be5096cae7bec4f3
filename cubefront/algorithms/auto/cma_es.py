"""Restarts of CMA-ES on a weighted sum of the objectives.

A large sample sees the trend under many local optima, and averages noise away. With hundreds of
variables a small one moves them all at once, at the step size that works.
"""

from math import inf, log

import numpy as np

from cubefront.algorithms.auto.cma import Cma
from cubefront.algorithms.auto.subsearch import BatchSearch, Context
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.random import below, uniform_designs
from cubefront.core.state import stored

WIDE = 50
"""The columns above which moving them all at once is the first thing to try."""

_FIRST_SIGMA = 0.2
_WIDE_SIGMA = 0.1
_BOUND_MARGIN = 0.03  # past each bound, where samples land on it; farther out they are mirrored
# The spread of a sample's values at which it has converged: over their scale, or over how far they
# are behind the main search.
_TOL_FUN, _TOL_FUN_FOR_ONE = (3e-3, 1e-2), (1e-9, 1e-5)
_TOL_X = 1e-11
_LEVEL_DEVIATION = 0.15  # of a level, under which a discrete column has stopped moving
_GENERATIONS, _GENERATIONS_PER_COLUMN = 30, 3  # to converge
_LEAST_GENERATIONS = 5
_LEAST_SIZE, _MOST_SIZE = 6, 400
# With one objective, every other run has a sample so many times smaller, which goes deeper.
_SMALLER, _SMALLER_IF_RUGGED = 4, 2
_USUAL_SHARE = 0.8  # of the budget
_LEAST_SHARE = 0.1  # of an objective in the sum, beside a mean of 1
_START_RANGE = 0.6  # about the centre, where the first run starts
_WIDE_TIGHTENING = 10  # The more columns, the closer a sample's values lie.
_MOST_DEVIATION = 0.2  # Once mirrored, a wider sample hardly shows where its mean lies.


class CmaEs(BatchSearch):
    saved = BatchSearch.saved | stored("cma", "weights", "base", "size", "best")
    saved |= stored(idle="stalled", rival="incumbent")

    def __init__(self, info: ProblemInfo) -> None:
        super().__init__(info)
        ordered = ~info.unordered & (info.levels != 1)
        for start, stop in info.permutations:
            ordered[start:stop] = False
        self._columns = np.flatnonzero(ordered)
        levels = info.levels[self._columns]
        self._least = np.where(levels, _LEVEL_DEVIATION / np.maximum(levels, 1), _TOL_X)
        self._useful = 2 * np.count_nonzero(levels != 2) > info.width and not info.n_equalities
        n = max(len(self._columns), 1)
        self._least_size = max(4 + int(3 * log(n)), _LEAST_SIZE)  # Hansen's (48)
        self._generations = _GENERATIONS + _GENERATIONS_PER_COLUMN * min(n, WIDE)
        self.cma, self.independent = Cma(np.zeros(n), 1.0), True
        self.weights = np.ones(info.n_objectives)
        self.base = np.zeros(info.width)
        """Gives the columns that have no order."""
        self.size = self._least_size
        """The population size (λ)."""
        self.best = np.zeros((2, 2))
        """The least violation and value so far, of a sample's best and of its median."""
        self.stalled = 0
        """Generations since any of those improved."""
        self.incumbent = inf
        """The least value among the main search's feasible designs."""

    def cost(self, budget: int) -> float:
        fits = budget >= self._least_size * self._generations // 2
        return _USUAL_SHARE * budget if self._useful and fits else inf

    def begin(self, context: Context) -> None:
        n, m = len(self._columns), self.info.n_objectives
        self.base = context.front.designs[below(self.rng, context.front.size)]
        shares = np.ones(m)
        if self.runs > 1:
            shares = -np.log1p(-uniform_designs(self.rng, 1, m)[0]) + _LEAST_SHARE
        self.weights = shares / shares.sum() / context.spans
        _, objectives, violation = context.front
        self.incumbent = inf if violation[0] else float((objectives @ self.weights).min())
        self.size = min(max(context.budget // self._generations, self._least_size), _MOST_SIZE)
        if m == 1 and self.runs % 2:
            smaller = _SMALLER_IF_RUGGED if context.landscape.rugged else _SMALLER
            self.size = max(self.size // smaller, self._least_size)
        if n > WIDE:
            start = context.front.designs[:, self._columns].mean(axis=0)
            self.cma = Cma((start + 0.5) / 2, _WIDE_SIGMA)
        else:
            reach = _START_RANGE * (self.runs > 1)
            self.cma = Cma(0.5 + reach * (uniform_designs(self.rng, 1, n)[0] - 0.5), _FIRST_SIGMA)
        self.best, self.stalled = np.full((2, 2), np.inf), 0
        self._draw()

    def _draw(self) -> None:
        period = 2 * (1 + 2 * _BOUND_MARGIN)
        turns = (self.cma.sample(self.size, self.rng) + _BOUND_MARGIN) % period
        points = np.clip(np.minimum(turns, period - turns) - _BOUND_MARGIN, 0, 1)
        if len(self._columns) == len(self.base):
            self.batch = points
        else:
            self.batch = np.tile(self.base, (self.size, 1))
            self.batch[:, self._columns] = points

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        values = outputs[:, : len(self.weights)] @ self.weights
        order = np.lexsort((values, violation))
        first, middle = order[0], order[len(order) // 2]
        self.stalled += 1
        for record, row in zip(self.best, (first, middle), strict=True):
            if (violation[row], values[row]) < tuple(record):
                record[:], self.stalled = (violation[row], values[row]), 0
        converged, behind = _TOL_FUN_FOR_ONE if len(self.weights) == 1 else _TOL_FUN
        tolerance = max(converged, behind * (values[first] - self.incumbent))
        if len(self._columns) > WIDE:
            tolerance /= _WIDE_TIGHTENING
        # Where a wide sample is flat, it lies on a plateau, and has not converged.
        flat = not violation[middle] and values[middle] - values[first] < tolerance
        flat &= self.cma.generation >= _LEAST_GENERATIONS
        self.cma.update(order)
        self.cma.sigma /= max(self.cma.deviations.max() / _MOST_DEVIATION, 1.0)
        converged_x = (self.cma.deviations < self._least).all() or not self.cma.sigma < inf
        if flat or converged_x or self.stalled > self._generations // 2:
            self.running = False
        else:
            self._draw()
