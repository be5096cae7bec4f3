"""The surrogate search's course: a first sample, and then the models' choices."""

import numpy as np

from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.algorithms.surrogate.budget import SurrogateBudget
from cubefront.algorithms.surrogate.candidates import Candidates
from cubefront.algorithms.surrogate.memory import Lessons, Memory
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.random import below, generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored
from cubefront.core.threads import one_thread

_STREAM = 2  # of random numbers, apart from those of any other strategy
_LEAST_INITIAL, _MOST_INITIAL = 12, 30
_INITIAL_PART = 3  # the first sample takes at most one such part of the budget
_WORKING_PART = 3  # and the models wait until one such part of its size has worked
_FEWEST_RESULTS = 2
_SINGLY_UNTIL = 200  # designs; from there on, one fit of the models serves several
_KNOWN_PER_DESIGN = 5  # a batch stays small beside what is known
_LARGEST_BATCH = 50
_MOST_OWED = 100  # designs still out that the models account for


class Surrogate(Strategy):
    learns_from_failures = True
    saved = stored(
        "rng", "memory", "lessons", "owed", "owed_serials", "runners_up", "choices", "asked"
    )

    def __init__(
        self,
        shape: ProblemInfo,
        rng: Words,
        allowance: SurrogateBudget,
        initial_designs: int | None = None,
    ) -> None:
        self.shape, self._allowance, self.told_equalities = shape, allowance, shape.n_equalities
        self.rng = generator(int(rng[0]), _STREAM)
        usual = min(max(shape.width + 2, _LEAST_INITIAL), _MOST_INITIAL)
        self._initial = initial_designs or max(
            min(usual, shape.budget // _INITIAL_PART), _FEWEST_RESULTS
        )
        self.choices = self.asked = 0
        self._forget()

    def _forget(self) -> None:
        self.memory = Memory(self.shape)
        self.lessons = Lessons(self.shape, self._allowance.per_fit)
        self.owed = np.empty((0, self.shape.width))
        """The designs whose results are still out."""
        self.owed_serials = np.empty(0, np.int64)
        self.runners_up = np.empty((0, self.shape.width))
        """The best candidates that were passed over, from which the next choice starts."""

    def wants(self, progress: float) -> bool:
        return self.asked < self._allowance.designs

    def ask(self, progress: float, serial: int) -> Matrix:
        rng = np.random.default_rng(below(self.rng, 2**53))
        candidates = Candidates(self.shape, rng)
        known = self.memory.told + len(self.owed)
        if known < self._initial:
            designs = candidates.sample(self._initial - known)
        elif self.memory.working.sum() < max(self._initial // _WORKING_PART, _FEWEST_RESULTS):
            designs = self._explore(candidates)
        else:
            designs = self._choose(candidates, rng.random())
        self.asked += len(designs)
        self.owed = np.vstack((self.owed, designs))[-_MOST_OWED:]
        serials = serial + np.arange(len(designs))
        self.owed_serials = np.append(self.owed_serials, serials)[-_MOST_OWED:]
        if not self.wants(progress):
            self._forget()  # or every later checkpoint would carry it
        return designs

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        if self.asked < self._allowance.designs:
            still_out = ~np.isin(self.owed_serials, serials)
            self.owed, self.owed_serials = self.owed[still_out], self.owed_serials[still_out]
            self.memory.add(evaluated, inequalities)

    @property
    def survivors(self) -> Population:
        return self.memory.results

    @property
    def skips_repair(self) -> bool:
        """Its models find the equalities in fewer evaluations than the run loop's retries."""
        return True

    @property
    def always_skips_repair(self) -> bool:
        return self._allowance.designs >= self.shape.budget

    @property
    def _batch_size(self) -> int:
        thrifty = min(self._allowance.per_fit, self.asked // _KNOWN_PER_DESIGN)
        return min(max(1 + self.asked // _SINGLY_UNTIL, thrifty), _LARGEST_BATCH)

    def _explore(self, candidates: Candidates) -> Matrix:
        """Too few designs have worked to fit a model to. Where most fail, stay near those few."""
        memory = self.memory
        taken, working = np.vstack((memory.designs, self.owed)), memory.designs[memory.working]
        if len(working) and memory.told >= self._initial:
            return candidates.children(working, self._batch_size)
        return candidates.far_from(taken, self._batch_size)

    def _choose(self, candidates: Candidates, luck: float) -> Matrix:
        # These import SciPy, which reading a spec must not.
        from cubefront.algorithms.surrogate.acquisition import Acquisition
        from cubefront.algorithms.surrogate.choice import choose
        from cubefront.algorithms.surrogate.models import Models

        with one_thread, np.errstate(over="ignore"):
            models = Models(self.shape, self.memory, self.lessons, self.owed)
            promise = Acquisition(self.shape, self.memory, models, self.owed, self.choices, luck)
            designs, self.runners_up = choose(
                promise, candidates, self.runners_up, self._batch_size
            )
            designs = models.on_equalities(designs)
        self.choices += 1
        return designs
