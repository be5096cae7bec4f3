"""What a design promises: its expected gain, times its chance of working and being feasible."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.improvement import DEVIATES, HOPEFUL, OpenRegion
from cubefront.algorithms.surrogate.memory import Memory, squared_distances
from cubefront.algorithms.surrogate.models import Models
from cubefront.algorithms.surrogate.weights import Horizon, worth_of
from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated


class AcquisitionSettings(NamedTuple):
    """How far a choice trusts the models. Prices are in log gain."""

    curiosity: float
    """The share of the models' doubt that counts."""
    distance_price: float
    """For each unit of squared distance from the front."""
    edge_price: float
    """For each variable at a bound, while the models predict poorly."""
    horizon: Horizon
    doubt: float = 1.0
    """How many times less sure of the constraints it is than their models are."""


# A model is least sure in the cube's corners, and would spend a small budget there. But some fronts
# do lie in corners, some have parts beyond what seems infeasible, and some go on far from where
# they are first found. So choices take turns. Those that keep out of the corners can afford to look
# well beyond the front, which would else grow by only a step for each round of results.
_WARY = AcquisitionSettings(
    curiosity=0.8, distance_price=3, edge_price=1.5, horizon=Horizon(reach=1)
)
_PLAIN = _WARY._replace(edge_price=0, horizon=Horizon())
_SCOUTING = _WARY._replace(doubt=5)
_BOLD = AcquisitionSettings(
    curiosity=1, distance_price=0, edge_price=0, horizon=Horizon(reach=3, limitless=True), doubt=2
)
_TURNS = _WARY, _PLAIN, _SCOUTING, _PLAIN, _WARY, _BOLD
_MANY_LEVELS = 10  # with fewer, a bound is a value like any other
_POOR = 0.2  # a leave-one-out error, as a share of the values' spread
_EQUALITY_SLACK = 0.01  # of a residual's spread: the chosen design is moved the rest of the way
_MATURE = 100  # results, by which the front's ends are believed
_PATIENCE = 40  # results without a feasible one, after which smaller steps are welcome
_SAME = 1e-12  # the squared distance within which two designs are one


class Acquisition:
    """Scores are logs. Until a design is feasible, they are of the chance alone."""

    def __init__(
        self,
        shape: ProblemInfo,
        memory: Memory,
        models: Models,
        owed: Matrix,
        turn: int,
        luck: float,
    ) -> None:
        """`luck` is a random number from 0 to 1."""
        self._models, self._known = models, shape.known
        stance = self._stance = _TURNS[turn % len(_TURNS)]
        self._deviates = DEVIATES * stance.curiosity
        self._numeric = ~shape.unordered & ((shape.levels == 0) | (shape.levels >= _MANY_LEVELS))
        self._taken = np.vstack((memory.designs, owed))
        believed, inequalities = models.believed_results
        best = non_dominated(believed.objectives, believed.violation)
        # Predictions are too often wrong to say where the front ends, unless nothing else does.
        results = believed.take(np.arange(believed.size - len(owed)))
        front = believed.take(best) if results.violation.min() > 0 else results.front()
        self.leaders = front.designs
        """The front, or else the design nearest to being feasible."""
        of_equalities = np.arange(inequalities.shape[1]) >= shape.n_inequalities
        self._limits = of_equalities * _EQUALITY_SLACK * np.ptp(inequalities, axis=0)
        self._region = None
        if front.violation[0] > 0:
            # Where nothing may be feasible, coming nearer is worth something too.
            share = luck ** (_PATIENCE / memory.told)
            self._limits += share * np.maximum(inequalities[best[0]], 0)
            return
        progress = min((memory.told + len(owed)) / min(shape.budget, _MATURE), 1)
        self._worth = worth_of(
            front.objectives, results.objectives, shape.reference, progress, stance.horizon
        )
        error = max(model.error for model in models.objectives)
        self._edge_price = stance.edge_price * min(error / _POOR, 1)
        self._region = OpenRegion(self._worth.shares(believed.objectives[best]))

    def scores(self, designs: Matrix, bar: float = -np.inf) -> Vector:
        """A score that falls under the `bar` is not worked out to the end."""
        return self._discounted(designs, self._gains(self._outcomes(designs)), bar)

    def pick(self, designs: Matrix, count: int) -> Matrix:
        """One by one the best design, supposing that those picked before it did well."""
        outcomes = self._outcomes(designs)
        discounts = self._discounted(designs, np.zeros(len(designs)), -np.inf)
        rows = np.empty(count, np.int64)
        for turn in range(count):
            row = rows[turn] = (self._gains(outcomes) + discounts).argmax()
            discounts[squared_distances(designs, designs[[row]])[:, 0] < _SAME] = -np.inf
            if self._region:
                self._region.close(outcomes[None, :, HOPEFUL, row])
        return designs[rows]

    def _outcomes(self, designs: Matrix) -> NDArray[np.float64]:
        """Shares of worth, by objective, deviate and design."""
        if not self._region:
            return np.empty((0, 0, len(designs)))
        values = [model.outcomes(designs, self._deviates) for model in self._models.objectives]
        return self._worth.shares(np.array(values).T).T

    def _gains(self, outcomes: NDArray[np.float64]) -> Vector:
        if not self._region:
            return np.zeros(outcomes.shape[2])
        return np.log(np.maximum(self._region.expected_gain(outcomes), TINY))

    def _discounted(self, designs: Matrix, scores: Vector, bar: float) -> Vector:
        models = self._models
        if self._region:
            scores -= self._stance.distance_price * squared_distances(designs, self.leaders).min(1)
            scores -= self._edge_price * np.square(np.square(2 * designs - 1)) @ self._numeric
        scores[squared_distances(designs, self._taken).min(1) < _SAME] = -np.inf
        if self._known:
            scores[~self._known.holds(designs)] = -np.inf
        if models.failure:
            scores += models.failure.log_chance_of_working(designs)
        for column, model in models.constraints.items():
            if len(rows := np.flatnonzero(scores > bar)):
                scores[rows] += model.log_chance_below(
                    designs[rows], self._limits[column], self._stance.doubt
                )
        return scores
