"""What the searches that `Restarts` sends out have in common."""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar, NamedTuple

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.kernels.random import below, generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import Stateful, stored

_PATIENCE = 2_000  # later results, after which those still owed count as failed


class Findings(NamedTuple):
    """What excursions have learned of the problem."""

    noisy: bool
    rugged: bool
    """Whether it has many local optima that no search of single columns gets out of."""
    polished: bool
    """With one objective, whether a descent has been to the best design."""


class Outlook(NamedTuple):
    """Where the main search stands when an excursion sets out."""

    front: Population
    inequalities: Matrix
    """Those of the front's designs."""
    spans: Vector
    """The scale of each objective."""
    allowance: int
    """How many evaluations the excursion should plan for."""
    found: Findings


class SubSearch(Stateful, ABC):
    """A search that sets out, runs by itself until it has converged, and can set out again."""

    saved = stored("rng", "running", "outings", "independent", "reached")
    verbatim: ClassVar[bool] = False

    def __init__(self, shape: ProblemInfo) -> None:
        self.shape, self.rng = shape, np.zeros(1, np.uint64)
        self.running = False
        self.outings = 0
        """How often it has set out, this time included."""
        self.independent = False
        """Whether this outing began afresh, so that where it ends is a second opinion."""
        self.reached = inf
        """The least first objective among this outing's feasible designs, where it keeps count."""

    def set_out(self, outlook: Outlook, rng: Words) -> int:
        """Begin an outing, and say after how many evaluations it should be called back."""
        self.rng = generator(below(rng, 2**52), 0)
        self.running, self.outings, self.reached = True, self.outings + 1, inf
        self.begin(outlook)
        return self.limit(outlook.allowance)

    def abandon(self) -> None:
        self.running = False

    def limit(self, allowance: int) -> int:
        return allowance

    def is_near(self, design: Vector) -> bool:
        """Whether it was on the way to this design, which `reached` alone would not show."""
        return False

    @abstractmethod
    def cost(self, allowance: int) -> float:
        """About how many evaluations an outing takes; infinite where it is of no use."""

    @abstractmethod
    def begin(self, outlook: Outlook) -> None: ...

    @property
    def ready(self) -> bool:
        """Whether it can be asked, and is not waiting for results."""
        return True

    @abstractmethod
    def ask(self, serial: int) -> Matrix: ...

    @abstractmethod
    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        """Take in any results, its own among them."""


class Stepwise(SubSearch):
    """An excursion that needs all of one batch's results to make the next."""

    saved = SubSearch.saved | stored("batch", "serial", "outputs", "violation", "owed")

    def __init__(self, shape: ProblemInfo) -> None:
        super().__init__(shape)
        self.batch = np.empty((0, shape.width))
        """The designs to ask for next. As results come in, the designs that they belong to."""
        self.serial = -1
        """That of the batch's first design, once it has been asked for."""
        self._n_outputs = shape.n_objectives + shape.n_inequalities + 2 * shape.n_equalities
        self.outputs, self.violation = np.empty((0, self._n_outputs)), np.empty(0)
        self.owed = 0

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
        self.owed = count = len(self.batch)
        self.outputs, self.violation = np.zeros((count, self._n_outputs)), np.full(count, np.inf)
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
        self.owed -= len(places)
        if not self.owed or rows.max(initial=0) > len(self.batch) + _PATIENCE:
            self.serial = -1
            least = self.outputs[:, 0].min(where=self.violation == 0, initial=self.reached)
            self.reached = float(least)
            with np.errstate(all="ignore"):
                self.advance(self.outputs, self.violation)


def ordered_columns(shape: ProblemInfo) -> Mask:
    """The columns along which a short step is a small change."""
    ordered = ~shape.unordered & (shape.levels != 1)
    for start, stop in shape.permutations:
        ordered[start:stop] = False
    return ordered
