"""`cubefront jobs`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import AsJson, Id, Limit, OnlyStatus, Url, connect
from app.cli.output import headline, print_file, print_json, print_table, say, to_json
from app.cli.resources import add_delete
from app.cli.summary import print_summary
from app.cli.tasks import Kind, Results, print_tasks, state_of, task_commands

if TYPE_CHECKING:
    from cubefront.client import Client
    from cubefront.resources.jobs import Job
    from cubefront.results import Result


def job_results(
    job: dict[str, Any], state: str, result: "Result", report: Callable[[], str]
) -> Results:
    """The same for a job on a server and one in this process. `job` has its fields, as JSON."""
    data = {**job, **dict(result)}

    def describe() -> None:
        say(headline("job", job["id"], job["spec"]["name"], state))
        print_summary(job["spec"], result)

    files = {".csv": result.front.to_csv, ".json": lambda: to_json(data), ".html": report}
    return Results(data, files, describe, result.warnings)


def _fetch(client: "Client", job: "Job") -> Results:
    from cubefront.client import ApiError, TaskFailedError
    from cubefront.results import Result

    try:
        front, metrics = client.jobs.front(job), client.jobs.metrics(job)
    except ApiError as error:
        raise TaskFailedError(job) if job.status == "failed" else error from None
    result = Result(
        front=front, metrics=metrics, stop_reason=job.stop_reason, warnings=job.warnings
    )
    fields = job.model_dump(mode="json")
    return job_results(fields, state_of(job), result, lambda: client.jobs.report(job))


JOB = Kind("job", (".csv", ".json", ".html"), _fetch)
commands = task_commands(JOB, "Submit optimizations, and get their fronts.")


@commands.command("list")
def list_jobs(
    url: Url = None,
    status: OnlyStatus = None,
    experiment: Annotated[
        str | None, typer.Option(metavar="ID", help="List this experiment's runs instead.")
    ] = None,
    limit: Limit = 20,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    with connect(url) as client:
        jobs = client.jobs.list(status=status, experiment_id=experiment, standalone=not experiment)
        print_tasks(jobs, limit, as_json)


@commands.command()
def front(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Print the designs found so far, as CSV."""
    with connect(url) as client:
        found = client.jobs.front(id)
    print_json(found) if as_json else print_file(found.to_csv())


@commands.command()
def recommend(
    id: Id,
    url: Url = None,
    weight: Annotated[
        list[str] | None, typer.Option(metavar="NAME:NUMBER", help="How much an objective matters.")
    ] = None,
    limit: Annotated[
        list[str] | None, typer.Option(metavar="NAME:NUMBER", help="Its worst acceptable value.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Pick one design: a balanced one, or the best by weights and limits."""
    from cubefront.recommendation import RecommendationSpec

    wishes = RecommendationSpec.from_pairs(weight or [], limit or [])
    with connect(url) as client:
        choice = client.jobs.recommendation(id, weights=wishes.weights, limits=wishes.limits)
    if as_json:
        print_json(choice)
    else:
        print_table([f"Solution {choice.index}", "Value"], choice.solution.to_record().items())


@commands.command()
def section(
    id: Id,
    url: Url = None,
    solution: Annotated[
        int | None,
        typer.Option(min=0, help="Its place in the front, from 0.", show_default="the baseline"),
    ] = None,
) -> None:
    """Print the section of one of a dam job's designs, as SVG."""
    with connect(url) as client:
        print_file(client.jobs.section(id, solution))


add_delete(commands, "job")
