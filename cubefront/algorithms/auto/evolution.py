"""A small, growing population whose moves compete for the budget.

docs/algorithms.md gives the reason for each part.
"""

from typing import NamedTuple

import numpy as np

from cubefront.algorithms.auto.experience import Experience
from cubefront.algorithms.auto.operator_selection import (
    FLOORS,
    NOISY_FLOORS,
    OperatorSelection,
    leads,
)
from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels.dominance import non_dominated, ranks, split_fronts
from cubefront.core.kernels.frame import spans
from cubefront.core.kernels.moves import TRADE, TURN, Brood, Columns, Members, make_brood
from cubefront.core.kernels.random import uniform_designs
from cubefront.core.kernels.reordering import reorder, trade
from cubefront.core.kernels.steering import steer
from cubefront.core.pareto.population import Population
from cubefront.core.pareto.selection import quick_subset
from cubefront.core.state import stored

_FIRST_SAMPLE = 40
_FIRST_SIZE = 12
_GROWN_AT = 0.7  # of the run
_GROWTH_POWER = 1.5
_LEAST_BROOD = 8
_MEMBERS_FOR_A_CHILD = 3  # for each further child in a batch
_PULL = 0.5  # the share of children that are pulled onto the predicted constraints
_MORTALITY = 0.2  # deaths at random for each birth, under noise: else the lucky would stay for ever


class Plan(NamedTuple):
    first_size: int
    last_size: int
    settled_at: float
    """The progress at which the population has its last size."""
    floors: Vector
    """The least weight of each move."""


class Evolution(Strategy):
    saved = stored(
        *("rng", "plan", "size", "members", "violation", "leniency", "noisy", "experience"),
        *("credit",),
    )

    def __init__(self, population_size: int, shape: ProblemInfo, rng: Words) -> None:
        self.shape, self.rng = shape, rng
        self.heard_equalities = shape.n_equalities
        self.plan = Plan(min(_FIRST_SIZE, population_size), population_size, _GROWN_AT, FLOORS)
        self._columns = Columns(shape.levels, shape.unordered)
        self._discrete = np.flatnonzero(shape.levels[shape.vectors[:, 0]] > 1)
        self._usable = np.ones(len(FLOORS))
        self._usable[[TRADE, TURN]] = len(self._discrete) > 0
        self.size = population_size  # until the first ask, so that earlier results all count
        n_outputs = shape.n_objectives + shape.n_inequalities + 2 * shape.n_equalities
        self.members = Members(
            np.empty((0, shape.width)),
            np.empty((0, n_outputs)),
            np.empty(0, np.int64),
            np.ones(shape.n_objectives),
        )
        self.violation = np.empty(0)
        self.leniency = 0.0
        """The violation up to which a design counts as feasible."""
        self.noisy = shape.noisy
        """Whether results differ by chance, so that a small population would be all lucky draws."""
        # The run loop moves real columns onto equalities, so they are modelled only without any.
        self._modelled = n_outputs - (0 if shape.levels.all() else 2 * shape.n_equalities)
        self.experience = Experience(shape.width, self._modelled)
        self.credit = OperatorSelection(shape.width)

    def wants(self, progress: float) -> bool:
        return True

    def ask(self, progress: float, serial: int) -> Matrix:
        members, rng, experience = self.members, self.rng, self.experience
        first, last, settled_at, floors = self.plan
        grown = min(progress / settled_at, 1) ** (_GROWTH_POWER if last > first else 1)
        self.size = last if self.noisy and last > first else first + int((last - first) * grown)
        if len(members.rank) < min(first, self.size):
            return self.shape.sample(_FIRST_SAMPLE, rng)
        if self._modelled < members.outputs.shape[1]:
            members = members._replace(outputs=members.outputs[:, : self._modelled].copy())
        count = _LEAST_BROOD + self.size // _MEMBERS_FOR_A_CHILD
        odds = self.credit.odds(progress, self._usable * (NOISY_FLOORS if self.noisy else floors))
        brood = Brood(*make_brood(count, members, experience.ancestors, odds, self._columns, rng))
        if len(self._discrete):
            trade(brood, self.shape.vectors, self._discrete, rng)
        pulls = self._modelled > self.shape.n_objectives and not self.leniency
        steer(brood, members, experience.model, self._columns, _PULL * pulls, rng)
        if len(self.shape.permutations):
            reorder(brood, members.designs, self.shape.permutations, rng)
        self.credit.lend(serial, brood)
        return brood.designs

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        (designs, objectives, violation), members = evaluated, self.members
        outputs = np.hstack((objectives, inequalities)) if inequalities.size else objectives
        newcomers, m = len(self.violation), self.shape.n_objectives
        if newcomers >= self.size:
            own = self.credit.lent(serials)
            welcome = _welcome(objectives, violation, own, members.outputs, self.violation)
            if (count := np.count_nonzero(welcome)) < len(welcome):
                if not count:
                    return
                designs, outputs = designs[welcome], outputs[welcome]
                violation, serials = violation[welcome], serials[welcome]
        pool = np.concatenate((members.outputs, outputs))
        points = pool if pool.shape[1] == m else pool[:, :m].copy()
        misses = counted = np.concatenate((self.violation, violation))
        if self.leniency:
            counted = np.where(misses > self.leniency, misses, 0.0)
        if self.noisy and newcomers >= self.size:
            deaths = (
                uniform_designs(self.rng, 1, newcomers)[0] < _MORTALITY * len(designs) / newcomers
            )
            counted = counted.copy()
            counted[np.flatnonzero(deaths)] = np.inf
        rows, rank = _survive(points, counted, self.size)
        span = spans(points.take(rows, 0))
        survivors = np.concatenate((members.designs, designs)).take(rows, 0)
        self.members = Members(survivors, pool.take(rows, 0), rank, span)
        self.violation = misses.take(rows)
        self.credit.repay(serials, designs, leads(points, counted, newcomers, rows, span))
        self.experience.add(designs, outputs, violation, survivors, self.rng)

    @property
    def survivors(self) -> Population:
        designs, outputs, *_ = self.members
        return Population(designs, outputs[:, : self.shape.n_objectives].copy(), self.violation)


@kernel
def _welcome(
    objectives: Matrix, violation: Vector, own: Mask, rivals: Matrix, their_violation: Vector
) -> Mask:
    """Its own children, and of other results those that no member beats.

    Another search's many near-copies would else push out the members that keep it varied.
    """
    welcome = np.ones(len(own), np.bool_)
    for i in range(len(own)):
        for rival in range(0 if own[i] else len(rivals)):
            beaten = their_violation[rival] <= violation[i]
            for k in range(objectives.shape[1] if their_violation[rival] == violation[i] else 0):
                beaten &= rivals[rival, k] <= objectives[i, k]
            if beaten:
                welcome[i] = False
                break
    return welcome


def _survive(objectives: Matrix, violation: Vector, size: int) -> tuple[Indices, Indices]:
    """The best fronts' rows, the last front thinned by hypervolume, and the rank of each."""
    rows, settled = non_dominated(objectives, violation), 0
    rank = np.zeros(len(violation), np.int64)
    if len(rows) < size:
        rank = ranks(objectives, violation)
        rows, settled = split_fronts(rank, size)
    if len(rows) > size:
        last = rows[settled:]
        kept = last.take(quick_subset(objectives.take(last, 0), size - settled))
        rows = np.concatenate((rows[:settled], kept)) if settled else kept
    return rows, rank.take(rows)
