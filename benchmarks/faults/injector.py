"""The faults. Each strikes while a worker runs a job that has a checkpoint."""

import os
import re
import signal
import time
from contextlib import suppress
from typing import NamedTuple

import sqlalchemy as sa

from app.queue.broker import TASK_NAME, celery_app
from app.queue.processes import worker_name
from app.queue.tables import CHECKPOINT, document_size, tasks
from app.settings import Settings
from app.storage.database import OUTAGES, Row
from benchmarks.faults.verdict import Miss, Verdict
from benchmarks.servers import wait_for
from benchmarks.stacks import Stack

EVERYWHERE = ("kill_worker", "freeze_worker", "terminate_worker", "overtake_worker", "kill_api")
WITH_CELERY = ("deliver_twice", "kill_redis", "crash_postgresql", "kill_celery")

_FAR_OFF = 2.0**40
_LEAST_LEFT = 0.3
"""The share of a job that must remain, or it might end before a fault takes hold."""


class Victim(NamedTuple):
    id: str
    pid: int


class TooLate(Exception):
    """The job got away before the fault struck."""


class FaultInjector:
    def __init__(self, stack: Stack, verdict: Verdict, limits: float) -> None:
        self._stack = stack
        self._verdict = verdict
        self._limits = limits

    def strike(self, fault: str, id: str) -> None:
        """Wait until this job is under way. Raises `TooLate`, or `TimeoutError` if it never is."""
        getattr(self, fault)(wait_for(lambda: self._under_way(id), self._limits, pause=0.015))

    def _under_way(self, id: str) -> Victim | None:
        with suppress(*OUTAGES):
            job = self._read(id)
            if job.finished_at or job.progress.get("fraction", 0) > 1 - _LEAST_LEFT:
                raise TooLate
            if job.worker and job.saved:
                return Victim(id, int(job.worker.rpartition(":")[2]))
        return None

    def _read(self, id: str) -> Row:
        columns = tasks.c["status", "worker", "lease_expires", "progress", "finished_at"]
        query = sa.select(*columns, document_size(CHECKPOINT).label("saved"))
        with self._stack.database.reading() as connection:
            return connection.execute(query.where(tasks.c.id == id)).one()

    def _signal(self, victim: Victim, number: int) -> None:
        """Holding the job's row, so that the job is known not to have ended first.

        Frozen with SQLite's one lock, a worker would also stop everyone else until it woke.
        """
        if victim.pid not in self._stack.worker_pids():
            raise TooLate
        with self._stack.database.writing() as connection:
            self._update(connection, victim, attempts=tasks.c.attempts)
            os.kill(victim.pid, number)
            time.sleep(0.05)

    def _update(self, connection: sa.Connection, victim: Victim, **values: object) -> None:
        its_job = (tasks.c.id == victim.id) & (tasks.c.worker == worker_name(victim.pid))
        if not connection.execute(tasks.update().where(its_job).values(values)).rowcount:
            raise TooLate

    def kill_worker(self, victim: Victim) -> None:
        self._signal(victim, signal.SIGKILL)

    def terminate_worker(self, victim: Victim) -> None:
        self._signal(victim, signal.SIGTERM)

    def freeze_worker(self, victim: Victim) -> None:
        """Wake it only once its lease has run out and its job has been taken from it."""
        self._signal(victim, signal.SIGSTOP)
        try:
            frozen = worker_name(victim.pid)
            wait_for(lambda: self._read(victim.id).worker != frozen, self._limits)
        finally:
            os.kill(victim.pid, signal.SIGCONT)

    def overtake_worker(self, victim: Victim) -> None:
        """Claim its job as another worker would, see that it writes no more, and then die."""
        let_go = re.compile(f'"process": {victim.pid}, "message": "(?!Start|Res).*{victim.id}')
        with self._stack.database.writing() as connection:
            self._update(connection, victim, token="other", worker=None, lease_expires=_FAR_OFF)
        wait_for(lambda: let_go.search(self._stack.logs), self._limits, pause=0.25)
        job = self._read(victim.id)
        if (job.status, job.lease_expires) != ("running", _FAR_OFF):
            self._verdict.note(Miss.STALE_WRITE, victim.id)
        with self._stack.database.writing() as connection:
            connection.execute(
                tasks.update().where(tasks.c.token == "other").values(lease_expires=0)
            )

    def kill_api(self, _: Victim) -> None:
        self._stack.server.kill()
        self._stack.server.start()

    def kill_celery(self, victim: Victim) -> None:
        owners = [worker for worker in self._stack.celery if victim.pid in worker.children()]
        if not owners:
            raise TooLate
        owners[0].kill()
        owners[0].start()

    def kill_redis(self, _: Victim) -> None:
        assert self._stack.redis
        self._stack.redis.kill()
        self._stack.redis.start()

    def crash_postgresql(self, _: Victim) -> None:
        assert self._stack.postgresql
        self._stack.postgresql.stop()
        self._stack.postgresql.start()

    def deliver_twice(self, _: Victim) -> None:
        latest = sa.select(tasks.c.id).order_by(tasks.c.id.desc()).limit(50)
        with self._stack.database.reading() as connection:
            ids = connection.scalars(latest).all()
        with celery_app(Settings.load(**self._stack.server.settings)) as celery:
            for id in [*ids, *ids]:
                celery.send_task(TASK_NAME, [id])
