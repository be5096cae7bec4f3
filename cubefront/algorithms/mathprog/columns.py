"""What the solvers need to know of a space's columns."""

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.problems.space import Space

_NEARBY = 0.05  # of the cube's side


def local_spans(space: Space, unit: Matrix) -> Matrix:
    """The slope of each column's value by its place in the unit cube, near each point."""
    spans = np.tile(space.upper - space.lower, (len(unit), 1))
    curved = space.logarithmic | space.stretched
    if curved.any():
        high, low = (space.decode(np.clip(unit + by, 0, 1)) for by in (_NEARBY, -_NEARBY))
        local = np.maximum((high - low) / (2 * _NEARBY), space.steps)
        spans[:, curved] = local[:, curved]
    return spans


def level_values(space: Space, count: int) -> Matrix:
    """The first so many values of each discrete column; one with fewer repeats its last."""
    counts = np.maximum(space.counts, 1)
    indices: Vector = np.minimum(np.arange(count, dtype=float)[:, None], counts - 1)
    values = space.decode(space.unevened((indices + 0.5) / counts))
    for start, stop in space.permutations:
        values[:, start:stop] = indices[:, start:stop]
    return values
