"""An experiment's spec, and the jobs that it stands for."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import inf
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from cubefront.algorithms.registry import AnyAlgorithm
from cubefront.catalog import AnyProblem
from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.limits import enforce
from cubefront.core.spec import Name, Spec, type_name
from cubefront.core.webhook import OptionalWebhook, refuse_webhook
from cubefront.errors import FieldError, InputError
from cubefront.experiments.statistics import SIGNIFICANCE, runs_needed
from cubefront.job import FrontSpec, JobSpec, Seed, Stop, drawn
from cubefront.problems.base import Problem, build_problem
from cubefront.problems.external import ExternalSpec
from cubefront.problems.validation import CHECKED
from cubefront.problems.variables import refuse_repeats

_LABEL_CHARACTERS = 100
_CHARACTERS_PER_VALUE = 20
_EVALUATIONS_PER_SECOND = 1_000_000


class ExperimentSpec(CrossChecked):
    """Every algorithm on every problem, so many times each, under the same stop rules."""

    name: Name | None = None
    """A label of your own."""
    problems: list[Annotated[AnyProblem, CHECKED]] = Field(min_length=1)
    """What to optimize. Any problem serves but an external one."""
    algorithms: list[AnyAlgorithm] = Field(min_length=1)
    """What to compare. One may appear several times, with different options."""
    problem_labels: list[Name] | None = None
    """A name for each problem; by default its type, and the options that tell it from another."""
    algorithm_labels: list[Name] | None = None
    """A name for each algorithm; by default likewise."""
    runs: int = Field(default=30, ge=1, le=1_000_000)
    """Runs of each algorithm on each problem."""
    stop: Stop = Stop()
    """When each run ends."""
    front: FrontSpec = FrontSpec()
    """Which designs of each run are scored."""
    seed: Seed | None = None
    """The runs' seeds follow from this. Left out, one is drawn and reported."""
    webhook: OptionalWebhook = None
    """Where a server is to report the end. It is left out of the spec that the server shows."""

    def _checks(self) -> Checks:
        return (
            lambda: _check_labels("problem", self.problem_labels, len(self.problems)),
            lambda: _check_labels("algorithm", self.algorithm_labels, len(self.algorithms)),
            self._check_runs,
        )

    def _check_runs(self) -> None:
        repeats = len(self.algorithms) * self.runs
        enforce("max_experiment_runs", len(self.problems) * repeats, "runs")
        evaluations = values = 0
        for index, spec in enumerate(self.problems):
            if isinstance(spec, ExternalSpec):
                message = "An experiment evaluates designs itself; give formulas or a function."
                raise InputError(f"problems.{index}.type", message)
            problem = build_problem(spec, f"problems.{index}")
            # Each run stores its front, and its own copy of the problem.
            values += self.front.size * problem.row_size
            values += len(spec.model_dump_json()) // _CHARACTERS_PER_VALUE
            enforce("max_experiment_values", values * repeats, "runs")
            for algorithm in range(len(self.algorithms)):
                evaluations += _most_evaluations(self._job(index, algorithm), problem) * self.runs
            enforce("max_experiment_evaluations", evaluations, "stop.max_evaluations")

    def resolved(self) -> Self:
        """This spec with its seed and labels filled in."""
        refuse_webhook(self.webhook)
        filled = {
            "seed": drawn(self.seed),
            "problem_labels": self.problem_labels or _labels(self.problems),
            "algorithm_labels": self.algorithm_labels or _labels(self.algorithms),
        }
        return self.model_copy(update=filled)

    def warnings(self) -> list[str]:
        """What to know before it runs."""
        algorithms = len(self.algorithms)
        if (needed := runs_needed(algorithms, self.runs)) == self.runs:
            return []
        return [
            f"Too few runs: with {self.runs} of each of {algorithms} algorithms, no test can reach "
            f"significance at {SIGNIFICANCE:.0%}, however much they differ. Set `runs` to {needed} "
            "or more; 30 is usual."
        ]

    def seeds(self) -> list[int]:
        """The distinct seeds of a resolved spec's runs. More runs only add to the list."""
        assert self.seed is not None, "the spec must be resolved"
        return list(islice(_distinct_seeds(self.seed), self.runs))

    def jobs(self) -> list[JobSpec]:
        """A resolved spec's runs: by problem, then by algorithm, then by seed."""
        jobs, seeds = [], self.seeds()
        for p, problem in enumerate(self.problem_labels or ()):
            for a, algorithm in enumerate(self.algorithm_labels or ()):
                job, name = self._job(p, a), f"{algorithm[:90]} on {problem[:90]}"
                jobs += [
                    job.model_copy(update={"seed": seed, "name": f"{name}, run {run}"})
                    for run, seed in enumerate(seeds)
                ]
        return jobs

    def run_order(self) -> list[int]:
        """Places in `jobs`, seed by seed, so that a cancel leaves every row as many runs."""
        rows = len(self.problems) * len(self.algorithms)
        return [row * self.runs + run for run in range(self.runs) for row in range(rows)]

    def _job(self, problem: int, algorithm: int) -> JobSpec:
        parts = {"problem": self.problems[problem], "algorithm": self.algorithms[algorithm]}
        try:
            shared = {"stop": self.stop, "front": self.front, "keep_evaluations": False}
            return JobSpec.parse(parts | shared).resolved()
        except InputError as error:
            places = {"problem": f"problems.{problem}", "algorithm": f"algorithms.{algorithm}"}
            moved = []
            for invalid in error.errors:
                head, dot, rest = invalid.field.partition(".")
                moved.append(FieldError(places.get(head, head) + dot + rest, invalid.message))
            raise InputError.of(moved) from None


