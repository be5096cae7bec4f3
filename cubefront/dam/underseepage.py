"""Flow through the foundation's conducting layers: their part of the mesh, and the heads in them.

The shells drain freely, so the core's base is the only barrier. The heads are kept on a grid that
stretches with that base, so that they can be interpolated between dams.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import sqrt

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.dam.design import Dam
from cubefront.physics.flow import Flow
from cubefront.physics.pressures import Pressures

_LEAKAGE_LENGTHS, _FARTHEST = 8, 5_000.0  # how far the layers reach beyond the core; in metres
# The grid is finest at the core's heel and toe, and at the top of each layer.
_BESIDE_CORE = np.linspace(0, 1, 49)[1:] ** 3
_UNDER_CORE = -np.cos(np.linspace(0, np.pi, 17))
_IN_LAYER = np.linspace(0, 1, 7)[1:] ** 2
_BEYOND = 1e6  # metres: past the edge of any section


@dataclass(frozen=True)
class Strata:
    """The conducting layers, from the top."""

    thicknesses: tuple[float, ...]
    conductivities: tuple[tuple[float, float], ...]
    """Horizontal and vertical, over the core's horizontal one."""

    @classmethod
    def under(cls, dam: Dam) -> "Strata | None":
        thicknesses, conductivities = [], []
        for layer in dam.layers:
            if layer.conductivity:
                horizontal = layer.conductivity / dam.conductivity
                thicknesses.append(layer.thickness)
                conductivities.append((horizontal, horizontal / layer.anisotropy))
        return cls(tuple(thicknesses), tuple(conductivities)) if thicknesses else None

    @cached_property
    def reach(self) -> float:
        """The distance from the core at which the flow has died away.

        It decays over a leakage length λ. With R the vertical resistance above a depth, λ² is at
        most ∫ k R dz, and tends to it for a blanket on an aquifer, as in Bennett (1946).
        """
        resistance = square = 0.0
        for thickness, (along, across) in zip(self.thicknesses, self.conductivities, strict=True):
            square += along * thickness * (resistance + thickness / across / 2)
            resistance += thickness / across
        return min(_LEAKAGE_LENGTHS * sqrt(square), _FARTHEST)

    @cached_property
    def edges(self) -> Vector:
        """The y of each layer's top, and of the last one's bottom."""
        return -np.cumsum([0.0, *self.thicknesses])

    def polygons(self, core_half_width: float) -> list[Matrix]:
        x = core_half_width + self.reach
        return [
            np.array([[-x, bottom], [x, bottom], [x, top], [-x, top]])
            for top, bottom in pairwise(self.edges)
        ]

    def grid(self, core_half_width: float) -> tuple[Vector, Vector]:
        """The x and the y at which heads are kept, both ascending."""
        beside = core_half_width + self.reach * _BESIDE_CORE
        below = self.edges[:-1, None] - np.outer(self.thicknesses, _IN_LAYER)
        x = np.concatenate([-beside[::-1], core_half_width * _UNDER_CORE, beside])
        return x, np.append(below.ravel()[::-1], 0.0)

    def sample(self, flow: Flow, core_half_width: float) -> Matrix:
        """The total head on the grid, with a row for each x."""
        (x, y), (node_x, node_y) = self.grid(core_half_width), flow.mesh.nodes.T
        lines, starts = np.unique(node_x, return_index=True)
        heights, heads = (np.split(v, starts[1:]) for v in (node_y, flow.pressure + node_y))
        on_lines = np.array([np.interp(y, *line) for line in zip(heights, heads, strict=True)])
        return np.column_stack([np.interp(x, lines, level) for level in on_lines.T])


class Underseepage:
    """The total heads in one dam's foundation at full pool, with the ground as their datum."""

    def __init__(self, dam: Dam, strata: Strata, heads: Vector) -> None:
        self._dam = dam
        self._x, self._y = strata.grid(dam.core_half_width(0))
        self._heads = heads.reshape(len(self._x), len(self._y))

    @property
    def exit_gradient(self) -> float:
        """The greatest mean upward gradient between any depth and the ground, at the dam's toe."""
        toe = self._dam.outline[-1, 0]
        heads = np.array([np.interp(toe, self._x, level) for level in self._heads.T[:-1]])
        return max(float((heads / -self._y[:-1]).max()), 0.0)

    def pressures(self, pool: float) -> Pressures:
        """Confined flow is linear in the pool. Under and beside the grid, heads do not change."""
        x, y = np.concatenate([[-_BEYOND], self._x, [_BEYOND]]), np.append(-_BEYOND, self._y)
        heads = np.pad(self._heads, ((1, 1), (1, 0)), mode="edge")
        return Pressures.confined(x, y, heads * (pool / self._dam.geometry.water_level))
