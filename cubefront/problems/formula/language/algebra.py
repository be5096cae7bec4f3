"""A problem's formulas in symbolic form, for methods that use their structure."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush
from itertools import compress
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.errors import quoted_names
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op, Program

INEQUALITY = -1.0
"""The `tolerance` that marks a row as an inequality."""

_FAR = 1e30  # the violation of a row that is not a number


class Row(NamedTuple):
    """One comparison: a step that must be at most 0, below 0, or within `tolerance` of 0."""

    step: int
    constraint: str
    """The name of the constraint that it is a part of, as results show it."""
    tolerance: float = INEQUALITY
    strict: bool = False


@dataclass(frozen=True)
class Algebra:
    """Steps of a graph whose inputs are a design's values."""

    graph: Graph
    rows: Sequence[Row]
    objectives: Sequence[int] = ()
    """Minimized."""

    @cached_property
    def residuals(self) -> Program:
        """Gives each row's step."""
        return self.graph.program([row.step for row in self.rows])

    @cached_property
    def tolerances(self) -> Vector:
        return np.array([row.tolerance for row in self.rows], float)

    @cached_property
    def strict(self) -> Mask:
        return np.array([row.strict for row in self.rows], bool)

    @cached_property
    def _limits(self) -> tuple[Vector, Vector]:
        floats, tolerances = np.finfo(float), self.tolerances
        floors = np.where(tolerances < 0, floats.min, -tolerances)
        return floors, np.maximum(tolerances, 0) - self.strict * floats.smallest_subnormal

    def allows(self, values: Matrix) -> Mask:
        """Which designs meet every row."""
        residuals, (floors, ceilings) = self.residuals(values), self._limits
        return np.all((floors <= residuals) & (residuals <= ceilings), axis=1)

    def misses(self, values: Matrix) -> Matrix:
        """How far each design misses each row."""
        residuals, (floors, ceilings) = self.residuals(values), self._limits
        residuals[~np.isfinite(residuals)] = _FAR
        return np.abs(residuals - np.clip(residuals, floors, ceilings))

    def names(self, rows: Mask) -> str:
        """The constraints that these rows belong to, for a message."""
        names = [*dict.fromkeys(row.constraint for row in compress(self.rows, rows))]
        return quoted_names(names)

    def linear_part(self) -> "Algebra":
        """The rows that are linear in the variables, alone."""
        linear: set[int] = set()
        for step in self.graph.needed(row.step for row in self.rows):
            terms = linear_terms(self.graph, step)
            if not self.graph.operands(step) or (terms and all(own in linear for own, _ in terms)):
                linear.add(step)
        return replace(self, rows=[row for row in self.rows if row.step in linear], objectives=())


def expanded(graph: Graph, result: int, kept: Container[int] = ()) -> dict[int, float]:
    """A step as a sum of those that are no sums, or are `kept`, with a factor for each."""
    factors: dict[int, float] = defaultdict(float, {result: 1.0})
    waiting, leaves = [-result], {}
    while waiting:  # The last step first, so that a shared one is visited once.
        step = -heappop(waiting)
        terms = [] if step in kept else linear_terms(graph, step)
        for own, times in terms:
            if own not in factors:
                heappush(waiting, -own)
            factors[own] += factors[step] * times
        if not terms:
            leaves[step] = factors[step]
    return leaves


def linear_terms(graph: Graph, step: int) -> list[tuple[int, float]]:
    """A step as a sum of operands, each with a fixed factor; empty if it is no such sum."""
    op, a, b, _ = graph.steps[step]
    if op in (Op.ADD, Op.SUBTRACT, Op.GAP):
        return [(a, 1.0), (b, 1.0 if op == Op.ADD else -1.0)]
    if op == Op.MULTIPLY and a in graph.constants:
        return [(b, graph.constants[a])]
    if op == Op.MULTIPLY and b in graph.constants:
        return [(a, graph.constants[b])]
    if op == Op.DIVIDE and graph.constants.get(b):
        return [(a, 1 / graph.constants[b])]
    return []
