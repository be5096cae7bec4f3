"""Whose turn it is: the main evolution's, or an excursion's, and for how many evaluations."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from cubefront.algorithms.auto.cma_es import WIDE
from cubefront.algorithms.auto.subsearch import Findings, SubSearch
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.state import Stateful, stored

HOME, NOISE, SCAN = "home", "noise", "scan"
DESCENT, SAMPLING, ISLAND = "descent", "sampling", "island"

# Shares of the horizon, which is the budget unless that is very large.
_STINT = 0.05
_ALLOWANCE = 0.3
_LONG_ALLOWANCE = 0.45  # for one objective without constraints, where CMA-ES is the best hope
_GENETIC_AT, _GENETIC_ALLOWANCE = 0.2, 0.55  # and with inequalities, where an island is
_SCAN_AT = 0.1
_CROSS_BY, _CROSSING = 0.4, 0.18  # when constraints are ignored at the latest, and for how long
_HOME_BY = 0.8  # from then on the main evolution fills in and refines the front
_BASINS_BY, _BOTTOMS_BY, _ONE_BOTTOM = 0.68, 0.9, 0.03  # on a rugged problem
_LAST_EXTENSION = 0.92
_MOST_AWAY = 0.5
_LEAST_ISLAND = 0.25
_LEAST_STINT = 50  # evaluations

_HOPES = {
    False: {DESCENT: 0.025, SAMPLING: 0.06, ISLAND: 0.03, SCAN: 0.02},
    True: {DESCENT: 0.025, SAMPLING: 0.02, ISLAND: 0.1, SCAN: 0.03},
}
"""Without and with constraints: how far a first outing is expected to advance a front."""
_SHARES = {
    False: {DESCENT: 0.22, SAMPLING: 0.6, ISLAND: 0.05, SCAN: 0.05, HOME: 0.08},
    True: {DESCENT: 0.4, SAMPLING: 0.15, ISLAND: 0.25, SCAN: 0.03, HOME: 0.17},
}
"""The same for one objective, whose gains have no scale: the share that each is given."""
_DISAPPOINTMENT = 3  # what an evaluation spent weighs against a hope, beside one still to spend
_LEAST_CHARGE = 0.4  # of a stint, for an outing
_FADE = 0.5  # of the main evolution's pace, in each stint
_FIND = 0.01  # an advance that the main evolution builds on at once
_NOTHING = 1e-4  # an advance that counts as none
_MOST_MISSES = 6
_STALLED = 0.03  # an advance in one stint


class Clock(NamedTuple):
    told: int
    """The results so far."""
    horizon: int
    """How many to plan for."""

    @property
    def stint(self) -> int:
        """The length of the main evolution's turn."""
        return max(int(_STINT * self.horizon), _LEAST_STINT)

    def until(self, share: float) -> int:
        return int(share * self.horizon) - self.told


class Turn(NamedTuple):
    name: str
    allowance: int


