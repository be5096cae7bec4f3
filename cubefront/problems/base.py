"""What every problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.spec import Spec
from cubefront.errors import InputError
from cubefront.problems.call_limits import UNLIMITED, CallLimits
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.formula.tolerances import tolerance_warnings
from cubefront.problems.layout import Constraint, Layout
from cubefront.problems.rows import Rows
from cubefront.problems.variables import Objective, Variable

BOUNDS = ("lower", "upper", "step")
"""The fields of a range that say which values it allows."""


class Outputs(NamedTuple):
    """A batch's results, a row for each design. NaN or infinity marks a failed evaluation."""

    objectives: Matrix
    """In the user's own signs."""
    constraints: Matrix
    """Signed values, as `Constraint` reads them."""


class Report(NamedTuple):
    """The results that users are shown."""

    outputs: Outputs
    details: Mapping[str, Vector]


class TrueFront(NamedTuple):
    """A known Pareto front. Problems that have one minimize every objective."""

    points: Matrix
    """A dense sample that includes the extremes."""
    hypervolume: Callable[[Vector], float] | None = None
    """A closed form, for reference points that the whole front dominates."""


class Problem(Layout, ABC):
    """Evaluates batches of designs. A design's result never depends on what came before it."""

    baseline: Vector | None = None
    """The values of the design to beat."""
    published_baselines: Mapping[str, Sequence[float]] = {}
    """Objective values that others give for the baseline, by a label that says whose they are."""
    refines: bool = False
    """Whether `report` is more exact than `evaluate`, so that a final front is computed again."""
    costly: bool = False
    """Whether an evaluation may take far longer than the choice of the next design."""
    noisy: bool = False
    """Whether one design gives different results each time, against the rule above."""
    batched: bool = False
    """Whether a call may cost the same for any number of designs, so a batch is never split."""
    runs_programs: bool = False
    """Whether an evaluation waits for another process, and ends it when its token is cancelled."""
    timeout: float | None = None
    """A simulator's own limit for one design, in seconds."""
    external: bool = False
    """Whether its designs are asked for and its results told, so that nothing here evaluates it."""
    known: Algebra | None = None
    """The comparisons that are known in advance, which no design may miss if it is handed out."""
    hints: Matrix | None = None
    """Designs from earlier work that meet `known`, which may allow too few to find by search."""
    known_names: Sequence[str] = ()
    """The constraints that consist of `known` alone, so that a search need not learn them."""
    suited_tolerances: Mapping[int, float] = {}
    """By its place in the spec, the tolerance for a formula constraint that was given none."""
    parallelism: int = 1
    """How many designs of one call it can work on at once."""

    def __init__(
        self,
        variables: Sequence[Variable],
        objectives: Sequence[Objective],
        constraints: Sequence[Constraint] = (),
        baseline: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(variables, objectives, constraints)
        if baseline is not None:
            try:
                self.baseline = self.space.read(baseline, bounded=False)
            except InputError as error:
                raise error.under("baseline") from None

    @abstractmethod
    def evaluate(self, values: Matrix) -> Outputs:
        """Evaluate rows of values, without changing them."""

    def report(self, values: Matrix) -> Report:
        """Evaluate designs that users will see, as exactly as possible and with any details."""
        return Report(self.evaluate(values), {})

    def observe(
        self, values: Matrix, *, exact: bool = False, limits: CallLimits = UNLIMITED
    ) -> Rows:
        """All that one evaluation gives. Time limits apply only to simulators."""
        outputs, details = self.report(values) if exact else (self.evaluate(values), {})
        return Rows(values, *outputs, details)

    def explained(self, rows: Rows) -> Rows:
        """The rows with all their details, and a reason for each failure."""
        failed = np.flatnonzero(rows.failed).tolist()
        return rows._replace(
            details={**self.details(rows.values), **rows.details},
            errors={
                row: rows.errors.get(row) or self.explain_failure(rows.values[row])
                for row in failed
            },
        )

    def details(self, values: Matrix) -> Mapping[str, Vector]:
        """Quantities to show beside each design that cost next to nothing to compute."""
        return {}

    def explain_failure(self, values: Vector) -> str:
        """Why one design's evaluation failed, as a clause such as "f1 is not a number"."""
        return "a result is not a number, or is beyond ±1e300"

    def warnings(self, front: Matrix) -> list[str]:
        """What users should know about the model, given the values of a front (maybe none)."""
        return [*tolerance_warnings(self.known, front)] if self.known else []

    def true_front(self) -> TrueFront | None:
        return None


class ProblemSpec(Spec, ABC):
    """A problem as users write it. Its docstring is its entry in the catalog."""

    example: ClassVar[dict[str, Any]] = {}
    """The fields, besides `type`, of the catalog's example."""

    @abstractmethod
    def build(self) -> Problem:
        """Make the problem, or raise `InputError`. This validates requests, so it is quick."""

    def resolved(self) -> Self:
        """This spec with the defaults that follow from its other fields filled in."""
        return self

    def identity(self) -> dict[str, Any]:
        """What a design's results depend on: the fields, without bounds or starting points."""
        ignored = {"initial_results", "baseline", "noisy"} if hasattr(self, "variables") else set()
        return {name: _unbounded(value) for name, value in self if name not in ignored}

    def dependencies(self) -> list[object]:
        """What else they are seen to depend on, such as a file that a template names."""
        return []

    @classmethod
    def why_local(cls, fields: Mapping[str, Any]) -> str | None:
        """For a problem that runs only on its user's machine, why its stored spec cannot run."""
        return None

    @property
    def default_evaluations(self) -> int:
        """The budget of a job that sets none."""
        return 10_000


def _unbounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_unbounded, value))
    if isinstance(value, Spec) and hasattr(value, "lower"):
        return value.model_dump(exclude={*BOUNDS, "scale", "unit"})
    return value


def build_problem(spec: ProblemSpec, field: str = "problem") -> Problem:
    """Build the problem that stands under `field` in a request."""
    try:
        return spec.build()
    except InputError as error:
        raise error.under(field) from None
