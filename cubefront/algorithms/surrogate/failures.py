"""The model of where the simulator fails."""

from functools import partial

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.training import HyperparameterCache, TrainingSet
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp import Classifier, Observations, learn

_STEPS, _LEARNING_ROWS = 8, 150
_ROW = -1  # of the cache

# Where the simulator fails, the other models learn nothing, and may predict gains for ever. So the
# chance of success counts several times over, and more so for each of the latest failures.
_LEAST_POWER, _POWER_PER_FAILURE, _LATEST = 2, 1, 8


class FailureModel:
    def __init__(self, info: ProblemInfo, training: TrainingSet, cache: HyperparameterCache):
        seen = Observations.of(training.designs, training.succeeded, info.unordered)
        relearn = partial(learn, seen, steps=_STEPS, most_rows=_LEARNING_ROWS, kind=Classifier)
        known = cache.get(_ROW, lambda start: relearn(start=start, spans=np.ones(info.width)))
        self._classifier = Classifier(seen, known)
        self._power = _LEAST_POWER + _POWER_PER_FAILURE * (~training.succeeded[-_LATEST:]).sum()

    def log_chance_of_success(self, designs: Matrix) -> Vector:
        chances: Vector = self._power * self._classifier.log_chance(designs)
        return chances