def _most_evaluations(job: JobSpec, problem: Problem) -> int:
    """About the most that a job can spend: another stop rule may come long before its budget."""
    stop, batch = job.stop, sum(job.algorithm.sizes(len(problem.objectives)).values())
    by_iterations = (stop.max_iterations or inf) * batch
    by_time = (stop.max_seconds or inf) * _EVALUATIONS_PER_SECOND
    return int(min(stop.max_evaluations or inf, by_iterations, by_time))


def _check_labels(kind: str, labels: list[str] | None, wanted: int) -> None:
    field = f"{kind}_labels"
    if labels is not None and len(labels) != wanted:
        raise InputError(field, f"Give one for each {kind}: {wanted}, not {len(labels)}.")
    refuse_repeats(field, labels or ())


def _distinct_seeds(seed: int) -> Iterator[int]:
    seen = set()
    for index in count():
        drawn = int(np.random.SeedSequence(seed, spawn_key=[index]).generate_state(1)[0]) >> 1
        if drawn not in seen:
            seen.add(drawn)
            yield drawn


def _labels(specs: Sequence[Spec]) -> list[str]:
    """Each one's type, then the plain options that differ within that type, then a number."""
    types = [type_name(type(spec)) for spec in specs]
    options = [
        {
            name: value if isinstance(value, str) else json.dumps(value)
            for name, value in spec.model_dump(mode="json", exclude_defaults=True).items()
            if not isinstance(value, list | dict)
        }
        for spec in specs
    ]
    alike = Counter(types)
    shared = Counter(
        (t, *item) for t, own in zip(types, options, strict=True) for item in own.items()
    )
    labels = []
    for kind, own in zip(types, options, strict=True):
        differing = [f"{n}={v}" for n, v in own.items() if shared[kind, n, v] < alike[kind]]
        labels.append(f"{kind} ({', '.join(differing)[:_LABEL_CHARACTERS]})" if differing else kind)
    totals, seen = Counter(labels), Counter[str]()
    for index, label in enumerate(labels):
        seen[label] += 1
        if totals[label] > 1:
            labels[index] = f"{label} #{seen[label]}"
    return labels
