"""The interface of the searches that `Portfolio` restarts."""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar, NamedTuple

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.kernels.random import below, generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import Stateful, stored

_MOST_LAG = 2_000  # later results, after which those still pending count as failed


class Landscape(NamedTuple):
    """What sub-searches have learned of the problem."""

    noisy: bool
    rugged: bool
    """Whether it has many local optima that no search of single columns gets out of."""
    polished: bool
    """With one objective, whether SQP has refined the best design."""


class Context(NamedTuple):
    """Where the main search stands when a sub-search starts."""

    front: Population
    inequalities: Matrix
    """Those of the front's designs."""
    spans: Vector
    """The scale of each objective."""
    budget: int
    """How many evaluations the sub-search should plan for."""
    landscape: Landscape


class SubSearch(Stateful, ABC):
    """A search that runs by itself until it has converged, and can then be restarted."""

    saved = stored("rng", "running", "independent", outings="runs", reached="best_value")
    skips_repair: ClassVar[bool] = False

    def __init__(self, info: ProblemInfo) -> None:
        self.info, self.rng = info, np.zeros(1, np.uint64)
        self.running = False
        self.runs = 0
        """How often it has started, this time included."""
        self.independent = False
        """Whether this run began apart from the main search, and so can confirm its optimum."""
        self.best_value = inf
        """The least first objective among this run's feasible designs, if it tracks that."""

    def start(self, context: Context, rng: Words) -> int:
        """Begin a run, and say after how many evaluations it should be stopped."""
        self.rng = generator(below(rng, 2**52), 0)
        self.running, self.runs, self.best_value = True, self.runs + 1, inf
        self.begin(context)
        return self.limit(context.budget)

    def abandon(self) -> None:
        self.running = False

    def limit(self, budget: int) -> int:
        return budget

    def is_near(self, design: Vector) -> bool:
        """Whether it was on the way to this design, which `best_value` alone would not show."""
        return False

    @abstractmethod
    def cost(self, budget: int) -> float:
        """About how many evaluations a run takes; infinite where it is of no use."""

    @abstractmethod
    def begin(self, context: Context) -> None: ...

    @property
    def ready(self) -> bool:
        """Whether it can be asked, and is not waiting for results."""
        return True

    @abstractmethod
    def ask(self, serial: int) -> Matrix: ...

    @abstractmethod
    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        """Take in any results, its own among them."""


class BatchSearch(SubSearch):
    """A sub-search that needs all of one batch's results to make the next."""

    saved = SubSearch.saved | stored("batch", "serial", "outputs", "violation", owed="pending")

    def __init__(self, info: ProblemInfo) -> None:
        super().__init__(info)
        self.batch = np.empty((0, info.width))
        """The designs to ask for next. As results come in, the designs that they belong to."""
        self.serial = -1
        """That of the batch's first design, once it has been asked for."""
        self.outputs, self.violation = np.empty((0, info.n_outputs)), np.empty(0)
        self.pending = 0

    @abstractmethod
    def advance(self, outputs: Matrix, violation: Vector) -> None:
        """Take in the batch's objectives and inequalities; set the next `batch`, or stop."""

    @property
    def ready(self) -> bool:
        return self.serial < 0

    def abandon(self) -> None:
        self.running, self.serial = False, -1

    def ask(self, serial: int) -> Matrix:
        self.serial = serial
        self.pending = count = len(self.batch)
        self.outputs, self.violation = np.zeros((count, self.info.n_outputs)), np.full(count, inf)
        self.batch = self.batch.copy()  # it may be a view of what must not change
        return self.batch.copy()

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        if self.serial < 0:
            return
        rows = serials - self.serial
        own = (rows >= 0) & (rows < len(self.batch))
        places = rows[own]
        self.outputs[places] = np.concatenate((evaluated.objectives, inequalities), axis=1)[own]
        self.violation[places] = evaluated.violation[own]
        self.batch[places] = evaluated.designs[own]
        self.pending -= len(places)
        if not self.pending or rows.max(initial=0) > len(self.batch) + _MOST_LAG:
            self.serial = -1
            least = self.outputs[:, 0].min(where=self.violation == 0, initial=self.best_value)
            self.best_value = float(least)
            with np.errstate(all="ignore"):
                self.advance(self.outputs, self.violation)
