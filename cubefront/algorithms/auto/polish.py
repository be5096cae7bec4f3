"""Taking the best designs the rest of the way, with the exact derivatives of their formulas.

A few times in a run, each end of the front is pushed outward and each other design is pushed until
no objective can gain without another's loss. Discrete variables stay as they are.
"""

import numpy as np

from cubefront.algorithms.base import Algorithm, ProblemInfo, Strategy
from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.kernels.model_moves import snap
from cubefront.core.kernels.normalization import spans
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_ROUNDS = (0.2, 0.5, 0.75, 0.92)  # shares of the run
_MOST_EVALUATIONS = 20_000  # inside the solver, and never more than the job's own budget
_EVALUATIONS_EACH = 150
_CHEAP_SIZE = 50  # real variables; an evaluation with more counts for the cube of the ratio
_BATCH = 8
_STARTS = 4  # in a round, where one design is best
_TIE_BREAK = 1e-4  # the weight of the other objectives at an end
_LEAST_MEAN_GAIN = 1e-3  # the mean gain of a batch, in spans of the front, for a round to go on
_LEAST_MEAN_GAIN_AT_END = 2e-4
_LEAST_GAIN = 1e-12


class Polish(Strategy):
    saved = stored("rng", "rounds", "spent", "starts", "ends", "spans")

    def __init__(self, info: ProblemInfo, source: Algorithm, rng: Words) -> None:
        """It starts from the survivors of `source`."""
        assert info.formulas
        assert info.formulas.nonlinear
        self._formulas, self._nonlinear = info.formulas, info.formulas.nonlinear
        self._info, self._source, self.rng = info, source, rng
        price = max(1.0, (len(self._nonlinear.columns) / _CHEAP_SIZE) ** 3)
        self._budget = min(info.budget, _MOST_EVALUATIONS / price)
        self.rounds = self.spent = 0
        self.starts = info.empty_population()
        """What is left of this round."""
        self.ends = np.empty(0, np.int64)
        """For each start, the objective that it is to make least, or -1 for all of them."""
        self.spans = np.ones(info.n_objectives)

    def wants(self, progress: float) -> bool:
        due = self.rounds < len(_ROUNDS) and progress >= _ROUNDS[self.rounds]
        return due or bool(self.starts.size)

    def ask(self, progress: float, serial: int) -> Matrix:
        if not self.starts.size:
            self.rounds = int(np.searchsorted(_ROUNDS, progress, side="right"))
            self._plan(self._source.survivors)
        count = min(_BATCH, self.starts.size)
        moved: list[Vector] = []
        weights, ceilings = self._goals(count)
        while len(moved) < count and self._left > 1:
            at = len(moved)
            most = min(self._left - 1, _EVALUATIONS_EACH)
            design, spent = self._nonlinear.descend(
                self.starts.designs[at], weights[at], ceilings[at], most
            )
            self.spent += spent + 1  # and one to judge it by
            moved.append(design)
        if not moved:
            self._drop(self.starts.size)
            return self.starts.designs
        designs = self._formulas.feasible.approach(np.array(moved), self.rng)
        snap(designs)
        gains = self._gains(designs, weights[: len(moved)])
        least_gain = _LEAST_MEAN_GAIN_AT_END if self.rounds == len(_ROUNDS) else _LEAST_MEAN_GAIN
        goes_on = (self.ends[:count] >= 0).all() or gains.mean() >= least_gain
        self._drop(count if goes_on else self.starts.size)
        return designs[gains > _LEAST_GAIN]

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        """Its results reach it through the survivors of its source."""

    @property
    def survivors(self) -> Population:
        return self.starts

    @property
    def skips_repair(self) -> bool:
        """Its designs meet the equalities already, and better than any estimate could."""
        return True

    @property
    def _left(self) -> int:
        return int(self._budget * self.rounds / len(_ROUNDS)) - self.spent

    def _plan(self, members: Population) -> None:
        members = members.take(np.flatnonzero(members.violation < np.inf))
        if not members.size:
            return
        front, m = members.feasible_front(), self._info.n_objectives
        self.spans = spans((front if front.size > 1 else members).objectives)
        if m > 1 and front.size:
            ends = front.take(front.objectives.argmin(axis=0))
            shuffled = np.argsort(self._info.sample(front.size, self.rng)[:, 0])
            self.starts = ends.join(front.take(shuffled))
            self.ends = np.append(np.arange(m), np.full(front.size, -1))
        else:
            self.starts = members.take(_farthest_first(members, _STARTS))
            self.ends = np.arange(self.starts.size) % m

    def _goals(self, count: int) -> tuple[Matrix, Matrix]:
        """For the next starts, each objective's weight, and what it may not rise above."""
        ends = self.ends[:count, None]
        weights = np.where((ends < 0) | (ends == np.arange(len(self.spans))), 1, _TIE_BREAK)
        return weights / self.spans, np.where(ends < 0, self.starts.objectives[:count], np.inf)

    def _gains(self, designs: Matrix, weights: Matrix) -> Vector:
        """How much better each design is than its start; 0 where it is not, or is infeasible."""
        starts = self.starts.take(np.arange(len(designs)))
        values = self._formulas.space.decode(designs)
        objectives = self._nonlinear.program(values)[:, : len(self.spans)]
        gains = ((starts.objectives - objectives) * weights).sum(axis=1)
        gains[starts.violation > 0] = 1
        usable = self._formulas.feasible.holds(designs) & np.isfinite(objectives).all(axis=1)
        return np.where(usable, np.maximum(gains, 0), 0)

    def _drop(self, count: int) -> None:
        self.starts = self.starts.take(np.arange(count, self.starts.size))
        self.ends = self.ends[count:]


def _farthest_first(members: Population, count: int) -> Indices:
    """The best member, and then each time the one farthest from those chosen."""
    chosen = [int(np.lexsort((members.objectives[:, 0], members.violation))[0])]
    distances = np.full(members.size, np.inf)
    while len(chosen) < min(count, members.size):
        gaps = members.designs - members.designs[chosen[-1]]
        distances = np.minimum(distances, (gaps * gaps).sum(axis=1))
        chosen.append(int(distances.argmax()))
    return np.array(chosen)
