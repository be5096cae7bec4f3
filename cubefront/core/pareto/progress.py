"""How far a front has moved, for any number of objectives and in a few microseconds."""

from functools import lru_cache

import numpy as np

from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.pareto.directions import simplex_points

_RAYS = 40
_LEAST_WEIGHT = 0.02
_TYPICAL = 0.9  # the quantile that sets an objective's scale, so that far-off designs do not
_FARTHEST = 2.0


def r2_improvement(before: Matrix, after: Matrix, floor: Vector) -> float:
    """How much nearer to the ideal point `after` lies, as a share of the fronts' extent.

    It is the mean over rays from that point of where each enters the dominated region: the R2
    indicator. No objective's scale is taken to be less than its `floor`.
    """
    both = np.concatenate((before, after))
    ideal = both.min(axis=0)
    scale = np.sort(both, axis=0)[int(_TYPICAL * len(both))] - ideal
    points = (both - ideal) / np.maximum(scale, np.maximum(floor, TINY))
    lengths = (points.T[:, :, None] * _inverse_rays(len(ideal))[:, None]).max(axis=0)
    old, new = lengths[: len(before)].min(axis=0), lengths[len(before) :].min(axis=0)
    return float((np.minimum(old, _FARTHEST) - np.minimum(new, _FARTHEST)).mean())


@lru_cache(maxsize=16)
def _inverse_rays(width: int) -> Matrix:
    """The reciprocals of unit rays, one in each column."""
    rays = np.maximum(simplex_points(width, _RAYS), _LEAST_WEIGHT)
    return np.ascontiguousarray((np.linalg.norm(rays, axis=1, keepdims=True) / rays).T)
