"""A job's results in each form that a command gives, wherever the job ran."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from cubefront.cli.output import headline, say, to_json
from cubefront.cli.saving import save
from cubefront.cli.summary import print_insights, print_summary
from cubefront.cli.tasks import Results, state_of
from cubefront.client import ApiError, Client, TaskFailedError
from cubefront.insights import explain
from cubefront.resources.jobs import Job
from cubefront.results import Result


class Extras(NamedTuple):
    """What was asked for besides the front."""

    evaluations: Path | None = None
    insights: bool = False


NO_EXTRAS = Extras()


def job_results(
    job: dict[str, Any], state: str, result: Result, report: Callable[[], str], extras: Extras
) -> Results:
    """`job` has the job's fields, as JSON."""
    data = {**job, **dict(result)}
    if extras.evaluations:
        save([extras.evaluations], {".csv": result.evaluations.to_csv})
    if extras.insights:
        data["insights"] = explain(result)

    def describe() -> None:
        say(headline("job", job["id"], job["spec"]["name"], state))
        print_summary(data["spec"], result)
        if extras.insights:
            say("")
            print_insights(data["insights"])

    files = {".csv": result.front.to_csv, ".json": lambda: to_json(data), ".html": report}
    return Results(data, files, describe, result.warnings)


def fetch_job(
    client: Client,
    job: Job,
    extras: Extras = NO_EXTRAS,
    as_own: Callable[[Result], Result] | None = None,
) -> Results:
    """`as_own` restores the local problem in the result of a job that was posted as `external`."""
    try:
        result = client.jobs.result_so_far(job)
    except ApiError as error:
        raise TaskFailedError(job) if job.status == "failed" else error from None
    result = as_own(result) if as_own else result
    report = partial(client.jobs.report, job)
    return job_results(job.model_dump(mode="json"), state_of(job), result, report, extras)
