"""A load case's factors of safety by name: in full, or estimated for the search.

Near a limit, estimates err on the safe side by more than they differ from the full computation, so
that the designs that the search finds there still meet that limit when they are computed again.
"""

from collections.abc import Iterator
from math import inf

from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.load_cases import DOWNSTREAM, NONCIRCULAR, UPSTREAM, LoadCase
from cubefront.dam.reference_grid import critical_circles, interpolated_factor, noncircular_ratio
from cubefront.dam.slip_search import noncircular_slip, spencer_circle

_MARGINS = {"full": 0.999, "steady": 0.998, "drawn down": 0.998, "empty": 0.998}
_POLYLINE_MARGIN = 0.995
# A circle's factor over its limit: below the first it fails; above the second it is interpolated.
_MISSED, _CLEAR = 0.995, 1.08
# The error of `noncircular_ratio`: a constant, and a part of the ratio's shortfall from 1.
_RATIO_ERROR, _ERROR_OF_LOSS = 0.02, 0.25


def exact_factors(
    analysis: DamAnalysis, case: LoadCase, limit: float | None, polylines: bool
) -> Iterator[tuple[str, float]]:
    """`limit` is None unless it is a number that is known beforehand."""
    slides = critical_circles(analysis, case)
    yield case.limit, slides[0].slip.factor
    if case.limit in (DOWNSTREAM.limit, UPSTREAM.limit):
        yield f"spencer_{case.limit}", spencer_circle(slides).factor
    if polylines:
        yield NONCIRCULAR + case.limit, noncircular_slip(slides, limit).factor


def estimated_factors(
    analysis: DamAnalysis, case: LoadCase, limit: float | None, polylines: bool
) -> Iterator[tuple[str, float]]:
    """The same, computed more exactly the nearer they are to `limit`."""
    slides = None
    factor = interpolated_factor(analysis, case) if limit and case != DOWNSTREAM else inf
    if not (limit and _CLEAR * limit < factor < inf):
        slides = critical_circles(analysis, case)
        factor = slides[0].slip.factor * _MARGINS[case.pool]
    yield case.limit, factor
    if not polylines:
        return
    if not limit or factor > _MISSED * limit:
        ratio = noncircular_ratio(analysis, case)
        factor *= ratio
        if limit and abs(factor / limit - 1) < _RATIO_ERROR + _ERROR_OF_LOSS * max(1 - ratio, 0):
            slides = slides or critical_circles(analysis, case)
            factor = noncircular_slip(slides).factor * _POLYLINE_MARGIN
    yield NONCIRCULAR + case.limit, factor
