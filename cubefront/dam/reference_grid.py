"""Critical circles of a fixed grid of reference dams, as starting points for each design's own.

Where a face's critical circles lie, and at which pool, depends on that face and on the core, and
changes slowly with them. So they are searched for once on each of a fixed grid of dams, and a
design refines those of the nearest. The grid is fixed, so the order of designs never matters.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import product
from math import atan, degrees, floor, inf, log2, radians, tan

import numpy as np

from cubefront.core.cores import THREADS
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import SEISMIC_LIMIT, Face, LoadCase
from cubefront.dam.slip_search import (
    PoolSlip,
    circle_near,
    near_critical,
    noncircular_slip,
    search_circles,
    search_finely,
)
from cubefront.physics.earthquake import yield_surface_of
from cubefront.physics.slip import Slip

_SPACING = 4.0  # degrees
_SEISMIC_SPACING, _TYPICAL_YIELD = 0.05, 0.2
_LAST_CELL = 21  # of the flattest face that a design may have
_NEAR_CRITICAL = 1.04  # Within this multiple of a node's least factor, a circle is a start.


def critical_circles(analysis: DamAnalysis, case: LoadCase) -> list[PoolSlip]:
    """The critical circle by Bishop's method at its worst pool, then the near-critical ones."""
    slides = _refined_from(analysis, case, _nearest(analysis, case))
    return search_finely(analysis, case, slides) if analysis.exact else slides


def yield_acceleration(analysis: DamAnalysis) -> float:
    """The least seismic coefficient at which a circle on either face yields, at full pool."""
    least = inf
    # Water lightens the upstream shell but not its inertia, so that face tends to go first.
    for face in ("upstream", "downstream"):
        critical = partial(_critical_in_earthquake, analysis, face)
        slip = critical(least if least < inf else _TYPICAL_YIELD)
        may_be_less = slip.factor < (1 if least < inf else inf)
        if may_be_less and (yielded := yield_surface_of(slip, critical)):
            least = min(least, yielded.slope.seismic_coefficient)
    return least


def interpolated_factor(analysis: DamAnalysis, case: LoadCase) -> float:
    """The critical circle's factor to a few percent, from the grid alone."""
    weighted = product(*map(_between, _slopes(analysis.dam, case)))
    return sum(
        by_core * by_face * _node(_grid_of(analysis), case, core, face).factor
        for (core, by_core), (face, by_face) in weighted
    )


def noncircular_ratio(analysis: DamAnalysis, case: LoadCase) -> float:
    """An estimate of the critical polyline's factor over the critical circle's."""
    return _nearest(analysis, case).noncircular_ratio


@dataclass(eq=False)
class _Grid:
    """What the dams of one grid share: all of `dam` but its slopes."""

    dam: Dam
    width_varies: bool


class _Node:
    """One load case on one dam of the grid."""

    def __init__(self, grid: _Grid, case: LoadCase, core: int, face: int) -> None:
        # Both faces get the slope of the one that slides, since the other matters little.
        inner, outer = _slope_of(core), _slope_of(face)
        dam = replace(grid.dam, core_slope=inner, upstream_slope=outer, downstream_slope=outer)
        analysis = DamAnalysis(dam, exact=False, width_varies=grid.width_varies)
        self.corners = analysis.corners(case.face)
        self._slides = search_circles(analysis, case)
        self.factor = self._slides[0].slip.factor
        self.starts = [
            (slip.position, pool)
            for slip, pool in self._slides
            if slip.position and slip.factor <= _NEAR_CRITICAL * self.factor
        ]

    @cached_property
    def noncircular_ratio(self) -> float:
        factor = noncircular_slip(self._slides).factor
        return factor / self.factor if 0 < self.factor < inf and factor < inf else 1.0


def _refined_from(analysis: DamAnalysis, case: LoadCase, node: _Node) -> list[PoolSlip]:
    corners, slides = analysis.corners(case.face), []
    for (floor_, *ends, depth), pool in node.starts:
        entry, exit_ = np.interp(ends, node.corners, corners).tolist()
        slides.append(circle_near(analysis, case, pool, (floor_, entry, exit_, depth)))
    return near_critical(slides) or search_circles(analysis, case)


def _critical_in_earthquake(analysis: DamAnalysis, face: Face, coefficient: float) -> Slip:
    case = LoadCase(SEISMIC_LIMIT, face, "full", coefficient)
    on_grid = round(coefficient / _SEISMIC_SPACING) * _SEISMIC_SPACING
    node = _nearest(analysis, case._replace(seismic_coefficient=on_grid))
    return _refined_from(analysis, case, node)[0].slip


def _slopes(dam: Dam, case: LoadCase) -> tuple[float, float]:
    return dam.core_slope, dam.downstream_slope if case.face == "downstream" else dam.upstream_slope


@cache
def _slope_of(cell: int) -> float:
    return tan(radians((cell + 0.5) * _SPACING))


def _between(slope: float) -> list[tuple[int, float]]:
    """The cells on either side of a slope, with the weights of linear interpolation."""
    cell = min(max(floor(degrees(atan(slope)) / _SPACING - 0.5), 0), _LAST_CELL - 1)
    share = (slope - _slope_of(cell)) / (_slope_of(cell + 1) - _slope_of(cell))
    return [(cell, 1 - share), (cell + 1, share)]


def _nearest(analysis: DamAnalysis, case: LoadCase) -> _Node:
    core, face = (floor(degrees(atan(slope)) / _SPACING) for slope in _slopes(analysis.dam, case))
    return _node(_grid_of(analysis), case, core, face)


@lru_cache(maxsize=THREADS)  # A design asks for a dozen nodes, and its soils are slow to hash.
def _grid_of(analysis: DamAnalysis) -> _Grid:
    dam, width = analysis.dam, analysis.dam.core_top_width
    if analysis.width_varies:
        width = min(2.0 ** round(log2(width)), dam.geometry.crest_width)
    # The core's conductivity matters to the slopes only beside that of a layer.
    conductivity = dam.conductivity if analysis.flow.underseepage else 1.0
    site = dam.geometry, dam.materials, dam.layers, dam.prices, dam.anisotropy
    return _grid(Dam(*site, conductivity, width, 0, 0, 0), analysis.width_varies)


_grid, _node = lru_cache(maxsize=2048)(_Grid), lru_cache(maxsize=2048)(_Node)
