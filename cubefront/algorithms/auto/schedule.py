"""Whose turn it is: the main evolution's, or a sub-search's, and for how many evaluations."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from cubefront.algorithms.auto.cma_es import WIDE
from cubefront.algorithms.auto.subsearch import Landscape, SubSearch
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.state import Stateful, stored

# Released checkpoints fix these strings.
MAIN, SUB_SEARCHES = "home", ("noise", "scan", "descent", "sampling", "island")
NOISE, COORDINATES, SQP, CMA_ES, ISLAND = SUB_SEARCHES

# Shares of the horizon, which is the budget unless that is very large.
_PERIOD = 0.05
_BUDGET = 0.3
_LONG_BUDGET = 0.45  # for one objective without constraints, where CMA-ES does best
_GENETIC_AT, _GENETIC_BUDGET = 0.2, 0.55  # and with inequalities, where an island is
_COORDINATES_AT = 0.1
_RELAX_BY, _RELAXED_BUDGET = 0.4, 0.18  # when at the latest constraints are ignored, and how long
_MAIN_FROM = 0.8  # from then on the main evolution fills in and refines the front
_ISLAND_UNTIL, _SQP_UNTIL, _SQP_BUDGET = 0.68, 0.9, 0.03  # on a rugged problem
_LAST_EXTENSION = 0.92
_MOST_ELSEWHERE = 0.5
_LEAST_ISLAND = 0.25
_LEAST_PERIOD = 50  # evaluations

_PRIOR_GAINS = {
    False: {SQP: 0.025, CMA_ES: 0.06, ISLAND: 0.03, COORDINATES: 0.02},
    True: {SQP: 0.025, CMA_ES: 0.02, ISLAND: 0.1, COORDINATES: 0.03},
}
"""Without and with constraints: how much a first run is expected to improve a front."""
_SHARES = {
    False: {SQP: 0.22, CMA_ES: 0.6, ISLAND: 0.05, COORDINATES: 0.05, MAIN: 0.08},
    True: {SQP: 0.4, CMA_ES: 0.15, ISLAND: 0.25, COORDINATES: 0.03, MAIN: 0.17},
}
"""The same for one objective, whose gains have no scale: the share that each is given."""
_SPENT_WEIGHT = 3  # of an evaluation already spent, beside one still to spend
_LEAST_CHARGE = 0.4  # of a period, for one run
_DECAY = 0.5  # of the main evolution's rate, in each period
_LARGE_GAIN = 0.01  # a gain that the main evolution builds on at once
_LEAST_GAIN = 1e-4  # less counts as none
_MOST_FAILURES = 6
_STALLED = 0.03  # a gain in one period


class Horizon(NamedTuple):
    told: int
    """The results so far."""
    planned: int
    """How many to plan for."""

    @property
    def period(self) -> int:
        """The length of the main evolution's turn."""
        return max(int(_PERIOD * self.planned), _LEAST_PERIOD)

    def until(self, share: float) -> int:
        return int(share * self.planned) - self.told


Turn = tuple[str, int]
"""A search's name, and its budget."""


