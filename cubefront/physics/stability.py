"""Slope stability by limit equilibrium: the request."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, create_model, model_validator

from cubefront.core.limits import enforce
from cubefront.core.spec import Spec
from cubefront.errors import InputError
from cubefront.physics.seepage import Conductivity, SeepageBoundary, SeepageSpec, SeepageZone
from cubefront.physics.soil import LARGEST, SoilProperties
from cubefront.physics.zones import Coordinate, Line, Zone, either

Method = Literal["bishop", "spencer", "morgenstern-price"]
Direction = Literal["left", "right"]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
_Ends = Annotated[list[Amount], Field(min_length=2, max_length=2)]
_Surface = Annotated[Line | Literal["search"] | None, either(Line | None, Literal["search"], str)]
_EXCLUSIVE = (
    ("surface", "circle"),
    ("seepage", "piezometric_line"),
    ("yield_acceleration", "seismic_coefficient"),
)


class Deviations(Spec):
    """The standard deviations of a zone's properties. Each is normal, and independent."""

    cohesion: Amount | None = None
    """Of the cohesion."""
    friction_angle: Amount | None = None
    """Of the friction angle, in degrees."""
    unit_weight: Amount | None = None
    """Of the unit weight. The saturated one moves with it."""
    ru: Amount | None = None
    """Of the pore pressure ratio."""


class SoilZone(SoilProperties, Zone):
    """A zone of one soil."""

    ru: float | None = Field(default=None, ge=0, lt=1)
    """Pore pressure as a share of the weight of the soil above. It replaces any other here."""
    conductivity: Conductivity | None = None
    """The hydraulic conductivity, which `seepage` needs."""
    vertical_conductivity: Conductivity | None = None
    """For layered soil, where `conductivity` is then the horizontal one."""
    standard_deviation: Deviations | None = None
    """How uncertain the zone's own values are, for `reliability`."""

    @model_validator(mode="after")
    def _varies_what_it_has(self) -> Self:
        for name, deviation in self.standard_deviation or ():
            if deviation and getattr(self, name) is None:
                instead = "a `power_law`" if self.power_law and name != "ru" else "none"
                message = f"This needs a mean `{name}`, and the zone has {instead}."
                raise InputError(f"standard_deviation.{name}", message)
        return self


class Circle(Spec):
    """A slip circle."""

    x: Coordinate
    """The centre's x."""
    y: Coordinate
    """The centre's y."""
    radius: float = Field(gt=0, le=LARGEST)
    """The radius."""


class _Load(Spec):
    to: Coordinate
    """The x of its right end."""
    pressure: Annotated[Amount | _Ends, either(Amount, _Ends, list | tuple)]
    """For each unit of horizontal length: a number, or one for each end."""

    @property
    def row(self) -> list[float]:
        """Its ends, and the pressure at each."""
        ends = self.pressure if isinstance(self.pressure, list) else [self.pressure] * 2
        return [getattr(self, "from"), self.to, *ends]

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if getattr(self, "from") >= self.to:
            raise InputError("to", "A load goes from left to right: give a `to` beyond its `from`.")
        return self


if TYPE_CHECKING:
    Load = _Load
else:  # A class statement cannot declare a field that is named `from`.
    Load = create_model(
        "Load",
        __base__=_Load,
        __module__=__name__,
        __doc__="A vertical pressure on the ground.",
        **{"from": (Coordinate, Field(description="The x of its left end."))},
    )


class Drawdown(Spec):
    """A fall of the pool that is too rapid for `undrained` zones to drain."""

    piezometric_line: Line
    """The water after the fall."""


