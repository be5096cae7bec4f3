"""One change to an external job, whose whole state is in the database.

The search works outside any transaction, and its new state is stored only if the job's token is
still the one that was read. So servers need no lock, and a slow step blocks no other job.
"""

import asyncio
import secrets
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar, cast

import sqlalchemy as sa

from app.errors import HttpError
from app.http.caller import Call
from app.jobs.record import detail_names, store_blocks
from app.jobs.store import JOBS
from app.jobs.work import SAVED, JobWork, Saved, reopen
from app.queue import transitions
from app.queue.tables import SPEC, document, tasks
from app.queue.work import Outcome
from cubefront.engine.evaluation.record import Block
from cubefront.errors import NewerFormatError
from cubefront.job import JobSpec
from cubefront.problems.external import ExternalProblem, ExternalSpec
from cubefront.problems.rows import Rows
from cubefront.resources.tasks import Status
from cubefront.results import Progress

Answer = TypeVar("Answer")

_COLUMNS = (*tasks.c["status", "token", "progress"], document(SPEC))

# Reading a checkpoint is half of a step's cost, so the runs last stored are kept, each under the
# token that it was stored with. A step takes its run out, so one that fails leaves nothing behind.
_recent: OrderedDict[str | None, JobWork] = OrderedDict()
_KEPT_RUNS = 16
_UPGRADE_SECONDS = 2  # until a retry, which may reach a server that is upgraded


class _Overtaken(Exception):
    """Another server changed the job first."""


class Step:
    """A job as it was read, and the means to store what became of it."""

    def __init__(self, call: Call, id: str) -> None:
        self.id = id
        self.database = call.service.database
        with self.database.reading() as connection:
            row = JOBS.rows.get(connection, call.owner, id, *_COLUMNS)
        self._stored, self._token = row.spec, row.token
        self._kept = _recent.pop(row.token, None)
        spec = (self._kept.spec if self._kept else JobSpec.reopen(row.spec)).problem
        if not isinstance(spec, ExternalSpec):
            raise HttpError(409, 'This job evaluates its own designs. Post an "external" problem.')
        self.problem = cast(ExternalProblem, self._kept.problem) if self._kept else spec.build()
        self.status: Status = row.status
        self.progress = Progress(**row.progress)
        self._unchanged = transitions.held(id, row.token)

    @cached_property
    def run(self) -> JobWork:
        """The run of a job that goes on."""
        try:
            return self._kept or self.reopen()
        except NewerFormatError as error:
            raise HttpError(503, str(error), retry_after=_UPGRADE_SECONDS) from None

    def reopen(self, *, last: bool = False) -> JobWork:
        with self.database.reading() as connection:
            row = connection.execute(sa.select(*SAVED).where(self._unchanged)).first()
        if row is None:
            raise _Overtaken
        return reopen(self.database, self.id, self._stored, Saved(*row), last=last)

    def commit(self, also: Callable[[sa.Connection], object] = lambda connection: None) -> None:
        """Store the run, or end the job if it has finished, together with other writes."""
        run, token = self.run, secrets.token_hex(16)
        self.progress = run.progress
        values: dict[str, object] = {"progress": self.progress.model_dump()}
        if run.finished:
            store, outcome = transitions.conclude, run.outcome()
            self.status = outcome.status
        else:
            store, values["token"] = transitions.save, token
            outcome = Outcome(run.changes(), run.start.warnings.tolist(), store=run.new_blocks())
        with self.database.writing() as connection:
            if not store(connection, self._unchanged, outcome, **values):
                raise _Overtaken
            also(connection)
        if not run.finished:
            _keep(token, run)

    def leave(self) -> None:
        """Store nothing, as nothing has changed that would have to be."""
        _keep(self._token, self.run)

    def append(self, rows: Rows, also: Callable[[sa.Connection], object]) -> None:
        """Add to the record of a job that has ended, together with other writes."""
        ended = tasks.update().where(
            tasks.c.id == self.id, tasks.c.token.is_not_distinct_from(self._token)
        )
        with self.database.writing() as connection:
            changed = ended.values(token=secrets.token_hex(16)).returning(tasks.c.recorded)
            if (recorded := connection.scalar(changed)) is None:
                raise _Overtaken
            if recorded:
                names = dict.fromkeys([*detail_names(connection, self.id), *rows.details])
                block = Block(recorded + rows.size, rows.with_details(names))
                store_blocks(connection, self.id, self.problem, [block])
            also(connection)


def _keep(token: str | None, run: JobWork) -> None:
    if token:
        _recent[token] = run
        if len(_recent) > _KEPT_RUNS:
            _recent.popitem(last=False)


async def take_step(call: Call, id: str, change: Callable[[Step], Answer]) -> Answer:
    """Apply `change` to the job's latest state, again if another server got in between."""

    def attempt_until_stored() -> Answer:
        while True:
            with suppress(_Overtaken):
                return change(Step(call, id))

    # Within one server, requests take turns instead of redoing each other's work.
    async with call.service.locks.setdefault((call.owner, id), asyncio.Lock()):
        return await call.service.job_steps.run(attempt_until_stored)
