"""The model of where the simulator fails."""

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.memory import Lessons, Memory
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp import Classifier, Hyperparameters, Observations, learn

_STEPS, _LEARNING_ROWS = 8, 150
_ROW = -1  # of the lessons

# Where the simulator fails, the other models learn nothing, and may promise gains for ever. So the
# chance of working counts several times over, and more so for each of the latest failures.
_LEAST_POWER, _POWER_PER_FAILURE, _LATEST = 2, 1, 8


class Failures:
    def __init__(self, shape: ProblemInfo, memory: Memory, lessons: Lessons) -> None:
        """Fit it, and bring `lessons` up to date."""
        seen = Observations.of(memory.designs, memory.working, shape.unordered)
        known = Hyperparameters(lessons.lengths[_ROW], lessons.noises[_ROW])
        if lessons.is_stale(_ROW, memory.told):
            known = learn(
                seen,
                spans=np.ones(shape.width),
                start=known if lessons.learned_at[_ROW] else None,
                steps=_STEPS,
                most_rows=_LEARNING_ROWS,
                kind=Classifier,
            )
            lessons.lengths[_ROW], lessons.noises[_ROW] = known
            lessons.learned_at[_ROW] = memory.told
        self._classifier = Classifier(seen, known)
        self._power = _LEAST_POWER + _POWER_PER_FAILURE * (~memory.working[-_LATEST:]).sum()

    def log_chance_of_working(self, designs: Matrix) -> Vector:
        chances: Vector = self._power * self._classifier.log_chance(designs)
        return chances
