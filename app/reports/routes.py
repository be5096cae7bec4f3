"""The job report's route."""

from typing import Annotated

from fastapi import Query
from fastapi.responses import HTMLResponse

from app.http.caller import Caller
from app.http.routing import api_router
from app.jobs.preferences import Preferences
from app.jobs.store import JOBS, JobId, read_result
from cubefront.recommendation import DecisionSpec
from cubefront.reports.job import MOST_EVALUATIONS, job_to_html

router = api_router("Jobs")


@router.get("/jobs/{job_id}/report", response_class=HTMLResponse)
async def get_job_report(
    job_id: JobId,
    call: Caller,
    preferences: Preferences,
    solution: Annotated[
        int | None,
        Query(description="The chosen design's place in the front; by default the recommended."),
    ] = None,
    note: Annotated[str | None, Query(description="Your words on the choice.")] = None,
) -> HTMLResponse:
    """The dashboard's views of a job as one HTML page that opens offline, on the chosen design.

    While the job runs, it shows the front so far.
    """
    decision = DecisionSpec.parse({**dict(preferences), "solution": solution, "note": note})
    job = await JOBS.get(call, job_id)
    result = await read_result(call, job, MOST_EVALUATIONS)
    page = await call.service.computations.run(job_to_html, job.spec, result, decision)
    return HTMLResponse(page)
