"""A seepage solution in the form that slices look up: planes over the mesh's triangles."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np

from cubefront.core.arrays import IndexMatrix, Matrix, Vector

if TYPE_CHECKING:
    from cubefront.physics.flow import Flow

NO_SEEPAGE = np.empty((0, 2)), np.empty((0, 11))


@dataclass(frozen=True)
class Pressures:
    nodes: Matrix
    triangles: IndexMatrix
    """As in `Mesh`."""
    values: Matrix
    """At each node: the pressure head, and the weight that water adds above it, with its lever."""
    free_surface: Matrix
    ceiling: float = inf
    """If finite, the pressures hold only under this level, and the slope's piezometric line gives
    the others and all the weights."""

    @classmethod
    def of(cls, flow: "Flow", wetting: Vector) -> Self:
        """`wetting` is each zone's saturated unit weight less its moist one."""
        nodes, triangles, zone = flow.mesh
        (x, y), (bottom, top, _) = nodes.T, triangles.T
        # Water that trickles through dry soil does not soak it; water that stands on wet soil does.
        wet = (y[top] - y[bottom]) * flow.saturation[top] * flow.wet[bottom]
        weight, moment = np.zeros((2, len(nodes)))
        weight[bottom] = wetting[zone] * wet
        moment[bottom] = weight[bottom] * (y[bottom] + wet / 2 - y.min())
        next_line = np.searchsorted(x, x, side="right")

        def above(parts: Vector) -> Vector:
            before = np.append(0, parts.cumsum())
            return before[next_line] - before[:-1]

        lever = above(moment) - above(weight) * (y - y.min())
        values = np.column_stack([flow.pressure, above(weight), lever])
        return cls(nodes, triangles, values, flow.free_surface)

    @classmethod
    def confined(cls, x: Vector, y: Vector, heads: Matrix) -> Self:
        """Saturated ground under y[-1], from the total head at each x (row) and y (column)."""
        nodes = np.column_stack([x.repeat(len(y)), np.tile(y, len(x))])
        left = np.arange(len(nodes)).reshape(heads.shape)[:-1, :-1].ravel()
        right = left + len(y)
        triangles = np.hstack([[left, left + 1, right], [right, right + 1, left + 1]]).T
        values = np.zeros((len(nodes), 3))
        values[:, 0] = (heads - y).ravel()
        return cls(nodes, triangles, values, nodes[:0], float(y[-1]))

    def mirrored(self) -> Self:
        flip = np.array([-1.0, 1.0])
        return replace(self, nodes=self.nodes * flip, free_surface=self.free_surface[::-1] * flip)

    @cached_property
    def tables(self) -> tuple[Matrix, Matrix]:
        """The columns and the cells, as in `tables`."""
        (x, _, apex_x), (low, high, apex_y) = self.nodes[self.triangles].T
        at_low, at_high, at_apex = self.values[self.triangles].transpose(1, 2, 0)
        left, run = np.minimum(x, apex_x), apex_x - x
        rise = (apex_y - low) / run
        by_y = (at_high - at_low) / (high - low)
        by_x = (at_apex - at_low) / run - by_y * rise
        corner, value = np.where(run > 0, low, apex_y), np.where(run > 0, at_low, at_apex)
        planes = np.stack([value, by_x, by_y], axis=1).reshape(9, -1)
        order = np.lexsort((low + apex_y, left))
        cells = np.vstack([corner, rise, planes]).T[order]
        lefts, first = np.unique(left[order], return_index=True)
        columns = np.column_stack([np.append(lefts, np.inf), np.append(first, len(cells))])
        return columns, np.ascontiguousarray(cells)
