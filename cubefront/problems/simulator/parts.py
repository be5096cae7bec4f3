"""How users declare a simulator's constraints, and objectives that are computed for it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cubefront.core.spec import Name, Spec, is_empty, is_none
from cubefront.problems.formula.parts import default_name
from cubefront.problems.variables import Objective

Noisy = Annotated[
    bool,
    Field(
        exclude_if=is_empty,
        description="Whether one design gives different results each time. The last fifth of the "
        "budget then repeats the best designs, and the front holds estimates, with standard errors "
        "in `details`.",
    ),
]


class SimulatorConstraint(Spec):
    """A value that the simulator gives, and that must be at most 0; or else a formula."""

    name: Name
    """The name in results, and in the simulator's answer unless there is a formula."""
    tolerance: float | None = Field(default=None, ge=0, exclude_if=is_none)
    """Makes this an equality: the value must be within so much of 0. With a formula, how far the
    two sides of `==` may differ; by default 1e-4, or less if one is a number under 0.1."""
    formula: str | None = Field(default=None, exclude_if=is_none)
    """A comparison. Of variables alone, as `sum(x) == 1`, it is known in advance, and no design
    that misses it is handed out. Any other name, as in `stress <= 200`, is an objective or a
    detail, and the constraint is computed from each result."""


class CommandObjective(Objective):
    """A quantity to make small or large: an output of the program, or a formula of them."""

    formula: str | None = Field(default=None, exclude_if=is_none)
    """Of outputs, variables and other objectives. Without it, this is the output of that name."""


def _with_names(constraints: Any) -> Any:
    if not isinstance(constraints, list | tuple):
        return constraints
    taken = [c.get("name") if isinstance(c, dict) else getattr(c, "name", "") for c in constraints]
    return [
        {**given, "name": default_name(index, taken)}
        if isinstance(given, dict) and given.get("formula") and given.get("name") is None
        else given
        for index, given in enumerate(constraints)
    ]


NAMED_BY_PLACE = BeforeValidator(_with_names)
"""For a list of constraints: a formula needs no name, as in a `formula` problem."""
