"""One dam with every dimension decided, and what follows from its shape alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.dam.materials import THINNEST, FoundationLayer, MaterialSet
from cubefront.dam.options import Geometry, Prices
from cubefront.physics.soil import Soil


def run_per_rise(angle: Any) -> Any:
    """The H of a slope of H:1V, from its angle to the vertical in degrees."""
    return np.tan(np.radians(angle))


@dataclass(frozen=True)
class Dam:
    """Slopes are H:1V. The numbers may be arrays, for many dams of the same materials."""

    geometry: Geometry
    materials: MaterialSet
    layers: tuple[FoundationLayer, ...]
    prices: Prices
    anisotropy: float
    """The core's horizontal `conductivity` over its vertical one."""
    conductivity: Any
    core_top_width: Any
    core_slope: Any
    upstream_slope: Any
    downstream_slope: Any

    def each(self) -> Iterator["Dam"]:
        """The dams one at a time."""
        slopes = self.core_slope, self.upstream_slope, self.downstream_slope
        shared = self.geometry, self.materials, self.layers, self.prices, self.anisotropy
        for numbers in np.broadcast(self.conductivity, self.core_top_width, *slopes):
            yield Dam(*shared, *map(float, numbers))

    def core_half_width(self, height: float) -> Any:
        return self.core_top_width / 2 + self.core_slope * (self.geometry.core_height - height)

    @property
    def outline(self) -> Matrix:
        """One dam's heel, crest and toe, with x = 0 under the crest's middle."""
        height, crest = self.geometry.height, self.geometry.crest_width / 2
        heel, toe = -crest - height * self.upstream_slope, crest + height * self.downstream_slope
        return np.array([[heel, 0], [-crest, height], [crest, height], [toe, 0]])

    @property
    def core(self) -> Matrix:
        """One dam's core, from its downstream toe over its top."""
        height = self.geometry.core_height
        base, top = self.core_half_width(0), self.core_half_width(height)
        return np.array([[base, 0], [top, height], [-top, height], [-base, 0]])

    @property
    def ground(self) -> Iterator[tuple[Soil, float, float]]:
        """The soils under the dam from the top, each with the y of its top and of its bottom."""
        top, base = 0.0, -self.geometry.foundation_depth
        for layer in self.layers:
            yield layer, top, top - layer.thickness
            top -= layer.thickness
        if top - base > THINNEST:
            yield self.materials.foundation, top, base

    @property
    def core_gradient(self) -> Any:
        """The reservoir's head over the core's width at its base."""
        return self.geometry.water_level / (2 * self.core_half_width(0))

    @property
    def core_area(self) -> Any:
        """Eq. 1."""
        height = self.geometry.core_height
        return height * (height * self.core_slope + self.core_top_width)

    @property
    def shell_area(self) -> Any:
        """Eq. 2."""
        height, slopes = self.geometry.height, self.upstream_slope + self.downstream_slope
        return height * (height * slopes / 2 + self.geometry.crest_width) - self.core_area

    @property
    def cost(self) -> Any:
        """Eq. 3, for one metre of the highest section."""
        return self.prices.core * self.core_area + self.prices.shell * self.shell_area
