"""Whether searches that began apart ended in the same place."""

from math import inf

from cubefront.core.state import Stateful, stored

_AGREEMENT = 1e-4  # of the spread among the first good designs
_LEAST_ELSEWHERE = 2
_JUMP = 0.15  # an improvement of the front, by the R2 indicator


class RestartAgreement(Stateful):
    saved = stored("best", votes="at_best", dissent="elsewhere", upset="jumped")

    def __init__(self) -> None:
        self.best = inf
        self.at_best = self.elsewhere = 0
        """With one objective: the searches that reached `best`, and those that did not."""
        self.jumped = False
        """With several: whether the last restart improved a stalled or rugged front by much."""

    def add_value(self, value: float, spread: float, independent: bool) -> None:
        if value < self.best - _AGREEMENT * spread:
            self.elsewhere, self.at_best = self.elsewhere + self.at_best * independent, 1
        elif independent and value <= self.best + _AGREEMENT * spread:
            self.at_best += 1
        elif independent and value < inf:
            self.elsewhere += 1
        self.best = min(self.best, value)

    def add_improvement(self, improvement: float) -> None:
        self.jumped = improvement > _JUMP

    @property
    def disagree(self) -> bool:
        return self.jumped or (self.at_best == 1 and self.elsewhere >= _LEAST_ELSEWHERE)
