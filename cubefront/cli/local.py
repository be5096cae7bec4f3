"""Jobs and sweeps that run in this process. Those of a program go on where they were left."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.options import connect
from cubefront.cli.output import counted, note, say, to_json, warn
from cubefront.cli.programs import reporting_trials
from cubefront.cli.results import Extras, job_results
from cubefront.cli.resume import GO_ON, ResumeFile
from cubefront.cli.tasks import Results
from cubefront.cli.watching import Interruption, progress_bar
from cubefront.core.csv_export import to_csv
from cubefront.engine.drive import drive
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.engine.run import Run
from cubefront.engine.saving import SavedWork
from cubefront.engine.start.initial_state import Salvage
from cubefront.engine.start.recheck import recheck
from cubefront.engine.start.request import prepare
from cubefront.engine.warmup import announcing_compiles
from cubefront.errors import CubefrontError, DamagedError, InputError, RunError
from cubefront.problems.command.spec import CommandSpec
from cubefront.reports.job import job_to_html
from cubefront.results import Result
from cubefront.sweeps import SweepRun, SweepSpec

Work = TypeVar("Work", Run, SweepRun)


def run_job(
    fields: dict[str, Any],
    execution: ExecutionOptions,
    out: list[Path],
    as_json: bool,
    extras: Extras,
) -> None:
    def open_job(saved: SavedWork | None) -> Run:
        if saved is None:
            return Run(spec, earlier=earlier, execution=execution)
        seeded, rows = spec.model_copy(update={"seed": saved.seed}), saved.rows()
        try:
            job = Run(seeded, saved.checkpoint, execution=execution)
        except DamagedError:
            salvage = Salvage(rows, rows.size)
            job = Run(seeded, earlier=earlier, salvage=salvage, execution=execution)
        job.record.restore(rows)
        return job

    with Interruption() as interruption:
        spec, earlier = prepare(fields)
        problem, source = spec.problem, earlier and earlier.digest()
        resume = ResumeFile(spec, problem, source) if isinstance(problem, CommandSpec) else None
        with resume.alone() if resume else nullcontext():
            job = _opened(open_job, resume, execution)
            if job.problem.external:
                message = "An external problem needs a server for its simulator to ask. Add --url."
                raise InputError("problem.type", message)
            try:
                result: Result = _drive(job, interruption, resume)
            except RunError:
                if resume and job.search.completed and not job.search.any_worked:
                    resume.path.unlink()  # There is nothing to go on from.
                raise
            cancelled = result.stop_reason == "cancelled"
            results = _results(job, result, cancelled, extras)
            if resume and not cancelled:
                note(f"Every result is in {resume.archive('.json', results.files['.json']())}")
            elif resume and job.progress.evaluations:
                resume.write(results.files[".json"]().encode(), resume.results_so_far)
        if cancelled and result.front.solutions and not (out or as_json or resume):
            out = [next(path for n in count(1) if not (path := Path(f"front-{n}.csv")).exists())]
        results.deliver(out, as_json)
    if cancelled:
        note(*[GO_ON] * bool(resume))
        raise typer.Exit(Exit.INTERRUPTED)
    if not (out or as_json or resume):
        note(f"To keep the designs, run again with --seed {job.spec.seed} --out front.csv")


def _results(job: Run, result: Result, cancelled: bool, extras: Extras) -> Results:
    status, spec = "cancelled" if cancelled else "succeeded", job.spec.model_dump(mode="json")
    described = {"id": None, "status": status, "spec": spec, "progress": job.progress}
    return job_results(described, status, result, partial(job_to_html, spec, result), extras)


def run_sweep(
    fields: dict[str, Any],
    execution: ExecutionOptions,
    url: str | None,
    out: list[Path],
    as_json: bool,
) -> None:
    """A sweep of a program. With a server, its table also becomes a dataset there."""

    def open_sweep(saved: SavedWork | None) -> SweepRun:
        seeded = spec.model_copy(update={"seed": saved.seed}) if saved else spec.resolved()
        return SweepRun(seeded, saved.checkpoint if saved else None, execution=execution)

    spec = SweepSpec.parse(fields)
    assert isinstance(spec.problem, CommandSpec)
    resume = ResumeFile(spec, spec.problem)
    with Interruption() as interruption, resume.alone():
        sweep = _opened(open_sweep, resume, execution)
        table = _drive(sweep, interruption, resume)
        text = to_csv([c.name for c in table.columns], (row.values() for row in table.rows()))
        spec, dataset, cancelled = sweep.spec, None, sweep.stop_reason is not None
        if not cancelled:
            note(f"The table is in {resume.archive('.csv', text)}")
    if url and not cancelled:
        with connect(url, waits=True) as client:
            dataset = client.datasets.upload(table, name=spec.name).id
    status = "cancelled" if cancelled else "succeeded"
    data = {"status": status, "spec": spec, "progress": sweep.progress, "dataset_id": dataset}
    kept = f", kept as the dataset {dataset}" if dataset else ""
    words = counted(sweep.progress.evaluations, "evaluation") + kept
    files = {".csv": lambda: text, ".json": lambda: to_json(data)}
    Results(data, files, partial(say, words), table.warnings).deliver(out, as_json)
    if cancelled:
        note(GO_ON)
        raise typer.Exit(Exit.INTERRUPTED)


def _opened(
    open_work: Callable[[SavedWork | None], Work],
    resume: ResumeFile | None,
    execution: ExecutionOptions,
) -> Work:
    """The work that the same command left, unless its program gives other results by now."""
    if not (resume and (content := resume.read()) is not None):
        return open_work(None)
    try:
        work = open_work(saved := SavedWork.from_bytes(content))
    except DamagedError as error:
        raise CubefrontError(f"{error} Move {resume.path} away to begin again.") from None
    edited = saved.fingerprint not in ("", resume.fingerprint)
    if work.record.count and (edited or resume.files_changed()):
        note("Files have changed since this was stopped, so one design is run again.")
        if how := recheck(work.problem, work.record.unstored(), execution):
            warn([f"It {how}, so all begins again. The old work is in {resume.set_aside()}."])
            return open_work(None)
        if edited:
            warn(["A file that the spec names has changed. That design's result has not."])
    if work.progress.evaluations:
        note(f"Going on after {counted(work.progress.evaluations, 'evaluation')}.")
    return work


def _drive(work: Work, interruption: Interruption, resume: ResumeFile | None) -> Any:
    """Work until the end or a Ctrl-C. With a resume file, each result is saved as it comes."""

    def save() -> None:
        assert resume is not None
        assert work.spec.seed is not None
        record = work.record.unstored().to_bytes() if isinstance(work, Run) else b""
        saved = SavedWork(work.spec.seed, work.checkpoint(), record, resume.fingerprint)
        resume.write(saved.to_bytes())

    trials = reporting_trials(work.problem, interruption)
    with trials, progress_bar(interruption) as show, announcing_compiles(note):
        return drive(
            work,
            lambda now: show(now.fraction, counted(now.evaluations, "evaluation")),
            save=save if resume else None,
            interrupted=lambda: interruption.requested,
        )
