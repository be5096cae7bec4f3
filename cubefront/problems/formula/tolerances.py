"""Equalities of small quantities, such as `R * C == 1e-4`, for which the default is too loose."""

from collections.abc import Iterator
from math import floor, log10

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.errors import quoted
from cubefront.problems.formula.language.algebra import Algebra, expanded
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE

_DIGITS = 3  # to which the two sides should agree
_LOOSE = 0.01  # of an equality's largest term


def suited_tolerance(graph: Graph, residual: int) -> float:
    """The default, or less where the equality has a small target: `a == c` or `a - c == 0`."""
    sides = graph.operands(residual)[:2]
    nonzero = [side for side in sides if graph.constants.get(side) != 0]
    if len(nonzero) == 1 and graph.steps[nonzero[0]][0] in (Op.ADD, Op.SUBTRACT):
        sides = graph.operands(nonzero[0])[:2]
    return _tolerance_for(max((abs(graph.constants.get(side, 0)) for side in sides), default=0))


def tolerance_warnings(algebra: Algebra, front: Matrix) -> Iterator[str]:
    """Name each equality that a front misses by much of its size, within the default tolerance."""
    if not (len(front) and DEFAULT_TOLERANCE in algebra.tolerances):
        return
    graph, warned = algebra.graph, set()
    for row, miss in zip(algebra.rows, np.abs(algebra.residuals(front)).max(axis=0), strict=True):
        name, is_default = row.constraint.partition("[")[0], row.tolerance == DEFAULT_TOLERANCE
        if name in warned or not (is_default and _LOOSE * row.tolerance < miss <= row.tolerance):
            continue
        terms = {s: f for s, f in expanded(graph, row.step).items() if graph.constants.get(s) != 0}
        size = np.abs(graph.program([*terms])(front) * [*terms.values()]).max(initial=0)
        if len(terms) > 1 and miss > _LOOSE * size:
            warned.add(name)
            yield (
                f"The front misses the equality {quoted(row.constraint)} by up to {miss:.2g}, "
                f"where its terms are at most {size:.2g}. The default tolerance allows that; set "
                f"a smaller `tolerance`, such as {_tolerance_for(size):g}."
            )


def _tolerance_for(size: float) -> float:
    if not 0 < size < 1:
        return DEFAULT_TOLERANCE
    return min(DEFAULT_TOLERANCE, float(f"1e{floor(log10(size)) - _DIGITS}"))
