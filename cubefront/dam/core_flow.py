"""Seepage through the core alone, as the paper models it: free-draining shells, impervious bed."""

from functools import lru_cache
from itertools import product
from math import exp, floor, log

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.dam.design import Dam
from cubefront.physics.flow import Conditions, solve_flow
from cubefront.physics.mesh import NEAR, Grid

# Where the free surface is sampled between its ends, closely where it bends.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
_CELLS = (8, 24)
_SPACING = 0.25  # between the table's nodes, in the logarithm of the slope or the width


class CoreFlow:
    """The discharge through one dam's core, and the free surface in it."""

    def __init__(self, dam: Dam, *, exact: bool, width_varies: bool) -> None:
        """Unless `exact`, it is interpolated in a table with fixed nodes, which fills as needed."""
        level, slope, width = dam.geometry.water_level, dam.core_slope, dam.core_top_width
        slopes = [(float(slope), 1.0)] if exact else _stencil(slope, 1)
        widths = _stencil(width, 2) if width_varies and not exact else [(float(width), 1.0)]
        terms = [
            by_slope * by_width * _summary(dam.geometry.core_height, level, slope, width)
            for (slope, by_slope), (width, by_width) in product(slopes, widths)
        ]
        summary = np.sum(terms, axis=0)
        heights = summary[1:]
        start, end = -dam.core_half_width(level), dam.core_half_width(heights[-1])
        self.discharge: float = dam.conductivity * exp(summary[0])
        self.free_surface: Matrix = np.column_stack([start + _SHARES * (end - start), heights])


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
def _summary(height: float, level: float, slope: float, top_width: float) -> Vector:
    """The logarithm of the discharge at unit conductivity, then the free surface's heights."""
    # Dry soil carries no flow, so the core is cut off at the water's level.
    base = top_width / 2 + slope * height
    top = base - slope * level
    polygon = np.array([[-base, 0], [base, 0], [top, level], [-top, level]])
    flow, near = None, 2 * NEAR * max(2 * base, level)
    for cells in _CELLS:
        mesh = Grid.over([polygon], polygon, polygon[3:], cells).mesh()
        x, y = mesh.nodes.T
        on_face = base - slope * y - np.abs(x) < near
        conditions = Conditions(np.where(on_face & (x < 0), level, np.nan), on_face & (x > 0))
        flow = solve_flow(mesh, np.ones((1, 2)), conditions, flow)
    assert flow is not None
    surface = flow.free_surface
    heights = np.interp(-top + _SHARES * (surface[-1, 0] + top), surface[:, 0], surface[:, 1])
    return np.append(log(flow.discharge), heights)
