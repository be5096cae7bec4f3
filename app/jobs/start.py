"""Gives a job its own copy of what it starts from, so that deleting the source breaks nothing."""

from http import HTTPStatus

from app.datasets.store import load_table
from app.errors import HttpError
from app.http.caller import Call
from app.jobs.record import StoredRecord
from app.jobs.store import JOBS, read_front, read_metrics
from cubefront.engine.search.known import check_known, hints_of
from cubefront.engine.start.from_table import from_table
from cubefront.engine.start.warm_start import MOST_EARLIER, EarlierJob, WarmStart, from_job
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.problems.external import ExternalSpec
from cubefront.problems.python import PythonSpec


async def earlier_results(call: Call, spec: JobSpec) -> WarmStart | None:
    """What the job or the dataset that `start` names has to give."""
    if not (spec.start and (spec.start.job_id or spec.start.dataset_id)):
        return None
    try:
        if spec.start.job_id:
            return await _from_job(call, spec.start.job_id, spec)
        table = await call.read(load_table, spec.start.dataset_id or "")
        return await call.service.job_steps.run(lambda: from_table(table, spec.problem.build()))
    except InputError as error:
        raise error.under("start", "job_id" if spec.start.job_id else "dataset_id") from None


async def check_formula_constraints(call: Call, spec: JobSpec, earlier: WarmStart | None) -> None:
    """Refuse a job that would have no design to give its simulator."""

    def check() -> None:
        problem = spec.problem.build()
        problem.hints = hints_of(earlier, problem) if earlier else None
        check_known(spec, problem)

    if isinstance(spec.problem, ExternalSpec | PythonSpec) and any(
        constraint.formula for constraint in spec.problem.constraints
    ):
        await call.service.computations.run(check)


async def _from_job(call: Call, id: str, spec: JobSpec) -> WarmStart:
    job = await JOBS.get(call, id)
    solutions, point = [], None
    try:
        solutions = (await read_front(call, id)).solutions
        point = (await read_metrics(call, id)).reference_point
    except HttpError as error:
        if error.status != HTTPStatus.CONFLICT:  # That says it failed before it had a front.
            raise

    def take_over() -> WarmStart:
        record = StoredRecord(call.service.database, id)
        latest = record.read(max(record.count - MOST_EARLIER - 1, 0), record.count)
        past = EarlierJob(job.spec["problem"], None, latest, solutions, point)
        return from_job(past, spec.problem, spec.problem.build())

    return await call.service.job_steps.run(take_over)
