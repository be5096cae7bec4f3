"""What a run gives back, in the user's own names, units and signs."""

from typing import Literal

from cubefront.spec import Record

Goal = Literal["minimize", "maximize"]
Value = int | float | str | list[int] | list[float] | list[str]
Design = dict[str, Value]
StopReason = Literal[
    "max_evaluations",
    "max_iterations",
    "max_seconds",
    "stagnation",
    "exhausted",
    "cancelled",
    "time_limit",
]


class Solution(Record):
    """One evaluated design."""

    variables: Design
    """The design: each variable's value."""
    objectives: dict[str, float | None]
    """Each objective's value; null only where the evaluation failed."""
    constraints: dict[str, float | None]
    """Each constraint's violation in its own units; 0 where it holds."""
    violation: float | None
    """The sum of the constraints' violations; null where the evaluation failed."""
    feasible: bool
    """Whether the evaluation worked and every constraint holds."""
    details: dict[str, float | None] = {}
    """Other quantities that the problem reports, such as a dam's slopes as H:V."""
    error: str | None = None
    """Why the evaluation failed, if it did."""


class Statistics(Record):
    """The spread of one quantity over a front."""

    minimum: float
    """The least value."""
    maximum: float
    """The greatest value."""
    mean: float
    """The arithmetic mean."""
    standard_deviation: float
    """The sample standard deviation; 0 for a single design."""


class Comparison(Record):
    """A front set against one design's objective values."""

    label: str
    """Where the values come from."""
    objectives: dict[str, float]
    """The values compared with."""
    dominated_by: int
    """How many feasible designs are no worse in every objective and better in one."""
    mean_improvement_percent: dict[str, float | None]
    """The front's mean against each value; positive is better. Null where the value is 0."""
    best_improvement_percent: dict[str, float | None]
    """The front's best against each value; positive is better. Null where the value is 0."""


class Baseline(Solution):
    """The design to beat, evaluated with the same model as the front."""

    comparisons: list[Comparison] = []
    """The front against this design, then against any values published for it."""


class Front(Record):
    """The designs that a run found."""

    feasible: bool
    """False where nothing feasible was found; `solutions` then holds the least violating."""
    final: bool
    """False while the run goes on."""
    goals: dict[str, Goal]
    """Whether each objective is minimized or maximized."""
    solutions: list[Solution]
    """The non-dominated designs, best first in the first objective."""
    summary: dict[str, Statistics]
    """The spread of each numeric variable and objective. A vector's elements read `ribs[0]`."""
    baseline: Baseline | None
    """The problem's baseline design, if it has one."""


class Indicators(Record):
    """The quality of a front."""

    hypervolume: float | None
    """The volume dominated up to the reference point, in the objectives' units."""
    hypervolume_estimated: bool = False
    """True where there are too many objectives for an exact hypervolume."""
    hypervolume_ratio: float | None
    """The hypervolume over the true front's, against the same reference point."""
    igd: float | None
    """The mean distance from the true front to the nearest design."""
    igd_plus: float | None
    """IGD counting only the objectives in which a design is worse."""
    gd: float | None
    """The mean distance from a design to the true front."""


class HistoryPoint(Record):
    """The quality of the front at one moment, against the job's final reference point."""

    evaluations: int
    """Evaluations spent by then."""
    iterations: int
    """Iterations done by then."""
    hypervolume: float | None
    """Null until a feasible design is found."""
    hypervolume_ratio: float | None
    """Null until a feasible design is found, or where no true front is known."""
    igd: float | None
    """Null until a feasible design is found, or where no true front is known."""


class Metrics(Indicators):
    """What a run cost and how good its front is. Indicators are null while nothing is feasible."""

    evaluations: int
    """Designs evaluated, failed ones included."""
    failed_evaluations: int
    """Evaluations that gave no finite answer."""
    iterations: int
    """Batches evaluated after the first."""
    seconds: float
    """The search alone: no queueing, front selection or indicators."""
    reference_point: dict[str, float] | None
    """The job's own, or else a tenth of the range past the worst of the true or the found front."""
    history: list[HistoryPoint]
    """Convergence, oldest first."""


class Progress(Record):
    """How far a run has come."""

    evaluations: int = 0
    """Designs evaluated so far."""
    iterations: int = 0
    """Batches evaluated after the first."""
    fraction: float = 0.0
    """The share done, from 0 to 1, of whichever stop rule is nearest."""


class Result(Record):
    """All that a run gives."""

    front: Front
    """The designs."""
    metrics: Metrics
    """Their cost and quality."""
    stop_reason: StopReason | None
    """What ended the run; null while it goes on."""
    warnings: list[str]
    """What to know before trusting the front."""
