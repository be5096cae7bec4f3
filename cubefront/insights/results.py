"""What a job can say about its own front."""

from typing import Literal

from cubefront.core.spec import Record


class AtBounds(Record):
    """How much of a front has a variable at its bounds. Widening such a bound may gain more."""

    lower: float
    """The share of the designs at the lower bound."""
    upper: float
    """The share of the designs at the upper bound."""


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
    """For each constraint, the share of the front that rests on it."""
    at_bounds: dict[str, AtBounds]
    """For each variable that has bounds. A vector's elements read `ribs[0]`."""
    warnings: list[str]
    """What the data cannot tell, and what would help."""
