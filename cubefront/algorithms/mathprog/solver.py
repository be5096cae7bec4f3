"""Solving a program by the method whose answer can be trusted for it."""

from functools import partial
from math import inf

import numpy as np

from cubefront.algorithms.mathprog.highs import can_resolve, solve_by_highs
from cubefront.algorithms.mathprog.presolve import presolve
from cubefront.algorithms.mathprog.program import Cuts, LinearProgram, SolveResult, Status
from cubefront.algorithms.mathprog.rational import solve_exactly
from cubefront.core.arrays import Vector


class Solver:
    """HiGHS where the program is well scaled and the solution checks out; else exact arithmetic."""

    def __init__(self, program: LinearProgram) -> None:
        self.program, self._presolved = program, presolve(program)
        self._objectives = program.objectives.dense(len(program.integer))

    def solve(
        self,
        costs: Vector,
        cuts: Cuts | None = None,
        *,
        nodes: int,
        gap: float = 0,
        resolution: Vector | None = None,
        prove: bool = True,
    ) -> SolveResult:
        """Minimize, until the cost is within `gap` of the least or so many nodes are spent.

        Costs and cuts must not favour a larger objective. A proof must tell objectives apart that
        differ by their `resolution`. Unless it is to `prove`, any status is HiGHS's own.
        """
        presolved = self._presolved
        cuts = cuts or Cuts(np.empty((0, len(costs))), np.empty(0))
        trusted = presolved.well_scaled and (
            resolution is None or can_resolve(presolved, self._objectives, resolution)
        )
        by_highs = partial(solve_by_highs, presolved, costs, cuts, nodes=nodes, gap=gap)
        quick = by_highs() if trusted or not prove else None
        if quick and quick.status is not Status.UNKNOWN:
            return quick
        too_hard = quick and quick.x is not None and (quick.nodes or 0) >= nodes
        if prove and not too_hard:
            exact = solve_exactly(self.program, costs, cuts, nodes=nodes, any_solution=gap == inf)
            if exact.status is not Status.UNKNOWN:
                return exact
        quick = quick or by_highs()
        # Its whole numbers may lie on a strict limit. A margin is the last resort, since a design
        # that close to the limit can make HiGHS pass over the optimum.
        if quick.status is Status.UNKNOWN and presolved.program.margins.any():
            inside = by_highs(inside=True)
            quick = inside if inside.status is Status.OPTIMAL else quick
        return quick if trusted or not prove else quick._replace(status=Status.UNKNOWN)
