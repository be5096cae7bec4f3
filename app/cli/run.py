"""`cubefront run`."""

from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.exits import Exit
from app.cli.jobs import JOB, job_results
from app.cli.options import AsJson, Seed, SpecFile
from app.cli.output import note
from app.cli.saving import check_paths
from app.cli.spec_files import read_spec
from app.cli.watching import Interruption, progress_bar
from cubefront.errors import InputError

if TYPE_CHECKING:
    from cubefront.results import Result
    from cubefront.run import Run

_STEP_SECONDS = 0.1
_OTHER_SPECS = {"problems": "experiments", "sampling": "sweeps"}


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
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run a job, in this process or on a server. Ctrl-C keeps the front so far."""
    check_paths(out or [], JOB.suffixes, spec)
    fields = read_spec(spec, seed=seed)
    for field in _OTHER_SPECS.keys() & fields.keys():
        command = f"cubefront {_OTHER_SPECS[field]} run"
        raise InputError(field, f"A job has no such field. Did you mean `{command}`?")
    if url:
        JOB.run(fields, url, out or [], as_json)
    else:
        _run_here(fields, out or [], as_json)


def _run_here(fields: dict[str, Any], out: list[Path], as_json: bool) -> None:
    from cubefront.warmup import announcing_compiles

    with Interruption() as interruption:
        job = _open(fields)
        with progress_bar(interruption) as advance, announcing_compiles(note):
            while not (job.finished or interruption.requested):
                job.advance(_STEP_SECONDS)
                advance(job.progress.fraction, JOB.words(job.progress))
            job.stop("cancelled")
            result = job.result()
        cancelled = result.stop_reason == "cancelled"
        if cancelled and result.front.solutions and not (out or as_json):
            out = [next(path for n in count(1) if not (path := Path(f"front-{n}.csv")).exists())]
        status = "cancelled" if cancelled else "succeeded"
        spec = job.spec.model_dump(mode="json")
        described = {"id": None, "status": status, "spec": spec, "progress": job.progress}
        job_results(described, status, result, partial(_report, spec, result)).deliver(out, as_json)
    if cancelled:
        raise typer.Exit(Exit.INTERRUPTED)
    if not (out or as_json):
        note(f"To keep the designs, run again with --seed {job.spec.seed} --out front.csv")


def _open(fields: dict[str, Any]) -> "Run":
    from cubefront.job import JobSpec
    from cubefront.run import Run

    job = Run(JobSpec.parse(fields))
    if job.external:
        message = "An external problem needs a server for its simulator to ask. Add --url."
        raise InputError("problem.type", message)
    return job


def _report(spec: dict[str, Any], result: "Result") -> str:
    from cubefront.reports.job import job_to_html

    return job_to_html(spec, result)
