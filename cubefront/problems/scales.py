"""The ways, other than a straight line, in which columns of the unit cube stand for values."""

from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from cubefront.core.arrays import TINY, Indices, Mask, Matrix, Vector

_WIDE_DECADES = 8.5
_EXACT = 2**53
_EXACT_DIGITS = 22  # 1e22 is the last power of ten that a float holds exactly
_LAST_STEP_SLACK = Decimal("1e-9")


class Scale(Protocol):
    """`decode` and `encode` take the scale's `columns` alone."""

    @property
    def columns(self) -> Indices | slice: ...

    def decode(self, unit: Matrix) -> Matrix: ...

    def encode(self, values: Matrix) -> Matrix:
        """For a value that is not allowed, the place of the nearest one."""


class Steps:
    """`lower` plus whole multiples of `step`, each with an equal share of the cube."""

    def __init__(self, chosen: Mask, lower: Vector, upper: Vector, step: Vector) -> None:
        self.columns = np.flatnonzero(chosen)
        self._lower, self._upper, self._step = lower[chosen], upper[chosen], step[chosen]
        extents = zip(*(a.tolist() for a in (self._lower, self._upper, self._step)), strict=True)
        table = np.array([_in_decimals(*extent) for extent in extents]).reshape(-1, 4)
        self._first, self._stride, self._divisor = table.T[:3].copy()
        self.counts: Indices = table[:, 3].astype(np.int64)
        self.last = self.values(table[:, 3] - 1)

    def indices(self, unit: Matrix) -> Matrix:
        return np.minimum(np.floor(unit * self.counts), self.counts - 1)

    def places(self, indices: Matrix) -> Matrix:
        return (indices + 0.5) / self.counts

    def values(self, indices: Matrix) -> Matrix:
        return np.minimum((self._first + indices * self._stride) / self._divisor, self._upper)

    def decode(self, unit: Matrix) -> Matrix:
        return self.values(self.indices(unit))

    def encode(self, values: Matrix) -> Matrix:
        return self.places(self._nearest(values))

    def _nearest(self, values: Matrix) -> Matrix:
        return np.clip(np.rint((values - self._lower) / self._step), 0, self.counts - 1)


@lru_cache(maxsize=1024)
def _in_decimals(lower: float, upper: float, step: float) -> tuple[float, float, float, int]:
    """The first value and the step times a power of ten, that power, and the number of values.

    Whole numbers add up exactly, so one division then gives 12.3 and not 12.299999999999999.
    """
    first, last, stride = (Decimal(repr(number)) for number in (lower, upper, step))
    count = int((last - first) / stride + _LAST_STEP_SLACK) + 1
    digits = max(0, *(-int(number.normalize().as_tuple().exponent) for number in (first, stride)))
    power = 10**digits
    if digits > _EXACT_DIGITS or (abs(first) + abs(last) + stride) * power >= _EXACT:
        return lower, step, 1.0, count
    return float(first * power), float(stride * power), float(power), count


class LogSteps(Steps):
    """Steps, each with the share of the cube that a log scale gives the values nearest to it."""

    def __init__(self, chosen: Mask, lower: Vector, upper: Vector, step: Vector) -> None:
        super().__init__(chosen, lower, upper, step)
        self._start = np.log(np.maximum(self._lower - self._step / 2, self._lower / 2))
        self._length = np.log(self.last + self._step / 2) - self._start

    def indices(self, unit: Matrix) -> Matrix:
        return self._nearest(np.exp(self._start + unit * self._length))

    def places(self, indices: Matrix) -> Matrix:
        return (np.log(self.values(indices)) - self._start) / self._length


class Logarithmic:
    def __init__(self, chosen: Mask, lower: Vector, upper: Vector) -> None:
        self.columns = np.flatnonzero(chosen)
        self._lower, self._upper = lower[chosen], upper[chosen]
        self._start = np.log(self._lower)
        self._length = np.maximum(np.log(self._upper) - self._start, np.finfo(float).eps)

    def decode(self, unit: Matrix) -> Matrix:
        return _bounded(np.exp(self._start + unit * self._length), unit, self._lower, self._upper)

    def encode(self, values: Matrix) -> Matrix:
        logarithms = np.log(np.clip(values, self._lower, self._upper))
        return np.clip((logarithms - self._start) / self._length, 0, 1)


