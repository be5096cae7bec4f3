"""A program on this machine as the simulator of a job on a server."""

import json
import os
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.local import GO_ON
from cubefront.cli.options import connect
from cubefront.cli.output import counted, note, print_json, say, to_json, warn
from cubefront.cli.programs import ResumeFile, attending
from cubefront.cli.results import Extras, fetch_job
from cubefront.cli.watching import Interruption, announcing_outages, progress_bar
from cubefront.errors import InputError

if TYPE_CHECKING:
    from cubefront.client import Client
    from cubefront.engine.evaluation.evaluator import ExecutionOptions
    from cubefront.problems.command.spec import CommandSpec
    from cubefront.resources.jobs import Job
    from cubefront.results import Progress


def drive(
    fields: dict[str, Any],
    execution: "ExecutionOptions | None",
    url: str,
    job_id: str | None,
    out: list[Path],
    as_json: bool,
    extras: Extras,
) -> None:
    """What runs is always this spec's command. The server gives only values within its bounds.

    With no execution, the job is only opened, for other machines to join.
    """
    from cubefront.client.local import as_local
    from cubefront.client.simulation import Simulation
    from cubefront.job import JobSpec
    from cubefront.problems.command.spec import CommandSpec

    start = fields.get("start")
    spec = JobSpec.parse(fields if isinstance(start, dict) else fields | {"start": None})
    assert isinstance(spec.problem, CommandSpec)
    problem = spec.problem.build()
    with Interruption() as interruption, connect(url, waits=True) as client, announcing_outages():
        resume = ResumeFile(spec, spec.problem, client.url, _digest(start))
        job = (
            _joined(client, job_id, spec.problem)
            if job_id
            else _own(client, resume, fields, spec.problem, collects=execution is not None)
        )
        if execution is None:
            print_json(job) if as_json else say(job.id)
            return
        note(f"Driving the job {job.id}. Other machines join it with --job {job.id}")
        with attending(problem, interruption), progress_bar(interruption) as show:

            def watch(progress: "Progress") -> None:
                show(progress.fraction, counted(progress.evaluations, "evaluation"))
                if interruption.requested:
                    raise KeyboardInterrupt

            simulation = Simulation(client.jobs, problem, execution, on_progress=watch, logs=False)
            try:
                _tell_what_was_left(client, job, resume)
                simulation.finish(job)
            except KeyboardInterrupt:
                note(GO_ON)
                raise typer.Exit(Exit.INTERRUPTED) from None
            finally:
                if simulation.untold:  # The server is away.
                    path = resume.folder / f"untold-{job.id}-{os.getpid()}.json"
                    resume.write(to_json(simulation.untold).encode(), path)
        if not job_id:
            resume.path.unlink(missing_ok=True)
        job = client.jobs.wait(job)
        as_own = partial(as_local, spec=spec.problem, execution=execution)
        fetch_job(client, job, extras, as_own).deliver(out, as_json)
    if job.status == "cancelled":
        raise typer.Exit(Exit.CANCELLED)


def _digest(start: object) -> str | None:
    """Tells one result or table from another. Any other `start` is a part of the spec."""
    from cubefront.results import Result
    from cubefront.tables import Table

    if isinstance(start, Result | Table):
        content = start.dump() if isinstance(start, Table) else start.model_dump_json().encode()
        return blake2b(content).hexdigest()
    return None


def _own(
    client: "Client",
    resume: ResumeFile,
    fields: dict[str, Any],
    problem: "CommandSpec",
    collects: bool,
) -> "Job":
    """The job that this same command left, or else a new one. Others may have finished it."""
    from cubefront.client import ApiError
    from cubefront.client.start import submit

    if left := resume.read():
        try:
            job = client.jobs.get(left.decode())
            if job.status == "running" or (collects and job.status == "succeeded"):
                return job
        except ApiError as error:
            if error.status != 404:
                raise
    job = submit(client.jobs, client.datasets, fields, problem, warn)
    resume.write(job.id.encode())
    return job


def _joined(client: "Client", id: str, problem: "CommandSpec") -> "Job":
    from cubefront.catalog import parse_problem
    from cubefront.client.local import as_external

    job, own = client.jobs.get(id), parse_problem(as_external(problem)).model_dump(mode="json")
    for field in ("type", "variables", "objectives", "constraints"):
        if job.spec["problem"].get(field) != own[field]:
            raise InputError("--job", f"That job's problem has other {field} than this spec gives.")
    return job


def _tell_what_was_left(client: "Client", job: "Job", resume: ResumeFile) -> None:
    from cubefront.client import ApiError

    for path in resume.folder.glob(f"untold-{job.id}-*.json"):
        with suppress(FileNotFoundError):  # Another machine that shares the folder was quicker.
            for result in json.loads(path.read_bytes()):
                try:
                    client.jobs.tell(job, [result])
                except ApiError as error:
                    if error.status != 409:  # The design has a result by now, which stands.
                        raise
            path.unlink()
