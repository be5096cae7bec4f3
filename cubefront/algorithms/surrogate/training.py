"""The models' training data and hyperparameters, kept between choices in a bounded size."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Mask, Matrix
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.population import Population
from cubefront.core.pareto.selection import quick_subset
from cubefront.core.state import Stateful, stored

if TYPE_CHECKING:
    from cubefront.core.gp import Hyperparameters

_CAPACITY = 300
# When it is full, it keeps so many of the front, of the latest results, and in all.
_FRONT, _LATEST, _KEPT = 120, 50, 250
_RELEARNING_GROWTH = 0.12  # the share by which the results grow before a model is learned again


class TrainingSet(Stateful):
    """The results that the models are fitted to."""

    saved = stored("results", "inequalities", "told")

    def __init__(self, info: ProblemInfo) -> None:
        self.results = info.empty_population()
        self.inequalities = np.empty((0, info.n_inequalities + 2 * info.n_equalities))
        """With both sides of each equality."""
        self.told = 0
        """How many results there have been, dropped ones too."""

    @property
    def designs(self) -> Matrix:
        return self.results.designs

    @property
    def succeeded(self) -> Mask:
        return np.isfinite(self.results.violation)

    def add(self, evaluated: Population, inequalities: Matrix) -> None:
        self.results = self.results.join(evaluated)
        self.inequalities = np.concatenate((self.inequalities, inequalities))
        self.told += evaluated.size
        if self.results.size > _CAPACITY:
            rows = self._rows_to_keep()
            self.results, self.inequalities = self.results.take(rows), self.inequalities[rows]

    def _rows_to_keep(self) -> Indices:
        """The front, the latest results, and then one by one the result farthest from those."""
        designs, objectives, violation = self.results
        front = non_dominated(objectives, violation)
        kept = np.zeros(len(designs), bool)
        kept[front[quick_subset(objectives[front], _FRONT)]] = kept[-_LATEST:] = True
        gaps = squared_distances(designs, designs[kept]).min(1)
        for _ in range(_KEPT - kept.sum()):
            farthest = np.where(kept, -np.inf, gaps).argmax()
            kept[farthest] = True
            gaps = np.minimum(gaps, squared_distances(designs, designs[[farthest]])[:, 0])
        return np.flatnonzero(kept)


class HyperparameterCache(Stateful):
    """What was last learned of each objective, each inequality, and lastly of failures."""

    saved = stored("lengths", "noises", "logs", "learned_at", bends="curvatures")

    def __init__(self, info: ProblemInfo, training: TrainingSet, per_fit: int) -> None:
        """Where a fit serves several designs to save time, hyperparameters last longer too."""
        self._training, self._growth = training, 1 + _RELEARNING_GROWTH * per_fit**0.5
        count = info.n_objectives + training.inequalities.shape[1] + 1
        self.lengths = np.zeros((count, info.width))
        self.noises = np.zeros(count)
        self.curvatures = np.zeros(count)
        self.logs = np.zeros(count, bool)
        self.learned_at = np.zeros(count, np.int64)
        """How many results there had been; 0 if it is yet to be learned."""

    def get(self, row: int, learn: Callable[[Any], "Hyperparameters"]) -> "Hyperparameters":
        """A row's, learned again from the last ones (or None) once the results have grown."""
        from cubefront.core.gp import Hyperparameters

        known = Hyperparameters(self.lengths[row], self.noises[row])
        if self._training.told >= self._growth * self.learned_at[row]:
            known = learn(known if self.learned_at[row] else None)
            self.lengths[row], self.noises[row] = known
            self.learned_at[row] = self._training.told
        return known


def squared_distances(first: Matrix, second: Matrix) -> Matrix:
    squares: Matrix = (first**2).sum(1)[:, None] + (second**2).sum(1) - 2 * first @ second.T
    return squares
