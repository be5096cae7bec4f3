"""An optimization as queued work."""

from contextvars import Context

from pydantic_core import to_json

from app.database import Database
from app.queue.admission import JOB
from app.queue.work import Claim, Outcome, Work
from cubefront.job import JobSpec
from cubefront.run import Run

KIND = JOB
FRONT = "front"
METRICS = "metrics"
SNAPSHOTS = "snapshots"


class JobWork(Run):
    in_experiment = False

    def outcome(self) -> Outcome:
        result = self.result()
        documents = {
            FRONT: result.front.model_dump_json().encode(),
            METRICS: result.metrics.model_dump_json().encode(),
        }
        if self.in_experiment and self.finished and self.problem.true_front() is None:
            # The experiment scores these again, in the frame that all its runs share.
            documents[SNAPSHOTS] = to_json([front.tolist() for front in self.snapshots()])
        return Outcome(documents, result.warnings, result.stop_reason)


def open_work(claim: Claim, database: Database) -> Work:
    work = reopen(claim.spec, claim.checkpoint)
    work.in_experiment = claim.parent_id is not None
    return work


def reopen(spec: bytes, checkpoint: bytes | None) -> JobWork:
    """A stored job's run. It was accepted once, so today's limits do not apply to it."""
    return Context().run(lambda: JobWork(JobSpec.model_validate_json(spec), checkpoint))
