"""Reclaims expired leases, repeats lost wake-ups and deletes old work. Several may run at once."""

import logging
import threading
import time
from datetime import timedelta

import sqlalchemy as sa

from app.queue import transitions
from app.queue.dispatch import MOST_ANNOUNCED, Dispatcher
from app.queue.tables import tasks
from app.settings import Settings
from app.storage.database import OUTAGES, Clock, Database, outage_reason, utc_now
from app.storage.owned import Condition
from app.webhooks.tables import webhooks

_PAUSE_SECONDS = 1.0
_DELETED_AT_ONCE = 200

log = logging.getLogger(__name__)


def reclaim(database: Database, which: Condition, max_attempts: int) -> None:
    """Take running tasks from their lost workers: back into the queue, or failed if too often."""
    lost = which & (tasks.c.status == "running")
    with database.reading() as connection:
        if connection.scalar(sa.select(tasks.c.id).where(lost).limit(1)) is None:
            return
    error = (
        f"Its worker died or stopped answering on each of {max_attempts} attempts "
        "(CUBEFRONT_MAX_ATTEMPTS). It may need more memory than a worker has, or crash it."
    )
    requeue = tasks.update().where(lost).values(status="queued", **transitions.RELEASED)
    with database.writing() as connection:
        transitions.cancel_outright(connection, lost & tasks.c.cancel_requested)
        failed = transitions.fail(connection, lost & (tasks.c.attempts >= max_attempts), error)
        requeued = connection.scalars(requeue.returning(tasks.c.id)).all()
    for id in failed:
        log.error("Failed: it lost its worker too often", extra={"job_id": id})
    for id in requeued:
        log.warning("Queued again: it lost its worker", extra={"job_id": id})


class Sweeper:
    def __init__(self, settings: Settings, database: Database, dispatcher: Dispatcher) -> None:
        self._settings = settings
        self._database = database
        self._dispatcher = dispatcher
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._repeat, name="sweeper", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def sweep(self, *, leases: bool = True) -> None:
        if leases:
            reclaim(self._database, tasks.c.lease_expires < Clock(), self._settings.max_attempts)
        with self._database.reading() as connection:
            waiting = transitions.ready_ids(connection, MOST_ANNOUNCED)
        if waiting:
            self._dispatcher.remind(waiting)
        if self._settings.retention_days:
            self._delete_older_than(timedelta(days=self._settings.retention_days))

    def _repeat(self) -> None:
        # No lease is renewed during an outage or while the machine sleeps, so after either the
        # workers get a round in which to do it.
        was_up = False
        while True:
            paused_at = time.time()
            if self._stopping.wait(_PAUSE_SECONDS):
                return
            try:
                self.sweep(leases=was_up and time.time() - paused_at < 3 * _PAUSE_SECONDS)
                was_up = True
            except OUTAGES as error:
                if was_up:
                    log.warning("The database is unavailable: %s", outage_reason(error))
                was_up = False
            except Exception:
                log.exception("A sweep failed")

    def _delete_older_than(self, age: timedelta) -> None:
        unsent = sa.exists().where(webhooks.c.task_id == tasks.c.id, webhooks.c.due.is_not(None))
        old = sa.select(tasks.c.id).where(
            tasks.c.parent_id.is_(None), tasks.c.finished_at < utc_now() - age, ~unsent
        )
        with self._database.reading() as connection:
            ids = connection.scalars(old.limit(_DELETED_AT_ONCE)).all()
        if ids:
            with self._database.writing() as connection:
                connection.execute(tasks.delete().where(tasks.c.id.in_(ids)))
            log.info("Deleted %d that were past their retention", len(ids))
