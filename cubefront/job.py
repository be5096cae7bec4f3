"""A job's spec: the one model that the API, the library, the client and the command line take."""

import secrets
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cubefront.algorithms.auto.algorithm import AutoSpec
from cubefront.algorithms.registry import DEFAULT_ALGORITHM, AnyAlgorithm
from cubefront.algorithms.surrogate.spec import SurrogateSpec
from cubefront.catalog import AnyProblem, why_local
from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.labels import Labels
from cubefront.core.limits import applied_limits, enforce
from cubefront.core.spec import Name, Spec, is_none, type_name
from cubefront.core.webhook import OptionalWebhook, refuse_webhook
from cubefront.errors import FieldError, InputError, refuse_all, unknown
from cubefront.problems.base import Problem, build_problem
from cubefront.problems.external import ExternalSpec
from cubefront.problems.validation import CHECKED

Count = Annotated[int, Field(ge=1, lt=2**53)]
Seed = Annotated[int, Field(ge=0, lt=2**64)]


_ALWAYS_KEPT = 2_000


def drawn(seed: int | None) -> int:
    """The given seed, or else a fresh one."""
    return secrets.randbelow(2**31) if seed is None else seed


class Stagnation(Spec):
    """Ends a run whose front has stopped getting better."""

    evaluations: Count = 2_000
    """How many evaluations lie between two checks."""
    tolerance: float = Field(default=1e-4, ge=0, le=1)
    """The run ends when the hypervolume grew by no more than this share since the last check."""


class Stop(Spec):
    """When to end a run. The first rule that is met ends it."""

    max_evaluations: Count | None = None
    """The budget, never exceeded. With no other maximum it defaults to 10,000 for most problems."""
    max_iterations: Count | None = None
    """Batches after the first: a population's generations, or the small batches of `auto`."""
    max_seconds: float | None = Field(default=None, gt=0)
    """Time spent running. Such a run cannot be repeated exactly."""
    stagnation: Stagnation | None = None
    """End early when the front stops getting better."""


class FrontSpec(Spec):
    """Which designs to return."""

    size: Count = 100
    """The most designs to return."""
    selection: Literal["best", "population"] = "best"
    """From everything evaluated, or from the algorithm's own last population or repository."""
    spacing: Literal["hypervolume", "even"] = "hypervolume"
    """For the most hypervolume, which favours good trades and the edges, or at even distances."""


