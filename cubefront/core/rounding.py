"""Telling floating-point rounding from a real difference, so that 1.1 * 3 is not above 3.3."""

from math import floor, inf, log10

import numpy as np

from cubefront.core.arrays import Vector

EPSILON = 2.0**-52
ROUNDING = 4 * EPSILON
"""The relative error of a number that was read as a decimal, or computed in a few steps."""
LARGEST_EXACT = 2.0**53
"""Whole numbers below this are stored without error."""

_DIGITS = 15
_TIE_OF_RANGE = 1e-9
_TIE_OF_VALUE = 2 * ROUNDING, 1e-12  # the least and the most


def decimal_sum(total: float, largest: float) -> float:
    """A sum without the error that its `largest` term leaves: 3.3 - 3.2 is 0.1, not 0.0999…96."""
    if not abs(total) < largest / 2 < inf or total == floor(total):
        return total
    short = round(float(total), _DIGITS - 1 - floor(log10(largest)))
    return short if abs(short - total) <= 2 * EPSILON * largest else total


def merge_ties(values: Vector) -> Vector:
    """The values, with those that differ only by rounding made equal."""
    distinct, places = np.unique(values, return_inverse=True)
    sizes = np.abs(distinct)
    if len(distinct) < 2 or not np.isfinite(distinct).all():
        return values
    # What is left of a sum that should be 0 is far smaller than any true value beside it.
    residue = sizes <= ROUNDING * sizes.max()
    if (sizes[~residue] > _TIE_OF_RANGE * sizes.max(initial=0)).all():
        distinct[residue] = 0
    spread = _TIE_OF_RANGE * distinct[-1] - _TIE_OF_RANGE * distinct[0]
    slack = np.clip(spread, *np.outer(_TIE_OF_VALUE, sizes))
    exact = (distinct == np.floor(distinct)) & (sizes < LARGEST_EXACT)
    close = (distinct[1:] <= distinct[:-1] + slack[1:]) & ~(exact[1:] & exact[:-1])
    for at in np.flatnonzero(close) + 1:
        if distinct[at] - distinct[at - 1] <= slack[at]:  # from its group's first, so none chains
            distinct[at] = distinct[at - 1]
    return distinct[places]
