"""Stored jobs and their results."""

from functools import partial
from typing import Annotated

from fastapi import Path
from fastapi.concurrency import run_in_threadpool

from app.errors import HttpError
from app.http.caller import Call
from app.jobs.record import StoredRecord
from app.jobs.work import FRONT, METRICS, SAVED, Saved, reopen
from app.queue.admission import JOB
from app.queue.collection import Tasks, task_fields
from app.queue.tables import SPEC, document, tasks
from app.storage.database import Row
from cubefront.resources.jobs import Job
from cubefront.resources.tasks import UNFINISHED
from cubefront.results import EvaluatedDesigns, Front, Metrics, Result

_MOST_PAGES = 10  # of the record, so that one of very wide designs is not read whole


def _job(row: Row) -> Job:
    fields = task_fields(row)
    if fields[SPEC] and row.labels is not None:  # They may have been changed since.
        fields[SPEC] |= {"name": row.name, "labels": row.labels}
    return Job(
        **fields,
        labels=row.labels or {},
        progress=row.progress,
        stop_reason=row.stop_reason,
        experiment_id=row.parent_id,
    )


JOBS = Tasks(JOB, _job)
JobId = Annotated[str, Path(description="The job's id.")]


async def read_front(call: Call, id: str) -> Front:
    """The final front, or the one so far."""
    return await run_in_threadpool(Front.model_validate_json, await front_json(call, id))


async def read_metrics(call: Call, id: str) -> Metrics:
    return Metrics.model_validate_json(await metrics_json(call, id))


async def read_record(call: Call, id: str) -> StoredRecord:
    await call.read(JOBS.rows.get, id, tasks.c.id)
    return await run_in_threadpool(StoredRecord, call.service.database, id)


async def read_result(call: Call, job: Job, most_evaluations: int) -> Result:
    """The job's result so far, with its first evaluations."""
    record = await read_record(call, job.id)
    count = min(most_evaluations, _MOST_PAGES * record.page_rows)
    failure = [f"The job failed, and this is the front that it last saved. {job.error}"]
    return Result(
        front=await read_front(call, job.id),
        metrics=await read_metrics(call, job.id),
        stop_reason=job.stop_reason,
        warnings=(failure if job.status == "failed" else []) + job.warnings,
        evaluations=EvaluatedDesigns(lambda: record.read(0, count)),
        spec=job.spec,
    )


async def front_json(call: Call, id: str) -> bytes:
    status, stored = await _result(call, id, FRONT)
    if status in UNFINISHED or status == "succeeded":
        return stored
    # A job that was ended without its worker has the front that it last saved on the way.
    return await run_in_threadpool(_as_final, stored)


async def metrics_json(call: Call, id: str) -> bytes:
    return (await _result(call, id, METRICS))[1]


async def _result(call: Call, id: str, name: str) -> tuple[str, bytes]:
    status, error, stored = await JOBS.documents(call, id, name)
    if stored is None:
        # A job that has not begun saves no results, nor does an external one until it ends.
        columns = *tasks.c["status", "error"], document(name), document(SPEC), *SAVED
        status, error, stored, spec, *saved = await call.read(JOBS.rows.get, id, *columns)
    if stored is not None:
        return status, stored
    if status == "failed":
        raise HttpError(409, f"The job failed before it had any results. {error}")
    run = partial(reopen, call.service.database, id, spec, Saved(*saved), last=True)
    result = await call.service.job_steps.run(lambda: run().result())
    return status, getattr(result, name).model_dump_json().encode()


def _as_final(stored: bytes) -> bytes:
    front = Front.model_validate_json(stored)
    front.final = True
    return front.model_dump_json().encode()
