"""`cubefront run --url` for a program: the client's driver, with files that outlast a stop."""

import json
import os
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import Any

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.options import connect
from cubefront.cli.output import counted, note, print_json, say, to_json, warn
from cubefront.cli.programs import reporting_trials
from cubefront.cli.results import Extras, fetch_job
from cubefront.cli.resume import GO_ON, ResumeFile
from cubefront.cli.watching import Interruption, announcing_outages, progress_bar
from cubefront.client import ApiError, Client
from cubefront.client.driver import Driver
from cubefront.client.start import submit
from cubefront.engine.evaluation.evaluator import SERIAL, ExecutionOptions
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.problems.command.spec import CommandSpec
from cubefront.problems.external import Told
from cubefront.resources.jobs import Job
from cubefront.results import Progress, Result
from cubefront.tables import Table


def run_on_server(
    fields: dict[str, Any],
    execution: ExecutionOptions | None,
    url: str,
    job_id: str | None,
    out: list[Path],
    as_json: bool,
    extras: Extras,
) -> None:
    """With no `execution`, the job is only opened, for other machines to join."""
    start = fields.get("start")
    spec = JobSpec.parse(fields if isinstance(start, dict) else fields | {"start": None})
    assert isinstance(spec.problem, CommandSpec)
    with Interruption() as interruption, connect(url, waits=True) as client, announcing_outages():
        driver = Driver(client.jobs, spec.problem, execution or SERIAL)
        resume = ResumeFile(spec, spec.problem, client.url, _digest(start))
        try:
            job = driver.join(job_id) if job_id else _left(client, driver, resume, bool(execution))
        except InputError as error:
            raise error.under("--job") from None
        if job is None:
            job = submit(client.jobs, client.datasets, fields, driver, warn)
            resume.write(f"{job.id} {resume.fingerprint}".encode())
        if execution is None:
            print_json(job) if as_json else say(job.id)
            return
        note(f"Driving the job {job.id}. Other machines join it with --job {job.id}")
        _evaluate(driver, job, resume, interruption)
        if not job_id:
            resume.path.unlink(missing_ok=True)
        job = client.jobs.wait(job)
        fetch_job(client, job, extras, driver.own_result).deliver(out, as_json)
    if job.status == "cancelled":
        raise typer.Exit(Exit.CANCELLED)


def _evaluate(driver: Driver, job: Job, resume: ResumeFile, interruption: Interruption) -> None:
    """Results that the server could not be told wait in a file, for the next command to tell."""
    with reporting_trials(driver.problem, interruption), progress_bar(interruption) as show:

        def watch(progress: Progress) -> None:
            show(progress.fraction, counted(progress.evaluations, "evaluation"))
            if interruption.requested:
                raise KeyboardInterrupt

        simulation, left = driver.simulation(None, watch), [*resume.folder.glob(_untold(job, "*"))]
        simulation.failures_to_log = 0  # Each trial is reported.
        for path in left:
            with suppress(FileNotFoundError):  # Another machine that shares the folder was quicker.
                simulation.untold += map(Told.parse, json.loads(path.read_bytes()))
        try:
            simulation.finish(job)
            driver.verify()
        except KeyboardInterrupt:
            note(GO_ON)
            raise typer.Exit(Exit.INTERRUPTED) from None
        finally:
            with suppress(FileNotFoundError):
                os.utime(resume.path)  # What the program itself wrote until now is no edit.
            own = resume.folder / _untold(job, os.getpid())
            if simulation.untold:
                resume.write(to_json(simulation.untold).encode(), own)
            for path in {*left} - ({own} if simulation.untold else set()):
                path.unlink(missing_ok=True)


def _untold(job: Job, process: object) -> str:
    return f"untold-{job.id}-{process}.json"


def _digest(start: object) -> str | None:
    """Tells one result or table from another. Any other `start` is a part of the spec."""
    if isinstance(start, Result | Table):
        content = start.dump() if isinstance(start, Table) else start.model_dump_json().encode()
        return blake2b(content).hexdigest()
    return None


def _left(client: Client, driver: Driver, resume: ResumeFile, collects: bool) -> Job | None:
    """The job that this same command left, if it can go on. Others may have finished it."""
    id, _, fingerprint = (resume.read() or b"").decode().partition(" ")
    if not id:
        return None
    try:
        job = client.jobs.get(id)
    except ApiError as error:
        if error.status != 404:
            raise
        return None
    if not (job.status == "running" or (collects and job.status == "succeeded")):
        return None
    edited = fingerprint not in ("", resume.fingerprint) or resume.files_changed()
    if collects and edited and (how := driver.recheck(job)):
        warn([f"An earlier design was run again and {how}, so the job {job.id} does not go on."])
        return None
    return job
