"""Seepage through the core and any conducting layers under it. The shells drain freely."""

from functools import lru_cache
from itertools import product
from math import exp, floor, log

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.dam.design import Dam
from cubefront.dam.underseepage import Strata, Underseepage
from cubefront.physics.flow import Conditions, solve_flow
from cubefront.physics.mesh import NEAR, Grid

# Where the free surface is sampled between its ends, closely where it bends.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
_CELLS, _CELLS_WITH_LAYERS = (8, 24), (8, 32)
_SPACING = 0.25  # between the table's nodes, in the logarithm of the slope or the width


class CoreFlow:
    """The discharge through and under one dam's core, and the free surface in it."""

    def __init__(self, dam: Dam, *, exact: bool, width_varies: bool) -> None:
        """Unless `exact`, it is interpolated in a table with fixed nodes, which fills as needed."""
        level, slope, width = dam.geometry.water_level, dam.core_slope, dam.core_top_width
        slopes = [(float(slope), 1.0)] if exact else _stencil(slope, 1)
        widths = _stencil(width, 2) if width_varies and not exact else [(float(width), 1.0)]
        strata = Strata.under(dam)
        site = dam.geometry.core_height, level, dam.anisotropy, strata
        terms = [
            by_slope * by_width * _summary(*site, slope, width)
            for (slope, by_slope), (width, by_width) in product(slopes, widths)
        ]
        summary = sum(terms[1:], terms[0])
        heights, heads = summary[1 : 1 + len(_SHARES)], summary[1 + len(_SHARES) :]
        self.underseepage = Underseepage(dam, strata, heads) if strata else None
        start, end = -dam.core_half_width(level), dam.core_half_width(heights[-1])
        self.discharge: float = dam.conductivity * exp(summary[0])
        self.free_surface: Matrix = np.array([start + _SHARES * (end - start), heights]).T


def _stencil(value: float, stride: int) -> list[tuple[float, float]]:
    """The four nodes around a value, with the weights of cubic interpolation."""
    position = log(value) / (stride * _SPACING)
    node = floor(position)
    t = position - node
    weights = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    return [(exp((node + i) * stride * _SPACING), weight) for i, weight in enumerate(weights, -1)]


@lru_cache(maxsize=4096)
def _summary(
    height: float,
    level: float,
    anisotropy: float,
    strata: Strata | None,
    slope: float,
    top_width: float,
) -> Vector:
    """The log of the discharge at unit conductivity, the free surface's heights, and any heads."""
    # Dry soil carries no flow, so the core is cut off at the water's level.
    base = top_width / 2 + slope * height
    top = base - slope * level
    core = np.array([[-base, 0], [base, 0], [top, level], [-top, level]])
    polygons = [core, *(strata.polygons(base) if strata else ())]
    conductivity = np.array([(1, 1 / anisotropy), *(strata.conductivities if strata else ())])
    # Where the ground conducts, the gradient is unbounded at the core's heel and toe.
    foci = core[[0, 1, 3] if strata else [3]]
    flow, near = None, 2 * NEAR * max(2 * base, level)
    for cells in _CELLS_WITH_LAYERS if strata else _CELLS:
        mesh = Grid.over(polygons, core, foci, cells).mesh()
        x, y = mesh.nodes.T
        exposed = (base - slope * y - np.abs(x) < near) & (y > -near)
        head = np.where(exposed & (x < 0), level, np.nan)
        if strata:
            head[exposed & (x > 0) & (y < near)] = 0
        conditions, share = Conditions(head, exposed & (x > 0)), 1 / conductivity[:, 0].max()
        flow = solve_flow(mesh, conductivity, conditions, flow, unconfined_share=share)
    assert flow is not None
    surface = flow.free_surface
    heights = np.interp(-top + _SHARES * (surface[-1, 0] + top), surface[:, 0], surface[:, 1])
    heads = strata.sample(flow, base).ravel() if strata else np.empty(0)
    return np.concatenate([[log(flow.discharge)], heights, heads])
