"""How workers are told that there is work."""

from collections.abc import Sequence
from typing import Protocol

MOST_ANNOUNCED = 64
"""A woken worker goes on until the queue is empty, so a few messages do for any number of tasks."""


class Dispatcher(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def announce(self, ids: Sequence[str]) -> None:
        """Tell of new tasks. This neither blocks nor fails; the sweeper makes up for a loss."""

    def remind(self, ids: Sequence[str]) -> None:
        """Tell of tasks that still wait, unless earlier messages are still undelivered."""

    def why_unready(self) -> str | None:
        """Why no task could start now, if so."""
