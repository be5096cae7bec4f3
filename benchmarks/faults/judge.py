"""Waits for the work to end, and holds it against what was promised."""

import re
import time
from collections import Counter, defaultdict

import httpx
import sqlalchemy as sa

from app.queue.tables import tasks
from app.storage.database import Clock, Database, Row
from app.webhooks.tables import webhooks
from benchmarks.faults.verdict import Miss, Verdict
from benchmarks.faults.workload import Workload, small_job, undisturbed
from benchmarks.receiver import Receiver
from benchmarks.stacks import Stack
from cubefront.client import Client
from cubefront.errors import CubefrontError
from cubefront.resources.tasks import UNFINISHED

_CANARIES = 5
_LOOK_SECONDS = 1

# The database itself notes each write that ends a task, or would change one that has ended.
_ON = "AFTER UPDATE OF status, progress ON tasks"
_ENDED = "NEW.status NOT IN ('queued', 'running')"
_NOTE = "INSERT INTO endings VALUES (NEW.id)"
_AUDIT = {
    "sqlite": [f"CREATE TRIGGER audit {_ON} WHEN {_ENDED} BEGIN {_NOTE}; END"],
    "postgresql": [
        "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql "
        f"AS 'BEGIN {_NOTE}; RETURN NULL; END'",
        f"CREATE TRIGGER audit {_ON} FOR EACH ROW WHEN ({_ENDED}) EXECUTE FUNCTION note()",
    ],
}
_OPEN = sa.select(
    *tasks.c["id", "status", "attempts", "progress"],
    (tasks.c.lease_expires > Clock()).label("held"),
).where(tasks.c.status.in_(UNFINISHED))
_OWED = sa.select(sa.func.count()).where(webhooks.c.status == "pending")


def begin_audit(database: Database) -> None:
    with database.writing() as connection:
        for statement in ["CREATE TABLE endings (id text)", *_AUDIT[connection.dialect.name]]:
            connection.exec_driver_sql(statement)


class Judge:
    def __init__(self, stack: Stack, client: Client, verdict: Verdict, limits: float) -> None:
        self._stack = stack
        self._client = client
        self._verdict = verdict
        self._limits = limits
        self._canaries: set[str] = set()

    def settle(self) -> None:
        """Wait for as long as anything moves, so that a slow machine fails nothing.

        No clock can tell lost from late. Work is lost if no worker holds it and nothing happens to
        it while one new job after another goes through. If those stall as well, it is only late.
        """
        before, moved_at, passed_by, canary = None, time.monotonic(), 0, None
        while unfinished := self._unfinished():
            waiting = [task for task in unfinished if task.id not in self._canaries]
            if waiting != before:
                before, moved_at, passed_by = waiting, time.monotonic(), 0
            elif passed_by >= _CANARIES or time.monotonic() - moved_at > self._limits:
                for task in waiting:
                    self._verdict.note(Miss.LOST if passed_by >= _CANARIES else Miss.LATE, task.id)
                return
            elif not any(task.held for task in waiting) and len(waiting) == len(unfinished):
                passed_by += canary is not None
                canary = self._client.jobs.submit(small_job(0).spec).id
                self._canaries.add(canary)
            time.sleep(_LOOK_SECONDS)

    def _unfinished(self) -> list[Row]:
        with self._stack.database.reading() as connection:
            return [*connection.execute(_OPEN.order_by(tasks.c.id))]

    def check_work(self, workload: Workload) -> None:
        verdict = self._verdict
        with self._stack.database.reading() as connection:
            endings = Counter(connection.scalars(sa.text("SELECT id FROM endings")))
            stored = sa.select(tasks.c.id, tasks.c.status).where(tasks.c.parent_id.is_(None))
            statuses = dict(connection.execute(stored).all())
        for id in statuses.keys() - workload.accepted.keys() - self._canaries:
            verdict.note(Miss.STORED_TWICE, id)
        for id, count in endings.items():
            verdict.note(Miss.ENDED_TWICE, id, count - 1)
        for id, piece in workload.accepted.items():
            verdict.work[piece.kind] += 1
            if statuses.get(id) not in (piece.ending, *UNFINISHED):
                verdict.note(Miss.LOST, id)
            elif statuses[id] == "succeeded":
                self._compare(workload, id)

    def _compare(self, workload: Workload, id: str) -> None:
        verdict, expected = self._verdict, undisturbed(workload.accepted[id])
        try:
            found = workload.found(id)
        except (CubefrontError, httpx.HTTPError):  # A record with holes may not be readable at all.
            verdict.note(Miss.ROWS_LOST, id, max(expected.rows.total(), 1))
            return
        verdict.rows += expected.rows.total()
        verdict.note(Miss.DIFFERENT, id, found.answer != expected.answer)
        verdict.note(Miss.ROWS_LOST, id, (expected.rows - found.rows).total())
        verdict.note(Miss.ROWS_REPEATED, id, (found.rows - expected.rows).total())

    def check_logs(self) -> None:
        """A worker says "Resumed" only if it could use its checkpoint."""
        for verb, id in re.findall(
            r'"(Resumed|Restarted) the job", "job_id": "(\w+)', self._stack.logs
        ):
            self._verdict.resumed += verb == "Resumed"
            self._verdict.note(Miss.RESTARTED, id, verb == "Restarted")

    def check_webhooks(self, workload: Workload, receiver: Receiver) -> None:
        owed, moved_at = None, time.monotonic()
        while owed != 0 and time.monotonic() - moved_at < self._limits:
            with self._stack.database.reading() as connection:
                if (now := connection.scalar(_OWED)) != owed:
                    owed, moved_at = now, time.monotonic()
            time.sleep(_LOOK_SECONDS / 4)
        received = defaultdict(set)
        for message in receiver.accepted:
            received[message.event["data"]["id"]].add((message.id, message.event["type"]))
        for id, piece in workload.accepted.items():
            right = [type for _, type in received[id]] == [f"{piece.noun}.{piece.ending}"]
            self._verdict.webhooks += right
            self._verdict.note(Miss.UNDELIVERED, id, not right)
