"""The routes of experiments."""

from typing import Annotated, Any

import pydantic_core
import sqlalchemy as sa
from fastapi import Path, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from app.errors import HttpError
from app.experiments.work import KIND, RESULTS, open_scoring, outcome_of
from app.http.caller import Call, Caller, Once, Paging, Specs, Wait
from app.http.downloads import ALSO_CSV, Format, csv_response, json_response
from app.http.routing import Body, api_router
from app.queue import transitions
from app.queue.collection import Tasks, task_fields, without_webhook
from app.queue.tables import SPEC, tasks
from app.storage.database import Row
from cubefront.experiments import ExperimentResults, ExperimentSpec, results_to_csv, results_to_html
from cubefront.experiments.report import CsvTable
from cubefront.experiments.scoring import with_current_tests
from cubefront.resources.experiments import Experiment, ExperimentProgress
from cubefront.resources.pages import Page
from cubefront.resources.tasks import UNFINISHED, Status
from cubefront.resources.webhooks import Delivery

ExperimentId = Annotated[str, Path(description="The experiment's id.")]

_run = tasks.alias("run")
_ENDINGS = ("succeeded", "failed", "cancelled")


def _over_runs(
    value: sa.ColumnElement[Any], *where: sa.ColumnElement[bool]
) -> sa.ScalarSelect[Any]:
    return sa.select(value).where(_run.c.parent_id == tasks.c.id, *where).scalar_subquery()


# The queue holds an experiment back until its runs have ended. To users it runs once they begin.
_BEGAN = _over_runs(sa.func.min(_run.c.started_at))
_STATUS = sa.case(
    ((tasks.c.status == "queued") & _BEGAN.is_not(None), "running"), else_=tasks.c.status
)


def _experiment(row: Row) -> Experiment:
    ended = {status: getattr(row, status) for status in _ENDINGS}
    progress = ExperimentProgress(runs=row.runs, **ended, fraction=sum(ended.values()) / row.runs)
    shown = {"status": row.shown_status, "started_at": row.began}
    return Experiment(**task_fields(row) | shown, progress=progress)


EXPERIMENTS = Tasks(
    KIND,
    _experiment,
    _BEGAN.label("began"),
    _STATUS.label("shown_status"),
    _over_runs(sa.func.count()).label("runs"),
    *(_over_runs(sa.func.count(), _run.c.status == status).label(status) for status in _ENDINGS),
)

router = api_router("Experiments", retried=EXPERIMENTS.retried)


@router.post("/experiments", status_code=202)
async def create_experiment(
    call: Caller, once: Once, spec: Body[ExperimentSpec], response: Response
) -> Experiment:
    """Queue every run as a job of its own, or none if the whole is past a limit.

    The answer's `warnings` say if there are too few runs for any test to reach significance.
    """
    resolved = without_webhook(spec).resolved()
    jobs = await call.service.computations.run(resolved.jobs)
    order, warnings = resolved.run_order(), resolved.warnings()
    experiment = await EXPERIMENTS.submit(
        call, once, resolved, jobs, webhook=spec.webhook, order=order, warnings=warnings
    )
    response.headers["Location"] = f"/v1/experiments/{experiment.id}"
    return experiment


@router.get("/experiments")
async def list_experiments(
    call: Caller,
    window: Paging,
    status: Annotated[Status | None, Query(description="Only those with this status.")] = None,
    specs: Specs = True,
) -> Page[Experiment]:
    """Your experiments, newest first."""
    return await EXPERIMENTS.page(
        call, window, *([_STATUS.in_([status])] if status else []), specs=specs
    )


@router.get("/experiments/{experiment_id}")
async def get_experiment(call: Caller, experiment_id: ExperimentId, wait: Wait) -> Experiment:
    """Its status and progress. With `wait`, the answer comes as soon as it ends."""
    return await EXPERIMENTS.get(call, experiment_id, wait)


@router.get(
    "/experiments/{experiment_id}/results", response_model=ExperimentResults, responses=ALSO_CSV
)
async def get_experiment_results(
    call: Caller,
    experiment_id: ExperimentId,
    format: Format = "json",
    table: Annotated[CsvTable, Query(description="What the lines of a CSV are.")] = "summary",
) -> Response:
    """The statistics once it has ended, and 409 before. A cancelled one scores what finished."""
    results, _ = await _results(call, experiment_id)
    if format == "json":
        return json_response(results)
    text = await run_in_threadpool(
        lambda: results_to_csv(ExperimentResults.model_validate_json(results), table)
    )
    return csv_response(text, f"experiment-{experiment_id}-{table}")


@router.get("/experiments/{experiment_id}/report", response_class=HTMLResponse)
async def get_experiment_report(call: Caller, experiment_id: ExperimentId) -> HTMLResponse:
    """The results as one HTML page that opens offline."""
    results, spec = await _results(call, experiment_id)

    def render() -> HTMLResponse:
        parsed = with_current_tests(ExperimentResults.model_validate_json(results))
        return HTMLResponse(results_to_html(parsed, pydantic_core.from_json(spec)))

    return await call.service.computations.run(render)


@router.get("/experiments/{experiment_id}/webhook")
async def get_experiment_webhook(call: Caller, experiment_id: ExperimentId) -> Delivery:
    """What became of the experiment's webhook, with every attempt to deliver it."""
    return await EXPERIMENTS.delivery(call, experiment_id)


@router.post("/experiments/{experiment_id}/cancel")
async def cancel_experiment(call: Caller, experiment_id: ExperimentId) -> Experiment:
    """Cancel the runs that have not ended. The others keep their results."""
    return await EXPERIMENTS.cancel(call, experiment_id)


@router.delete("/experiments/{experiment_id}", status_code=204)
async def delete_experiment(call: Caller, experiment_id: ExperimentId) -> None:
    """Remove it and all its runs."""
    await EXPERIMENTS.delete(call, experiment_id)


async def _results(call: Call, id: str) -> tuple[bytes, bytes]:
    """The results and the spec, as JSON."""
    row = await EXPERIMENTS.documents(call, id, RESULTS, SPEC)
    if row.status in UNFINISHED:
        message = f"The experiment has not ended. Wait with GET /v1/experiments/{id}?wait=60."
        raise HttpError(409, message)
    if row.results:
        return row.results, row.spec

    # No worker scores an experiment that was cancelled, so whoever first asks has it done.
    def score() -> bytes:
        outcome = outcome_of(open_scoring(call.service.database, id, row.spec).finish())
        with call.service.database.writing() as connection:
            transitions.save(connection, tasks.c.id == id, outcome)
        return outcome.documents[RESULTS]

    return await call.service.scoring.run(score), row.spec
