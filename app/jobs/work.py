"""An optimization as queued work."""

from contextvars import Context

from app.database import Database
from app.queue.admission import JOB
from app.queue.work import Claim, Outcome, Work
from cubefront.job import JobSpec
from cubefront.run import Run

KIND = JOB
FRONT = "front"
METRICS = "metrics"


class JobWork(Run):
    def outcome(self) -> Outcome:
        result = self.result()
        documents = {
            FRONT: result.front.model_dump_json().encode(),
            METRICS: result.metrics.model_dump_json().encode(),
        }
        return Outcome(documents, result.warnings, result.stop_reason)


def open_work(claim: Claim, database: Database) -> Work:
    return reopen(claim.spec, claim.checkpoint)


def reopen(spec: bytes, checkpoint: bytes | None) -> JobWork:
    """A stored job's run. It was accepted once, so today's limits do not apply to it."""
    return Context().run(lambda: JobWork(JobSpec.model_validate_json(spec), checkpoint))
