"""Bayesian optimization: an initial sample, and then the designs that the models choose."""

import numpy as np

from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.algorithms.surrogate.budget import SurrogateBudget
from cubefront.algorithms.surrogate.candidates import Candidates
from cubefront.algorithms.surrogate.training import HyperparameterCache, TrainingSet
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.random import below, generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored
from cubefront.core.threads import one_thread

_STREAM = 2  # of random numbers, apart from those of any other strategy
_LEAST_INITIAL, _MOST_INITIAL = 12, 30
_INITIAL_PART = 3  # the first sample takes at most one such part of the budget
_SUCCEEDED_PART = 3  # and the models wait until one such part of its size has succeeded
_FEWEST_RESULTS = 2
_SINGLY_UNTIL = 200  # designs; from there on, one fit of the models serves several
_KNOWN_PER_DESIGN = 5  # a batch stays small beside what is known
_LARGEST_BATCH = 50
_MOST_PENDING = 100  # pending designs that the models account for


class Surrogate(Strategy):
    learns_from_failures = True
    saved = stored("rng", "runners_up", "choices", "asked", memory="training", lessons="cache")
    saved |= stored(owed="pending", owed_serials="serials")

    def __init__(
        self,
        info: ProblemInfo,
        rng: Words,
        budget: SurrogateBudget,
        initial_designs: int | None = None,
    ) -> None:
        self.info, self._budget, self.told_equalities = info, budget, info.n_equalities
        self.rng = generator(int(rng[0]), _STREAM)
        usual = min(max(info.width + 2, _LEAST_INITIAL), _MOST_INITIAL)
        self._initial = initial_designs or max(
            min(usual, info.budget // _INITIAL_PART), _FEWEST_RESULTS
        )
        self.choices = self.asked = 0
        self._reset()

    def _reset(self) -> None:
        self.training = TrainingSet(self.info)
        self.cache = HyperparameterCache(self.info, self.training, self._budget.per_fit)
        self.pending, self.serials = np.empty((0, self.info.width)), np.empty(0, np.int64)
        """The designs whose results have not come yet, and their serial numbers."""
        self.runners_up = np.empty((0, self.info.width))
        """The best candidates that were passed over, from which the next choice starts."""

    def wants(self, progress: float) -> bool:
        return self.asked < self._budget.designs

    def ask(self, progress: float, serial: int) -> Matrix:
        rng = np.random.default_rng(below(self.rng, 2**53))
        candidates = Candidates(self.info, rng)
        known = self.training.told + len(self.pending)
        if known < self._initial:
            designs = candidates.sample(self._initial - known)
        elif self.training.succeeded.sum() < max(self._initial // _SUCCEEDED_PART, _FEWEST_RESULTS):
            designs = self._explore(candidates)
        else:
            designs = self._choose(candidates, rng.random())
        self.asked += len(designs)
        self.pending = np.vstack((self.pending, designs))[-_MOST_PENDING:]
        self.serials = np.append(self.serials, serial + np.arange(len(designs)))[-_MOST_PENDING:]
        if not self.wants(progress):
            self._reset()  # or every later checkpoint would carry it
        return designs

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        if self.asked < self._budget.designs:
            waiting = ~np.isin(self.serials, serials)
            self.pending, self.serials = self.pending[waiting], self.serials[waiting]
            self.training.add(evaluated, inequalities)

    @property
    def survivors(self) -> Population:
        return self.training.results

    @property
    def skips_repair(self) -> bool:
        """Its models find the equalities in fewer evaluations than the run loop's retries."""
        return True

    @property
    def always_skips_repair(self) -> bool:
        return self._budget.designs >= self.info.budget

    @property
    def _batch_size(self) -> int:
        shared = min(self._budget.per_fit, self.asked // _KNOWN_PER_DESIGN)
        return min(max(1 + self.asked // _SINGLY_UNTIL, shared), _LARGEST_BATCH)

    def _explore(self, candidates: Candidates) -> Matrix:
        """Too few designs have succeeded for a model. Where most fail, stay near those few."""
        designs, succeeded = self.training.designs, self.training.succeeded
        if succeeded.any() and self.training.told >= self._initial:
            return candidates.children(designs[succeeded], self._batch_size)
        return candidates.far_from(np.vstack((designs, self.pending)), self._batch_size)

    def _choose(self, candidates: Candidates, draw: float) -> Matrix:
        # These import SciPy, which reading a spec must not.
        from cubefront.algorithms.surrogate.acquisition import Acquisition
        from cubefront.algorithms.surrogate.maximization import maximize
        from cubefront.algorithms.surrogate.models import Models

        with one_thread, np.errstate(over="ignore"):
            models = Models(self.info, self.training, self.cache, self.pending)
            acquisition = Acquisition(models, self.choices, draw)
            designs, self.runners_up = maximize(
                acquisition, candidates, self.runners_up, self._batch_size
            )
            designs = models.on_equalities(designs)
        self.choices += 1
        return designs