class Schedule(Stateful):
    saved = stored("spent", "gains", "follows_up", pace="rate", misses="failures")

    def __init__(self, info: ProblemInfo, searches: Mapping[str, SubSearch]) -> None:
        self._searches, self._wide = searches, info.width > WIDE
        self._single = info.n_objectives == 1
        self._constrained = bool(info.n_inequalities or info.n_equalities)
        self._inequalities_only = self._constrained and not info.n_equalities
        self.spent = dict.fromkeys([MAIN, *searches], 0)
        self.gains = dict.fromkeys([MAIN, *searches], 0.0)
        self.rate = inf
        """The main evolution's recent gain for each evaluation."""
        self.follows_up = False
        """Whether a sub-search has just gained so much that the main evolution goes next."""
        self.failures = dict.fromkeys([MAIN, *searches], 0)
        """How many of each one's last turns in a row brought nothing."""

    def record(self, name: str, evaluations: int, gain: float) -> None:
        if name == MAIN:
            rate = gain / evaluations
            self.rate = rate if self.rate == inf else _DECAY * self.rate + (1 - _DECAY) * rate
        self.spent[name] += evaluations
        self.gains[name] += gain * (name != COORDINATES)  # a second run finds little
        self.failures[name] = 0 if gain > _LEAST_GAIN else self.failures[name] + 1
        self.follows_up = name != MAIN and gain > _LARGE_GAIN

    def has_stalled(self, horizon: Horizon) -> bool:
        return self.rate * horizon.period < _STALLED

    def extends(self, name: str, rate: float, horizon: Horizon) -> bool:
        """Whether a sub-search that has used its budget and is not done may go on."""
        leads = self._single or rate > _DECAY * self.rate
        return name == CMA_ES and leads and horizon.until(_LAST_EXTENSION) > 0

    def choose(self, horizon: Horizon, landscape: Landscape) -> Turn:
        if self._fits(NOISE, horizon.period):
            return NOISE, horizon.period
        if self.rate == inf:
            return MAIN, horizon.period
        return (self._for_one if self._single else self._for_several)(horizon, landscape)

    def _for_one(self, horizon: Horizon, landscape: Landscape) -> Turn:
        left, shares = horizon.until(1), _SHARES[self._constrained]
        share = _BUDGET if self._constrained else _LONG_BUDGET
        budget = min(left - horizon.period, int(share * horizon.planned))
        if (self._wide or landscape.rugged) and self._is_untried(CMA_ES, budget):
            return CMA_ES, budget
        plain = not (self._constrained or self._wide or landscape.noisy)
        if plain and self._is_untried(COORDINATES, budget):
            return COORDINATES, budget
        if not (landscape.polished or landscape.noisy) and self._fits(SQP, left):
            return SQP, left
        paid = self.spent[COORDINATES] and not self.failures[COORDINATES]
        if paid and self._fits(COORDINATES, budget):
            return COORDINATES, budget
        whole = min(left - horizon.period, int(_GENETIC_BUDGET * horizon.planned))
        due = self._inequalities_only and horizon.until(_GENETIC_AT) <= 0
        if due and self._is_untried(ISLAND, whole):
            return ISLAND, whole
        scores = {MAIN: shares[MAIN] / (self.spent[MAIN] + horizon.period / 2)}
        for name in (CMA_ES, ISLAND) if landscape.noisy else (SQP, CMA_ES, ISLAND, COORDINATES):
            cost = self._searches[name].cost(budget)
            scores[name] = shares[name] / (self._charged(name, horizon) + cost / 2)
        return _best(scores, horizon, budget)

    def _for_several(self, horizon: Horizon, landscape: Landscape) -> Turn:
        unspent = _MOST_ELSEWHERE * horizon.planned - (sum(self.spent.values()) - self.spent[MAIN])
        budget = int(min(horizon.until(_MAIN_FROM), _BUDGET * horizon.planned, unspent))
        if self._wide and self._is_untried(CMA_ES, budget):
            return CMA_ES, budget
        if landscape.noisy:  # many tries in one place would fill the front with lucky ones
            return MAIN, horizon.period
        if landscape.rugged and (turn := self._for_rugged(horizon)):
            return turn
        due = not self._wide and horizon.until(_COORDINATES_AT) <= 0
        if due and self._is_untried(COORDINATES, budget):
            return COORDINATES, budget
        if self._constrained and (self.has_stalled(horizon) or horizon.until(_RELAX_BY) <= 0):
            relaxed = min(budget, int(_RELAXED_BUDGET * horizon.planned))
            if self._is_untried(ISLAND, relaxed):
                return ISLAND, relaxed
        scores = {MAIN: inf if self.follows_up else self.rate}
        for name, prior in _PRIOR_GAINS[self._constrained].items():
            charged = _SPENT_WEIGHT * self._charged(name, horizon)
            cost = self._searches[name].cost(budget)
            scores[name] = (prior + self.gains[name]) / (charged + cost)
        return _best(scores, horizon, budget)

    def _for_rugged(self, horizon: Horizon) -> Turn | None:
        """An island finds the best basins, and SQP then goes to the bottom of each."""
        left = horizon.until(_ISLAND_UNTIL)
        if left > _LEAST_ISLAND * horizon.planned and self._is_untried(ISLAND, left):
            return ISLAND, left
        if self.failures[SQP] < _MOST_FAILURES and self._fits(SQP, horizon.until(_SQP_UNTIL)):
            return SQP, int(_SQP_BUDGET * horizon.planned)
        return None

    def _fits(self, name: str, budget: int) -> bool:
        return self._searches[name].cost(budget) < inf

    def _is_untried(self, name: str, budget: int) -> bool:
        return not self._searches[name].runs and self._fits(name, budget)

    def _charged(self, name: str, horizon: Horizon) -> float:
        """What a sub-search has spent. A run that fails at once must not look cheap."""
        return max(self.spent[name], _LEAST_CHARGE * horizon.period * self._searches[name].runs)


def _best(scores: dict[str, float], horizon: Horizon, budget: int) -> Turn:
    name = max(scores, key=scores.__getitem__)
    return name, horizon.period if name == MAIN else budget