class Schedule(Stateful):
    saved = stored("spent", "gains", "pace", "follows_up", "misses")

    def __init__(self, shape: ProblemInfo, excursions: Mapping[str, SubSearch]) -> None:
        self._excursions, self._wide = excursions, shape.width > WIDE
        self._single = shape.n_objectives == 1
        self._constrained = bool(shape.n_inequalities or shape.n_equalities)
        self._inequalities_only = self._constrained and not shape.n_equalities
        self.spent = dict.fromkeys([HOME, *excursions], 0)
        self.gains = dict.fromkeys([HOME, *excursions], 0.0)
        self.pace = inf
        """The main evolution's recent advance for each evaluation."""
        self.follows_up = False
        self.misses = dict.fromkeys([HOME, *excursions], 0)
        """How many of each one's last turns in a row brought nothing."""

    def note(self, name: str, evaluations: int, gain: float) -> None:
        if name == HOME:
            pace = gain / evaluations
            self.pace = pace if self.pace == inf else _FADE * self.pace + (1 - _FADE) * pace
        self.spent[name] += evaluations
        self.gains[name] += gain * (name != SCAN)  # a scan leaves a second one little to find
        self.misses[name] = 0 if gain > _NOTHING else self.misses[name] + 1
        self.follows_up = name != HOME and gain > _FIND

    def has_stalled(self, clock: Clock) -> bool:
        return self.pace * clock.stint < _STALLED

    def extends(self, name: str, pace: float, clock: Clock) -> bool:
        """Whether an excursion that has used its allowance and is not done may go on."""
        leads = self._single or pace > _FADE * self.pace
        return name == SAMPLING and leads and clock.until(_LAST_EXTENSION) > 0

    def choose(self, clock: Clock, found: Findings) -> Turn:
        if self._fits(NOISE, clock.stint):
            return Turn(NOISE, clock.stint)
        if self.pace == inf:
            return Turn(HOME, clock.stint)
        return self._for_one(clock, found) if self._single else self._for_several(clock, found)

    def _for_one(self, clock: Clock, found: Findings) -> Turn:
        left, shares = clock.until(1), _SHARES[self._constrained]
        share = _ALLOWANCE if self._constrained else _LONG_ALLOWANCE
        allowance = min(left - clock.stint, int(share * clock.horizon))
        if (self._wide or found.rugged) and self._is_untried(SAMPLING, allowance):
            return Turn(SAMPLING, allowance)
        if not (self._constrained or self._wide or found.noisy) and self._is_untried(
            SCAN, allowance
        ):
            return Turn(SCAN, allowance)
        if not (found.polished or found.noisy) and self._fits(DESCENT, left):
            return Turn(DESCENT, left)
        if self.spent[SCAN] and not self.misses[SCAN] and self._fits(SCAN, allowance):
            return Turn(SCAN, allowance)
        whole = min(left - clock.stint, int(_GENETIC_ALLOWANCE * clock.horizon))
        if (
            self._inequalities_only
            and clock.until(_GENETIC_AT) <= 0
            and self._is_untried(ISLAND, whole)
        ):
            return Turn(ISLAND, whole)
        promise = {HOME: shares[HOME] / (self.spent[HOME] + clock.stint / 2)}
        for name in (SAMPLING, ISLAND) if found.noisy else (DESCENT, SAMPLING, ISLAND, SCAN):
            cost = self._excursions[name].cost(allowance)
            promise[name] = shares[name] / (self._charged(name, clock) + cost / 2)
        return _best(promise, clock, allowance)

    def _for_several(self, clock: Clock, found: Findings) -> Turn:
        left, away = clock.until(_HOME_BY), sum(self.spent.values()) - self.spent[HOME]
        allowance = int(min(left, _ALLOWANCE * clock.horizon, _MOST_AWAY * clock.horizon - away))
        if self._wide and self._is_untried(SAMPLING, allowance):
            return Turn(SAMPLING, allowance)
        if found.noisy:  # many tries in one place would fill the front with lucky ones
            return Turn(HOME, clock.stint)
        if found.rugged and (turn := self._for_rugged(clock)):
            return turn
        if not self._wide and clock.until(_SCAN_AT) <= 0 and self._is_untried(SCAN, allowance):
            return Turn(SCAN, allowance)
        if self._constrained and (self.has_stalled(clock) or clock.until(_CROSS_BY) <= 0):
            crossing = min(allowance, int(_CROSSING * clock.horizon))
            if self._is_untried(ISLAND, crossing):
                return Turn(ISLAND, crossing)
        promise = {HOME: inf if self.follows_up else self.pace}
        for name, hope in _HOPES[self._constrained].items():
            charged = _DISAPPOINTMENT * self._charged(name, clock)
            cost = self._excursions[name].cost(allowance)
            promise[name] = (hope + self.gains[name]) / (charged + cost)
        return _best(promise, clock, allowance)

    def _for_rugged(self, clock: Clock) -> Turn | None:
        """An island finds the best basins, and descents then go to the bottom of each."""
        left = clock.until(_BASINS_BY)
        if left > _LEAST_ISLAND * clock.horizon and self._is_untried(ISLAND, left):
            return Turn(ISLAND, left)
        if self.misses[DESCENT] < _MOST_MISSES and self._fits(DESCENT, clock.until(_BOTTOMS_BY)):
            return Turn(DESCENT, int(_ONE_BOTTOM * clock.horizon))
        return None

    def _fits(self, name: str, allowance: int) -> bool:
        return self._excursions[name].cost(allowance) < inf

    def _is_untried(self, name: str, allowance: int) -> bool:
        return not self._excursions[name].outings and self._fits(name, allowance)

    def _charged(self, name: str, clock: Clock) -> float:
        """What an excursion has spent. An outing that fails at once must not look cheap."""
        return max(self.spent[name], _LEAST_CHARGE * clock.stint * self._excursions[name].outings)


def _best(promise: dict[str, float], clock: Clock, allowance: int) -> Turn:
    name = max(promise, key=promise.__getitem__)
    return Turn(name, clock.stint if name == HOME else allowance)
