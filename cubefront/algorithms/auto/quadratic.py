"""The quadratic subproblem of SQP, and the BFGS update of its Hessian."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import TINY, Indices, Matrix, Vector
from cubefront.core.threads import one_thread

_INCONSISTENT = 1e-12
_RELAXATIONS = (1.0, 0.7, 0.3, 0.05)  # the shares of each violation that a step tries to remove
_DAMPING = 0.2
_INSIDE = 1e-11  # how far inside a constraint a step aims, in the unit cube
_FARTHEST = 1e12  # a constraint's distance, over that of the most violated


class Linearized(NamedTuple):
    design: Vector
    values: Vector
    """The objective, and then all that must be 0 or less."""
    slopes: Matrix


def step_in_cube(
    point: Linearized, columns: Indices, hessian: Matrix
) -> tuple[Vector, Vector] | None:
    """The best step in these columns that stays in the unit cube, and the Lagrange multipliers."""
    place, values, slopes = point.design[columns], point.values[1:], point.slopes[1:]
    norms, sides = np.linalg.norm(slopes, axis=1), np.eye(len(place))
    near = np.flatnonzero((norms > 0) & (values > -np.abs(slopes).sum(axis=1)))
    # A violation that no step in the cube would remove is cut by half of what one could.
    most = np.maximum(slopes * place, slopes * (place - 1)).sum(axis=1)
    cuts = np.where(values > most, most / 2, values + _INSIDE * norms)
    rows = np.vstack((slopes[near], sides, -sides))
    found = solve_qp(hessian, point.slopes[0], rows, np.hstack((-cuts[near], 1 - place, place)))
    if found is None or not np.isfinite(np.hstack(found)).all():
        return None
    multipliers = np.zeros(len(values))
    multipliers[near] = found[1][: len(near)]
    return found[0], multipliers


def solve_qp(
    hessian: Matrix, gradient: Vector, slopes: Matrix, room: Vector
) -> tuple[Vector, Vector] | None:
    """The d least in ½ d·H·d + g·d with slopes·d ≤ room, and its multipliers.

    Where no step meets them all, it removes a part of each violation. The problem becomes one of
    least distance, and that one of non-negative least squares (Lawson and Hanson 1974, ch. 23).
    """
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    # Values may not be finite, and the solver may cycle.
    with suppress(ValueError, RuntimeError), one_thread:
        root = np.linalg.cholesky(hessian)
        whitened = solve_triangular(root, np.vstack((gradient, slopes)).T, lower=True)
        pull, rows = whitened[:, 0], whitened[:, 1:]
        norms = np.maximum(np.sqrt((rows * rows).sum(axis=0)), TINY)
        rows, target = rows / norms, np.append(np.zeros(len(pull)), 1.0)
        for share in _RELAXATIONS:
            distances = np.where(room < 0, share * room, room) / norms + pull @ rows
            scale = max(-distances.min(), TINY)
            if distances.min() >= 0:
                return solve_triangular(root.T, -pull), np.zeros(len(room))
            system = -np.vstack((rows, np.minimum(distances / scale, _FARTHEST)))
            weights = nnls(system, target)[0]
            if (gap := 1 - system[-1] @ weights) > _INCONSISTENT:
                multipliers = weights * scale / gap
                return solve_triangular(root.T, -pull - rows @ multipliers), multipliers / norms
    return None


def damped_bfgs(hessian: Matrix, step: Vector, change: Vector) -> Matrix:
    """The BFGS update for a step and its change of gradient, kept positive (Powell 1978)."""
    expected = hessian @ step
    curvature, seen = step @ expected, step @ change
    if seen < _DAMPING * curvature:
        share = (1 - _DAMPING) * curvature / (curvature - seen)
        change, seen = share * change + (1 - share) * expected, _DAMPING * curvature
    return hessian + np.outer(change, change / seen) - np.outer(expected, expected / curvature)
