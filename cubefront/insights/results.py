"""What a job can say about its own front."""

from typing import Literal

from cubefront.core.spec import Record


class AtBounds(Record):
    """How much of a front has a variable at its bounds. Widening such a bound may gain more."""

    lower: float
    """The share of the designs at the lower bound."""
    upper: float
    """The share of the designs at the upper bound."""


class Easing(Record):
    """Whether easing a constraint would improve the front, with a typical gain."""

    helps: bool | None
    """Null where that cannot be known without running the simulator."""
    by: float | None = None
    """How far the constraint is eased for `gains`, in its own units."""
    solution: int | None = None
    """Where `gains` are made: the place in the front's `solutions` of the nearest design."""
    gains: dict[str, float] = {}
    """How much better each objective gets there, all at once. One is negative where the easing
    gives a new trade-off."""
    estimated: bool = False
    """True where the gains come from a model fitted to the evaluations."""
    together_with: list[str] = []
    """Other constraints that bar the same designs, and must be eased too."""


class Insights(Record):
    """Which variables matter, and which limits and bounds hold the front back."""

    importance: dict[str, dict[str, float]]
    """For each objective, each variable's share of its variation within the bounds: total Sobol
    indices, scaled to sum to 1. An objective is left out where the data cannot tell."""
    importance_error: dict[str, float]
    """For each objective, about how far a share may be off."""
    importance_source: Literal["model", "record"]
    """Whether the problem itself was sampled, or a Gaussian process fitted to the evaluations."""
    binding: dict[str, float]
    """For each constraint, the share of the front that it holds back: 0 where easing it gains
    nothing. Where that is not known, the share that rests on it, or it is left out."""
    easing: dict[str, Easing] = {}
    """For each constraint, whether easing it would improve the front, and by how much."""
    at_bounds: dict[str, AtBounds]
    """For each variable that has bounds. A vector's elements read `ribs[0]`."""
    warnings: list[str]
    """What the data cannot tell, and what would help."""
