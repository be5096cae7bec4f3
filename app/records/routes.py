"""The routes of a job's evaluations and insights."""

from typing import Annotated

from fastapi import Query, Response
from fastapi.concurrency import run_in_threadpool

from app.http.caller import Caller
from app.http.downloads import ALSO_CSV, Format, csv_response, json_response
from app.http.routing import api_router
from app.jobs.store import JOBS, JobId, read_record, read_result
from cubefront.insights import Insights, explain
from cubefront.insights.explanation import MOST_EVALUATIONS
from cubefront.resources.pages import Page
from cubefront.results import Solution

router = api_router("Jobs")


@router.get("/jobs/{job_id}/evaluations", response_model=Page[Solution], responses=ALSO_CSV)
async def list_job_evaluations(
    job_id: JobId,
    call: Caller,
    limit: Annotated[
        int, Query(ge=1, le=10_000, description="The most designs on the page.")
    ] = 1_000,
    cursor: Annotated[
        str,
        Query(pattern="^[0-9]{1,12}$", description="How many designs to pass over: `next_cursor`."),
    ] = "0",
    format: Format = "json",
) -> Response:
    """Every design evaluated, oldest first, failed ones too. CSV gives them all at once.

    The list grows while the job runs. It is empty for a job that does not `keep_evaluations`.
    """
    record = await read_record(call, job_id)
    if format == "csv":
        return csv_response(await run_in_threadpool(record.csv), f"evaluations-{job_id}")

    def page() -> bytes:
        stop = int(cursor) + min(limit, record.page_rows)
        after = str(stop) if stop < record.count else None
        return (
            Page(items=record.read(int(cursor), stop), next_cursor=after).model_dump_json().encode()
        )

    return json_response(await run_in_threadpool(page))


@router.get("/jobs/{job_id}/insights")
async def get_job_insights(job_id: JobId, call: Caller) -> Insights:
    """Which variables matter, and which limits and bounds hold the front back."""
    result = await read_result(call, await JOBS.get(call, job_id), MOST_EVALUATIONS)
    return await call.service.computations.run(explain, result)
