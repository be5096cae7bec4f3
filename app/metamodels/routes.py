from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import Query, Response

from app.datasets.routes import DatasetId, load
from app.datasets.store import remember
from app.errors import HttpError
from app.http.caller import Caller, Once
from app.http.downloads import ALSO_CSV, Format, csv_response, json_response
from app.http.routing import Body, api_router
from app.jobs.store import JOBS, JobId
from app.queue.collection import without_webhook
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.metamodels.problem import job_of_table
from cubefront.metamodels.results import DEFAULT_SUGGESTIONS, MOST_SUGGESTIONS, Suggestions
from cubefront.metamodels.spec import TableJobSpec
from cubefront.resources.jobs import Job
from cubefront.tables import Study

router = api_router("Datasets")


@router.post("/datasets/{dataset_id}/jobs", status_code=202)
async def create_dataset_job(
    call: Caller, once: Once, dataset_id: DatasetId, spec: Body[TableJobSpec], response: Response
) -> Job:
    """Fit a Gaussian process to each result that is named, and queue a job on those models.

    Each design of its front has the uncertainty of its predictions in `details`. The dataset
    remembers the inputs, objectives and constraints, for a later job that leaves them out.
    """

    def build() -> tuple[JobSpec, Study]:
        seconds = call.service.settings.max_fit_seconds
        return job_of_table(load(call, dataset_id), without_webhook(spec), seconds)

    if earlier := await call.read(JOBS.rows.created_by, once):
        job = await JOBS.get(call, earlier)
    else:
        built, study = await call.service.computations.run(build)
        job = await JOBS.submit(call, once, built.resolved(), webhook=spec.webhook)
        with suppress(HttpError):  # The dataset may have been deleted meanwhile.
            await call.write(partial(remember, study=study), dataset_id)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("/jobs/{job_id}/suggestions", response_model=Suggestions, responses=ALSO_CSV)
async def get_job_suggestions(
    call: Caller,
    job_id: JobId,
    count: Annotated[
        int, Query(ge=0, le=MOST_SUGGESTIONS, description="How many designs.")
    ] = DEFAULT_SUGGESTIONS,
    format: Format = "json",
) -> Response:
    """The designs most worth simulating next, for a job on a dataset. It need not have ended.

    As CSV they have empty columns for their results: fill those in, and add the rows.
    """
    job = await JOBS.get(call, job_id)

    def answer() -> Response:
        from cubefront.metamodels.suggestions import suggest

        try:
            found = suggest(JobSpec.reopen(job.spec), count)
        except InputError as error:
            raise HttpError(409, str(error)) from None
        if format == "csv":
            return csv_response(found.to_csv(), f"suggestions-{job_id}")
        return json_response(found.model_dump_json().encode())

    return await call.service.computations.run(answer)