class Start(Spec):
    """What is known already. It steers the search, and can be on the front."""

    designs: list[dict[str, Any]] = []
    """Designs to evaluate first, each with its variables by name. They count in the budget."""
    job_id: Name | None = None
    """An earlier job. Its results cost no budget where they still hold: where its problem is the
    same but for the bounds, or is `external`. Otherwise its front's designs are evaluated again."""
    dataset_id: Name | None = None
    """A table with a column for each variable, objective and constraint. It costs no budget."""
    recheck: bool | None = Field(default=None, exclude_if=is_none)
    """Whether a simulator first runs one earlier design again, within the budget. If its result
    differs, none is reused. By default it does for the earlier job of a function or a program."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.job_id and self.dataset_id:
            raise InputError("dataset_id", "Start from a job or from a dataset, not from both.")
        return self


class JobSpec(CrossChecked):
    """One optimization. Only the problem is required."""

    name: Name | None = None
    """A name of your own."""
    problem: Annotated[AnyProblem, CHECKED]
    """What to optimize."""
    algorithm: AnyAlgorithm = Field(default_factory=DEFAULT_ALGORITHM)
    """How to search."""
    stop: Stop = Stop()
    """When to end."""
    front: FrontSpec = FrontSpec()
    """Which designs to return."""
    seed: Seed | None = None
    """The same spec and seed give the same front. Left out, one is drawn and reported."""
    reference_point: dict[str, float] | None = None
    """For each objective, the worst value of interest. Hypervolume is measured up to it."""
    start: Start | None = None
    """Designs or earlier results to start from. To continue a job, post it again with this."""
    keep_evaluations: bool | None = None
    """Whether every evaluated design can be read back. Left out, they are kept for a simulator, the
    simulated dam or a budget up to 2,000: as many as 100,000 designs or ten million numbers."""
    labels: Labels = {}
    """Text of your own by name, such as an order's number. A server finds jobs by it."""
    webhook: OptionalWebhook = None
    """Where a server is to report the end. It is left out of the spec that the server shows."""

    def _checks(self) -> Checks:
        problem = build_problem(self.problem)
        checks = (self._check_sizes, self._check_reference_point, self._check_start)
        return [*(partial(check, problem) for check in checks), self._check_external_stop]

    def keeps_evaluations(self, problem: Problem) -> bool | None:
        """For a resolved spec: all of them, none, or with None as many as a record's default."""
        if self.keep_evaluations is not None:
            return self.keep_evaluations
        few = (self.stop.max_evaluations or 0) <= _ALWAYS_KEPT
        return None if few or problem.costly or problem.refines else False

    def _check_start(self, problem: Problem) -> None:
        designs = self.start.designs if self.start else []
        enforce("max_population", len(designs), "start.designs")
        if len(designs) > (budget := self._budget()):
            message = f"These {len(designs):,} designs are more than the budget of {budget:,}."
            raise InputError("start.designs", f"{message} Raise stop.max_evaluations.")
        try:
            problem.space.read_all(designs)
        except InputError as error:
            raise error.under("start", "designs") from None

    def _check_external_stop(self) -> None:
        if not isinstance(self.problem, ExternalSpec):
            return
        if self.stop.max_seconds:
            message = "An external job runs at its simulator's pace; set max_evaluations instead."
            raise InputError("stop.max_seconds", message)
        if self.stop.max_iterations and isinstance(self.algorithm, AutoSpec | SurrogateSpec):
            message = (
                f"With ask and tell, {type_name(type(self.algorithm))} has no iterations; set "
                "max_evaluations instead."
            )
            raise InputError("stop.max_iterations", message)

    def _check_sizes(self, problem: Problem) -> None:
        enforce("max_evaluations", self.stop.max_evaluations or 0, "stop.max_evaluations")
        if self.keep_evaluations:
            enforce("max_record_values", self._budget() * problem.row_size, "keep_evaluations")
        n_objectives = len(problem.objectives)
        sizes = {f"algorithm.{name}": n for name, n in self.algorithm.sizes(n_objectives).items()}
        for field, size in {**sizes, "front.size": self.front.size}.items():
            enforce("max_population", size, field)
            enforce("max_population_values", size * problem.row_size, field)

    def _check_reference_point(self, problem: Problem) -> None:
        if self.reference_point is None:
            return
        names = problem.objective_names
        refuse_all(
            FieldError(f"reference_point.{name}", unknown("objective", name, names))
            for name in self.reference_point
            if name not in names
        )
        refuse_all(
            FieldError(f"reference_point.{name}", "Give a value for every objective.")
            for name in names
            if name not in self.reference_point
        )

    def _budget(self) -> int:
        stop, ceiling = self.stop, applied_limits().max_evaluations
        open_ended = stop.max_iterations or stop.max_seconds
        default = ceiling if open_ended else min(self.problem.default_evaluations, ceiling)
        return stop.max_evaluations or default

    def resolved(self) -> Self:
        """This spec with its seed and budget filled in, so that it names exactly one run."""
        refuse_webhook(self.webhook)
        stop = self.stop.model_copy(update={"max_evaluations": self._budget()})
        filled = {"problem": self.problem.resolved(), "stop": stop, "seed": drawn(self.seed)}
        return self.model_copy(update=filled)


def continued(earlier: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a job that goes on from one with this spec. A new problem inherits nothing."""
    if "problem" in changes:
        return dict(changes)
    problem = dict(earlier.get("problem", {}))
    if reason := why_local(problem):
        raise InputError("problem", f"{reason} Give the problem again.")
    problem.pop("initial_results", None)  # They are among the earlier job's evaluations.
    return {**earlier, "problem": problem, **changes}
