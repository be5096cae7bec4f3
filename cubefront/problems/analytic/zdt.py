"""The two-objective problems of Zitzler, Deb and Thiele 2000."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from cubefront.core.arrays import Matrix, Vector
from cubefront.problems.analytic.benchmark import (
    CURVE_POINTS,
    Benchmark,
    BenchmarkSpec,
    VariableCount,
)
from cubefront.problems.base import TrueFront

TwoOrMore = Annotated[VariableCount, Field(ge=2)]


class ZdtSpec(BenchmarkSpec):
    """f1 depends on x1, and f2 = g × h(f1, g), where g of the other variables is 1 on the front."""

    tail_bounds: ClassVar[tuple[float, float]] = (0, 1)

    n_variables: TwoOrMore = 30
    """How many variables there are."""

    def _f1(self, x1: Vector) -> Vector:
        return x1

    def _g(self, tail: Matrix) -> Vector:
        return 1 + 9 * tail.mean(axis=1)

    def _h(self, f1: Vector, g: Vector) -> Vector:
        return 1 - np.sqrt(f1 / g)

    def _objectives(self, x: Matrix) -> Matrix:
        f1, g = self._f1(x[:, 0]), self._g(x[:, 1:])
        return np.column_stack((f1, g * self._h(f1, g)))

    def _front(self) -> TrueFront:
        least = self._f1(np.linspace(0, 1, 20_001)).min()
        f1 = np.linspace(least, 1, 10 * CURVE_POINTS)
        f2 = self._h(f1, np.ones(1))
        optimal = np.flatnonzero(np.diff(np.minimum.accumulate(f2), prepend=np.inf))
        rows = optimal[np.linspace(0, len(optimal) - 1, CURVE_POINTS).astype(int)]
        return TrueFront(np.column_stack((f1[rows], f2[rows])))

    def build(self) -> Benchmark:
        bounds = [(0.0, 1.0), *[self.tail_bounds] * (self.n_variables - 1)]
        return Benchmark(bounds, 2, self._objectives, self._front, baseline=self.baseline)


class Zdt1Spec(ZdtSpec):
    """ZDT1: a convex front."""

    type: Literal["zdt1"] = "zdt1"
    """The problem's name."""


class Zdt2Spec(ZdtSpec):
    """ZDT2: a concave front."""

    type: Literal["zdt2"] = "zdt2"
    """The problem's name."""

    def _h(self, f1: Vector, g: Vector) -> Vector:
        return 1 - (f1 / g) ** 2


class Zdt3Spec(ZdtSpec):
    """ZDT3: a front in five pieces."""

    type: Literal["zdt3"] = "zdt3"
    """The problem's name."""

    def _h(self, f1: Vector, g: Vector) -> Vector:
        return 1 - np.sqrt(f1 / g) - f1 / g * np.sin(10 * np.pi * f1)


class Zdt4Spec(ZdtSpec):
    """ZDT4: a convex front behind many local ones."""

    tail_bounds = (-5, 5)
    type: Literal["zdt4"] = "zdt4"
    """The problem's name."""
    n_variables: TwoOrMore = 10
    """How many variables there are."""

    def _g(self, tail: Matrix) -> Vector:
        return 1 + (10 + tail**2 - 10 * np.cos(4 * np.pi * tail)).sum(axis=1)


class Zdt6Spec(ZdtSpec):
    """ZDT6: a concave front that designs cover unevenly."""

    type: Literal["zdt6"] = "zdt6"
    """The problem's name."""
    n_variables: TwoOrMore = 10
    """How many variables there are."""

    def _f1(self, x1: Vector) -> Vector:
        return 1 - np.exp(-4 * x1) * np.sin(6 * np.pi * x1) ** 6

    def _g(self, tail: Matrix) -> Vector:
        return 1 + 9 * tail.mean(axis=1) ** 0.25

    def _h(self, f1: Vector, g: Vector) -> Vector:
        return 1 - (f1 / g) ** 2
