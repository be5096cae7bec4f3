"""A worker's lease on one task: every write that it makes, and the heartbeat that renews it."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from math import inf
from typing import Any, Self, TypeVar

import sqlalchemy as sa

from app.errors import limit_of
from app.queue import transitions
from app.queue.tables import tasks
from app.queue.work import Claim, Outcome
from app.settings import Settings
from app.storage.database import OUTAGES, Clock, Database, outage_reason

Answer = TypeVar("Answer")

_HEARTBEAT_SECONDS = 0.25
_RETRY_SECONDS = 0.5
_GRACE_SECONDS = 5.0

log = logging.getLogger(__name__)


class Lease:
    """While entered, a thread renews the lease, reports progress and listens for a cancel."""

    def __init__(
        self, claim: Claim, settings: Settings, database: Database, stopping: Callable[[], bool]
    ) -> None:
        self._settings = settings
        self._database = database
        self._stopping = stopping
        self._held = transitions.held(claim.id, claim.token)
        self._began = time.monotonic() - claim.seconds_used
        self._left = threading.Event()
        self.progress: dict[str, Any] | None = None
        self.cancelled = False
        self.lost = False

    def __enter__(self) -> Self:
        threading.Thread(target=copy_context().run, args=[self._heartbeat], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._left.set()

    @property
    def overtime(self) -> float:
        """Seconds past the time limit, over all attempts; negative before it."""
        return time.monotonic() - self._began - self._settings.max_job_seconds

    def save(self, outcome: Outcome) -> None:
        if not self._write(lambda c: transitions.save(c, self._held, outcome, **self._usage())):
            self.lost = True

    def conclude(self, outcome: Outcome) -> bool:
        return self._write(lambda c: transitions.conclude(c, self._held, outcome, **self._usage()))

    def fail(self, error: str) -> None:
        self._write(lambda c: transitions.fail(c, self._held, error, **self._usage()))

    def hand_back(self, **values: object) -> None:
        self._write(lambda connection: transitions.hand_back(connection, self._held, **values))

    def _usage(self) -> dict[str, Any]:
        used = {"seconds_used": time.monotonic() - self._began}
        return used if self.progress is None else {**used, "progress": self.progress}

    def _write(self, write: Callable[[sa.Connection], Answer]) -> Answer:
        """Write, retrying through outages. The token makes a repeat after a lost reply harmless."""
        while True:
            try:
                with self._database.writing() as connection:
                    return write(connection)
            except OUTAGES as error:
                log.warning("The database is unavailable: %s", outage_reason(error))
                time.sleep(_RETRY_SECONDS)

    def _heartbeat(self) -> None:
        give_up_at, grace = inf, min(_GRACE_SECONDS, self._settings.lease_seconds)
        while not self._left.wait(min(_HEARTBEAT_SECONDS, self._settings.lease_seconds / 4)):
            with suppress(*OUTAGES):
                self._renew()
            # Past the time limit, the final front still gets a lease's time to be computed.
            hung = self.overtime > self._settings.lease_seconds
            if self.lost or hung or self._stopping():
                give_up_at = min(give_up_at, time.monotonic() + grace)
            if time.monotonic() > give_up_at and not self._left.is_set():
                self._abandon(hung)

    def _renew(self) -> None:
        expires = Clock() + self._settings.lease_seconds
        update = tasks.update().where(self._held).values(lease_expires=expires, **self._usage())
        with self._database.writing() as connection:
            cancelled = connection.scalar(update.returning(tasks.c.cancel_requested))
        self.lost |= cancelled is None
        self.cancelled |= bool(cancelled)

    def _abandon(self, hung: bool) -> None:
        """Only the end of its process stops an evaluation that does not return."""
        log.error("The work does not pause, so this worker ends itself")
        limit = limit_of(self._settings.max_job_seconds, "seconds", "max_job_seconds")
        with suppress(*OUTAGES), self._database.writing() as connection:
            if hung:
                transitions.fail(connection, self._held, f"An evaluation ran on past {limit}.")
            else:
                transitions.hand_back(connection, self._held)
        os._exit(1)
