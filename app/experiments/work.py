"""Scores an experiment on a worker, once all its runs have ended."""

from time import perf_counter
from typing import Literal

import numpy as np
import pydantic_core
import sqlalchemy as sa

from app.jobs.work import FRONT, METRICS, SNAPSHOTS
from app.queue.tables import document, tasks
from app.queue.work import Claim, Outcome, Work
from app.storage.database import Database
from cubefront.errors import RunError
from cubefront.experiments.frames import FinishedRun
from cubefront.experiments.results import ExperimentResults, FailedRun
from cubefront.experiments.scoring import Scoring
from cubefront.experiments.spec import ExperimentSpec
from cubefront.results import Front, Metrics, Progress

KIND = "experiment"
RESULTS = "results"

_RUN = sa.select(*tasks.c["status", "error"], *map(document, (FRONT, METRICS, SNAPSHOTS))).where(
    tasks.c.id == sa.bindparam("job_id")
)


def open_scoring(database: Database, id: str, stored_spec: bytes) -> Scoring:
    spec = ExperimentSpec.reopen(stored_spec)
    with database.reading() as connection:
        children = sa.select(tasks.c.id).where(tasks.c.parent_id == id).order_by(tasks.c.id)
        job_ids = connection.scalars(children).all()

    def fetch(place: int) -> FinishedRun | FailedRun:
        with database.reading() as connection:
            row = connection.execute(_RUN, {"job_id": job_ids[place]}).first() if job_ids else None
        if row is None:
            raise RunError("The experiment has been deleted.")
        if row.status != "succeeded":
            # A cancelled experiment ends at once, while its last runs may still be stopping.
            return FailedRun(
                run=place % spec.runs,
                job_id=job_ids[place],
                status="failed" if row.status == "failed" else "cancelled",
                error=row.error,
            )
        front = Front.model_validate_json(row.front)
        snapshots = [
            np.array(points, dtype=float).reshape(-1, len(front.goals))
            for points in pydantic_core.from_json(row.snapshots or "[]")
        ]
        return FinishedRun.of(front, Metrics.model_validate_json(row.metrics), snapshots)

    return Scoring(spec, fetch, job_ids)


def outcome_of(results: ExperimentResults) -> Outcome:
    return Outcome({RESULTS: results.model_dump_json().encode()}, results.warnings)


class _ScoringWork:
    """Scoring is short beside the runs, so after an interruption it simply begins again."""

    progress, restarted = Progress(), False

    def __init__(self, scoring: Scoring) -> None:
        self._scoring, self._steps = scoring, scoring.steps()
        self._stop_reason: str | None = None
        self.finished = False

    def advance(self, seconds: float) -> None:
        deadline = perf_counter() + seconds
        for _ in self._steps:
            if perf_counter() >= deadline:
                return
        self.finished = True

    def stop(self, reason: Literal["cancelled", "time_limit"]) -> None:
        if not self.finished:
            self.finished, self._stop_reason = True, reason

    def checkpoint(self) -> bytes:
        return b""

    def outcome(self) -> Outcome:
        if self._stop_reason == "time_limit":
            raise RunError("The statistics passed the server's time limit. Ask for fewer runs.")
        if self._stop_reason or not self.finished:
            return Outcome(stop_reason=self._stop_reason)
        return outcome_of(self._scoring.results)


def open_work(claim: Claim, database: Database) -> Work:
    return _ScoringWork(open_scoring(database, claim.id, claim.spec))
