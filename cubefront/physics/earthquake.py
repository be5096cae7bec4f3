"""The yield acceleration: the seismic coefficient at which the factor of safety is 1."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from cubefront.physics.slip import Slip

STRONGEST = 2.0
"""No coefficient beyond this one is tried."""

_FIRST_STEP = 0.05
_STEPS = 40
_SEARCHES = 10
_ROOT_TOLERANCE, _TOLERANCE = 1e-6, 2e-4  # how near 1 the factor is on one surface, and on all


def yield_surface_of(slip: Slip, critical: Callable[[float], Slip] | None = None) -> Slip | None:
    """The surface that yields first, on its slope with the yield acceleration applied.

    It is `slip`, unless `critical` gives the least safe surface for a coefficient. That one moves
    with the coefficient, so the search is repeated at each root. None where nothing yields.
    """
    slip = _at_root(slip)
    for _ in range(_SEARCHES if critical else 0):
        assert critical
        found = critical(slip.slope.seismic_coefficient)
        stuck = slip.factor > 1 + _TOLERANCE and found.factor < inf  # Another may go further.
        if found.factor >= slip.factor - _TOLERANCE and not stuck:
            break
        before, slip = slip.slope.seismic_coefficient, _at_root(found)
        if slip.slope.seismic_coefficient == before:
            break
    return slip if slip.factor < 1 + _TOLERANCE else None


def _at_root(slip: Slip) -> Slip:
    """The secant method on 1 / F, which is nearly straight. It stops where solutions do."""
    if slip.factor == 0:  # It has no strength at all.
        return slip.analysed(replace(slip.slope, seismic_coefficient=0.0))
    step = _FIRST_STEP if slip.factor > 1 else -_FIRST_STEP
    for _ in range(_STEPS):
        current = slip.slope.seismic_coefficient
        trial = min(max(current + step, 0.0), STRONGEST)
        if abs(slip.factor - 1) < _ROOT_TOLERANCE or trial == current:
            break
        moved = slip.analysed(replace(slip.slope, seismic_coefficient=trial))
        if not 0 < moved.factor < inf or (moved.factor - slip.factor) * (trial - current) >= 0:
            step = (trial - current) / 2
            continue
        step = (1 - 1 / moved.factor) * (trial - current) / (1 / moved.factor - 1 / slip.factor)
        slip = moved
    return slip
