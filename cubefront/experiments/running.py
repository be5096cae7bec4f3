"""Runs an experiment in this process."""

from collections.abc import Mapping
from math import inf
from typing import Any

from cubefront.errors import RunError
from cubefront.experiments.results import ExperimentResults, FailedRun
from cubefront.experiments.spec import ExperimentSpec
from cubefront.job import JobSpec

_REHEARSAL = {"problem": {"type": "c2-dtlz2"}, "stop": {"max_evaluations": 1_000}, "seed": 0}


def run_experiment(spec: ExperimentSpec | Mapping[str, Any]) -> ExperimentResults:
    """Do the runs one after another. The results are a server's, but for job ids and times."""
    from cubefront.engine.run import Run
    from cubefront.experiments.frames import FinishedRun
    from cubefront.experiments.scoring import Scoring

    resolved = ExperimentSpec.parse(spec).resolved()
    for algorithm in resolved.algorithms:  # So that no run is timed with the loading of kernels.
        Run(JobSpec.parse({**_REHEARSAL, "algorithm": algorithm})).advance(inf)
    runs: list[FinishedRun | FailedRun] = []
    for place, job in enumerate(resolved.jobs()):
        try:
            run = Run(job)
            run.advance(inf)
            result = run.result()
            runs.append(FinishedRun.of(result.front, result.metrics, run.snapshots()))
        except RunError as error:
            index = place % resolved.runs
            runs.append(FailedRun(run=index, job_id=None, status="failed", error=str(error)))
    return Scoring(resolved, runs.__getitem__).finish()
