"""Jobs and sweeps that run in this process. Those of a program go on where they were left."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.options import connect
from cubefront.cli.output import counted, note, say, to_json
from cubefront.cli.programs import ResumeFile, attending
from cubefront.cli.results import Extras, job_results
from cubefront.cli.tasks import Results
from cubefront.cli.watching import Interruption, progress_bar
from cubefront.errors import InputError

if TYPE_CHECKING:
    from cubefront.engine.evaluation.evaluator import ExecutionOptions
    from cubefront.engine.run import Run
    from cubefront.results import Result

_STEP_SECONDS = 0.1
GO_ON = "Stopped. Every finished run is saved; the same command goes on from here."


class _Work(Protocol):
    @property
    def problem(self) -> Any: ...

    @property
    def finished(self) -> bool: ...

    @property
    def progress(self) -> Any: ...

    def advance(self, seconds: float) -> None: ...

    def pause(self) -> None: ...


def run_job(
    fields: dict[str, Any],
    execution: "ExecutionOptions",
    out: list[Path],
    as_json: bool,
    extras: Extras,
) -> None:
    from cubefront.engine.optimize import prepare
    from cubefront.engine.saving import reopened, saved
    from cubefront.problems.command.spec import CommandSpec

    with Interruption() as interruption:
        spec, earlier = prepare(fields)
        problem, source = spec.problem, earlier and earlier.digest()
        resume = ResumeFile(spec, problem, source) if isinstance(problem, CommandSpec) else None
        with resume.alone() if resume else nullcontext():
            job = reopened(spec, resume.read() if resume else None, earlier, execution)
            if job.external:
                message = "An external problem needs a server for its simulator to ask. Add --url."
                raise InputError("problem.type", message)
            _advance(job, interruption, resume, partial(saved, job))
            cancelled = not job.finished
            job.stop("cancelled")
            if resume and cancelled and not job.origin.baseline.size:
                job.problem.baseline = None  # One beyond the bounds would be run now.
            if (
                resume
                and not cancelled
                and job.search.front_archive.least_violation == float("inf")
            ):
                resume.path.unlink()  # Nothing worked, so there is nothing to go on from.
            results = _results(job, job.result(), cancelled, extras)
            if resume and not cancelled:
                note(f"Every result is in {resume.archive('.json', results.files['.json']())}")
            elif resume and job.progress.evaluations:
                resume.write(results.files[".json"]().encode(), resume.results_so_far)
        if cancelled and job.result().front.solutions and not (out or as_json or resume):
            out = [next(path for n in count(1) if not (path := Path(f"front-{n}.csv")).exists())]
        results.deliver(out, as_json)
    if cancelled:
        note(*[GO_ON] * bool(resume))
        raise typer.Exit(Exit.INTERRUPTED)
    if not (out or as_json or resume):
        note(f"To keep the designs, run again with --seed {job.spec.seed} --out front.csv")


def _results(job: "Run", result: "Result", cancelled: bool, extras: Extras) -> Results:
    def report() -> str:
        from cubefront.reports.job import job_to_html

        return job_to_html(spec, result)

    status, spec = "cancelled" if cancelled else "succeeded", job.spec.model_dump(mode="json")
    described = {"id": None, "status": status, "spec": spec, "progress": job.progress}
    return job_results(described, status, result, report, extras)


def run_sweep(
    fields: dict[str, Any],
    execution: "ExecutionOptions",
    url: str | None,
    out: list[Path],
    as_json: bool,
) -> None:
    """A sweep of a program. With a server, its table also becomes a dataset there."""
    from cubefront.core.csv_export import to_csv
    from cubefront.problems.command.spec import CommandSpec
    from cubefront.sweeps import SweepRun, SweepSpec

    spec = SweepSpec.parse(fields)
    assert isinstance(spec.problem, CommandSpec)
    resume = ResumeFile(spec, spec.problem)
    with Interruption() as interruption, resume.alone():
        seed, _, checkpoint = (resume.read() or b"").partition(b"\n")
        spec = spec.model_copy(update={"seed": int(seed)}) if seed else spec.resolved()
        sweep = SweepRun(spec, checkpoint or None, execution=execution)
        _advance(
            sweep, interruption, resume, lambda: f"{spec.seed}\n".encode() + sweep.checkpoint()
        )
        table = sweep.table()
        text = to_csv([c.name for c in table.columns], (row.values() for row in table.rows()))
        status, dataset = "succeeded" if sweep.finished else "cancelled", None
        if sweep.finished:
            note(f"The table is in {resume.archive('.csv', text)}")
    if sweep.finished and url:
        with connect(url, waits=True) as client:
            dataset = client.datasets.upload(text.encode(), name=spec.name, decimal="point").id
    data = {"status": status, "spec": spec, "progress": sweep.progress, "dataset_id": dataset}
    kept = f", kept as the dataset {dataset}" if dataset else ""
    words = counted(sweep.progress.evaluations, "evaluation") + kept
    files = {".csv": lambda: text, ".json": lambda: to_json(data)}
    Results(data, files, partial(say, words), table.warnings).deliver(out, as_json)
    if not sweep.finished:
        note(GO_ON)
        raise typer.Exit(Exit.INTERRUPTED)


def _advance(
    work: _Work, interruption: Interruption, resume: ResumeFile | None, state: Callable[[], bytes]
) -> None:
    """Work until the end or a Ctrl-C. With a resume file, each result is saved as it comes."""
    from cubefront.engine.warmup import announcing_compiles

    done = work.progress.evaluations
    if resume and done:
        note(f"Going on after {counted(done, 'evaluation')}.")
    attended = attending(work.problem, interruption) if resume else nullcontext()
    try:
        with attended, progress_bar(interruption) as show, announcing_compiles(note):
            while not (work.finished or interruption.requested):
                work.advance(_STEP_SECONDS)
                now = work.progress
                show(now.fraction, counted(now.evaluations, "evaluation"))
                if resume and now.evaluations > done and resume.write_if_due(state):
                    done = now.evaluations
    finally:
        work.pause()
        if resume:
            resume.write(state())