def spans_decades(lower: Vector, upper: Vector) -> Mask:
    """Whether the magnitudes in a range cover about nine decades or more."""
    largest = np.maximum(np.maximum(-lower, upper), np.finfo(float).tiny)
    return np.log10(largest) - np.log10(_smallest(lower, upper)) > _WIDE_DECADES


def _smallest(lower: Vector, upper: Vector) -> Vector:
    """The least magnitude in a range, taken to be 1 where it holds 0."""
    return np.where(lower > 0, lower, np.where(upper < 0, -upper, 1.0))


class Stretched:
    """For a range such as ±1e20, which is often a way to say "no bounds".

    About half of the cube is the inverse hyperbolic sine, which gives each decade on either side of
    0 the same share. The rest continues it in a straight line, for values as large as the bounds.

    A tiny bound, as in 1e-16 to 10, often only says "not 0". Were half of each of many such columns
    tiny, no design would be without a tiny value, so they share what two would have.
    """

    def __init__(self, chosen: Mask, lower: Vector, upper: Vector) -> None:
        self.columns = np.flatnonzero(chosen)
        self._lower, self._upper = lower[chosen], upper[chosen]
        largest = np.maximum(-self._lower, self._upper)
        self._small = np.maximum(_smallest(self._lower, self._upper), largest * TINY)
        only_tiny = np.log10(largest) < _WIDE_DECADES
        straight = np.where(only_tiny, max(only_tiny.sum() / 2, 1), 1)  # over the part in decades
        self._knee = largest / np.arcsinh(largest / self._small) / straight
        self._bend = np.arcsinh(self._knee / self._small)
        self._start = self._position(self._lower)
        self._length = self._position(self._upper) - self._start

    def _position(self, values: Matrix) -> Matrix:
        near = np.clip(values, -self._knee, self._knee)
        return np.arcsinh(near / self._small) + (values - near) / self._knee

    def decode(self, unit: Matrix) -> Matrix:
        position = self._start + unit * self._length
        near = np.clip(position, -self._bend, self._bend)
        values = self._small * np.sinh(near) + (position - near) * self._knee
        return _bounded(values, unit, self._lower, self._upper)

    def encode(self, values: Matrix) -> Matrix:
        position = self._position(np.clip(values, self._lower, self._upper))
        return np.clip((position - self._start) / self._length, 0, 1)


def _bounded(values: Matrix, unit: Matrix, lower: Vector, upper: Vector) -> Matrix:
    """Values within their bounds, and exactly on them at the faces of the cube."""
    return np.where(unit <= 0, lower, np.where(unit >= 1, upper, np.clip(values, lower, upper)))


class Listed:
    """A choice of numbers, in rising order."""

    def __init__(self, columns: slice, numbers: Vector) -> None:
        self.columns, self._numbers = columns, np.sort(numbers)

    def decode(self, unit: Matrix) -> Matrix:
        count = len(self._numbers)
        return self._numbers[np.minimum(unit * count, count - 1).astype(int)]

    def encode(self, values: Matrix) -> Matrix:
        numbers = self._numbers
        above = np.minimum(np.searchsorted(numbers, values), len(numbers) - 1)
        below = np.maximum(above - 1, 0)
        nearest = np.where(values - numbers[below] < numbers[above] - values, below, above)
        return (nearest + 0.5) / len(numbers)


class Ranks(NamedTuple):
    """A permutation: each column's rank among them all (random keys, Bean 1994)."""

    columns: slice

    def decode(self, unit: Matrix) -> Matrix:
        return unit.argsort(axis=1, kind="stable").argsort(axis=1).astype(float)

    def encode(self, values: Matrix) -> Matrix:
        return (self.decode(values) + 0.5) / values.shape[1]
