"""What an experiment gives back."""

from typing import Literal, Self

from pydantic import model_validator

from cubefront.core.spec import Record
from cubefront.results import Goal

Measure = Literal["hypervolume_ratio", "igd", "seconds"]
Verdict = Literal["better", "worse", "no_difference"]


class Spread(Record):
    """One measure over the runs. Its statistics are null where no run has a value."""

    median: float | None = None
    """The middle value."""
    lower_quartile: float | None = None
    """The 25th percentile, by linear interpolation."""
    upper_quartile: float | None = None
    """The 75th percentile, by linear interpolation."""
    minimum: float | None = None
    """The least value."""
    maximum: float | None = None
    """The greatest value."""
    mean: float | None = None
    """The arithmetic mean."""
    standard_deviation: float | None = None
    """The sample standard deviation; 0 for a single run."""
    values: list[float | None]
    """Each run's value, in the order of `seeds`; null where the run has none."""


class RunReference(Record):
    """One run of an experiment."""

    run: int
    """Its place in `seeds` and `values`, from 0."""
    job_id: str | None
    """Its job; null in the library."""


class FailedRun(RunReference):
    """A run that gave no front to score."""

    status: Literal["failed", "cancelled"]
    """How it ended."""
    error: str | None
    """Why it failed."""


class Attainment(Record):
    """The chance that one run is at least so good."""

    level: float
    """A hypervolume ratio."""
    probability: float
    """The share of the runs that reach it. A failed run reaches none."""


class ConvergencePoint(Record):
    """The hypervolume ratio of the runs after so many evaluations."""

    evaluations: int
    """Evaluations spent."""
    median: float
    """The middle run's ratio."""
    lower_quartile: float
    """The 25th percentile."""
    upper_quartile: float
    """The 75th percentile."""


class ExperimentRow(Record):
    """The runs of one algorithm on one problem."""

    problem: str
    """The problem's label."""
    algorithm: str
    """The algorithm's label."""
    job_ids: list[str]
    """Each run's job, in the order of `seeds`; empty in the library."""
    hypervolume_ratio: Spread
    """The hypervolume over the reference front's; 0 for a run that found nothing feasible."""
    igd: Spread
    """The mean distance from the reference front; null for a run that found nothing feasible."""
    seconds: Spread
    """The time of the search alone."""
    evaluations: Spread
    """The designs evaluated."""
    iterations: Spread
    """The batches evaluated after the first."""
    front_size: Spread
    """The feasible designs in the front."""
    best_run: RunReference | None
    """The run with the highest hypervolume; null where none found a feasible design."""
    infeasible_runs: int
    """How many runs found nothing feasible."""
    failed_runs: list[FailedRun]
    """The runs that failed."""
    cancelled_runs: list[RunReference] = []
    """The runs that were cancelled. They count neither for the algorithm nor against it."""
    attainment: list[Attainment]
    """The probability of reaching each level of hypervolume ratio."""
    convergence: list[ConvergencePoint]
    """How the hypervolume ratio rose."""

    @model_validator(mode="after")
    def _separate_cancelled_runs(self) -> Self:
        """Done here, so that it also holds for results that versions before 0.3 stored."""
        cancelled = [run for run in self.failed_runs if run.status == "cancelled"]
        self.cancelled_runs += [RunReference(run=run.run, job_id=run.job_id) for run in cancelled]
        self.failed_runs = [run for run in self.failed_runs if run.status == "failed"]
        return self


class ExperimentFrame(Record):
    """What all runs on one problem are scored against, in the objectives' own units and signs."""

    problem: str
    """The problem's label."""
    goals: dict[str, Goal]
    """Whether each objective is minimized or maximized."""
    scored_against: Literal["true_front", "union"] | None
    """The true front, or the non-dominated union of all runs; null if that is empty.

    Against a union, IGD is measured with each objective scaled from `ideal` to `nadir`.
    """
    ideal: dict[str, float] | None = None
    """The reference front's best value of each objective."""
    nadir: dict[str, float] | None = None
    """Its worst value of each."""
    reference_point: dict[str, float] | None = None
    """Where hypervolume is measured from: a tenth of the range past `nadir`."""
    hypervolume_estimated: bool = False
    """True where there are too many objectives for an exact hypervolume."""


class _Comparison(Record):
    problem: str
    """The problem's label."""
    measure: Measure
    """What is compared."""
    algorithm: str
    """The algorithm that the verdict is about."""
    other: str
    """The algorithm it is compared with."""
    p_value: float
    """Before correction."""
    adjusted_p_value: float
    """After Holm's correction over all pairs of algorithms on this problem and measure."""
    effect_size: float
    """Vargha and Delaney's A: the chance that a run beats one of `other`, a tie counting half."""


class RankSumTest(_Comparison):
    """A two-sided Wilcoxon rank-sum (Mann-Whitney) test of two algorithms on one problem."""

    verdict: Verdict
    """`algorithm` against `other`, where `adjusted_p_value` is below 0.05."""


# A class and a list of its own, because released clients refuse a verdict that they do not know.
class InconclusiveTest(_Comparison):
    """A rank-sum test with too few runs to reach significance, however great the difference."""

    verdict: Literal["too_few_runs"] = "too_few_runs"
    """It says nothing either way."""


class ExperimentResults(Record):
    """The statistics of an experiment."""

    seeds: list[int]
    """The seed of each run. Every problem and algorithm uses the same ones."""
    frames: list[ExperimentFrame]
    """One for each problem."""
    rows: list[ExperimentRow]
    """One for each problem and algorithm."""
    comparisons: list[RankSumTest]
    """One for each problem, measure and pair of algorithms that have enough runs to compare."""
    inconclusive: list[InconclusiveTest] = []
    """The pairs that both have runs, but too few."""
    warnings: list[str]
    """What to know before trusting the statistics."""
