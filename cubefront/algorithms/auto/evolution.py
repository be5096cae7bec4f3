"""A small, growing population with adaptive operator selection."""

from typing import NamedTuple

import numpy as np

from cubefront.algorithms.auto.memory import EvolutionMemory
from cubefront.algorithms.auto.operator_selection import FLOORS, NOISY_FLOORS, OperatorSelection
from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels.dominance import non_dominated, ranks, split_fronts
from cubefront.core.kernels.model_moves import apply_model
from cubefront.core.kernels.moves import REORDER, SWAP, Columns, Members, Offspring, make_offspring
from cubefront.core.kernels.normalization import spans
from cubefront.core.kernels.random import uniform_designs
from cubefront.core.kernels.reordering import reorder_vectors, vary_permutations
from cubefront.core.pareto.population import Population
from cubefront.core.pareto.selection import quick_subset
from cubefront.core.state import stored

_FIRST_SAMPLE = 40
_FIRST_SIZE = 12
_GROWN_AT = 0.7  # of the run
_GROWTH_POWER = 1.5
_LEAST_OFFSPRING = 8
_MEMBERS_FOR_A_CHILD = 3  # for each further child in a batch
_REPAIR_RATE = 0.5  # the share of children that are projected onto the predicted constraints
_MOST_REWARD = 0.1  # squared, and as a share of the front's range
_MORTALITY = 0.2  # members removed at random per child under noise, or the lucky stay for ever


class Plan(NamedTuple):
    first_size: int
    last_size: int
    settled_at: float
    """The progress at which the population has its last size."""
    floors: Vector
    """The least weight of each move."""


class Evolution(Strategy):
    saved = stored("rng", "plan", "size", "members", "violation", "noisy")
    saved |= stored(leniency="epsilon", experience="memory", credit="operators")

    def __init__(self, population_size: int, info: ProblemInfo, rng: Words) -> None:
        self.info, self.rng = info, rng
        self.told_equalities = info.n_equalities
        self.plan = Plan(min(_FIRST_SIZE, population_size), population_size, _GROWN_AT, FLOORS)
        self._columns = Columns(info.levels, info.unordered)
        self._discrete = np.flatnonzero(info.levels[info.vectors[:, 0]] > 1)
        self._usable = np.ones(len(FLOORS))
        self._usable[[SWAP, REORDER]] = len(self._discrete) > 0
        self.size = population_size  # until the first ask, so that earlier results all count
        self.members = Members(
            np.empty((0, info.width)),
            np.empty((0, info.n_outputs)),
            np.empty(0, np.int64),
            np.ones(info.n_objectives),
        )
        self.violation = np.empty(0)
        self.epsilon = 0.0
        """The violation up to which a design counts as feasible (ε-constraint handling)."""
        self.noisy = info.noisy
        """Whether results differ by chance, so that a small population would be all lucky draws."""
        # The run loop moves real columns onto equalities, so they are modelled only without any.
        self._modelled = info.n_outputs - (0 if info.levels.all() else 2 * info.n_equalities)
        self.memory = EvolutionMemory(info.width, self._modelled)
        self.operators = OperatorSelection(info.width)

    def wants(self, progress: float) -> bool:
        return True

    def ask(self, progress: float, serial: int) -> Matrix:
        members, rng, memory = self.members, self.rng, self.memory
        first, last, settled_at, floors = self.plan
        grown = min(progress / settled_at, 1) ** (_GROWTH_POWER if last > first else 1)
        self.size = last if self.noisy and last > first else first + int((last - first) * grown)
        if len(members.rank) < min(first, self.size):
            return self.info.sample(_FIRST_SAMPLE, rng)
        if self._modelled < members.outputs.shape[1]:
            members = members._replace(outputs=members.outputs[:, : self._modelled].copy())
        count = _LEAST_OFFSPRING + self.size // _MEMBERS_FOR_A_CHILD
        floors = self._usable * (NOISY_FLOORS if self.noisy else floors)
        weights = self.operators.weights(progress, floors)
        made = make_offspring(count, members, memory.ancestors, weights, self._columns, rng)
        offspring = Offspring(*made)
        if len(self._discrete):
            reorder_vectors(offspring, self.info.vectors, self._discrete, rng)
        repairs = self._modelled > self.info.n_objectives and not self.epsilon
        apply_model(offspring, members, memory.model, self._columns, _REPAIR_RATE * repairs, rng)
        if len(self.info.permutations):
            vary_permutations(offspring, members.designs, self.info.permutations, rng)
        self.operators.record(serial, offspring)
        return offspring.designs

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        (designs, objectives, violation), members = evaluated, self.members
        outputs = np.hstack((objectives, inequalities)) if inequalities.size else objectives
        n_members, m = len(self.violation), self.info.n_objectives
        if n_members >= self.size:
            own = self.operators.are_own(serials)
            admitted = _admitted(objectives, violation, own, members.outputs, self.violation)
            if (count := np.count_nonzero(admitted)) < len(admitted):
                if not count:
                    return
                designs, outputs = designs[admitted], outputs[admitted]
                violation, serials = violation[admitted], serials[admitted]
        pool = np.concatenate((members.outputs, outputs))
        points = pool if pool.shape[1] == m else pool[:, :m].copy()
        violations = counted = np.concatenate((self.violation, violation))
        if self.epsilon:
            counted = np.where(violations > self.epsilon, violations, 0.0)
        if self.noisy and n_members >= self.size:
            draws, counted = uniform_designs(self.rng, 1, n_members)[0], counted.copy()
            counted[:n_members][draws < _MORTALITY * len(designs) / n_members] = np.inf
        rows, rank = _survive(points, counted, self.size)
        span = spans(points.take(rows, 0))
        survivors = np.concatenate((members.designs, designs)).take(rows, 0)
        self.members = Members(survivors, pool.take(rows, 0), rank, span)
        self.violation = violations.take(rows)
        self.operators.reward(serials, designs, _rewards(points, counted, n_members, rows, span))
        self.memory.add(designs, outputs, violation, survivors, self.rng)

    @property
    def survivors(self) -> Population:
        designs, outputs, *_ = self.members
        return Population(designs, outputs[:, : self.info.n_objectives].copy(), self.violation)


@kernel
def _admitted(
    objectives: Matrix, violation: Vector, own: Mask, members: Matrix, their_violation: Vector
) -> Mask:
    """Its own children, and of other results those that no member beats.

    Another search's many near-copies would else push out the members that keep it varied.
    """
    admitted = np.ones(len(own), np.bool_)
    for i in range(len(own)):
        for member in range(0 if own[i] else len(members)):
            beaten = their_violation[member] <= violation[i]
            for k in range(objectives.shape[1] if their_violation[member] == violation[i] else 0):
                beaten &= members[member, k] <= objectives[i, k]
            if beaten:
                admitted[i] = False
                break
    return admitted


@kernel
def _rewards(
    objectives: Matrix, violation: Vector, n_members: int, survivors: Indices, spans: Vector
) -> Vector:
    """For each row from `n_members` on, its shifted distance to the rows before; 0 if it died."""
    reward = np.zeros(len(violation) - n_members)
    for row in survivors:
        if row < n_members:
            continue
        least = _MOST_REWARD
        for member in range(n_members):
            if violation[member] <= violation[row]:
                distance = 0.0
                for k in range(len(spans)):
                    distance += (max(objectives[member, k] - objectives[row, k], 0) / spans[k]) ** 2
                least = min(least, distance * (violation[member] == violation[row]))
        reward[row - n_members] = np.sqrt(least)
    return reward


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
