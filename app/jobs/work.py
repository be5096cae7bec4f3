"""An optimization as queued work."""

import logging
from collections.abc import Callable
from contextvars import Context

import sqlalchemy as sa
from pydantic_core import to_json

from app.jobs.record import store_blocks
from app.queue.admission import JOB
from app.queue.tables import CHECKPOINT, PATCH, document, tasks
from app.queue.work import Claim, Outcome, Work
from app.storage.database import OUTAGES, Database
from cubefront.core.patches import difference, patched
from cubefront.core.state import State, from_bytes, to_bytes
from cubefront.engine.run import Run
from cubefront.engine.start.warm_start import WarmStart
from cubefront.errors import RunError
from cubefront.job import JobSpec

KIND = JOB
FRONT = "front"
METRICS = "metrics"
SNAPSHOTS = "snapshots"
EARLIER = "earlier"
_PATCHES = 64  # between two whole checkpoints

log = logging.getLogger(__name__)


class JobWork(Run):
    id = ""
    in_experiment = False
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
    try:
        work = reopen(database, claim.id, claim.spec, claim.checkpoint)
    except OUTAGES:
        raise
    except Exception:
        if claim.checkpoint is None:
            raise
        # The seed is stored, so starting over costs time and nothing else.
        log.warning("The checkpoint cannot be read; starting over", exc_info=True)
        work = reopen(database, claim.id, claim.spec, None)
    work.in_experiment = claim.parent_id is not None
    return work


def reopen(
    database: Database, id: str, stored: bytes, checkpoint: bytes | None, patch: bytes | None = None
) -> JobWork:
    """A stored job's run."""
    if checkpoint and patch:
        checkpoint = to_bytes(patched(from_bytes(checkpoint), from_bytes(patch)))
    spec, earlier = JobSpec.reopen(stored), None
    if spec.start and checkpoint is None:
        with database.reading() as connection:
            content = connection.scalar(
                sa.select(document(EARLIER)).select_from(tasks).where(tasks.c.id == id)
            )
        earlier = WarmStart.from_bytes(content) if content else None
    work = Context().run(JobWork, spec, checkpoint, earlier=earlier)
    work.id = id
    return work
