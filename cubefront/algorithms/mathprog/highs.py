"""One solve by HiGHS, bounded by a count of nodes and never by the clock."""

import warnings
from typing import Any

import numpy as np

from cubefront.algorithms.mathprog.presolve import Presolved
from cubefront.algorithms.mathprog.program import Cuts, SolveResult, Status, typical_size
from cubefront.algorithms.mathprog.quiet import quiet_highs
from cubefront.core.arrays import Matrix, Vector

_TOLERANCE = 1e-9  # At HiGHS's own 1e-6, a big M makes it cut off the optimum.
_OPTIONS = {
    # A front is many small programs, which these heuristics slow threefold.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "presolve": True,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": _TOLERANCE,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "simplex_iteration_limit": 100_000,
}
_LARGEST_COST = 1e5
_DISTINCT = 10 * _TOLERANCE  # what it can tell from 0
_SAME_COST = 1e-7  # of the cost's terms
_INWARD = 1e-6  # of the way from a strict limit to a point that is clearly inside
_MET = 1e-10  # of a row's terms
_ZERO = 1e-12


def solve_by_highs(
    presolved: Presolved, costs: Vector, cuts: Cuts, *, nodes: int, gap: float, inside: bool = False
) -> SolveResult:
    """Minimize. The status is `UNKNOWN` unless the solution stands up without the tolerances.

    With `inside`, it keeps a margin from each strict limit.
    """
    model = _Model(presolved, costs, cuts, nodes, gap)
    return model.solve(model.most - inside * model.margins)


class _Model:
    """The presolved program and the cuts, as HiGHS takes them."""

    def __init__(
        self, presolved: Presolved, costs: Vector, cuts: Cuts, nodes: int, gap: float
    ) -> None:
        from scipy.sparse import csc_array

        program, extra = presolved.program, len(costs) - len(presolved.origin)
        self.origin = np.append(presolved.origin, np.zeros(extra))
        self.scales = np.append(presolved.scales, np.ones(extra))
        self.bounds = np.hstack((program.bounds, np.tile([[-np.inf], [np.inf]], extra)))
        self.integer = np.append(program.integer, np.zeros(extra, bool))
        rows, factors = program.constraints, cuts.factors * self.scales
        sizes = np.array([typical_size(row) for row in factors])
        cut, column = np.nonzero(factors)
        places = np.append(rows.rows, cut + len(rows.constants)), np.append(rows.columns, column)
        self.matrix = csc_array(
            (np.append(rows.factors, factors[cut, column] / sizes[cut]), places),
            shape=(len(rows.constants) + len(sizes), len(costs)),
        )
        self.least = np.append(program.limits[0], -np.inf * sizes)
        self.most = np.append(program.limits[1], (cuts.limits - cuts.factors @ self.origin) / sizes)
        self.is_cut = np.arange(len(self.most)) >= len(rows.constants)
        strict = np.append(program.margins, np.zeros(len(sizes))) > 0
        self.margins = strict * _DISTINCT * np.maximum(np.abs(self.most), 1)
        # Small costs would drown in the tolerances; but the least may be mere rounding.
        costs = costs * self.scales
        unit = max(typical_size(costs), np.abs(costs).max() / _LARGEST_COST)
        self.costs, self.gap, self.nodes = costs / unit, min(gap / unit, 1e30), nodes

    def solve(self, most: Vector) -> SolveResult:
        integer, found = self.integer, self._run(most)
        if found.x is None:
            # The status alone would not do: a program that HiGHS could not read has the same.
            if found.message.startswith("The problem is infeasible"):
                return SolveResult(Status.INFEASIBLE, None, None)
            return SolveResult(Status.UNKNOWN, None, self.nodes)
        x = self._cleaned(found.x)
        if integer.any() and not integer.all():
            # A switch at 1e-10 counts as off, yet may let a flow through. Hold each where it is.
            held = self._reals(x, self.most)
            x, sound = (x, False) if held is None else (held, True)
        else:
            sound = self._meets(x, self.most)
        sound &= self.costs @ x - found.fun <= _SAME_COST * np.abs(self.costs * x).sum() + self.gap
        if (self.matrix @ x > self.most - self.margins)[self.margins > 0].any():
            # On a strict limit. If any point is inside, so are all those on the way to it.
            inside = self._reals(x, self.most - self.margins + _INWARD * self.is_cut)
            x, sound = (x, False) if inside is None else (x + _INWARD * (inside - x), sound)
        status = Status.OPTIMAL if sound and found.status == 0 else Status.UNKNOWN
        return SolveResult(status, self.origin + self.scales * x, found.get("mip_node_count") or 0)

    def _reals(self, x: Vector, most: Vector) -> Vector | None:
        """The best solution with the whole numbers of `x`, if there is one."""
        found = self._run(most, held=x).x
        found = None if found is None else self._cleaned(found)
        return found if found is not None and self._meets(found, most) else None

    def _cleaned(self, x: Vector) -> Vector:
        return np.clip(np.where(self.integer | (np.abs(x) < _ZERO), np.rint(x), x), *self.bounds)

    def _meets(self, x: Vector, most: Vector) -> bool:
        sums, slack = self.matrix @ x, _MET * (abs(self.matrix) @ np.abs(x))
        return bool(np.all((self.least - slack <= sums) & (sums <= most + slack)))

    def _run(self, most: Vector, held: Vector | None = None) -> Any:
        """With `held`, the whole numbers keep those values."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        bounds = self.bounds if held is None else np.where(self.integer, held, self.bounds)
        with warnings.catch_warnings(), quiet_highs:
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on.
            return milp(
                self.costs,
                integrality=self.integer if held is None else None,
                bounds=Bounds(*bounds),
                constraints=LinearConstraint(self.matrix, self.least, most),
                options={**_OPTIONS, "node_limit": self.nodes, "mip_abs_gap": self.gap},
            )


def can_resolve(presolved: Presolved, factors: Matrix, resolution: Vector) -> bool:
    """Whether HiGHS can tell values of these sums apart that differ by their `resolution`."""
    largest = np.abs(factors * presolved.scales).max(axis=1, initial=0)
    return bool((resolution >= _DISTINCT * largest).all())
