"""Expected hypervolume improvement, times the chance of succeeding and of being feasible."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.algorithms.surrogate.improvement import DEVIATES, OPTIMISTIC, NondominatedRegion
from cubefront.algorithms.surrogate.models import Models
from cubefront.algorithms.surrogate.training import squared_distances
from cubefront.algorithms.surrogate.weights import hypervolume_weights
from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated


class AcquisitionSettings(NamedTuple):
    """How far a choice trusts the models. Penalties are in log gain."""

    exploration: float = 0.8
    """What the objectives' predicted deviations are multiplied by."""
    inflation: float = 1.0
    """What the constraints' predicted deviations are multiplied by."""
    distance_penalty: float = 3
    """For each unit of squared distance from the front."""
    edge_penalty: float = 0
    """For each variable at a bound, while the models predict poorly."""
    reach: float = 0
    limitless: bool = False
    """With `reach`, how far it looks beyond the front; see `hypervolume_weights`."""


# A model is least sure in the cube's corners, and would spend a small budget there. But some fronts
# do lie in corners, some have parts beyond what seems infeasible, and some go on far from where
# they are first found. So the settings go in a cycle. Those that keep out of the corners can afford
# to look well beyond the front, which would else grow by only a step for each round of results.
_PLAIN = AcquisitionSettings()
_INTERIOR = AcquisitionSettings(edge_penalty=1.5, reach=1)
_UNSURE_CONSTRAINTS = _INTERIOR._replace(inflation=5)
_GLOBAL = _PLAIN._replace(exploration=1, inflation=2, distance_penalty=0, reach=3, limitless=True)
_CYCLE = _INTERIOR, _PLAIN, _UNSURE_CONSTRAINTS, _PLAIN, _INTERIOR, _GLOBAL
_MANY_LEVELS = 10  # with fewer, a bound is a value like any other
_POOR_ERROR = 0.2  # a leave-one-out error, as a share of the values' spread
_EQUALITY_SLACK = 0.01  # of a residual's spread: the chosen design is moved the rest of the way
_CONVERGED_RESULTS = 100  # results, by which the front's ends are taken as found
_RELAXATION_RESULTS = 40  # results without a feasible one, after which the limits are relaxed more
_SAME = 1e-12  # the squared distance within which two designs are one


class Acquisition:
    """Scores are logs. Until a design is feasible, they are of the chance alone."""

    def __init__(self, models: Models, turn: int, draw: float) -> None:
        """`draw` is a random number from 0 to 1."""
        info, training, pending = models.info, models.training, models.pending
        self._models, self._known = models, info.known
        settings = self._settings = _CYCLE[turn % len(_CYCLE)]
        self._deviates = DEVIATES * settings.exploration
        self._numeric = ~info.unordered & ((info.levels == 0) | (info.levels >= _MANY_LEVELS))
        self._taken = np.vstack((training.designs, pending))
        estimated, inequalities = models.estimates
        best = non_dominated(estimated.objectives, estimated.violation)
        # Predictions are too often wrong to say where the front ends, unless nothing else does.
        results = estimated.take(np.arange(estimated.size - len(pending)))
        front = estimated.take(best) if results.violation.min() > 0 else results.front()
        self.best_designs = front.designs
        """The front, or else the design nearest to being feasible."""
        of_equalities = np.arange(inequalities.shape[1]) >= info.n_inequalities
        self._limits = of_equalities * _EQUALITY_SLACK * np.ptp(inequalities, axis=0)
        self._region = None
        if front.violation[0] > 0:
            # Where nothing may be feasible, coming nearer is worth something too.
            share = draw ** (_RELAXATION_RESULTS / training.told)
            self._limits += share * np.maximum(inequalities[best[0]], 0)
            return
        progress = min((training.told + len(pending)) / min(info.budget, _CONVERGED_RESULTS), 1)
        horizon = settings.reach, settings.limitless
        self._weights = hypervolume_weights(
            front.objectives, results.objectives, info.reference, progress, *horizon
        )
        error = max(model.error for model in models.objectives)
        self._edge_penalty = settings.edge_penalty * min(error / _POOR_ERROR, 1)
        self._region = NondominatedRegion(self._weights.shares(estimated.objectives[best]))

    def scores(self, designs: Matrix, threshold: float = -np.inf) -> Vector:
        """A score that falls under `threshold` is not worked out to the end."""
        return self._penalized(designs, self._gains(self._outcomes(designs)), threshold)

    def pick(self, designs: Matrix, count: int) -> Matrix:
        """One by one the best design, supposing that those picked before it did well."""
        outcomes = self._outcomes(designs)
        penalties = self._penalized(designs, np.zeros(len(designs)), -np.inf)
        rows = np.empty(count, np.int64)
        for turn in range(count):
            row = rows[turn] = (self._gains(outcomes) + penalties).argmax()
            penalties[squared_distances(designs, designs[[row]])[:, 0] < _SAME] = -np.inf
            if self._region:
                self._region.close(outcomes[None, :, OPTIMISTIC, row])
        return designs[rows]

    def _outcomes(self, designs: Matrix) -> NDArray[np.float64]:
        """Outcomes on the weighted scale from 0 to 1, by objective, deviate and design."""
        if not self._region:
            return np.empty((0, 0, len(designs)))
        values = [model.outcomes(designs, self._deviates) for model in self._models.objectives]
        return self._weights.shares(np.array(values).T).T

    def _gains(self, outcomes: NDArray[np.float64]) -> Vector:
        if not self._region:
            return np.zeros(outcomes.shape[2])
        return np.log(np.maximum(self._region.expected_gain(outcomes), TINY))

    def _penalized(self, designs: Matrix, scores: Vector, threshold: float) -> Vector:
        models, inflation = self._models, self._settings.inflation
        if self._region:
            gaps = squared_distances(designs, self.best_designs).min(1)
            scores -= self._settings.distance_penalty * gaps
            scores -= self._edge_penalty * np.square(np.square(2 * designs - 1)) @ self._numeric
        scores[squared_distances(designs, self._taken).min(1) < _SAME] = -np.inf
        if self._known:
            scores[~self._known.holds(designs)] = -np.inf
        scores += models.log_chance_of_success(designs)
        for column, model in models.constraints.items():
            if len(rows := np.flatnonzero(scores > threshold)):
                scores[rows] += model.log_chance_below(
                    designs[rows], self._limits[column], inflation
                )
        return scores
