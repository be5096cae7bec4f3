"""Improving one design's real variables by SLSQP, with exact derivatives."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from cubefront.algorithms.mathprog.columns import local_spans
from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.threads import one_thread
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.formula.language.derivatives import Jacobian
from cubefront.problems.space import Space

_ACCURACY = 1e-10
_FAR = 1e6  # stands in for a scaled value that is not a number, so that the line search backs off
_DEPENDENT = 1e-9


class _BudgetSpent(Exception):
    """The evaluations allowed are used up."""


class NonlinearProgram:
    def __init__(self, space: Space, algebra: Algebra) -> None:
        self._space, self._algebra = space, algebra
        self._steps = [*algebra.objectives, *(row.step for row in algebra.rows)]
        self._m = len(algebra.objectives)
        self._is_equality = np.array([False] * self._m + [r.tolerance >= 0 for r in algebra.rows])
        self.columns = np.flatnonzero(space.levels == 0)
        self.program = algebra.graph.program(self._steps)
        """Gives the objectives, and then the rows."""

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self._algebra.graph, self._steps, self._space.levels == 0)

    @cached_property
    def _places(self) -> tuple[Indices, Indices]:
        return self._jacobian.rows, np.searchsorted(self.columns, self._jacobian.columns)

    @cached_property
    def _inequalities(self) -> Mask:
        """The objectives and inequalities that a real variable can move."""
        return np.isin(np.arange(len(self._steps)), self._jacobian.rows) & ~self._is_equality

    def descend(
        self, unit: Vector, weights: Vector, ceilings: Vector, most: int
    ) -> tuple[Vector, int]:
        """Where a weighted sum of the objectives is least nearby, with none above its ceiling.

        Also gives the number of evaluations that this took, which is at most `most`. The design
        may miss a constraint, and may be no better.
        """
        # `minimize` runs the same code, after checks that would add a tenth to a short descent.
        from scipy.optimize import fmin_slsqp

        space, columns, m = self._space, self.columns, self._m
        values = space.decode(unit[None]).copy()
        start, sides = values[0, columns], local_spans(space, unit[None])[0, columns]
        lower, upper = space.lower[columns], space.upper[columns]
        capped, offsets = np.isfinite(ceilings), np.zeros(len(self._steps))
        offsets[:m][capped] = ceilings[capped]
        count, origin = 0, np.zeros(len(columns))
        last = origin

        @_cache_last
        def place(x: Vector) -> Matrix:
            values[0, columns] = np.minimum(np.maximum(start + x * sides, lower), upper)
            return values

        @_cache_last
        def results(x: Vector) -> Vector:
            nonlocal count, last
            if count == most:
                raise _BudgetSpent
            count, last = count + 1, x.copy()
            return self.program(place(x))[0] - offsets

        @_cache_last
        def slopes(x: Vector) -> Matrix:
            matrix, entries = np.zeros((len(offsets), len(x))), self._jacobian.entries(place(x))[0]
            matrix[self._places] = np.where(np.isfinite(entries), entries, 0)
            return matrix * sides

        lengths = np.linalg.norm(slopes(origin), axis=1)
        if m == 1 and lengths[0] > 0:
            weights = 1 / lengths[:1]
        level = weights @ results(origin)[:m]

        def cost(x: Vector) -> float:
            total = float(weights @ results(x)[:m] - level)
            return total if abs(total) < np.inf else _FAR

        def constraints(kind: str, rows: Indices) -> dict[str, Any]:
            if not len(rows):
                return {}
            scales = -1 / np.where(lengths[rows] > 0, lengths[rows], 1)
            return {
                f"f_{kind}": lambda x: np.fmax(results(x)[rows] * scales, -_FAR),
                f"fprime_{kind}": lambda x: slopes(x)[rows] * scales[:, None],
            }

        binding = self._inequalities.copy()
        binding[:m] &= capped
        equalities = _independent(slopes(origin), self._is_equality.nonzero()[0])
        with suppress(_BudgetSpent), one_thread:
            last = fmin_slsqp(
                cost,
                origin,
                fprime=lambda x: weights @ slopes(x)[:m],
                bounds=((np.array((lower, upper)) - start) / sides).T.tolist(),
                **constraints("ieqcons", binding.nonzero()[0]),
                **constraints("eqcons", equalities),
                acc=_ACCURACY,
                iter=most,
                iprint=0,
            )
        moved = unit.copy()
        if np.isfinite(last).all():
            moved[columns] = space.encode(place(last))[0, columns]
        return moved, count


def _cache_last(function: Callable[[Vector], Matrix]) -> Callable[[Vector], Matrix]:
    """SLSQP asks for the cost and each kind of constraint apart, at the same point."""
    by_bytes = lru_cache(maxsize=1)(lambda key: function(np.frombuffer(key)))
    return lambda x: by_bytes(x.tobytes())


def _independent(slopes: Matrix, rows: Indices) -> Indices:
    """Those of the rows that do not follow from the others, as SLSQP requires."""
    if not len(rows):
        return rows
    lengths = np.linalg.norm(slopes[rows], axis=1)
    rows, lengths = rows[lengths > 0], lengths[lengths > 0]
    if len(rows) < 2:
        return rows
    from scipy.linalg import qr

    triangle, order = qr(slopes[rows].T / lengths, mode="r", pivoting=True, check_finite=False)
    return np.sort(rows[order[: (np.abs(triangle.diagonal()) > _DEPENDENT).sum()]])
