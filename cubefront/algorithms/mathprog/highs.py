"""One solve by HiGHS, bounded by a count of nodes and never by the clock."""

import warnings
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from cubefront.algorithms.mathprog.program import LinearProgram, typical_size
from cubefront.core.arrays import Matrix, Vector

EXACT_GAP = 1e-6

# A front is many small programs, which these heuristics slow threefold.
_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "presolve": True,
    "mip_rel_gap": 0.0,
}
_ITERATIONS = 100_000
_LARGEST_COST = 1e5
_SAME_COST = 1e-3


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()


class SolveResult(NamedTuple):
    status: Status
    x: Vector | None
    """The best solution found, with any extra variables last."""
    nodes: int | None
    """SciPy gives no count for an infeasible program."""


class Cuts(NamedTuple):
    """More rows, each at most its limit. Columns past the program's are free real variables."""

    factors: Matrix
    limits: Vector


def solve(
    program: LinearProgram,
    costs: Vector,
    cuts: Cuts | None = None,
    *,
    nodes: int,
    gap: float = EXACT_GAP,
) -> SolveResult:
    """Minimize, until the cost is within `gap` of the least or so many nodes are spent."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    rows, extra = program.constraints, len(costs) - len(program.integer)
    cuts = cuts or Cuts(np.empty((0, len(costs))), np.empty(0))
    scales = np.array([typical_size(row) for row in cuts.factors])
    cut, column = np.nonzero(cuts.factors)
    places = np.append(rows.rows, cut + len(rows.constants)), np.append(rows.columns, column)
    matrix = csc_array(
        (np.append(rows.factors, cuts.factors[cut, column] / scales[cut]), places),
        shape=(len(rows.constants) + len(scales), len(costs)),
    )
    least, most = program.limits - rows.constants
    constraints = LinearConstraint(
        matrix, np.append(least, -np.inf * scales), np.append(most, cuts.limits / scales)
    )
    lower, upper = np.hstack((program.bounds, np.tile([[-np.inf], [np.inf]], extra)))
    integer = np.append(program.integer, np.zeros(extra, bool))
    # Small costs would drown in the tolerances; but the least may be mere rounding, so not too far.
    magnified = max(1.0, 1 / max(typical_size(costs), np.abs(costs).max() / _LARGEST_COST))
    limits = {"node_limit": nodes, "simplex_iteration_limit": _ITERATIONS}

    def run(integer: Any, lower: Vector, upper: Vector) -> Any:
        with warnings.catch_warnings():  # SciPy warns of each option that it only passes on.
            warnings.filterwarnings("ignore", "Unrecognized options")
            return milp(
                costs * magnified,
                integrality=integer,
                bounds=Bounds(lower, upper),
                constraints=constraints,
                options={**_OPTIONS, **limits, "mip_abs_gap": min(gap * magnified, 1e30)},
            )

    found = run(integer, lower, upper)
    spent = found.get("mip_node_count") or 0
    if found.x is None:
        # The status alone would not do: a program that HiGHS could not read has the same.
        if found.message.startswith("The problem is infeasible"):
            return SolveResult(Status.INFEASIBLE, None, None)
        return SolveResult(Status.UNKNOWN, None, nodes)
    x, optimal = np.where(integer, np.rint(found.x), found.x), found.status == 0
    if integer.any() and not integer.all():
        # A switch at 1e-7 counts as off, yet may let a large flow through. Hold each where it is.
        held = run(None, np.where(integer, x, lower), np.where(integer, x, upper))
        x = x if held.x is None else np.where(integer, x, held.x)
        optimal &= held.x is not None
    optimal &= costs @ x <= found.fun / magnified + _SAME_COST
    return SolveResult(
        Status.OPTIMAL if optimal else Status.UNKNOWN, np.clip(x, lower, upper), spent
    )
