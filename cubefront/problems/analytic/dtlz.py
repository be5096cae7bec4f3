"""The scalable problems of Deb, Thiele, Laumanns and Zitzler 2005, and Jain and Deb's C2-DTLZ2."""

from functools import lru_cache, partial
from math import gamma, pi
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import kernel, subroutine
from cubefront.core.pareto.directions import simplex_points
from cubefront.core.spec import type_name
from cubefront.errors import InputError
from cubefront.problems.analytic.benchmark import (
    CURVE_POINTS,
    SURFACE_POINTS,
    Benchmark,
    BenchmarkSpec,
    ObjectiveCount,
    VariableCount,
)
from cubefront.problems.base import TrueFront


@subroutine
def _distance(number: int, x: Matrix, row: int, first: int) -> float:
    """g: how far the variables from `first` on put a design from the front."""
    total, count = 0.0, x.shape[1] - first
    for j in range(first, x.shape[1]):
        offset = x[row, j] - 0.5
        if number in (1, 3):
            total += 100 * (1 + offset**2 - np.cos(20 * np.pi * offset))
        elif number == 6:
            total += x[row, j] ** 0.1
        elif number == 7:
            total += (1 + 9 * x[row, j]) / count
        else:
            total += offset**2
    return total


@kernel
def dtlz(number: int, m: int, x: Matrix) -> Matrix:
    f = np.empty((len(x), m))
    for i in range(len(x)):
        g = _distance(number, x, i, m - 1)
        rest = (1 + g) * (0.5 if number == 1 else m if number == 7 else 1.0)
        for j in range(m - 1):
            position = x[i, j] ** 100.0 if number == 4 else x[i, j]
            if number in (5, 6) and j > 0:
                position = (0.5 + g * position) / (1 + g)
            if number == 7:
                f[i, j] = position
                rest -= position * (1 + np.sin(3 * np.pi * position))
            elif number == 1:
                f[i, m - 1 - j] = rest * (1 - position)
                rest *= position
            else:
                f[i, m - 1 - j] = rest * np.sin(position * np.pi / 2)
                rest *= np.cos(position * np.pi / 2)
        f[i, m - 1 if number == 7 else 0] = rest
    return f


def _simplex(m: int) -> Matrix:
    return simplex_points(m, CURVE_POINTS if m == 2 else SURFACE_POINTS)


def _plane(m: int) -> TrueFront:
    return TrueFront(_simplex(m) / 2, lambda reference: reference.prod() - 0.5**m / gamma(m + 1))


def _sphere(m: int) -> TrueFront:
    points = _simplex(m)
    orthant = (pi / 4) ** (m / 2) / gamma(m / 2 + 1)
    on_sphere = points / np.linalg.norm(points, axis=1, keepdims=True)
    return TrueFront(on_sphere, lambda reference: reference.prod() - orthant)


def _arc(m: int) -> TrueFront | None:
    if m > 3:  # the front is then more than the arc (Huband et al. 2006)
        return None
    x = np.full((CURVE_POINTS, m), 0.5)
    x[:, 0] = np.linspace(0, 1, CURVE_POINTS)
    return TrueFront(dtlz(5, m, x))


@lru_cache(maxsize=16)
def _patches(m: int) -> TrueFront:
    """DTLZ7 is separable: an x is optimal where x(1 + sin 3πx) is higher than ever before."""
    axis = np.linspace(0, 1, 100_001)
    highest = np.maximum.accumulate(axis * (1 + np.sin(3 * pi * axis)))
    optimal = axis[np.diff(highest, prepend=-1) > 0]
    per_axis = max(int((CURVE_POINTS if m == 2 else SURFACE_POINTS) ** (1 / (m - 1))), 2)
    steps = optimal[np.linspace(0, len(optimal) - 1, per_axis).astype(int)]
    x = np.zeros((per_axis ** (m - 1), m))
    x[:, :-1] = steps[np.indices([per_axis] * (m - 1)).reshape(m - 1, -1).T]
    area = np.cumsum(highest) * axis[1]

    def hypervolume(reference: Vector) -> float:
        sides = reference[:-1]
        areas = np.interp(sides, axis, area) + np.maximum(sides - 1, 0) * highest[-1]
        return sides.prod() * (reference[-1] - 2 * m + (areas / sides).sum())

    return TrueFront(dtlz(7, m, x), hypervolume)


