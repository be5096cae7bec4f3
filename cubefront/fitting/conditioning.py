"""Telling redundant parameters from those that rounding only makes seem so.

In `a*b*x`, any `a` is as good as another. In `a + b*day + c*day^2` on dates, the Jacobian is as
nearly singular, yet the direction that it seems to lack holds all of the curvature.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, log2

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.fitting.squares import SINGULAR, Linearization, SumOfSquares

_ROWS, _MOST_DOUBLINGS, _SCALINGS = 300, 60, 30
_UNDERFLOW = 1e-200
"""A smaller row may have lost digits, so scaling it up could show a direction that is none."""
_GAP = 1e-3
"""Singular values that only fall steadily are real. Those that are 0 lie beyond such a gap."""
_WIDEST = 4
"""An input is stretched until its range is so many times its largest value at first."""
_FAINT = 1e-7
"""A singular value that counted as 0 one step ago is below this, unless it has jumped."""


def true_rank(squares: SumOfSquares, point: Linearization) -> int:
    """The Jacobian's rank in exact arithmetic, found by moving the inputs to better places.

    A direction that rounding hid then comes into view little by little. A redundant one never
    does, or else all at once, where the move breaks a relation between columns or passes a kink.
    """
    if point.full_rank == len(point.parameters):
        return point.full_rank
    rows = np.random.default_rng(0).permutation(point.row_count)
    some = squares.subset(rows[: _ROWS + len(point.parameters)])
    rank = seen = max(point.full_rank, len(_singular_values(some, point.parameters)))
    for inputs in _better_placed(some.inputs):
        singular = _singular_values(replace(some, inputs=inputs), point.parameters)
        rank += int((singular[seen:] < _FAINT).sum())
        seen = max(seen, len(singular))
    return rank


def _singular_values(squares: SumOfSquares, parameters: Vector) -> Vector:
    """Those that are not 0, with rows and columns scaled alike so that no few rule the rest."""
    squares.check_deadline()
    slopes = squares.jacobian(parameters)
    slopes[np.abs(slopes).max(axis=1) < _UNDERFLOW] = 0
    for axis in (0, 1) * _SCALINGS:
        sizes = np.abs(slopes).sum(axis, keepdims=True)
        slopes /= np.where(sizes > 0, sizes, 1)
    singular = np.linalg.svd(slopes, compute_uv=False)
    count = int((singular > SINGULAR).sum())
    while 0 < count < len(singular) and singular[count] > _GAP * singular[count - 1]:
        count += 1
    return np.asarray(singular[:count], float)


def _better_placed(inputs: Matrix) -> Iterator[Matrix]:
    """Each column stretched until its offset is small, and then shrunk until its values are."""
    sizes, spans = np.abs(inputs), np.ptp(inputs, axis=0)
    # About the value nearest to 0, so that no sign changes.
    origins = np.take_along_axis(inputs, sizes.argmin(axis=0)[None], axis=0)
    widest = inputs
    for factors in _doublings(_WIDEST * sizes.max(axis=0) / np.where(spans > 0, spans, np.inf)):
        yield (widest := origins + (inputs - origins) * factors)
    for factors in _doublings(np.abs(widest).max(axis=0)):
        yield widest / factors


def _doublings(ends: Vector) -> Iterator[Vector]:
    """2, 4, 8 and so on for each column, until it reaches its end."""
    ends = np.clip(ends, 1, 2.0**_MOST_DOUBLINGS)
    return (np.minimum(2**n, ends) for n in range(1, ceil(log2(ends.max(initial=1))) + 1))
