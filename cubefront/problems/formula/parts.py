"""What a problem of formulas is made of."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import Field

from cubefront.core.spec import Name, Spec
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.variables import Objective, Variable

DEFAULT_TOLERANCE = 1e-4

Constant = float | list[float] | list[list[float]]


class FormulaObjective(Objective):
    """A quantity to make small or large, and how to compute it."""

    formula: str
    """Such as `price * area`."""


class FormulaConstraint(Spec):
    """A condition that every design must meet."""

    name: Name | None = None
    """The name in results; by default `c1`, `c2`… by position."""
    formula: str
    """A comparison or a chain of them, such as `0 < load / area <= 250`."""
    tolerance: float = Field(default=DEFAULT_TOLERANCE, ge=0)
    """How far the two sides of `==` may differ. By default, less if one is a number under 0.1."""


def default_name(index: int, taken: Collection[object]) -> str:
    """The name of a constraint that was given none."""
    name = f"c{index + 1}"
    while name in taken:
        name += "_"
    return name


class Formulas(NamedTuple):
    """The fields of a `formula` problem, as the compiler takes them."""

    variables: Sequence[Variable]
    constants: Mapping[str, Constant]
    definitions: Mapping[str, str]
    models: Mapping[str, str | FittedModel]
    objectives: Sequence[FormulaObjective]
    constraints: Sequence[FormulaConstraint]
    baseline: Mapping[str, Any] | None
