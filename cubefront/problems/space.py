"""The three forms of a design, and the way between them.

Users see a *design*: names and values. Problems see a row of *values*: one number for each column,
a label being its index. Algorithms see a point of the *unit* cube, where the i-th of a discrete
column's k levels lies at (i + ½) / k. Every point of the cube stands for a valid design.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import inf, isfinite, prod, remainder, ulp
from numbers import Real as Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import IndexMatrix, Indices, Mask, Matrix, Vector
from cubefront.core.limits import enforce
from cubefront.errors import InputError, check_all, quoted, unknown
from cubefront.problems import scales
from cubefront.problems.variables import (
    Choice,
    Integer,
    Permutation,
    Ranged,
    Variable,
    refuse_repeats,
)
from cubefront.results import Design

# A log scale's steps are uneven in the cube, so algorithms see levels much finer than any of them.
_FINE_LEVELS = 2**50
_STEP_SLACK = 1e-6  # of a step, by which a user's value may miss it


class Space:
    """The designs that a problem's variables allow."""

    def __init__(self, variables: Sequence[Variable], *, stretch: bool = True) -> None:
        """Without `stretch`, even a range of many decades is linear unless it says otherwise."""
        refuse_repeats("variables", (variable.name for variable in variables))
        sizes = [variable.size or 1 for variable in variables]
        enforce("max_variables", sum(sizes), "variables")
        self.variables = tuple(variables)
        self.width = sum(sizes)
        ends = np.cumsum(sizes).tolist()
        self.columns = {
            variable.name: slice(end - size, end)
            for variable, size, end in zip(variables, sizes, ends, strict=True)
        }
        lower, upper, steps = np.array([row for v in variables for row in _extents(v)], float).T
        self.lower: Vector = lower.copy()
        self.upper: Vector = upper.copy()
        """With `lower`, each column's bounds. Those of a choice are indices."""
        self.steps: Vector = steps.copy()
        """The distance between a column's values, or its indices; 0 for a continuum."""
        self.logarithmic: Mask = np.repeat(
            [isinstance(v, Ranged) and v.scale == "log" for v in variables], sizes
        ) & (lower < upper)
        self.ranged: Mask = np.repeat([isinstance(v, Ranged) for v in variables], sizes)
        """The columns that hold any number, or any step, between their bounds."""
        self.unordered: Mask = np.repeat(
            [isinstance(v, Choice) and bool(v.labels) for v in variables], sizes
        )
        orders = [self.columns[v.name] for v in variables if isinstance(v, Permutation)]
        self.permutations: IndexMatrix = np.array(
            [(order.start, order.stop) for order in orders], np.int64
        ).reshape(-1, 2)
        """The first column of each permutation, and the one after its last."""
        stepped = steps > 0
        self.stretched: Mask = (
            stretch & ~stepped & ~self.logarithmic & scales.spans_decades(lower, upper)
        )
        """The continuous columns so wide that a linear scale would hide their small values."""
        self._log_steps = scales.LogSteps(stepped & self.logarithmic, lower, upper, steps)
        even_steps = scales.Steps(stepped & ~self.logarithmic, lower, upper, steps)
        self.counts: Indices = np.zeros(self.width, np.int64)
        """How many values each column can take: 0 for a continuum, 1 where it is fixed."""
        for scale in (even_steps, self._log_steps):
            self.counts[scale.columns] = scale.counts
            self.upper[scale.columns] = scale.last
        self.levels: Indices = np.where(stepped & self.logarithmic, _FINE_LEVELS, self.counts)
        """The same as algorithms see it, which differs only for steps on a log scale."""
        every: list[scales.Scale] = [
            even_steps,
            self._log_steps,
            scales.Logarithmic(~stepped & self.logarithmic, lower, upper),
            scales.Stretched(self.stretched, lower, upper),
            *map(scales.Ranks, orders),
            *(
                scales.Listed(self.columns[v.name], np.array(v.values, dtype=float))
                for v in variables
                if isinstance(v, Choice) and not v.labels
            ),
        ]
        self._scales = [scale for scale in every if lower[scale.columns].size]
        """Where two cover a column, the later one counts."""
        self._span = upper - lower
        self._is_unit = not (self._scales or lower.any() or (upper != 1).any())

    @property
    def size(self) -> float:
        """How many designs there are."""
        choices = self.counts.copy()
        for start, stop in self.permutations:
            choices[start:stop] = np.arange(stop - start) + 1
        return prod(map(float, choices)) if choices.all() else inf

    @property
    def column_names(self) -> list[str]:
        return [
            name
            for v in self.variables
            for name in ([f"{v.name}[{i}]" for i in range(v.size)] if v.size else [v.name])
        ]

    def decode(self, unit: Matrix) -> Matrix:
        """The values at points of the unit cube."""
        if self._is_unit:
            return unit
        values = np.minimum(self.lower + unit * self._span, self.upper)
        for scale in self._scales:
            values[:, scale.columns] = scale.decode(unit[:, scale.columns])
        return values

    def encode(self, values: Matrix) -> Matrix:
        """The points of the unit cube nearest to these values."""
        unit = (np.clip(values, self.lower, self.upper) - self.lower) / np.where(
            self._span > 0, self._span, 1
        )
        for scale in self._scales:
            unit[:, scale.columns] = scale.encode(values[:, scale.columns])
        return unit

    def evened(self, unit: Matrix) -> Matrix:
        """Points with the i-th of each column's `counts` values at (i + ½) / count."""
        scale = self._log_steps
        if not scale.columns.size:
            return unit
        even = unit.copy()
        even[:, scale.columns] = (scale.indices(unit[:, scale.columns]) + 0.5) / scale.counts
        return even

    def unevened(self, even: Matrix) -> Matrix:
        """The inverse of `evened`."""
        scale = self._log_steps
        if not scale.columns.size:
            return even
        unit = even.copy()
        unit[:, scale.columns] = scale.places(np.floor(even[:, scale.columns] * scale.counts))
        return unit

    def by_name(self, values: Matrix) -> dict[str, NDArray[Any]]:
        """A new array for each variable, of its own type: floats, whole numbers or labels."""
        arrays = {}
        for variable in self.variables:
            block: Any = values[:, self.columns[variable.name]].copy()
            if isinstance(variable, Choice) and variable.labels:
                block = np.array(variable.labels)[block.astype(int)]
            elif _is_whole(variable):
                block = block.astype(np.int64)
            arrays[variable.name] = block if variable.size else block[:, 0]
        return arrays

    def describe(self, values: Matrix) -> list[Design]:
        """Rows of values as users see them."""
        columns = [array.tolist() for array in self.by_name(values).values()]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def read(self, design: Mapping[str, Any], *, bounded: bool = True) -> Vector:
        """A user's design as values. Unless `bounded`, numbers may ignore bounds and steps."""
        for name in design.keys() - self.columns.keys():
            raise InputError(name, unknown("variable", name, self.columns))
        values = np.empty(self.width)

        def enter(variable: Variable) -> None:
            values[self.columns[variable.name]] = _read(variable, design, bounded)

        check_all(partial(enter, variable) for variable in self.variables)
        return values

    def read_all(self, designs: Sequence[Mapping[str, Any]], *, bounded: bool = True) -> Matrix:
        values = np.empty((len(designs), self.width))
        for index, design in enumerate(designs):
            try:
                values[index] = self.read(design, bounded=bounded)
            except InputError as error:
                raise error.under(index) from None
        return values


