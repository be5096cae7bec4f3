"""A model of each output, and one of where the simulator fails."""

from functools import partial

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.equalities import project
from cubefront.algorithms.surrogate.improvement import DEVIATES, OPTIMISTIC
from cubefront.algorithms.surrogate.model import Model
from cubefront.algorithms.surrogate.training import HyperparameterCache, TrainingSet
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp import Classifier, Observations, learn
from cubefront.core.pareto.population import Population

_MOST_CONSTRAINTS = 16
_learn_classifier = partial(learn, kind=Classifier, steps=8, most_rows=150)

# Where the simulator fails, the other models learn nothing, and may predict gains for ever. So the
# chance of success counts several times over, and more so for each of the latest failures.
_LEAST_POWER, _POWER_PER_FAILURE, _LATEST = 2, 1, 8


class Models:
    def __init__(
        self, info: ProblemInfo, training: TrainingSet, cache: HyperparameterCache, pending: Matrix
    ) -> None:
        """Fit them, and bring `cache` up to date."""
        self.info, self.pending, self.training = info, pending, training
        succeeded, m = training.succeeded, info.n_objectives
        results = training.results.take(np.flatnonzero(succeeded))
        inequalities = training.inequalities[succeeded]

        def fit(output: int, values: Vector) -> Model:
            seen = Observations(results.designs, values, info.unordered, np.ones(len(values)))
            return Model(info, seen, cache, output)

        self.objectives = [fit(k, values) for k, values in enumerate(results.objectives.T)]
        self.constraints = {c: fit(m + c, inequalities[:, c]) for c in _most_active(inequalities)}
        self._classifier = None if succeeded.all() else self._fit_classifier(cache)
        self.estimates = self._estimates(results, inequalities)
        """The successful and the pending designs, with their inequalities."""
        if len(spent := np.vstack((pending, training.designs[~succeeded]))):
            for model in (*self.objectives, *self.constraints.values()):
                model.fantasize(spent)

    def log_chance_of_success(self, designs: Matrix) -> Vector | float:
        power = _LEAST_POWER + _POWER_PER_FAILURE * int((~self.training.succeeded[-_LATEST:]).sum())
        return power * self._classifier.log_chance(designs) if self._classifier else 0.0

    def on_equalities(self, designs: Matrix) -> Matrix:
        info, models = self.info, self.constraints
        first, count = info.n_inequalities, info.n_equalities
        pairs = [(column, column + count) for column in range(first, first + count)]
        sides = [(models[a], models[b]) for a, b in pairs if a in models and b in models]
        if not sides:
            return designs
        return np.array([project(design, sides, info.levels == 0) for design in designs])

    def _fit_classifier(self, cache: HyperparameterCache) -> Classifier:
        seen = Observations.of(self.training.designs, self.training.succeeded, self.info.unordered)
        spans = np.ones(self.info.width)
        known = cache.get(-1, lambda start: _learn_classifier(seen, spans=spans, start=start))
        return Classifier(seen, known)

    def _estimates(self, results: Population, inequalities: Matrix) -> tuple[Population, Matrix]:
        """Noisy results are as the models see them, and pending designs do rather well."""
        pending, sure = self.pending, 0 if self.info.noisy else results.size
        designs = np.vstack((results.designs, pending))
        if sure == len(designs):
            return results, inequalities
        smoothed = [model.median(results.designs[sure:]) for model in self.objectives]
        expected = [model.outcomes(pending, DEVIATES[[OPTIMISTIC]])[0] for model in self.objectives]
        objectives = np.vstack((results.objectives[:sure], np.hstack((smoothed, expected)).T))
        unmodelled = np.tile(inequalities.min(0), (len(pending), 1))
        inequalities = np.vstack((inequalities, unmodelled))
        for column, model in self.constraints.items():
            inequalities[sure:, column] = model.median(designs[sure:])
        violation = (np.maximum(inequalities, 0) / _spreads(inequalities)).sum(1)
        return Population(designs, objectives, violation), inequalities


def _most_active(inequalities: Matrix) -> list[int]:
    """The constraints to model, first those that the latest designs broke or came nearest to."""
    recency = np.linspace(0, 1, len(inequalities)) ** 2
    nearness = np.minimum(inequalities.max(0), 0) / _spreads(inequalities)
    order = np.argsort(-(recency @ (inequalities > 0) + nearness), kind="stable")
    varies = np.ptp(inequalities, axis=0) > 0
    return [int(column) for column in order if varies[column]][:_MOST_CONSTRAINTS]


def _spreads(values: Matrix) -> Vector:
    spreads = np.ptp(values, axis=0)
    return np.where(spreads > 0, spreads, 1.0)
