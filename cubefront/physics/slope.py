"""A slope with its soils, water and loads, and the tables of it that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, radians, tan
from typing import Annotated, Self

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.physics.pressures import NO_SEEPAGE, Pressures
from cubefront.physics.profile import Profile
from cubefront.physics.soil import SoilProperties
from cubefront.physics.tables import (
    ABOVE,
    ABSENT,
    COEFFICIENT,
    GROUND,
    INTERCEPT,
    LEFT,
    LOAD,
    LOWEST,
    ORIGIN,
    STRIP_WIDTH,
    TOP,
    WATER,
    WATER_AFTER,
    Tables,
)

_NO_LINE = np.empty((0, 2))
_SLIVER = 1e-9  # of the section's width


def soil_table(soils: Sequence[SoilProperties], ru: Sequence[float | None] | None = None) -> Matrix:
    """A row for each zone, as in `tables`."""
    rows = []
    for soil, ratio in zip(soils, ru or [None] * len(soils), strict=True):
        law, undrained = soil.power_law, soil.undrained
        row = [soil.unit_weight, soil.wet_weight, soil.cohesion or 0, soil.friction]
        row += [ABSENT if ratio is None else ratio]
        row += [law.coefficient, law.exponent, law.stress_offset] if law else [ABSENT, 0, 0]
        row += [undrained.intercept, tan(radians(undrained.angle))] if undrained else [ABSENT, 0]
        rows.append(row)
    return np.array(rows, dtype=float)


@dataclass(frozen=True)
class Slope:
    """One load case of a profile. Lines go from left to right, and may have vertical steps."""

    profile: Profile
    soils: Matrix
    """A `soil_table`."""
    water: Matrix | None = None
    """The piezometric line, level beyond its ends. `seepage` takes precedence in the soil."""
    water_after: Matrix | None = None
    """The piezometric line after a rapid drawdown."""
    seepage: Pressures | None = None
    loads: Matrix = field(default_factory=lambda: np.empty((0, 4)))
    """Rows of x0, x1 and the pressure at each."""
    water_unit_weight: float = 9.81
    seismic_coefficient: float = 0.0
    tension_crack_depth: float = 0.0
    tension_crack_water_depth: float = 0.0
    minimum_depth: float = 0.0

    def mirrored(self) -> Self:
        return replace(
            self,
            profile=self.profile.mirrored(),
            water=None if self.water is None else mirror(self.water),
            water_after=None if self.water_after is None else mirror(self.water_after),
            seepage=self.seepage and self.seepage.mirrored(),
            loads=self.loads[:, [1, 0, 3, 2]] * [-1, -1, 1, 1],
        )

    @cached_property
    def is_linear(self) -> bool:
        """Whether strength and pressure are straight between cuts, so that few slices do."""
        staged = self.water_after is not None
        return self.seepage is None and not any(
            soil[COEFFICIENT] > 0 or (staged and soil[INTERCEPT] >= 0)
            for soil in self.soils.tolist()
        )

    @cached_property
    def tables(self) -> Tables:
        profile = self.profile
        water, after = (
            _NO_LINE if line is None else np.ascontiguousarray(line, dtype=float)
            for line in (self.water, self.water_after)
        )
        x, loads = profile.strips.x, np.ascontiguousarray(self.loads, dtype=float)
        bends = np.concatenate([x, water[:, 0], after[:, 0], loads[:, :2].ravel()])
        bends.sort()
        strips = np.zeros((3 * len(bends), STRIP_WIDTH))
        lines = water, after, loads
        count = lay_strips(x, profile.strips.first_layer, profile.layers, bends, lines, strips)
        settings = [
            self.water_unit_weight,
            self.seismic_coefficient,
            self.tension_crack_depth,
            self.tension_crack_water_depth,
            self.minimum_depth,
            profile.relief,
            self.water_after is not None,
            self.seepage.ceiling if self.seepage else inf,
        ]
        columns, cells = self.seepage.tables if self.seepage else NO_SEEPAGE
        return Tables(
            strips[:count], profile.layers, self.soils, columns, cells, np.array(settings, float)
        )


def mirror(line: Matrix) -> Matrix:
    """A line reflected in x = 0, still from left to right."""
    return line[::-1] * [-1.0, 1.0]


@kernel
def lay_strips(
    x: Vector,
    first_layer: Indices,
    layers: Matrix,
    bends: Vector,
    lines: Annotated[tuple[Matrix, Matrix, Matrix], "UniTuple(float64[:, ::1], 3)"],
    strips: Matrix,
) -> int:
    """Fill `strips` and count them, cutting the profile's own at `bends` and at each shore."""
    water, after, loads = lines
    sliver, dry = _SLIVER * (x[-1] - x[0]), layers[0, TOP] - 1e6 * (x[-1] - x[0])
    count, own, left = 0, 0, x[0]
    for right in bends:
        # A bend very close to one of the profile's corners is dropped.
        is_corner = own < len(x) - 1 and right == x[own + 1]
        if not is_corner and not (own < len(x) - 1 and left + sliver < right < x[own + 1] - sliver):
            continue
        row, middle, origin = strips[count], (left + right) / 2, x[own]
        row[LEFT], row[ORIGIN] = left, origin
        row[LOWEST], row[ABOVE] = first_layer[own], first_layer[own + 1]
        top = layers[first_layer[own + 1] - 1]
        row[GROUND], row[GROUND + 1] = top[TOP], top[TOP + 1]
        row[WATER], row[WATER + 1] = _line_at(water, middle, origin, dry)
        row[WATER_AFTER], row[WATER_AFTER + 1] = _line_at(after, middle, origin, dry)
        for i in range(len(loads)):
            if loads[i, 0] < middle < loads[i, 1]:
                rise = (loads[i, 3] - loads[i, 2]) / (loads[i, 1] - loads[i, 0])
                row[LOAD] += loads[i, 2] + rise * (origin - loads[i, 0])
                row[LOAD + 1] += rise
        count += 1
        one = origin + (row[GROUND] - row[WATER]) / (row[WATER + 1] - row[GROUND + 1])
        two = origin + (row[GROUND] - row[WATER_AFTER]) / (row[WATER_AFTER + 1] - row[GROUND + 1])
        for shore in (two, one) if two < one else (one, two):
            if strips[count - 1, LEFT] + sliver < shore < right - sliver:
                for column in range(STRIP_WIDTH):
                    strips[count, column] = row[column]
                strips[count, LEFT] = shore
                count += 1
        left, own = right, own + is_corner
    strips[count, LEFT] = left
    return count + 1


@bare_subroutine
def _line_at(line: Matrix, x: float, origin: float, otherwise: float) -> tuple[float, float]:
    """The part of a line that passes over x, as its height at `origin` and its rise."""
    if len(line) == 0:
        return otherwise, 0.0
    if x <= line[0, 0]:
        return line[0, 1], 0.0
    for i in range(1, len(line)):
        if x <= line[i, 0]:
            rise = (line[i, 1] - line[i - 1, 1]) / (line[i, 0] - line[i - 1, 0])
            return line[i, 1] + rise * (origin - line[i, 0]), rise
    return line[-1, 1], 0.0
