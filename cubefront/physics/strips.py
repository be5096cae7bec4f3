"""A section cut into vertical strips, inside which every boundary is one straight line.

Slices of a slip surface and columns of finite elements both follow from these strips.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector


class Strips:
    """The layers of each strip: trapezoids of one zone, ordered by strip and then upwards."""

    def __init__(
        self, polygons: Sequence[Matrix], cuts: Vector | None = None, owners: Indices | None = None
    ) -> None:
        """Cut at every corner, and at those of `cuts` that lie inside the section.

        Each polygon is a zone, unless `owners` gives their zones: then some may be holes.
        """
        start = np.concatenate(polygons)
        end = np.concatenate([part for p in polygons for part in (p[1:], p[:1])])
        leftward = (end[:, 0] < start[:, 0])[:, None]
        self.edges: Matrix = np.where(leftward, np.hstack([end, start]), np.hstack([start, end]))
        """The polygons' edges as x0, y0, x1, y1, from left to right."""
        x = start[:, 0]
        self.size = float(np.ptp(start, axis=0).max())
        self.x: Vector = np.unique(x if cuts is None else np.append(x, cuts.clip(x.min(), x.max())))
        """Strip i lies between x[i] and x[i + 1]."""

        first, last = np.searchsorted(self.x, self.edges[:, ::2].T)
        edge, strip = spans(first, last)
        owners = np.arange(len(polygons)) if owners is None else owners
        zone = owners.repeat([len(p) for p in polygons])[edge]
        height = self.height(edge, (self.x[strip] + self.x[strip + 1]) / 2)
        # Going up a strip, a zone's edges are by turns a bottom and a top.
        bottom, top = np.lexsort((height, zone, strip)).reshape(-1, 2).T
        order = np.lexsort((height[bottom] + height[top], strip[bottom]))
        bottom, top = bottom[order], top[order]
        self.strip: Indices = strip[bottom]
        self.zone: Indices = zone[bottom]
        self.bottom_edge: Indices = edge[bottom]
        self.top_edge: Indices = edge[top]
        self.first_layer: Indices = np.searchsorted(self.strip, np.arange(len(self.x)))
        """Strip i holds the layers from first_layer[i] up to first_layer[i + 1]."""

    def height(self, edge: Indices, x: Vector | Matrix) -> Matrix:
        x0, y0, x1, y1 = self.edges[edge].T
        share = (x - x0) / (x1 - x0)
        return np.where(share == 1, y1, y0 + share * (y1 - y0))

    @cached_property
    def sides(self) -> Matrix:
        """The left and the right x of each layer, as two rows; `bottom` and `top` match it."""
        return np.array([self.x[self.strip], self.x[self.strip + 1]])

    @cached_property
    def bottom(self) -> Matrix:
        return self.height(self.bottom_edge, self.sides)

    @cached_property
    def top(self) -> Matrix:
        return self.height(self.top_edge, self.sides)

    @cached_property
    def supported(self) -> Mask:
        """Whether a layer rests on another, and not on the model's base."""
        gap = (self.bottom[:, 1:] - self.top[:, :-1]).max(axis=0)
        return np.append(False, (np.diff(self.strip) == 0) & (gap < 1e-7 * self.size))

    @cached_property
    def ground(self) -> Matrix:
        """The upper outline from left to right, with its vertical faces."""
        segments, _ = self.segments(self.first_layer[1:] - 1, self.top_edge, self.top)
        points = segments.reshape(-1, 2)
        moves = np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-10 * self.size
        return points[np.append(True, moves)]

    def segments(self, layers: Indices, edge: Indices, y: Matrix) -> tuple[Matrix, Indices]:
        """These layers' tops or bottoms, joined along each edge, and each one's first layer."""
        if not len(layers):
            return np.empty((0, 4)), layers
        edge, strip = edge[layers], self.strip[layers]
        parts = np.ones(len(layers) + 1, dtype=bool)
        parts[1:-1] = (edge[1:] != edge[:-1]) | (strip[1:] != strip[:-1] + 1)
        first, last = layers[parts[:-1]], layers[parts[1:]]
        ends = [self.sides[0, first], y[0, first], self.sides[1, last], y[1, last]]
        return np.array(ends).T.copy(), first


def spans(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """Every pair (i, j) with first[i] ≤ j < last[i], as two arrays."""
    counts = np.maximum(last - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]
