"""From an experiment's ended runs to its results."""

from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import product
from math import inf
from typing import get_args

import moocore
import numpy as np

from cubefront.errors import quoted
from cubefront.experiments import statistics
from cubefront.experiments.frames import FinishedRun, Score, Scorer
from cubefront.experiments.results import (
    ExperimentResults,
    ExperimentRow,
    FailedRun,
    InconclusiveTest,
    Measure,
    RunReference,
)
from cubefront.experiments.spec import ExperimentSpec
from cubefront.problems.base import Problem

_UNEQUAL_BUDGETS = 1.01

Fetch = Callable[[int], FinishedRun | FailedRun]
"""Gives a run by its place in `ExperimentSpec.jobs`."""


class Scoring:
    """Fills in `results` in short steps, holding one run at a time."""

    def __init__(self, spec: ExperimentSpec, fetch: Fetch, job_ids: Sequence[str] = ()) -> None:
        self._spec, self._fetch, self._job_ids = spec, fetch, job_ids
        self.results = ExperimentResults(
            seeds=spec.seeds(), frames=[], rows=[], comparisons=[], inconclusive=[], warnings=[]
        )

    def finish(self) -> ExperimentResults:
        for _ in self.steps():
            pass
        return self.results

    def steps(self) -> Iterator[None]:
        spec, results = self._spec, self.results
        per_problem = len(spec.algorithms) * spec.runs
        for index, label in enumerate(spec.problem_labels or ()):
            places = range(index * per_problem, (index + 1) * per_problem)
            scorer = yield from self._scorer(spec.problems[index].build(), places)
            rows = []
            for column, algorithm in enumerate(spec.algorithm_labels or ()):
                first, runs = places[column * spec.runs], []
                for place in range(first, first + spec.runs):
                    run = self._fetch(place)
                    runs.append(run if isinstance(run, FailedRun) else scorer.score(run))
                    yield
                rows.append(_row(label, algorithm, runs, self._job_ids[first : first + spec.runs]))
            results.frames.append(scorer.frame(label))
            results.rows += rows
            results.warnings += _warnings(label, rows)
        if cancelled := sum(len(row.cancelled_runs) for row in results.rows):
            total = len(results.rows) * spec.runs
            results.warnings.append(f"{cancelled} of {total} runs were cancelled, and not scored.")
        yield from _add_tests(results)

    def _scorer(self, problem: Problem, places: range) -> Generator[None, None, Scorer]:
        fronts = [np.empty((0, len(problem.objectives)))]
        for place in places if problem.true_front() is None else ():
            if isinstance(run := self._fetch(place), FinishedRun):
                fronts.append(run.points)
            yield
        union = np.concatenate(fronts)
        if len(union):
            union = union[moocore.is_nondominated(union)]
        return Scorer(problem, union, self._spec.front.size)


def with_current_tests(results: ExperimentResults) -> ExperimentResults:
    """Versions before 0.3 stored `no_difference` for too few runs, so their tests are redone."""
    if "inconclusive" not in results.model_fields_set:
        results.comparisons.clear()
        for _ in _add_tests(results):
            pass
    return results


def _add_tests(results: ExperimentResults) -> Iterator[None]:
    for frame, measure in product(results.frames, get_args(Measure)):
        rows = [row for row in results.rows if row.problem == frame.problem]
        samples = {row.algorithm: _sample(row, measure) for row in rows}
        for test in statistics.rank_sum_tests(frame.problem, measure, samples):
            if isinstance(test, InconclusiveTest):
                results.inconclusive.append(test)
            else:
                results.comparisons.append(test)
        yield
    if count := len(results.inconclusive):
        algorithms = len(results.rows) // len(results.frames)
        results.warnings.append(
            f"Too few runs: {count} of {count + len(results.comparisons)} tests could not reach "
            f"significance, and say nothing either way. Comparing {algorithms} algorithms takes at "
            f"least {statistics.runs_needed(algorithms)} finished runs of each; 30 is usual."
        )


def _row(
    problem: str, algorithm: str, runs: Sequence[Score | FailedRun], job_ids: Sequence[str]
) -> ExperimentRow:
    scored = {index: run for index, run in enumerate(runs) if isinstance(run, Score)}
    failures = [run for run in runs if isinstance(run, FailedRun)]
    spreads = {
        name: statistics.spread([getattr(run, name, None) for run in runs])
        for name in Score._fields[:-1]
    }
    feasible = {index: run.hypervolume_ratio for index, run in scored.items() if run.front_size}
    ratios = statistics.counted_ratios(spreads["hypervolume_ratio"], failures)
    best_run = None
    if feasible:
        best = max(feasible, key=feasible.__getitem__)
        best_run = RunReference(run=best, job_id=job_ids[best] if job_ids else None)
    return ExperimentRow(
        problem=problem,
        algorithm=algorithm,
        job_ids=list(job_ids),
        **spreads,
        best_run=best_run,
        infeasible_runs=len(scored) - len(feasible),
        failed_runs=failures,
        attainment=statistics.attainment(ratios),
        convergence=statistics.convergence([run.curve for run in scored.values()]),
    )


def _sample(row: ExperimentRow, measure: Measure) -> list[float]:
    """The runs that gave a front. One without a feasible design ranks last in IGD."""
    values = zip(getattr(row, measure).values, row.evaluations.values, strict=True)
    return [inf if value is None else value for value, spent in values if spent is not None]


def _warnings(problem: str, rows: Sequence[ExperimentRow]) -> Iterator[str]:
    for row in rows:
        runs = f"of {len(row.seconds.values)} runs of {quoted(row.algorithm)} on {quoted(problem)}"
        if failed := row.failed_runs:
            yield f"{len(failed)} {runs} failed. The first said: {failed[0].error}"
        if row.infeasible_runs:
            yield f"{row.infeasible_runs} {runs} found no feasible design, and score 0."
    spent = [row.evaluations.median for row in rows if row.evaluations.median]
    if spent and max(spent) > _UNEQUAL_BUDGETS * min(spent):
        yield (
            f"On {quoted(problem)} the algorithms spent from {min(spent):,.0f} to "
            f"{max(spent):,.0f} evaluations. For equal budgets, stop on max_evaluations alone."
        )
