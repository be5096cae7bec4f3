"""What a part of a formula stands for while it is compiled: steps of a graph, and their meaning."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cubefront.errors import quoted
from cubefront.problems.formula.language.source import FormulaError


@dataclass(slots=True)
class Numbers:
    """A number or a vector."""

    steps: list[int]
    is_vector: bool = False


@dataclass(slots=True)
class Condition(Numbers):
    """1 where it is true and 0 where not, with how far from true it is, for use as a constraint."""

    excesses: list[int] = field(default_factory=list)
    """Each must be at most 0."""
    residuals: list[int] = field(default_factory=list)
    """Each must be 0."""


@dataclass(slots=True)
class Labels:
    """A choice among labels, or a vector of them. Its steps give each label's index."""

    steps: list[int]
    is_vector: bool
    labels: Sequence[str]
    properties: Mapping[str, tuple[float, ...]]


@dataclass
class Table:
    """A matrix of constants."""

    rows: tuple[tuple[float, ...], ...]

    @cached_property
    def columns(self) -> tuple[tuple[float, ...], ...]:
        return tuple(zip(*self.rows, strict=True))

    @cached_property
    def flat(self) -> tuple[float, ...]:
        return tuple(number for row in self.rows for number in row)


Named = Numbers | Labels | Table
"""What a name or a whole formula can stand for."""

Value = Named | str | None
"""A string is a quoted label; `None` is a slice's missing end."""


def numeric(value: Value) -> Numbers:
    if isinstance(value, Numbers):
        return value
    if isinstance(value, Table):
        raise FormulaError(
            "This is a matrix: index it, as in D[i, j], or multiply it, as in dot(D, x)."
        )
    if not isinstance(value, Labels):
        raise FormulaError("Text in quotes can only be compared with a choice of labels.")
    if all(label.replace(".", "", 1).isdigit() for label in value.labels):
        raise FormulaError(
            "This choice's values are in quotes, so they are labels; remove the quotes."
        )
    advice = f"compare it, as in == {quoted(value.labels[0])}"
    if value.properties:
        advice = f"use a property such as .{next(iter(value.properties))}, or {advice}"
    raise FormulaError(f"A label is not a number: {advice}.")


def elementwise(function: Callable[..., int], *operands: Numbers) -> Numbers:
    """Apply a function of steps to each element. A number goes with every element of a vector."""
    sizes = {len(operand.steps) for operand in operands if operand.is_vector}
    if not sizes:
        return Numbers([function(*[operand.steps[0] for operand in operands])])
    if len(sizes) > 1:
        raise FormulaError(
            f"These vectors have {min(sizes)} and {max(sizes)} elements; slice them to one length."
        )
    (size,) = sizes
    columns = [o.steps if o.is_vector else o.steps * size for o in operands]
    return Numbers(list(map(function, *columns)), is_vector=True)
