"""The job routes."""

from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent

from app.asktell import exchange
from app.asktell.step import take_step
from app.errors import HttpError
from app.http.caller import Caller, Once, Paging, Specs, Wait
from app.http.downloads import ALSO_CSV, Format, csv_response, json_response
from app.http.routing import Body, api_router
from app.jobs.preferences import Preferences
from app.jobs.start import check_formula_constraints, earlier_results
from app.jobs.store import JOBS, JobId, front_json, metrics_json, read_front
from app.jobs.work import EARLIER
from app.queue.collection import without_webhook
from app.queue.naming import change_names, labelled
from app.queue.tables import tasks
from app.queue.watcher import State
from app.storage.database import utc_now
from cubefront.core.labels import MOST_LABELS, label_pair
from cubefront.core.spec import type_name
from cubefront.errors import DamagedError, InputError
from cubefront.job import JobSpec
from cubefront.problems.external import ExternalSpec
from cubefront.recommendation import Recommendation, recommend
from cubefront.resources.jobs import Job, JobChanges, JobEvent
from cubefront.resources.pages import Page
from cubefront.resources.tasks import UNFINISHED, Status
from cubefront.resources.webhooks import Delivery
from cubefront.results import Front, Metrics, Progress

router = api_router("Jobs", retried=JOBS.retried)


@router.post("/jobs", status_code=202)
async def create_job(spec: Body[JobSpec], call: Caller, once: Once, response: Response) -> Job:
    """Queue an optimization. Once this has answered, the job survives any crash."""
    with call.service.settings.applied():
        resolved = without_webhook(spec).resolved()
    earlier = await earlier_results(call, resolved)
    await check_formula_constraints(call, resolved, earlier)
    # An external job runs from the start, and holds no lease, so no worker ever takes it.
    external = isinstance(spec.problem, ExternalSpec)
    standing: dict[str, Any] = {"status": "running", "started_at": utc_now()} if external else {}
    attached = {EARLIER: earlier.to_bytes()} if earlier else {}
    job = await JOBS.submit(call, once, resolved, (), attached, spec.webhook, **standing)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("/jobs")
async def list_jobs(
    call: Caller,
    window: Paging,
    label: Annotated[
        list[str],
        Query(
            default_factory=list,
            max_length=MOST_LABELS,
            description="`NAME:VALUE`: only jobs with this label. Repeat it to ask for several.",
        ),
    ],
    name: Annotated[str | None, Query(description="Only jobs with exactly this name.")] = None,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    experiment_id: Annotated[
        str | None, Query(pattern="^[0-9a-f]+$", description="Only this experiment's runs.")
    ] = None,
    standalone: Annotated[bool, Query(description="Leave out the runs of experiments.")] = False,
    specs: Specs = True,
) -> Page[Job]:
    """Your jobs, newest first."""
    filters = [
        (status, tasks.c.status == status),
        (experiment_id, tasks.c.parent_id == experiment_id),
        (standalone, tasks.c.parent_id.is_(None)),
    ]
    where = [condition for given, condition in filters if given]
    where += [labelled(call.owner, label_pair(text)) for text in label]
    where += [] if name is None else [labelled(call.owner, (None, name))]
    return await JOBS.page(call, window, *where, specs=specs)


@router.get("/jobs/{job_id}")
async def get_job(job_id: JobId, call: Caller, wait: Wait) -> Job:
    """A job's status and progress. With `wait`, the answer comes as soon as the job ends."""
    return await JOBS.get(call, job_id, wait)


@router.patch("/jobs/{job_id}")
async def update_job(job_id: JobId, spec: Body[JobChanges], call: Caller) -> Job:
    """Change a job's name or labels, at any time in its life."""
    await call.read(JOBS.rows.get, job_id, tasks.c.id)
    await call.write(change_names, job_id, spec)
    return await JOBS.get(call, job_id)


@router.get("/jobs/{job_id}/webhook")
async def get_job_webhook(job_id: JobId, call: Caller) -> Delivery:
    """What became of the job's webhook, with every attempt to deliver it."""
    return await JOBS.delivery(call, job_id)


@router.get("/jobs/{job_id}/front", response_model=Front, responses=ALSO_CSV)
async def get_job_front(job_id: JobId, call: Caller, format: Format = "json") -> Response:
    """The designs found: the front so far while the job runs, and none before it has begun."""
    if format == "json":
        return json_response(await front_json(call, job_id))
    text = await run_in_threadpool((await read_front(call, job_id)).to_csv)
    return csv_response(text, f"front-{job_id}")


@router.get("/jobs/{job_id}/metrics", response_model=Metrics)
async def get_job_metrics(job_id: JobId, call: Caller) -> Response:
    """What the run has cost, the quality of its front, and how it converged."""
    return json_response(await metrics_json(call, job_id))


@router.get("/jobs/{job_id}/recommendation")
async def get_job_recommendation(
    job_id: JobId, call: Caller, preferences: Preferences
) -> Recommendation:
    """One design of the front: a balanced one, or the best by weights and limits."""
    front = await read_front(call, job_id)
    if not front.solutions:
        raise HttpError(409, "The job's front holds no design, so there is none to recommend.")
    return await run_in_threadpool(recommend, front, preferences)


async def _existing_job(job_id: JobId, call: Caller) -> Job:
    """A dependency, because once a stream has begun it is too late for a 404."""
    return await JOBS.get(call, job_id)


@router.get("/jobs/{job_id}/events", response_class=EventSourceResponse)
async def stream_job_events(
    job: Annotated[Job, Depends(_existing_job)], call: Caller
) -> AsyncIterator[ServerSentEvent]:
    """Server-sent events: `progress` now and at each change, then `end` with the final status.

    The data of each is a `JobEvent`. A stream that closes without `end` means
    that the job was deleted or that the server is stopping.
    """
    state: State | None = State(job.status, job.progress.model_dump())
    while state:
        event = JobEvent.model_validate({"id": job.id, **state._asdict()})
        if event.status not in UNFINISHED:
            yield ServerSentEvent(event="end", data=event)
            return
        yield ServerSentEvent(event="progress", data=event)
        state = await call.service.watcher.until(job.id, partial(_differs, event))


def _differs(event: JobEvent, state: State) -> bool:
    return (event.status, event.progress) != (state.status, Progress(**state.progress))


@router.post("/jobs/{job_id}/cancel")
async def cancel_job(job_id: JobId, call: Caller) -> Job:
    """Stop a job and keep its front so far. A job that has already ended stays as it is."""
    if (await JOBS.get(call, job_id)).spec["problem"]["type"] == type_name(ExternalSpec):
        with suppress(DamagedError, InputError):  # One that cannot be opened ends with no front.
            await take_step(call, job_id, exchange.cancel)
    return await JOBS.cancel(call, job_id)


@router.delete("/jobs/{job_id}", status_code=204)
async def delete_job(job_id: JobId, call: Caller) -> None:
    """Remove a job and its results, stopping it if it runs."""
    await JOBS.delete(call, job_id)