class ReliabilitySpec(Spec):
    """How the chance of a slide is estimated, on the surface that is critical at the means."""

    method: Literal["taylor", "monte-carlo"] = "taylor"
    """`taylor` moves each property by one standard deviation; `monte-carlo` draws them all."""
    samples: int = Field(default=10_000, ge=100, le=1_000_000)
    """How many sets of properties `monte-carlo` draws."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """The same seed gives the same draws."""


class SlopeStabilitySpec(Spec):
    """A section to analyse by the method of slices, in any consistent units."""

    zones: list[SoilZone] = Field(min_length=1)
    """The soils. Together they make one solid section; slip surfaces stay inside it."""
    method: Method = "bishop"
    """Bishop's simplified method, or one of two that also balance horizontal forces."""
    circle: Circle | None = None
    """The circle to analyse. Without one or a `surface`, the critical circle is searched for."""
    surface: _Surface = None
    """A polyline to analyse, as [x, y] from left to right, or "search" for the critical one."""
    direction: Direction | None = None
    """Which way the slide moves; by default the less safe way, or to a `surface`'s lower end."""
    water_unit_weight: float = Field(default=9.81, gt=0, le=LARGEST)
    """The unit weight of water: 9.81 with kN and metres, 62.4 with pounds and feet."""
    piezometric_line: Line | None = None
    """The water's level as [x, y] points. Above ground it is a pond. It is level beyond its ends,
    but runs down the ground from an end that it falls to in the soil."""
    seepage: SeepageBoundary | None = None
    """Takes the pore pressures from the steady flow through the zones, by their `conductivity`."""
    drawdown: Drawdown | None = None
    """Analyses a rapid drawdown from the water above, in three stages."""
    loads: list[Load] = []
    """Pressures on the ground. They raise no pore pressure and take no seismic force."""
    seismic_coefficient: float = Field(default=0, ge=0, le=1)
    """A horizontal force out of the slope, as a fraction of the soil's weight."""
    yield_acceleration: bool = False
    """Whether to find the seismic coefficient at which the factor of safety is 1."""
    reliability: ReliabilitySpec | None = None
    """Estimates the chance of a slide, from the zones' `standard_deviation`."""
    tension_crack_depth: float = Field(default=0, ge=0, le=LARGEST)
    """The depth of a vertical crack at which the slip surface starts."""
    tension_crack_water_depth: float = Field(default=0, ge=0, le=LARGEST)
    """The depth of water in the crack. A crack under a pond is always full."""
    minimum_depth: float = Field(default=0, ge=0, le=LARGEST)
    """The search passes over surfaces shallower than this, such as ravelling of a sand face."""

    def seepage_request(self) -> SeepageSpec:
        """The flow that `seepage` asks for."""
        assert self.seepage
        zones = [zone.model_dump(include=set(SeepageZone.model_fields)) for zone in self.zones]
        return SeepageSpec.parse({"zones": zones, **dict(self.seepage)})

    @model_validator(mode="after")
    def _well_drawn(self) -> Self:
        lines = {
            "piezometric_line": self.piezometric_line,
            "drawdown.piezometric_line": self.drawdown.piezometric_line if self.drawdown else None,
        }
        surface = self.surface if isinstance(self.surface, list) else []
        drawn: list[Sequence[object] | None] = [zone.polygon for zone in self.zones]
        drawn += [*lines.values(), surface, self.loads, self.loads]
        enforce("max_section_points", sum(len(points or ()) for points in drawn), "zones")
        for field, line in lines.items():
            x = [point[0] for point in line or ()]
            if x not in (sorted(x), sorted(x, reverse=True)):
                message = "The line doubles back. List its points from left to right."
                raise InputError(field, message)
        if any(left[0] >= right[0] for left, right in pairwise(surface)):
            raise InputError("surface", "List the points from left to right, each beyond the last.")
        if self.tension_crack_water_depth > self.tension_crack_depth:
            message = "The water is deeper than the crack. Give at most tension_crack_depth."
            raise InputError("tension_crack_water_depth", message)
        return self

    @model_validator(mode="after")
    def _options_combine(self) -> Self:
        for one, other in _EXCLUSIVE:
            if getattr(self, one) and getattr(self, other):
                raise InputError(one, f"`{one}` excludes `{other}`. Give one or the other.")
        if self.surface and self.method == "bishop":
            message = 'A `surface` needs the method "spencer" or "morgenstern-price".'
            raise InputError("method", message)
        if self.drawdown and not (self.piezometric_line or self.seepage):
            message = "A `drawdown` needs the water before it: a `piezometric_line` or `seepage`."
            raise InputError("drawdown", message)
        deviations = (value for zone in self.zones for _, value in zone.standard_deviation or ())
        if self.reliability and not any(deviations):
            message = "`reliability` needs a zone with a `standard_deviation` above 0."
            raise InputError("reliability", message)
        if self.seepage:
            for index, zone in enumerate(self.zones):
                if zone.conductivity is None:
                    message = "`seepage` needs the `conductivity` of every zone; add it."
                    raise InputError(f"zones.{index}.conductivity", message)
            self.seepage_request()
        return self
