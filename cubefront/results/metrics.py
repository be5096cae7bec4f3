"""What a run cost, how good its front is, and how far it has come."""

from cubefront.core.spec import Record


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
    earlier_evaluations: int = 0
    """Results that the job started from, at no cost. Its list of evaluations begins with them."""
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
