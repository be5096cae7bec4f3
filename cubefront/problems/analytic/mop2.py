"""MOP2: Fonseca and Fleming's problem, as Van Veldhuizen 1999 numbers it."""

from typing import Literal

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.problems.analytic.benchmark import (
    CURVE_POINTS,
    Benchmark,
    BenchmarkSpec,
    VariableCount,
)
from cubefront.problems.base import TrueFront


def _objectives(x: Matrix) -> Matrix:
    centre = 1 / np.sqrt(x.shape[1])
    distances = [((x - centre) ** 2).sum(axis=1), ((x + centre) ** 2).sum(axis=1)]
    return 1 - np.exp(-np.column_stack(distances))


def _front() -> TrueFront:
    """The optimal designs join the two centres, which are 2 apart in any dimension."""
    return TrueFront(_objectives(np.linspace(-1, 1, CURVE_POINTS)[:, None]))


class Mop2Spec(BenchmarkSpec):
    """MOP2: two Gaussian wells with a concave front between them."""

    type: Literal["mop2"] = "mop2"
    """The problem's name."""
    n_variables: VariableCount = 3
    """How many variables there are."""

    def build(self) -> Benchmark:
        bounds = [(-4, 4)] * self.n_variables
        return Benchmark(bounds, 2, _objectives, _front, baseline=self.baseline)
