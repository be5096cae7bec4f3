"""`cubefront run`."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from cubefront.catalog import parse_problem
from cubefront.cli.exits import Exit
from cubefront.cli.jobs import JOB
from cubefront.cli.local import run_job
from cubefront.cli.options import AsJson, Seed, SpecFile, Timeout
from cubefront.cli.output import print_json, say, warn
from cubefront.cli.programs import anchored, describe_trial, runs_here
from cubefront.cli.remote import run_on_server
from cubefront.cli.results import Extras, fetch_job
from cubefront.cli.saving import check_paths
from cubefront.cli.spec_files import read_bytes, read_spec
from cubefront.client import Client
from cubefront.client.start import submit
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.engine.search.known import trial_design
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.problems.command.spec import CommandSpec
from cubefront.resources.jobs import Job
from cubefront.results import Result
from cubefront.tables import Table, read_table
from cubefront.tables.names import Heading, column_names

_OTHER_SPECS = {"problems": "experiments", "sampling": "sweeps"}
_NO_BUDGET = (
    "No `stop` is set, so the program will run 10,000 times. Set `stop.max_evaluations` to what "
    "you can afford: the search plans by it, and gets far more from each run of a small budget."
)


def run(
    spec: SpecFile,
    url: Annotated[
        str | None,
        typer.Option(envvar="CUBEFRONT_URL", help="Run on this server.", show_default="run here"),
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Save the front (.csv), everything (.json) or a report (.html). May be repeated.",
        ),
    ] = None,
    evaluations: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Save every design evaluated.")
    ] = None,
    insights: Annotated[
        bool, typer.Option("--insights", help="Say which variables matter and which limits bind.")
    ] = False,
    start: Annotated[
        str | None,
        typer.Option(metavar="FILE|ID", help="Go on from an --out .json, a table, or a job's id."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0,
            help="Evaluations at once, on this machine. 0 only opens a command's job on a server.",
            show_default="1",
        ),
    ] = None,
    timeout: Timeout = None,
    trial: Annotated[
        bool, typer.Option("--trial", help="Only run one design, and show how it was read.")
    ] = False,
    job: Annotated[
        str | None, typer.Option(metavar="ID", help="Add this machine to a command's job.")
    ] = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    out, extras = out or [], Extras(evaluations, insights)
    check_paths(out, JOB.suffixes, spec)
    check_paths([evaluations] if evaluations else [], [".csv"], spec, "--evaluations")
    fields = anchored(read_spec(spec, seed=seed, keep_evaluations=bool(evaluations) or None), spec)
    for field in _OTHER_SPECS.keys() & fields.keys():
        command = f"cubefront {_OTHER_SPECS[field]} run"
        raise InputError(field, f"A job has no such field. Did you mean `{command}`?")
    if trial:
        _try_one(fields, ExecutionOptions(timeout=timeout).timeout, as_json)
        return
    if job and not (url and runs_here(fields)):
        raise InputError("--job", "Only a `command` problem joins a job, and that takes --url.")
    if runs_here(fields) and not (job or fields.get("stop")):
        warn([_NO_BUDGET])
    fields |= {"start": _source(start, url, fields)} if start else {}
    if workers == 0 and url and runs_here(fields):
        run_on_server(fields, None, url, job, out, as_json, extras)
        return
    execution = ExecutionOptions(workers, None, timeout)
    if not url:
        run_job(fields, execution, out, as_json, extras)
    elif runs_here(fields):
        run_on_server(fields, execution, url, job, out, as_json, extras)
    elif workers or timeout:
        option = "--workers" if workers else "--timeout"
        raise InputError(option, "The server evaluates this problem. Leave this out, or --url.")
    else:
        kind = replace(JOB, fetch=partial(fetch_job, extras=extras))
        kind.run(partial(_submit, fields), url, out, as_json)


def _submit(fields: dict[str, Any], client: Client) -> Job:
    return submit(client.jobs, client.datasets, fields, None, warn)


def _source(text: str, url: str | None, fields: dict[str, Any]) -> object:
    """What `--start` names: a result, a table, or a job on the server."""
    path = Path(text)
    if url and not (path.suffix or path.exists()):
        return {"job_id": text}
    try:
        content = read_bytes(path)
        if path.suffix.lower() == ".json":
            return Result.model_validate_json(content)
        table = _table(content, fields.get("problem"))
        warn(f"In {path}: {warning}" for warning in table.warnings)
        return table
    except ValidationError:
        raise InputError("--start", f"{path} is not what `--out FILE.json` saves.") from None
    except InputError as error:
        raise error.under("--start") from None


def _table(content: bytes, problem: object) -> Table:
    """The problem's labels are read as text, though most of them may look like numbers."""
    with suppress(InputError):  # Whatever is wrong is named later, and in its own place.
        space = parse_problem(problem).build().space
        headings = [Heading.of(name) for name in compress(space.column_names, space.unordered)]
        return read_table(content, {"text": column_names(headings)})
    return read_table(content)


def _try_one(fields: dict[str, Any], timeout: float | None, as_json: bool) -> None:
    spec = JobSpec.parse(fields)
    if not isinstance(spec.problem, CommandSpec):
        raise InputError("--trial", "Only a `command` problem has outputs to read.")
    problem = spec.problem.build()
    warn(problem.spec_warnings)
    found = spec.problem.trial(trial_design(spec, problem), timeout=timeout)
    if as_json:
        readings = {name: reading._asdict() for name, reading in found.readings.items()}
        print_json({**vars(found), "folder": str(found.folder), "readings": readings})
    else:
        failure = [f"It failed: {found.error}."] if found.error else []
        say(*describe_trial(found), *failure, f"Its files are in {found.folder}")
    if found.error:
        raise typer.Exit(Exit.FAILED)
