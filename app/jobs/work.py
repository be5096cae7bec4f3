"""An optimization as queued work."""

import logging
from collections.abc import Callable
from contextvars import Context
from typing import NamedTuple

import sqlalchemy as sa
from pydantic_core import to_json

from app.asktell.tables import offers
from app.jobs.record import intact_blocks, store_blocks
from app.queue.admission import JOB
from app.queue.tables import CHECKPOINT, PATCH, document, tasks
from app.queue.work import Claim, Outcome, Work
from app.storage.database import Database
from cubefront.core.patches import difference, patched
from cubefront.core.state import State, from_bytes, to_bytes
from cubefront.engine.run import Run
from cubefront.engine.start.initial_state import Salvage
from cubefront.engine.start.warm_start import WarmStart
from cubefront.errors import NewerFormatError, RunError
from cubefront.job import JobSpec
from cubefront.problems.external import ExternalSpec
from cubefront.problems.rows import Rows

KIND = JOB
FRONT = "front"
METRICS = "metrics"
SNAPSHOTS = "snapshots"
EARLIER = "earlier"
_PATCHES = 64  # between two whole checkpoints

log = logging.getLogger(__name__)


class Saved(NamedTuple):
    """What is stored of a job's run, as of one moment. `SAVED` selects it."""

    checkpoint: bytes | None
    patch: bytes | None
    recorded: int


SAVED = (document(CHECKPOINT), document(PATCH), tasks.c.recorded)


class JobWork(Run):
    id = ""
    in_experiment = restarted = False
    _whole: State | None = None
    """The state in the stored checkpoint, if this very object stored it."""
    _patches = 0

    def outcome(self) -> Outcome:
        store = self.new_blocks()
        try:
            result = self.result()
        except RunError as error:
            return Outcome(store=store, error=str(error))
        documents = {
            FRONT: result.front.model_dump_json().encode(),
            METRICS: result.metrics.model_dump_json().encode(),
        }
        if self.in_experiment and self.finished and self.problem.true_front() is None:
            # The experiment scores these again, in the frame that all its runs share.
            documents[SNAPSHOTS] = to_json([front.tolist() for front in self.snapshots()])
        return Outcome(documents, result.warnings, result.stop_reason, store)

    def changes(self) -> dict[str, bytes]:
        """The documents to store after an ask or a tell. Their size hardly grows with the run's."""
        state, self._patches = self.dump(), self._patches + 1
        if self._whole and self._patches < _PATCHES:
            return {PATCH: to_bytes(difference(self._whole, state))}
        self._whole, self._patches = state, 0
        return {CHECKPOINT: to_bytes(state), PATCH: b""}

    def new_blocks(self) -> Callable[[sa.Connection], None]:
        """What stores the record's latest rows. They go with the checkpoint that counts them."""
        blocks = self.record.take_blocks()
        return lambda connection: store_blocks(connection, self.id, self.problem, blocks)


def open_work(claim: Claim, database: Database) -> Work:
    work = reopen(database, claim.id, claim.spec, Saved(claim.checkpoint, None, claim.recorded))
    work.in_experiment = claim.parent_id is not None
    return work


def reopen(
    database: Database, id: str, stored_spec: bytes, saved: Saved, *, last: bool = False
) -> JobWork:
    """A stored job's run. Where its checkpoint cannot be used, it goes on from its record.

    One of a newer version is left to that version, unless the run is opened for the `last` time:
    only to be read, or to be ended.
    """
    spec = JobSpec.reopen(stored_spec)
    work = _resumed(spec, saved, last)
    if work is None or work.record.count < saved.recorded:
        earlier = _earlier(database, id) if spec.start else None
        salvage = (
            _salvage(database, id, saved.recorded) if _began(database, id, spec, saved) else None
        )
        work = Context().run(JobWork, spec, earlier=earlier, salvage=salvage)
        work.restarted = salvage is not None
    work.id = id
    return work


def _resumed(spec: JobSpec, saved: Saved, last: bool) -> JobWork | None:
    """None if there is no checkpoint, or it cannot be read."""
    if not (checkpoint := saved.checkpoint):
        return None
    try:
        if saved.patch:  # The states keep their `format`, so older ones are still converted.
            checkpoint = to_bytes(patched(from_bytes(checkpoint), from_bytes(saved.patch)))
        return Context().run(JobWork, spec, checkpoint)
    except Exception as error:
        if isinstance(error, NewerFormatError) and not last:
            raise
        log.warning("The checkpoint cannot be read", exc_info=True)
        return None


def _began(database: Database, id: str, spec: JobSpec, saved: Saved) -> bool:
    """An external job's offers show that it has, even with nothing else left of it."""
    if saved.checkpoint is not None or saved.recorded:
        return True
    if not isinstance(spec.problem, ExternalSpec):
        return False
    with database.reading() as connection:
        return bool(connection.scalar(sa.select(sa.exists().where(offers.c.task_id == id))))


def _earlier(database: Database, id: str) -> WarmStart | None:
    with database.reading() as connection:
        content = connection.scalar(sa.select(document(EARLIER)).where(tasks.c.id == id))
    return WarmStart.from_bytes(content) if content else None


def _salvage(database: Database, id: str, recorded: int) -> Salvage:
    parts = [block.rows for block in intact_blocks(database, id, 0, recorded)]
    of_job = offers.c.task_id == id
    with database.reading() as connection:
        progress = connection.scalar(sa.select(tasks.c.progress).where(tasks.c.id == id)) or {}
        offered = connection.scalar(sa.select(sa.func.max(offers.c.id) + 1).where(of_job)) or 0
        untold = sa.select(*offers.c["id", "variables"]).where(
            of_job, offers.c.lease_expires.is_not(None)
        )
        owed = {row.id: row.variables for row in connection.execute(untold)}
    rows = Rows.join(*parts) if parts else None
    return Salvage(rows, recorded, progress.get("iterations", 0), offered, owed)
