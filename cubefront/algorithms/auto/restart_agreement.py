"""Whether searches that began apart ended in the same place."""

from math import inf

from cubefront.core.state import Stateful, stored

_AGREEMENT = 1e-4  # of the spread among the first good designs
_LEAST_DISSENT = 2
_UPSET = 0.15  # an advance of the front


class RestartAgreement(Stateful):
    saved = stored("best", "votes", "dissent", "upset")

    def __init__(self) -> None:
        self.best = inf
        self.votes = self.dissent = 0
        """With one objective: the searches that reached `best`, and those that did not."""
        self.upset = False
        """With several: whether the last restart to settle went far beyond the search before it."""

    def add_value(self, value: float, spread: float, independent: bool) -> None:
        if value < self.best - _AGREEMENT * spread:
            self.dissent, self.votes = self.dissent + self.votes * independent, 1
        elif independent and value <= self.best + _AGREEMENT * spread:
            self.votes += 1
        elif independent and value < inf:
            self.dissent += 1
        self.best = min(self.best, value)

    def add_advance(self, advance: float) -> None:
        self.upset = advance > _UPSET

    @property
    def disagree(self) -> bool:
        return self.upset or (self.votes == 1 and self.dissent >= _LEAST_DISSENT)
