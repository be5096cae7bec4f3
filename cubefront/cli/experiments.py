"""`cubefront experiments`."""

import logging
from typing import Annotated, Literal

import typer

from cubefront.cli.options import AsJson, Id, Url, connect
from cubefront.cli.output import (
    counted,
    headline,
    print_file,
    print_json,
    print_table,
    say,
    to_json,
    warn,
)
from cubefront.cli.resources import add_delete
from cubefront.cli.tasks import Kind, Results, state_of, task_commands
from cubefront.client import Client
from cubefront.experiments import ExperimentResults
from cubefront.resources.experiments import Experiment, ExperimentProgress


class _WarningPrinter(logging.Handler):
    """Shows what the client logs when it submits an experiment."""

    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


logging.getLogger("cubefront.experiments").addHandler(_WarningPrinter())


def _words(progress: ExperimentProgress) -> str:
    others = {"failed": progress.failed, "cancelled": progress.cancelled}
    done = f"{progress.succeeded:,} of {counted(progress.runs, 'run')} succeeded"
    return ", ".join([done, *(f"{count:,} {state}" for state, count in others.items() if count)])


def _fetch(client: Client, experiment: Experiment) -> Results:
    scored = experiment.status in ("succeeded", "cancelled")
    results = client.experiments.results(experiment) if scored else None
    data = {**experiment.model_dump(mode="json"), "results": results}

    def describe() -> None:
        say(headline("experiment", experiment.id, experiment.spec["name"], state_of(experiment)))
        say(f"{_words(experiment.progress)}, seed {experiment.spec['seed']}")
        if results:
            _print_rows(results)

    files = {
        ".csv": lambda: client.experiments.csv(experiment),
        ".json": lambda: to_json(data),
        ".html": lambda: client.experiments.report(experiment),
    }
    return Results(data, files, describe, results.warnings if results else experiment.warnings)


def _print_rows(results: ExperimentResults) -> None:
    beats: dict[tuple[str, str], list[str]] = {(r.problem, r.algorithm): [] for r in results.rows}
    for test in results.comparisons:
        if test.measure == "hypervolume_ratio" and test.verdict != "no_difference":
            pair = (test.algorithm, test.other)
            winner, loser = pair if test.verdict == "better" else pair[::-1]
            beats[test.problem, winner].append(loser)
    untested = {
        (test.problem, name): "(too few runs)"
        for test in results.inconclusive
        if test.measure == "hypervolume_ratio"
        for name in (test.algorithm, test.other)
    }
    say("")
    print_table(
        ["Problem", "Algorithm", "Hypervolume ratio", "IGD", "Seconds", "Better than"],
        (
            [
                row.problem,
                row.algorithm,
                row.hypervolume_ratio.median,
                row.igd.median,
                row.seconds.median,
                "; ".join(beats[key := (row.problem, row.algorithm)]) or untested.get(key, ""),
            ]
            for row in results.rows
        ),
    )
    say("", "Medians. Better: in hypervolume, by a rank-sum test at 5% with Holm's correction.")


EXPERIMENT = Kind("experiment", (".csv", ".json", ".html"), _fetch, _words)
commands = task_commands(EXPERIMENT)


@commands.command()
def results(
    id: Id,
    url: Url = None,
    table: Annotated[
        Literal["summary", "runs", "comparisons"], typer.Option(help="What the lines are.")
    ] = "summary",
    as_json: AsJson = False,
) -> None:
    """Print an ended experiment's statistics, as CSV."""
    with connect(url) as client:
        if as_json:
            print_json(client.experiments.results(id, timeout=0))
        else:
            print_file(client.experiments.csv(id, table))


add_delete(commands, "experiment")
