"""Branch and bound in exact arithmetic, for a small program that is too ill-scaled for HiGHS.

Each relaxation is solved by the dual simplex method with Bland's rule, on a tableau of Python's
whole numbers (Edmonds 1967). Nothing is rounded, so there is no tolerance for a big M to defeat.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import inf, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cubefront.algorithms.mathprog.program import Cuts, LinearProgram, SolveResult, Status
from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.core.rounding import ROUNDING

_MOST_ENTRIES = 30_000
_FREE = 1e30  # the bound of a cut's own variables
_SAME_COST = 1e-12  # of the cost's terms
# Work is counted in HiGHS's nodes. One takes as long as so many pivots, or so many short entries:
_PIVOTS_IN_NODE, _ENTRIES_IN_NODE, _SHORT_BITS = 6, 1_500, 400

Integers = NDArray[Any]


class _OutOfWork(Exception):
    pass


def solve_exactly(
    program: LinearProgram, costs: Vector, cuts: Cuts, *, nodes: int, any_solution: bool
) -> SolveResult:
    """Minimize, unless that takes more work than so many nodes."""
    extra = len(costs) - len(program.integer)
    sided = program.limits[0] > -inf
    if (len(sided) + sided.sum() + len(cuts.limits)) * len(costs) > _MOST_ENTRIES:
        return SolveResult(Status.UNKNOWN, None, 0)
    bounds = np.hstack((program.bounds, np.tile([[-_FREE], [_FREE]], extra)))
    integer = np.append(program.integer, np.zeros(extra, bool))
    search = _Search(costs, nodes)
    try:
        x = search.minimize(
            _rows(program, cuts, bounds, ROUNDING / 2), bounds, integer, any_solution
        )
        if x is None:
            return SolveResult(Status.INFEASIBLE, None, int(search.work))
        if not integer.all():  # Without the allowance a value is 2.5, and not 2.5000000000000004.
            fixed = np.where(integer, x, bounds)
            neat = search.minimize(_rows(program, cuts, bounds, 0), fixed, integer, any_solution)
            if neat is not None and costs @ (neat - x) <= _SAME_COST * np.abs(costs * x).sum():
                x = neat
    except _OutOfWork:
        return SolveResult(Status.UNKNOWN, None, nodes)
    return SolveResult(Status.OPTIMAL, x, int(search.work))


def _rows(program: LinearProgram, cuts: Cuts, bounds: Matrix, allowance: float) -> Matrix:
    """Rows of factors and a constant, whose sum is at most 0.

    Each number that may be rounded gives way by the `allowance`, so that no design on a limit is
    lost. Those of a strict row move the other way.
    """
    least, most = program.limits
    factors, sided = program.constraints.dense(bounds.shape[1]), least > -inf
    own = np.column_stack((factors, program.margins - most))
    rows = np.vstack((own, np.column_stack((-factors, least))[sided]))
    shares = np.where(rows == np.floor(rows), 0, allowance)
    shares[: len(own)][program.margins > 0] = -ROUNDING
    rows = np.vstack((rows, np.column_stack((cuts.factors, -cuts.limits))))
    shares = np.vstack((shares, np.full((len(cuts.limits), rows.shape[1]), ROUNDING)))
    signs = np.append(1.0 * (bounds[0] >= 0) - (bounds[1] <= 0), 1)
    return rows - shares * signs * np.abs(rows)


def _scaled(numbers: Iterable[float]) -> tuple[list[int], int]:
    """Decimals as whole numbers, and what they were multiplied by."""
    exact = [Fraction(repr(number)) if number else 0 for number in map(float, numbers)]
    scale = lcm(*(number.denominator for number in exact))
    return [int(number * scale) for number in exact], scale


@dataclass(frozen=True)
class _Tableau:
    """Each basic variable, and last the cost, as `entries / divisor` times the others.

    The program's variables are numbered first. Each row's sum follows, as one more variable.
    """

    entries: Integers
    divisor: int
    basic: Integers
    nonbasic: Integers
    at_upper: Mask
    """Which bound each nonbasic variable is at."""

    def pivot(self, row: int, column: int, to_upper: bool) -> "_Tableau":
        old, pivot = self.entries, self.entries[row, column]
        entries = (old * pivot - np.outer(old[:, column], old[row])) // self.divisor
        entries[row], entries[:, column] = -old[row], old[:, column]
        entries[row, column] = self.divisor
        basic, nonbasic, at_upper = self.basic.copy(), self.nonbasic.copy(), self.at_upper.copy()
        basic[row], nonbasic[column], at_upper[column] = nonbasic[column], basic[row], to_upper
        return _Tableau(entries if pivot > 0 else -entries, abs(pivot), basic, nonbasic, at_upper)


class _Search:
    """Depth first, with each node starting from its parent's tableau."""

    def __init__(self, costs: Vector, most_work: float) -> None:
        self._costs, self._most_work = _scaled(costs)[0], most_work
        self.work = 0.0

    def minimize(
        self, rows: Matrix, bounds: Matrix, integer: Mask, any_solution: bool
    ) -> Vector | None:
        width = len(integer)
        table = np.array([*(_scaled(row)[0] for row in rows), [*self._costs, 0]], object)
        ends, unit = _scaled(bounds.flat)
        self.work += np.count_nonzero(rows) * 10 / _ENTRIES_IN_NODE
        lower = np.array([*ends[:width], *[None] * len(rows)], object)
        upper = np.array([*ends[width:], *(-unit * table[:-1, -1])], object)
        numbers = np.arange(len(lower))
        root = _Tableau(table[:, :-1], 1, numbers[width:], numbers[:width], table[-1, :-1] < 0)
        best, least_cost, waiting = None, Fraction(0), [(root, lower, upper)]
        while waiting and not (any_solution and best is not None):
            start, lower, upper = waiting.pop()
            solved = self._relax(start, lower, upper, None if best is None else least_cost)
            if solved is None:
                continue
            tableau, values, cost = solved
            one = unit * tableau.divisor
            fractional = [j for j in np.flatnonzero(integer) if values[j] % one]
            if not fractional:
                best, least_cost = np.array([v / one for v in values[:width]]), cost
                continue
            j = max(fractional, key=lambda j: min(values[j] % one, -values[j] % one))
            below, above = upper.copy(), lower.copy()
            below[j] = values[j] // one * unit
            above[j] = below[j] + unit
            children = [(tableau, lower, below), (tableau, above, upper)]
            waiting += children if 2 * (values[j] % one) > one else children[::-1]
        return best

    def _relax(
        self, tableau: _Tableau, lower: Integers, upper: Integers, cutoff: Fraction | None
    ) -> tuple[_Tableau, Integers, Fraction] | None:
        """The optimal tableau, each value times its divisor, and the cost, if below `cutoff`."""
        while True:
            entries, divisor, basic = tableau.entries, tableau.divisor, tableau.basic
            length = 1 + (divisor.bit_length() / _SHORT_BITS) ** 2
            self.work += 1 / _PIVOTS_IN_NODE + entries.size * length / _ENTRIES_IN_NODE
            if self.work > self._most_work:
                raise _OutOfWork
            at = np.where(tableau.at_upper, upper[tableau.nonbasic], lower[tableau.nonbasic])
            *sums, total = entries @ at
            cost = Fraction(total, divisor)
            if cutoff is not None and cost >= cutoff:
                return None
            outside = [
                (variable, row, too_high)
                for row, (variable, value) in enumerate(zip(basic, sums, strict=True))
                if (too_high := value > upper[variable] * divisor)
                or (lower[variable] is not None and value < lower[variable] * divisor)
            ]
            if not outside:
                values = np.empty(len(lower), object)
                values[basic], values[tableau.nonbasic] = sums, at * divisor
                return tableau, values, cost
            _, row, too_high = min(outside)
            helps = (entries[row] != 0) & ((entries[row] > 0) == (tableau.at_upper == too_high))
            ratios = [
                (abs(Fraction(entries[-1, j], entries[row, j])), tableau.nonbasic[j], j)
                for j in np.flatnonzero(helps)
            ]
            if not ratios:
                return None
            tableau = tableau.pivot(row, int(min(ratios)[2]), too_high)
