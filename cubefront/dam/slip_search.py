"""The searches for a dam's least safe surfaces, under one load case."""

from collections.abc import Sequence
from typing import NamedTuple

from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.load_cases import LoadCase
from cubefront.physics.circle_search import (
    FINE,
    QUICK,
    SEEDS,
    critical_circle,
    distinct,
    local_minima,
    refine_circle,
)
from cubefront.physics.polyline_search import COARSE, FULL, critical_polyline
from cubefront.physics.slip import Position, Slip

# As shares of the full pool: the levels at which all circles are scanned, and the steps from there.
_SCANNED_POOLS = 0.0, 1 / 3, 2 / 3, 1.0
_POOL_STEPS = 1 / 6, 1 / 12, 1 / 24
_NEAR_CRITICAL = 1.1  # Within this multiple of the least factor, a circle is kept for refining.
_MOST_NEAR_CRITICAL = 3
_CLOSE = 1.05  # The coarse search is mostly within 0.5% of the full one, and seldom 4% above it.


class PoolSlip(NamedTuple):
    """A slip, and the pool at which it was found. An upstream slip is mirrored in x = 0."""

    slip: Slip
    pool: float


def search_circles(analysis: DamAnalysis, case: LoadCase) -> list[PoolSlip]:
    """The critical circle by Bishop's method at its worst pool, then the near-critical ones."""
    full = analysis.dam.geometry.water_level
    shares = _SCANNED_POOLS if case.fixed_pool is None else [case.fixed_pool]
    pools = [share * full for share in shares]
    slides = near_critical(
        [
            PoolSlip(slip, pool)
            for pool in pools
            for slip in local_minima(analysis.slope(case, pool), "bishop", QUICK)
        ]
    )
    slides = near_critical([_at_worst_pool(analysis, case, slide, _POOL_STEPS) for slide in slides])
    return slides or [PoolSlip(Slip(analysis.slope(case, pools[-1]), "bishop"), pools[-1])]


def search_finely(
    analysis: DamAnalysis, case: LoadCase, slides: Sequence[PoolSlip]
) -> list[PoolSlip]:
    """From nearly critical circles, find the worst pool again and search finely at that pool."""
    least, *others = slides
    if least.slip.position:
        least = _at_worst_pool(analysis, case, least, _POOL_STEPS[-1:])
    found = (PoolSlip(slip, least.pool) for slip in local_minima(least.slip.slope, "bishop", FINE))
    return near_critical([least, *others, *found]) or [least]


def circle_near(analysis: DamAnalysis, case: LoadCase, pool: float, start: Position) -> PoolSlip:
    return PoolSlip(refine_circle(analysis.slope(case, pool), "bishop", QUICK, start), pool)


def near_critical(slides: Sequence[PoolSlip]) -> list[PoolSlip]:
    """The least safe of these circles, and the distinct ones that come near it."""
    pools = dict(slides)
    slips = distinct(pools)[:_MOST_NEAR_CRITICAL]
    return [PoolSlip(s, pools[s]) for s in slips if s.factor <= _NEAR_CRITICAL * slips[0].factor]


def spencer_circle(slides: Sequence[PoolSlip]) -> Slip:
    """The critical circle by Spencer's method, at Bishop's worst pool."""
    slope = slides[0].slip.slope
    starts = [slip.position for slip, _ in slides if slip.position]
    found = distinct(refine_circle(slope, "spencer", FINE, start) for start in starts)
    return found[0] if found else critical_circle(slope, "spencer", FINE)


def noncircular_slip(slides: Sequence[PoolSlip], limit: float | None = None) -> Slip:
    """The critical polyline by Spencer's method at Bishop's worst pool, or else that circle.

    One that comes out a little above `limit` is searched for again, as the slope analysis does.
    """
    slope = slides[0].slip.slope
    seeds = [slip for slip, _ in slides if slip.position]
    slip = critical_polyline([(slope, seeds)], "spencer", COARSE) or spencer_circle(slides)
    if limit and limit <= slip.factor < _CLOSE * limit:
        seeds = local_minima(slope, "bishop", SEEDS)
        slip = min(slip, critical_polyline([(slope, seeds)], "spencer", FULL) or slip)
    return slip


def _at_worst_pool(
    analysis: DamAnalysis, case: LoadCase, slide: PoolSlip, steps: Sequence[float]
) -> PoolSlip:
    """Follow a circle as the pool moves, for as long as it gets less safe."""
    full, tried = analysis.dam.geometry.water_level, {round(slide.pool, 6)}
    for step in steps if case.fixed_pool is None else ():
        for way in (1, -1):
            while True:
                pool = min(max(slide.pool + way * step * full, 0.0), full)
                if round(pool, 6) in tried or not slide.slip.position:
                    break
                tried.add(round(pool, 6))
                moved = circle_near(analysis, case, pool, slide.slip.position)
                if moved.slip.factor > slide.slip.factor * (1 - 1e-6):
                    break
                slide = moved
    return slide