_FRONTS = _plane, _sphere, _sphere, _sphere, _arc, _arc, _patches


class DtlzSpec(BenchmarkSpec):
    n_objectives: ObjectiveCount = 3
    """How many objectives there are."""
    n_variables: VariableCount | None = None
    """At least n_objectives. Null means n_objectives + 9 (+ 4 for DTLZ1, + 19 for DTLZ7)."""

    @model_validator(mode="after")
    def _enough_variables(self) -> Self:
        if self.n_variables is not None and self.n_variables < self.n_objectives:
            message = f"Give at least as many variables as objectives ({self.n_objectives})."
            raise InputError("n_variables", message)
        return self

    @property
    def number(self) -> int:
        """The digit that ends the problem's name."""
        return int(type_name(type(self))[-1])

    @property
    def _width(self) -> int:
        return self.n_variables or self.n_objectives + {1: 4, 7: 19}.get(self.number, 9)

    def resolved(self) -> Self:
        return self.model_copy(update={"n_variables": self._width})

    def build(self) -> Benchmark:
        m = self.n_objectives
        front = partial(_FRONTS[self.number - 1], m)
        bounds, objectives = [(0, 1)] * self._width, partial(dtlz, self.number, m)
        return Benchmark(bounds, m, objectives, front, baseline=self.baseline)


class Dtlz1Spec(DtlzSpec):
    """DTLZ1: a flat front behind many local ones."""

    type: Literal["dtlz1"] = "dtlz1"
    """The problem's name."""


class Dtlz2Spec(DtlzSpec):
    """DTLZ2: a spherical front."""

    example = {"n_objectives": 3, "n_variables": 5}
    type: Literal["dtlz2"] = "dtlz2"
    """The problem's name."""


class Dtlz3Spec(DtlzSpec):
    """DTLZ3: a spherical front behind many local ones."""

    type: Literal["dtlz3"] = "dtlz3"
    """The problem's name."""


class Dtlz4Spec(DtlzSpec):
    """DTLZ4: a spherical front that most designs meet near its edges."""

    type: Literal["dtlz4"] = "dtlz4"
    """The problem's name."""


class Dtlz5Spec(DtlzSpec):
    """DTLZ5: a front that is a curve. Above three objectives no true front is given."""

    type: Literal["dtlz5"] = "dtlz5"
    """The problem's name."""


class Dtlz6Spec(DtlzSpec):
    """DTLZ6: the curve of DTLZ5, harder to reach."""

    type: Literal["dtlz6"] = "dtlz6"
    """The problem's name."""


class Dtlz7Spec(DtlzSpec):
    """DTLZ7: a front in separate patches."""

    type: Literal["dtlz7"] = "dtlz7"
    """The problem's name."""


class C2Dtlz2Spec(DtlzSpec):
    """C2-DTLZ2: DTLZ2, feasible only in balls round the front's corners and its centre."""

    example = {"n_objectives": 3, "n_variables": 5}
    type: Literal["c2-dtlz2"] = "c2-dtlz2"
    """The problem's name."""
    radius: float | None = Field(default=None, gt=0, le=10)
    """The balls' radius. Null means 0.2 for two objectives, 0.4 for three and 0.5 above."""

    def build(self) -> Benchmark:
        m = self.n_objectives
        radius = self.radius or {2: 0.2, 3: 0.4}.get(m, 0.5)

        def outside_balls(f: Matrix) -> Matrix:
            # Every centre c has unit length, so |f - c|² = |f|² + 1 - 2 f·c.
            nearest = np.maximum(f.max(axis=1), f.sum(axis=1) / np.sqrt(m))
            return ((f * f).sum(axis=1) + 1 - 2 * nearest - radius**2)[:, None]

        def front() -> TrueFront:
            points = _sphere(m).points
            return TrueFront(points[outside_balls(points)[:, 0] <= 0])

        bounds = [(0, 1)] * self._width
        return Benchmark(bounds, m, partial(dtlz, 2, m), front, outside_balls, self.baseline)
