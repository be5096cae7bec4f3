"""One dam on physics: the flow through and under its core, and its slopes under each load case."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.dam.core_flow import CoreFlow
from cubefront.dam.design import Dam
from cubefront.dam.load_cases import Face, LoadCase
from cubefront.physics.profile import Profile
from cubefront.physics.slope import Slope, mirror, soil_table
from cubefront.physics.soil import Soil

_THINNING = 4  # Every fourth point of the free surface gives a factor to 0.02%, from fewer slices.


class Zone(NamedTuple):
    soil: Soil
    polygon: Matrix


class DamAnalysis:
    """Unless `exact`, seepage is interpolated and the searches are coarser."""

    def __init__(self, dam: Dam, *, exact: bool = True, width_varies: bool = False) -> None:
        # A core wider than the shell is infeasible; cutting it back still gives a section.
        slopes = dam.core_slope, dam.upstream_slope, dam.downstream_slope
        self.dam = replace(dam, core_slope=min(slopes))
        self.flow = CoreFlow(self.dam, exact=exact, width_varies=width_varies)
        self.exact, self.width_varies = exact, width_varies
        self._profiles: dict[Face, Profile] = {}

    @cached_property
    def zones(self) -> list[Zone]:
        """With x = 0 under the crest's middle, and the reservoir on the left."""
        dam, soils = self.dam, self.dam.materials
        outline, core = dam.outline, dam.core
        zones = [Zone(soils.shell, np.concatenate([outline, core])), Zone(soils.core, core)]
        left, right = outline[0, 0] - self._margin, outline[-1, 0] + self._margin
        for soil, top, bottom in dam.ground:
            corners = [[left, top], [right, top], [right, bottom], [left, bottom]]
            zones.append(Zone(soil, np.array(corners)))
        return zones

    def corners(self, face: Face) -> Vector:
        """The distances along a face's profile to its ends, and to the dam's toes and crest."""
        dam, size = self.dam, self.dam.geometry
        faces = [
            size.height * (1 + s * s) ** 0.5 for s in (dam.upstream_slope, dam.downstream_slope)
        ]
        behind, ahead = faces if face == "downstream" else faces[::-1]
        return np.array([0, self._margin, behind, size.crest_width, ahead, self._margin]).cumsum()

    def steady_line(self, pool: float) -> Matrix:
        """Steady flow from a pool: it crosses the core, and runs down the core's face to ground.

        A lower pool gets the full one's free surface in proportion, which lies a little too high.
        """
        dam, full = self.dam, self.flow.free_surface[::_THINNING]
        line = np.zeros((len(full) + 1, 2))
        line[:-1], line[-1, 0] = full, dam.core_half_width(0)
        if pool < dam.geometry.water_level:
            line[:-1, 1] *= pool / dam.geometry.water_level
            ends = -dam.core_half_width(pool), dam.core_half_width(line[-2, 1])
            line[:-1, 0] = np.interp(full[:, 0], full[[0, -1], 0], ends)
        return line

    def piezometric_lines(self, case: LoadCase, pool: float) -> tuple[Matrix, Matrix | None]:
        """The piezometric line, and that after a drawdown, when only the core stays full."""
        if case.pool != "drawn down":
            return self.steady_line(pool), None
        full = self.steady_line(self.dam.geometry.water_level)
        return full, np.concatenate([[[-self.dam.core_half_width(pool), pool]], full])

    def slope(self, case: LoadCase, pool: float) -> Slope:
        if case.face not in self._profiles:
            sign = 1.0 if case.face == "downstream" else -1.0
            self._profiles[case.face] = Profile([zone.polygon * [sign, 1.0] for zone in self.zones])
        water, after = self.piezometric_lines(case, pool)
        underseepage = self.flow.underseepage
        # The first line starts at the steady pool, which in a drawdown is the full one.
        seepage = underseepage.pressures(water[0, 1]) if underseepage and water[0, 1] else None
        if case.face == "upstream":
            water, after = mirror(water), None if after is None else mirror(after)
            seepage = seepage and seepage.mirrored()
        soils = self._undrained_soils if case.pool == "empty" else self._soils
        profile, quake = self._profiles[case.face], case.seismic_coefficient
        return Slope(profile, soils, water, after, seepage, seismic_coefficient=quake)

    @cached_property
    def _margin(self) -> float:
        """How far the foundation reaches beyond the dam."""
        size = self.dam.geometry
        return 2 * (size.height + size.foundation_depth) if size.foundation_depth else 0.0

    @cached_property
    def _soils(self) -> Matrix:
        return soil_table([zone.soil for zone in self.zones])

    @cached_property
    def _undrained_soils(self) -> Matrix:
        return soil_table([zone.soil.at_end_of_construction for zone in self.zones])
