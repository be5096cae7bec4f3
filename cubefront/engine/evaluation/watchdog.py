"""Evaluations that have no time limit, and take far longer than the others.

Time alone cannot tell a long run from a hung one. So its user is warned early, and a program is
ended only much later, and only while such runs are the exception.
"""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from time import perf_counter

from cubefront.core.arrays import Indices, Matrix
from cubefront.problems.call_limits import CancelToken, duration
from cubefront.problems.space import Space

_SUSPECT, _HUNG = 10, 100  # times the slowest evaluation that worked
_SUSPECT_SECONDS, _HUNG_SECONDS = 60.0, 600.0  # at the least
_REMINDER = 4  # times the age at the last warning

log = logging.getLogger("cubefront.evaluation")


@dataclass
class Call:
    """Designs that a worker is evaluating."""

    ids: Indices
    values: Matrix
    token: CancelToken = field(default_factory=CancelToken)
    began: float = field(default_factory=perf_counter)
    warned_at: float = 0.0
    """Its age at the last warning."""

    @property
    def age(self) -> float:
        return perf_counter() - self.began


class Watchdog:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._slowest = 0.0
        self._worked = self._ended = 0

    @property
    def suspect_after(self) -> float:
        """The seconds that no evaluation is likely to need; 0 until one has worked."""
        return _SUSPECT * self._slowest

    @property
    def _hung_after(self) -> float:
        # If the quick ones were the exception, a long one must get the chance to show it.
        return max(_HUNG * self._slowest, _HUNG_SECONDS) if self._ended < self._worked else inf

    def note_success(self, seconds: float) -> None:
        self._slowest, self._worked = max(self._slowest, seconds), self._worked + 1

    def check(self, calls: Sequence[Call]) -> None:
        """Warn of those that are late, and end those that hang. The oldest comes first."""
        for call in calls if self._worked else calls[:1]:
            if call.token.cancelled:
                continue
            if call.token.place and call.age > self._hung_after:
                self._end(call)
            elif call.age > max(self.suspect_after, _SUSPECT_SECONDS, _REMINDER * call.warned_at):
                self._warn(call)

    def _end(self, call: Call) -> None:
        self._ended += 1
        reason = (
            f"was taken for hung and ended after {duration(call.age)}, as {self._comparison()}; "
            "a time limit of your own replaces this rule"
        )
        log.warning("%s %s.", self._subject(call), reason)
        call.token.cancel(reason)

    def _warn(self, call: Call) -> None:
        call.warned_at, place = call.age, call.token.place
        if not place:
            outlook = "If it hangs, stop the job and set a time limit."
        elif self._hung_after < inf:
            outlook = (
                f"It is {place}. After {duration(self._hung_after)} it will be ended and count as "
                "failed. To choose for yourself, stop the job and set a time limit."
            )
        else:
            outlook = f"It is {place}. If it hangs, end that process; the job then goes on."
        log.warning(
            "%s has run for %s with no time limit, and %s. %s",
            *(self._subject(call), duration(call.age), self._comparison(), outlook),
        )

    def _subject(self, call: Call) -> str:
        design = json.dumps(self._space.describe(call.values[:1])[0], ensure_ascii=False)
        return f"The evaluation of {design:.300}"

    def _comparison(self) -> str:
        if not self._worked:
            return "none has worked yet"
        return f"the slowest that worked took {duration(self._slowest)}"
