"""What every algorithm provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from cubefront.algorithms.mathprog.formulation import Formulation
from cubefront.algorithms.mathprog.region import Region
from cubefront.core.arrays import IndexMatrix, Indices, Mask, Matrix, Vector, Words
from cubefront.core.kernels.random import uniform_designs
from cubefront.core.pareto.population import Population
from cubefront.core.spec import Spec
from cubefront.core.state import Stateful

Share = Annotated[float, Field(ge=0, le=1)]
Size = Annotated[int, Field(ge=2)]


@dataclass(frozen=True)
class ProblemInfo:
    """All that an algorithm may know of a problem."""

    levels: Indices
    """How many values each column of the unit cube stands for; 0 for a real one."""
    unordered: Mask
    """The columns of labels, where no value is nearer than another."""
    n_objectives: int
    n_inequalities: int
    """Those that it must learn. Constraints that are known in advance are in `known`."""
    budget: int = 10_000
    """The most evaluations that the run may spend."""
    reference: Vector | None = None
    """The job's reference point, minimized."""
    costly: bool = False
    """Whether a simulator evaluates, so that time spent on choosing each design pays."""
    noisy: bool = False
    """Whether one design gives different results each time."""
    deterministic: bool = False
    """Whether it is sure to give the same results each time, as formulas are."""
    permutations: IndexMatrix = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """The first column of each permutation, and the one after its last. Any values will do there:
    the run loop replaces them by their ranks."""
    vectors: IndexMatrix = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """The same for each other vector variable, whose elements could swap places."""
    ratios: Vector | None = None
    """Each column's upper bound over its lower, where it is a positive quantity on a linear scale,
    and otherwise 1. None if no column is such."""
    n_equalities: int = 0
    front_size: int = 100
    """How many designs the front is to have."""
    formulas: Formulation | None = None
    """The problem's formulas, if it has any and the algorithm's spec `uses_formulas`."""
    known: Region | None = None
    """The constraints that are known in advance, which the run loop keeps designs on.

    `holds` tests candidates, `approach` quickly moves most of them there, and `move` all."""

    @property
    def width(self) -> int:
        return len(self.levels)

    @property
    def n_outputs(self) -> int:
        """The objectives, the inequalities, and two more inequalities for each equality."""
        return self.n_objectives + self.n_inequalities + 2 * self.n_equalities

    def empty_population(self) -> Population:
        return Population.empty(self.width, self.n_objectives)

    def sample(self, count: int, rng: Words) -> Matrix:
        return uniform_designs(rng, count, self.width)


class Algorithm(Stateful, ABC):
    """Proposes designs in the unit cube and learns from their results. It owns no loop.

    The run loop may move a design (onto a discrete level, off a repeat, onto an equality) and may
    cut the last batch short, so an algorithm must use the designs that it is told, not those
    that it proposed. It may also be told results that it never proposed, before it is first asked
    or later, and be first asked when a run is well under way.
    """

    asynchronous: ClassVar[bool] = False
    """Whether it can be asked while results are pending, and told any of them in any order."""
    avoids_repeats: ClassVar[bool] = False
    """Whether the run loop replaces its repeats in a continuous space, as in a discrete one."""
    learns_from_failures: ClassVar[bool] = False
    """Whether it is told of failures before any evaluation has worked."""
    told_equalities: int = 0
    """How many equalities it is told of: all or none. Two columns for each follow the
    inequalities: first every residual less its tolerance, then the same for its negative."""

    @abstractmethod
    def ask(self, progress: float, serial: int) -> Matrix:
        """The next batch, to be numbered from `serial`. `progress` is the run's share done.

        Long work is done a step at a time, each giving an empty batch, so that a cancel is prompt.
        """

    @abstractmethod
    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        """Take in results, with each inequality's signed value (it holds at 0 or below).

        The serial of an earlier result, which nobody asked for, is -1.
        """

    @property
    @abstractmethod
    def survivors(self) -> Population:
        """The algorithm's own answer: its population or repository."""

    @property
    def skips_repair(self) -> bool:
        """Whether the last batch is to be evaluated as it is, and not moved onto the equalities."""
        return False

    @property
    def always_skips_repair(self) -> bool:
        """Whether that holds for every later batch, so that none need wait for retries."""
        return False

    @property
    def complete(self) -> bool:
        """Whether it knows that nothing is left to find, which ends the run."""
        return False

    @property
    def proven(self) -> bool | None:
        """Whether it has proved the front optimal; None where it makes no such attempt."""
        return None

    @property
    def found_noise(self) -> bool | None:
        """Whether it has seen noise that the problem does not declare; None until it has looked."""
        return False

    def warnings(self) -> list[str]:
        """Warnings about its own search, for a run that has ended. Each says what to do."""
        return []


class Strategy(Algorithm):
    """One of the searches among which `auto` shares its batches.

    It is told every result, and knows its own by the serials that it was asked with.
    """

    asynchronous = True

    @abstractmethod
    def wants(self, progress: float) -> bool:
        """Whether it has a good use for the next batch. Asking this changes nothing."""


class AlgorithmSpec(Spec, ABC):
    """An algorithm as users choose it. Its docstring is its entry in the catalog."""

    example: ClassVar[dict[str, Any]] = {}
    """The fields, besides `type`, of the catalog's example."""

    @property
    def uses_formulas(self) -> bool:
        """Whether it may look into a formula problem, and is kept on its linear constraints."""
        return False

    @abstractmethod
    def build(self, info: ProblemInfo, rng: Words) -> Algorithm: ...

    @abstractmethod
    def sizes(self, n_objectives: int) -> dict[str, int]:
        """How many designs or directions each option makes it hold, for the server's limits."""
