"""`cubefront jobs`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from cubefront.cli.options import AsJson, Id, Limit, OnlyStatus, Out, Url, connect
from cubefront.cli.output import headline, print_file, print_json, print_table, say
from cubefront.cli.resources import add_delete
from cubefront.cli.results import fetch_job
from cubefront.cli.saving import check_paths
from cubefront.cli.spec_files import read_spec
from cubefront.cli.summary import print_insights
from cubefront.cli.tasks import Kind, print_tasks, task_commands
from cubefront.core.labels import label_pair
from cubefront.recommendation import RecommendationSpec

JOB = Kind("job", (".csv", ".json", ".html"), fetch_job)
commands = task_commands(JOB)

Repeated = list[str] | None
Label = Annotated[Repeated, typer.Option(metavar="NAME:VALUE", help="May be repeated.")]
_pair = partial(typer.Option, metavar="NAME:NUMBER")


def _labels(pairs: list[str] | None) -> dict[str, str]:
    return dict(map(label_pair, pairs or ()))


@commands.command("list")
def list_jobs(
    url: Url = None,
    status: OnlyStatus = None,
    experiment: Annotated[
        str | None, typer.Option(metavar="ID", help="List this experiment's runs instead.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Only those with this name.")] = None,
    label: Label = None,
    limit: Limit = 20,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    with connect(url) as client:
        jobs = client.jobs.list(
            status=status,
            experiment_id=experiment,
            standalone=not experiment,
            name=name,
            labels=_labels(label),
        )
        print_tasks(jobs, limit, as_json)


@commands.command()
def update(
    id: Id,
    url: Url = None,
    name: Annotated[str | None, typer.Option(help="A new name; an empty one removes it.")] = None,
    label: Label = None,
    remove_label: Annotated[Repeated, typer.Option(metavar="NAME", help="May be repeated.")] = None,
    as_json: AsJson = False,
) -> None:
    """Rename a job, or add, change and remove labels."""
    renamed = {} if name is None else {"name": name or None}
    labels = dict.fromkeys(remove_label or ()) | _labels(label)
    with connect(url) as client:
        job = client.jobs.update(id, **renamed, labels=labels)
    if as_json:
        print_json(job)
    else:
        say(headline("job", job.id, job.name, job.status), *map(":".join, job.labels.items()))


@commands.command()
def front(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Print the designs found so far, as CSV."""
    with connect(url) as client:
        found = client.jobs.front(id)
    print_json(found) if as_json else print_file(found.to_csv())


@commands.command()
def evaluations(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Print every design evaluated so far, as CSV."""
    with connect(url) as client:
        if as_json:
            print_json(list(client.jobs.evaluations(id)))
        else:
            for part in client.jobs.evaluations_csv(id):
                print_file(part)


@commands.command()
def insights(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Say which variables matter, and which limits and bounds hold the front back."""
    with connect(url) as client:
        found = client.jobs.insights(id)
    print_json(found) if as_json else print_insights(found)


@commands.command("continue")
def continue_job(
    id: Id,
    url: Url = None,
    budget: Annotated[
        int | None, typer.Option(min=1, help="Further evaluations.", show_default="as many again")
    ] = None,
    spec: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fields that replace the job's own.")
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Go on from a job's results in a new job, and wait for that. Ctrl-C cancels it."""
    check_paths(out or [], JOB.suffixes, spec)
    changes = read_spec(spec) if spec else {}
    changes |= {"stop": {"max_evaluations": budget}} if budget else {}
    JOB.run(lambda client: client.jobs.continue_from(id, **changes), url, out or [], as_json)


@commands.command()
def recommend(
    id: Id,
    url: Url = None,
    weight: Annotated[Repeated, _pair(help="How much an objective matters.")] = None,
    limit: Annotated[Repeated, _pair(help="Its worst acceptable value.")] = None,
    at_least: Annotated[Repeated, _pair(help="A floor on any CSV column.")] = None,
    at_most: Annotated[Repeated, _pair(help="A ceiling on any CSV column.")] = None,
    only: Annotated[Repeated, _pair(metavar="NAME:LABEL", help="An acceptable label.")] = None,
    as_json: AsJson = False,
) -> None:
    """Pick one design: a balanced one, or the best by weights and limits."""
    preferences = RecommendationSpec.from_pairs(
        *(own or [] for own in (weight, limit, at_least, at_most, only))
    )
    with connect(url) as client:
        choice = client.jobs.recommendation(id, **dict(preferences))
    if as_json:
        print_json(choice)
    else:
        print_table([f"Solution {choice.index}", "Value"], choice.solution.to_record().items())


@commands.command()
def suggest(
    id: Id,
    url: Url = None,
    count: Annotated[int, typer.Option(help="How many designs.")] = 5,
    as_json: AsJson = False,
) -> None:
    """Print what a job on a dataset would simulate next, as CSV to fill in."""
    with connect(url) as client:
        found = client.jobs.suggestions(id, count)
    print_json(found) if as_json else print_file(found.to_csv())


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
