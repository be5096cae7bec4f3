"""A restart portfolio: sub-searches take turns with the main evolution, which keeps their gains."""

import numpy as np

from cubefront.algorithms.auto.cma_es import CmaEs
from cubefront.algorithms.auto.coordinate_search import CoordinateSearch
from cubefront.algorithms.auto.evolution import Evolution
from cubefront.algorithms.auto.island import Island
from cubefront.algorithms.auto.noise import NoiseCheck
from cubefront.algorithms.auto.restart_agreement import RestartAgreement
from cubefront.algorithms.auto.schedule import MAIN, SUB_SEARCHES, Horizon, Schedule
from cubefront.algorithms.auto.sqp import Sqp
from cubefront.algorithms.auto.subsearch import Context, Landscape, SubSearch
from cubefront.algorithms.base import ProblemInfo, Strategy
from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.pareto.population import Population
from cubefront.core.pareto.progress import r2_improvement
from cubefront.core.state import stored

# A very large budget is spent as a series of growing ones: so many evaluations, plus so many
# times those made so far.
_FIRST_HORIZON, _HORIZON_GROWTH = 20_000, 4
_LEAST_SCALE = 1e-3  # of the first population's range, for a front that has shrunk to a point
_LEAST_SIZE = 1e-4  # The same for an objective near 0, where that range is at most 1.
_FEW = 3  # designs for each objective, under which a front does not show their scales
_FEASIBILITY = 0.1  # what removing all violation counts for, as an improvement


class Portfolio(Strategy):
    saved = stored("rng", "schedule", "turn", "told", "used", "length", "first_spans")
    saved |= stored(excursions="searches", opinions="agreement", borrowed="from_main")
    saved |= stored(mark="front_before")

    def __init__(self, evolution: Evolution, info: ProblemInfo, rng: Words) -> None:
        """`evolution` is the main one. Whoever tells this strategy tells that one too."""
        self._evolution, self.info, self.rng = evolution, info, rng
        self.told_equalities = info.n_equalities
        self._noise = NoiseCheck(info, evolution.memory)
        self._coordinates, self._sqp = CoordinateSearch(info), Sqp(info)
        searches = self._noise, self._coordinates, self._sqp, CmaEs(info), Island(info)
        self.searches: dict[str, SubSearch] = dict(zip(SUB_SEARCHES, searches, strict=True))
        self.schedule = Schedule(info, self.searches)
        self.agreement = RestartAgreement()
        self.turn = MAIN
        self.from_main = True
        """Whether the last batch came from the main evolution."""
        self.told = self.used = self.length = 0
        """All results so far; and how many designs this turn has had, and is to have."""
        self.front_before = info.empty_population()
        """The front when this turn began."""
        self.first_spans = np.ones(info.n_objectives)

    def wants(self, progress: float) -> bool:
        """While a sub-search waits for its results, the main evolution has the batches."""
        current = self.searches.get(self.turn)
        return self._turn_is_over or bool(current and current.ready)

    @property
    def _turn_is_over(self) -> bool:
        if current := self.searches.get(self.turn):
            return not current.running or (self.used >= self.length and current.ready)
        return self.used >= self.length and len(self._evolution.violation) > 0

    @property
    def skips_repair(self) -> bool:
        return not self.from_main and self.searches[self.turn].skips_repair

    @np.errstate(all="ignore")
    def ask(self, progress: float, serial: int) -> Matrix:
        if self._turn_is_over:
            self._next_turn(progress)
        current = self.searches.get(self.turn)
        if current and current.running and current.ready:
            self.from_main = False
            designs = current.ask(serial)
            self.used += len(designs)
            return designs
        self.from_main = True
        return self._evolution.ask(progress, serial)

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        count = int(np.count_nonzero(serials >= 0))
        self.told += count
        if not (current := self.searches.get(self.turn)):
            self.used += count
        elif current.running:
            current.tell(evaluated, inequalities, serials)

    def _next_turn(self, progress: float) -> None:
        _, outputs, rank, spans = self._evolution.members
        rows = np.flatnonzero(rank == 0)
        front = self._evolution.survivors.take(rows)
        whole = self.told / progress if progress and self.told else self.info.budget
        horizon = Horizon(self.told, int(min(whole, _FIRST_HORIZON + _HORIZON_GROWTH * self.told)))
        if not self.front_before.size:
            self.first_spans = spans
        elif not self._close_turn(front, horizon):
            self.front_before, self.used, self.length = front, 0, horizon.period
            return
        noisy = self._evolution.noisy = self._noise.noisy
        landscape = Landscape(noisy, self._coordinates.rugged, self._sqp.has_polished(front))
        self.turn, length = self.schedule.choose(horizon, landscape)
        if chosen := self.searches.get(self.turn):
            if front.size >= _FEW * len(spans):
                spans = np.ptp(front.objectives, axis=0)
            spans = np.maximum(spans, self._least_spans(front))
            context = Context(front, outputs[rows, len(spans) :], spans, length, landscape)
            length = chosen.start(context, self.rng)
        self.front_before, self.used, self.length = front, 0, length

    def _close_turn(self, front: Population, horizon: Horizon) -> bool:
        """Record what the turn has gained, and say whether it is over."""
        used, gain = max(self.used, 1), max(self._improvement(front), 0.0)
        self.schedule.record(self.turn, used, gain)
        current = self.searches.get(self.turn)
        if current and current.running and self.schedule.extends(self.turn, gain / used, horizon):
            return False
        restart = current if current and current.independent else None
        if self.info.n_objectives == 1:
            spread = float(self.first_spans[0])
            if restart and not restart.running:
                self.agreement.add_value(restart.best_value, spread, independent=True)
            if not front.violation[0]:
                again = restart is not None and restart.is_near(front.designs[0])
                self.agreement.add_value(float(front.objectives[0, 0]), spread, independent=again)
        elif restart and (self._coordinates.rugged or self.schedule.has_stalled(horizon)):
            self.agreement.add_improvement(gain)
        if current:
            current.abandon()
        return True

    def _least_spans(self, front: Population) -> Vector:
        """The least scale of each objective. Wide bounds can make the first ranges absurd."""
        sizes = np.abs(front.objectives).max(axis=0)
        return np.minimum(
            _LEAST_SCALE * self.first_spans,
            np.maximum(sizes, _LEAST_SIZE * np.minimum(self.first_spans, 1)),
        )

    def _improvement(self, front: Population) -> float:
        if before := self.front_before.violation[0]:
            return _FEASIBILITY * float(np.nan_to_num(1 - front.violation[0] / before))
        return r2_improvement(
            self.front_before.objectives, front.objectives, self._least_spans(front)
        )

    @property
    def survivors(self) -> Population:
        return self._evolution.survivors

    @property
    def found_noise(self) -> bool | None:
        return self._noise.noisy and not self.info.noisy if self._noise.settled else None

    def warnings(self) -> list[str]:
        if self._noise.noisy or not self.agreement.disagree:
            return []
        return [
            "Restarts of the search disagreed, and the best was reached only once. The problem "
            "has local optima, and a better one may remain. Run it again with other seeds or "
            "more evaluations, and compare."
        ]
