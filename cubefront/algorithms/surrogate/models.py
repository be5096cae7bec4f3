"""A model of each output, and one of where the simulator fails."""

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.equalities import settle
from cubefront.algorithms.surrogate.failures import Failures
from cubefront.algorithms.surrogate.improvement import DEVIATES, HOPEFUL
from cubefront.algorithms.surrogate.memory import Lessons, Memory
from cubefront.algorithms.surrogate.model import Model, Output
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.pareto.population import Population

_MOST_CONSTRAINTS = 16


class Models:
    def __init__(self, shape: ProblemInfo, memory: Memory, lessons: Lessons, owed: Matrix) -> None:
        """Fit them, and bring `lessons` up to date."""
        self._shape = shape
        works, m = memory.working, shape.n_objectives
        results = memory.results.take(np.flatnonzero(works))
        inequalities = memory.inequalities[works]

        def fit(index: int, values: Vector) -> Model:
            output = Output(shape, results.designs, values, is_constraint=index >= m)
            return output.model(lessons, index, memory.told)

        self.objectives = [fit(k, values) for k, values in enumerate(results.objectives.T)]
        self.constraints = {c: fit(m + c, inequalities[:, c]) for c in _most_pressing(inequalities)}
        self.failure = None if works.all() else Failures(shape, memory, lessons)
        self.believed_results = self._believed(results, inequalities, owed)
        """Those that worked and those still out, with their inequalities."""
        spent = np.vstack((owed, memory.designs[~works]))
        self.objectives = [model.fantasize(spent) for model in self.objectives]
        self.constraints = {c: model.fantasize(spent) for c, model in self.constraints.items()}

    def on_equalities(self, designs: Matrix) -> Matrix:
        shape, models = self._shape, self.constraints
        first, count = shape.n_inequalities, shape.n_equalities
        pairs = [(column, column + count) for column in range(first, first + count)]
        sides = [(models[a], models[b]) for a, b in pairs if a in models and b in models]
        if not sides:
            return designs
        return np.array([settle(design, sides, shape.levels == 0) for design in designs])

    def _believed(
        self, results: Population, inequalities: Matrix, owed: Matrix
    ) -> tuple[Population, Matrix]:
        """Noisy results are as the models see them, and designs still out do as well as hoped."""
        designs, sure = np.vstack((results.designs, owed)), 0 if self._shape.noisy else results.size
        if sure == len(designs):
            return results, inequalities
        smoothed = [model.value(results.designs[sure:]) for model in self.objectives]
        hoped = [model.outcomes(owed, DEVIATES[[HOPEFUL]])[0] for model in self.objectives]
        objectives = np.vstack((results.objectives[:sure], np.hstack((smoothed, hoped)).T))
        unmodelled = np.tile(inequalities.min(0), (len(owed), 1))
        inequalities = np.vstack((inequalities, unmodelled))
        for column, model in self.constraints.items():
            inequalities[sure:, column] = model.value(designs[sure:])
        violation = (np.maximum(inequalities, 0) / _spreads(inequalities)).sum(1)
        return Population(designs, objectives, violation), inequalities


def _most_pressing(inequalities: Matrix) -> list[int]:
    """The constraints to model, first those that the latest designs broke or came nearest to."""
    recency = np.linspace(0, 1, len(inequalities)) ** 2
    nearness = np.minimum(inequalities.max(0), 0) / _spreads(inequalities)
    order = np.argsort(-(recency @ (inequalities > 0) + nearness), kind="stable")
    varies = np.ptp(inequalities, axis=0) > 0
    return [int(column) for column in order if varies[column]][:_MOST_CONSTRAINTS]


def _spreads(values: Matrix) -> Vector:
    spreads = np.ptp(values, axis=0)
    return np.where(spreads > 0, spreads, 1.0)
