"""A problem's formulas, in each of the forms that a search can use."""

from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from cubefront.algorithms.mathprog.linear import linearize
from cubefront.algorithms.mathprog.nonlinear import NonlinearProgram
from cubefront.algorithms.mathprog.program import LinearProgram
from cubefront.algorithms.mathprog.region import Region
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.space import Space

# Past these, moving each design would take far longer than the search that it serves.
_MOST_ROWS = 400
_MOST_EQUALITIES = 200
_MOST_REAL_COLUMNS = 200
_MOST_STEPS = 200_000


class Formulation:
    def __init__(self, space: Space, algebra: Algebra) -> None:
        self.space, self._algebra = space, algebra

    @cached_property
    def linear(self) -> LinearProgram | None:
        """The whole problem as a linear program, if it is one."""
        return linearize(self.space, self._algebra) if _is_small(self._algebra) else None

    @cached_property
    def feasible(self) -> Region:
        """The designs that meet all the constraints."""
        return Region(self.space, self._algebra)

    @cached_property
    def known(self) -> Region | None:
        """The linear constraints, to keep a search on; None if there are none, or too many."""
        algebra = self._algebra if self.linear else self._algebra.linear_part()
        equalities = [row for row in algebra.rows if row.tolerance >= 0]
        rows = algebra.rows if len(algebra.rows) <= _MOST_ROWS else equalities
        algebra = replace(algebra, rows=rows, objectives=())
        fits = rows and len(equalities) <= _MOST_EQUALITIES and _is_small(algebra)
        return Region(self.space, algebra) if fits else None

    @cached_property
    def nonlinear(self) -> NonlinearProgram | None:
        """None if no variable is real, or the derivatives would be too many."""
        algebra, real = self._algebra, np.count_nonzero(self.space.levels == 0)
        if not 0 < real <= _MOST_REAL_COLUMNS or len(algebra.rows) > _MOST_ROWS:
            return None
        return NonlinearProgram(self.space, algebra) if _is_small(algebra) else None


def _is_small(algebra: Algebra) -> bool:
    """Whether the steps are few enough, with shared ones counted once for each result."""
    results = (*algebra.objectives, *(row.step for row in algebra.rows))
    sizes = (len(algebra.graph.needed([result])) for result in results)
    return all(steps <= _MOST_STEPS for steps in accumulate(sizes))
