"""Steady seepage by finite elements: the request and the answer."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cubefront.core.limits import enforce
from cubefront.core.spec import Record, Spec
from cubefront.errors import InputError
from cubefront.physics.soil import LARGEST
from cubefront.physics.zones import Coordinate, Line, Zone

GREATEST_CONTRAST = 1e10

Conductivity = Annotated[float, Field(ge=1e-30, le=LARGEST)]


class SeepageZone(Zone):
    """A zone of one conductivity."""

    conductivity: Conductivity
    """Hydraulic conductivity, as the section's length unit per any unit of time."""
    vertical_conductivity: Conductivity | None = None
    """For layered soil, where `conductivity` is then the horizontal one."""

    @property
    def conductivities(self) -> tuple[float, float]:
        return self.conductivity, self.vertical_conductivity or self.conductivity


class Head(Spec):
    """A stretch of boundary under standing water."""

    head: Coordinate
    """The water's level, as a y."""
    line: Line
    """[x, y] points along the zones' edges. Any part above the level is an exit face."""


class SeepageBoundary(Spec):
    """Where water enters a section and leaves it."""

    heads: list[Head] = Field(min_length=1)
    """The reservoir, the tailwater and any other known heads."""
    exit_face: Line | None = None
    """[x, y] points along the edges where water may seep out: a downstream face or a drain."""


class SeepageSpec(SeepageBoundary):
    """A section with steady flow through it, in any consistent units."""

    zones: list[SeepageZone] = Field(min_length=1)
    """The soils. Together they make one solid section, whose unnamed edges are impervious."""

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        lines = [*(z.polygon for z in self.zones), *(h.line for h in self.heads), self.exit_face]
        enforce("max_section_points", sum(len(line or ()) for line in lines), "zones")
        most = max(max(zone.conductivities) for zone in self.zones)
        for index, zone in enumerate(self.zones):
            if min(zone.conductivities) * GREATEST_CONTRAST < 0.999 * most:
                message = (
                    f"Conductivities may differ by a factor of {GREATEST_CONTRAST:g} at most, "
                    f"or rounding hides the flow. Give {zone.label(index)} at least "
                    f"{most / GREATEST_CONTRAST:g}, which is as good as impervious."
                )
                raise InputError(f"zones.{index}.conductivity", message)
        return self


class Seepage(Record):
    """The flow through a section."""

    discharge: float
    """The flow for each unit of the section's width: conductivity's unit times length."""
    free_surface: list[list[float]]
    """The top of the saturated soil as [x, y] points from left to right; empty if all is wet."""
    refinement_change: float
    """How much the last refinement of the mesh changed the discharge, as a fraction of it."""
    nodes: int
    """The nodes of the last mesh."""
    warnings: list[str]
    """What to check before trusting the discharge."""
