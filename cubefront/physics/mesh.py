"""Triangles between vertical lines of nodes.

Each triangle has one vertical edge. Gravity then moves water only along those edges, so water
that falls through dry soil does not smear sideways, and the free surface stays sharp.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import IndexMatrix, Indices, Matrix, Vector
from cubefront.physics.strips import Strips, spans

NEAR = 2e-6
"""Points closer than this share of the section's size become one node."""

_FINEST = 1 / 24  # the cells at a focus, over those far from any
_TICKS = 2**36  # heights are whole numbers of ticks, so that comparing them is exact


class Mesh(NamedTuple):
    nodes: Matrix
    """Points, ordered by x and then upwards."""
    triangles: IndexMatrix
    """The bottom and the top of the vertical edge, then the third corner."""
    zone: Indices
    """Each triangle's zone."""


@dataclass(frozen=True)
class Grid:
    """The lines that a mesh follows."""

    polygons: Sequence[Matrix]
    x: Vector
    y: Vector
    owners: Indices | None
    """As in `Strips`."""

    @classmethod
    def over(
        cls,
        polygons: Sequence[Matrix],
        marks: Matrix,
        foci: Matrix,
        cells: int,
        owners: Indices | None = None,
    ) -> "Grid":
        """About so many cells each way, with lines through `marks` and finer ones near `foci`."""
        strips = Strips(polygons)
        corners = np.concatenate(polygons)
        extent, near = np.ptp(corners, axis=0), NEAR * strips.size
        finest = _FINEST * extent.min() / cells
        level = strips.edges[strips.edges[:, 1] == strips.edges[:, 3], 1]
        marks = np.vstack([marks, foci]).clip(corners.min(axis=0), corners.max(axis=0))
        y = np.concatenate([marks[:, 1], level, [corners[:, 1].min(), corners[:, 1].max()]])
        y = _graded(_apart(y, near), foci[:, 1], finest, cells)
        # A line wherever an edge crosses a level keeps the cut cells near right triangles.
        x0, y0, x1, y1 = strips.edges.T
        edge, row = spans(*np.searchsorted(y, np.sort([y0, y1], axis=0)))
        crossings = x0[edge] + (y[row] - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
        x = _with(strips.x, _apart(np.append(marks[:, 0], crossings), near), near)
        return cls(polygons, _with(x, _graded(x, foci[:, 0], finest, cells), near), y, owners)

    @property
    def points(self) -> int:
        """More than the mesh's nodes, by the share of its bounding box that is empty."""
        return len(self.x) * (len(self.y) + len(self.polygons))

    def mesh(self) -> Mesh:
        strips = Strips(self.polygons, self.x, self.owners)
        low, tick = self.y[0], (self.y[-1] - self.y[0]) / _TICKS
        near, stride = min(int(NEAR * strips.size / tick), _TICKS // 1000), 2 * _TICKS

        def key(line: Indices, y: Matrix) -> IndexMatrix:
            """One sortable number for a point: its vertical line, then its height."""
            return line * stride + near + np.rint((y - low) / tick).astype(np.int64)

        lines = np.array([strips.strip, strips.strip + 1])
        bottom, top = key(lines, strips.bottom), key(lines, strips.top)
        side, row = spans(*np.searchsorted(self.y, [strips.bottom.ravel(), strips.top.ravel()]))
        corners = _apart(np.append(bottom, top), near // 100)
        keys = _with(corners, np.unique(key(lines.ravel()[side], self.y[row])), near)
        first, last = np.searchsorted(keys, [bottom, top], side="right") - 1

        # Zipping two lines of nodes in the order of their edges' midpoints is Delaunay's rule.
        midpoints = keys[:-1] + keys[1:]
        triangles, zones = [], []
        for this, other in ((0, 1), (1, 0)):
            layer, node = spans(first[this], last[this])
            across = midpoints[node] + 2 * stride * (other - this)
            apex = np.searchsorted(midpoints, across, side="right" if this else "left")
            apex = apex.clip(first[other, layer], last[other, layer])
            triangles.append(np.column_stack([node, node + 1, apex]))
            zones.append(strips.zone[layer])
        nodes = np.column_stack([strips.x[keys // stride], low + (keys % stride - near) * tick])
        return Mesh(nodes, np.vstack(triangles), np.concatenate(zones))


def _graded(marks: Vector, foci: Vector, finest: float, cells: int) -> Vector:
    """The marks and points between them, spaced in proportion to their distance from a focus."""
    widest, growth = (marks[-1] - marks[0]) / cells, 8 / cells
    around = np.geomspace(finest / 2, widest / growth, 16)
    samples = np.append(marks, foci[:, None] + np.append(around, -around))
    samples = np.unique(samples.clip(marks[0], marks[-1]))
    distance = np.abs((samples[1:] + samples[:-1]) / 2 - foci[:, None]).min(axis=0, initial=np.inf)
    count = np.append(
        0, np.cumsum(np.diff(samples) / np.minimum(finest + growth * distance, widest))
    )
    at_marks = np.interp(marks, samples, count)
    parts = np.ceil(np.diff(at_marks) - 0.25).astype(np.int64)
    gap, part = spans(np.ones_like(parts), parts)
    between = np.interp(at_marks[gap] + part * np.diff(at_marks)[gap] / parts[gap], count, samples)
    return np.sort(np.append(marks, between))


def _apart(values: np.ndarray, near: float) -> np.ndarray:
    """The values in order, without those that follow another closely."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-np.inf) > near]


def _with(kept: np.ndarray, extra: np.ndarray, near: float) -> np.ndarray:
    """The sorted `kept`, joined by those of `extra` that are near none of them."""
    clear = np.searchsorted(kept, extra - near) == np.searchsorted(kept, extra + near, side="right")
    return np.sort(np.append(kept, extra[clear]))