def _read(variable: Variable, design: Mapping[str, Any], bounded: bool) -> list[float]:
    if variable.name not in design:
        raise InputError(variable.name, "Give a value for this variable.")
    given = design[variable.name]
    if not variable.size:
        given = [given]
    elif not isinstance(given, list | tuple | np.ndarray) or len(given) != variable.size:
        raise InputError(variable.name, f"Give a list of {variable.size} values.")
    numbers = [_number(variable, element) for element in given]
    if isinstance(variable, Permutation) and sorted(numbers) != [*range(variable.size)]:
        raise InputError(variable.name, f"Give each of 0 to {variable.size - 1} once.")
    if bounded and isinstance(variable, Ranged):
        _check_allowed(variable, numbers)
    return numbers


def _is_whole(variable: Variable) -> bool:
    if isinstance(variable, Choice):
        return all(float(v).is_integer() and abs(float(v)) < 2**53 for v in variable.values)
    return isinstance(variable, Integer | Permutation)


def _extents(variable: Variable) -> list[tuple[float, float, float]]:
    """Each element's bounds, as indices for a choice, and its step."""
    if isinstance(variable, Ranged):
        step = variable.step or isinstance(variable, Integer)
        return [(lower, upper, step or lower == upper) for lower, upper in variable.bounds]
    count = len(variable.values) if isinstance(variable, Choice) else variable.size
    return [(0, count - 1, 1)] * (variable.size or 1)


def _check_allowed(variable: Ranged, numbers: Sequence[float]) -> None:
    for number, (lower, upper) in zip(numbers, variable.bounds, strict=True):
        if not lower <= number <= upper:
            message = f"Give a value from {lower:g} to {upper:g}, not {number:g}."
            raise InputError(variable.name, message)
        if step := variable.step:
            slack = max(_STEP_SLACK * step, 4 * ulp(max(abs(lower), abs(number))))
            if abs(remainder(number - lower, step)) > slack:
                message = f"Give {lower:g} plus a multiple of {step:g}, not {number!r}."
                raise InputError(variable.name, message)


def _number(variable: Variable, given: Any) -> float:
    if isinstance(variable, Choice) and (labels := variable.labels):
        if given not in labels:
            raise InputError(variable.name, unknown("label", given, labels))
        return labels.index(given)
    try:
        number = float(given) if isinstance(given, Number) and given is not bool(given) else inf
    except OverflowError:
        number = inf
    if not isfinite(number):
        raise InputError(variable.name, f"Give a finite number, not {quoted(given)}.")
    if isinstance(variable, Choice):
        if number not in variable.values:
            raise InputError(variable.name, unknown("value", given, map(str, variable.values)))
    elif isinstance(variable, Integer) and not (number.is_integer() and abs(number) < 2**53):
        raise InputError(variable.name, f"Give a whole number, not {number:g}.")
    return number
