"""Runs an experiment in this process."""

import logging
from collections.abc import Mapping
from typing import Any

from cubefront.errors import RunError, attach_result
from cubefront.experiments.results import ExperimentResults, FailedRun
from cubefront.experiments.spec import ExperimentSpec
from cubefront.job import JobSpec

_WARM_UP = {"problem": {"type": "c2-dtlz2"}, "stop": {"max_evaluations": 1_000}, "seed": 0}

log = logging.getLogger("cubefront.experiments")


def run_experiment(spec: ExperimentSpec | Mapping[str, Any]) -> ExperimentResults:
    """Do the runs one after another. The results are a server's, but for job ids and times.

    After Ctrl-C, the `KeyboardInterrupt` has the statistics of the finished runs as its `result`.
    """
    from cubefront.engine.drive import drive
    from cubefront.engine.run import Run
    from cubefront.experiments.frames import FinishedRun
    from cubefront.experiments.scoring import Scoring

    resolved = ExperimentSpec.parse(spec).resolved()
    for warning in resolved.warnings():
        log.warning(warning)
    for algorithm in resolved.algorithms:  # So that no run is timed with the loading of kernels.
        drive(Run(JobSpec.parse({**_WARM_UP, "algorithm": algorithm})))
    jobs = resolved.jobs()
    runs: list[FinishedRun | FailedRun] = [
        FailedRun(run=place % resolved.runs, job_id=None, status="cancelled", error=None)
        for place in range(len(jobs))
    ]
    scoring = Scoring(resolved, runs.__getitem__)
    for place in resolved.run_order():
        try:
            result = drive(run := Run(jobs[place]))
            runs[place] = FinishedRun.of(result.front, result.metrics, run.snapshots())
        except RunError as error:
            index = place % resolved.runs
            runs[place] = FailedRun(run=index, job_id=None, status="failed", error=str(error))
        except KeyboardInterrupt as interruption:
            attach_result(interruption, scoring.finish())
            raise
    return scoring.finish()
