"""The parts of a `rockfill-dam` spec. Every default is Sardasht's."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.spec import Spec
from cubefront.errors import InputError, refuse_all
from cubefront.physics.soil import LARGEST
from cubefront.physics.zones import either
from cubefront.problems.variables import bounds_errors

Angle = Annotated[float, Field(ge=0.1, le=85, allow_inf_nan=False)]
Length = Annotated[float, Field(ge=0.1, le=10_000, allow_inf_nan=False)]
Conductivity = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False)]
SetNumber = Annotated[int, Field(ge=1, le=1_000)]
Limit = Annotated[float, Field(gt=0, allow_inf_nan=False)]

AS_BUILT = {
    "core_angle": 24.0,
    "downstream_angle": 64.85,
    "upstream_angle": 63.67,
    "core_top_width": 6.0,
    "material_set": 1,
    "conductivity": 0.094608,
}


def omitted_at(default: float) -> Any:
    """A field that is dumped only if it is changed, so that an older client can read the spec."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Range(Spec):
    """The bounds of a design variable."""

    lower: float
    upper: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        refuse_all(bounds_errors(self.lower, self.upper))
        return self


class AngleRange(Range):
    """The bounds of an angle, in degrees from the vertical: 45 is 1H:1V and 63.4 is 2H:1V."""

    lower: Angle
    """The steepest face, in degrees from the vertical."""
    upper: Angle
    """The flattest face, in degrees from the vertical. Equal bounds fix the angle."""


class WidthRange(Range):
    """The bounds of a width."""

    lower: Length
    """The least width, in metres."""
    upper: Length
    """The greatest width, in metres."""


AngleOrRange = Annotated[Angle | AngleRange, either(Angle, AngleRange, Mapping | Range)]
WidthOrRange = Annotated[Length | WidthRange, either(Length, WidthRange, Mapping | Range)]
_Sets = Annotated[list[SetNumber], Field(min_length=1, max_length=100)]
_Conductivities = Annotated[list[Conductivity], Field(min_length=1, max_length=100)]
SetOrChoice = Annotated[SetNumber | _Sets, either(SetNumber, _Sets, list | tuple)]
ConductivityOrChoice = Annotated[
    Conductivity | _Conductivities, either(Conductivity, _Conductivities, list | tuple)
]
LimitOrBaseline = Annotated[
    Limit | Literal["baseline"] | None, either(Limit | None, Literal["baseline"], str)
]
Limits = dict[str, float | Literal["baseline"]]


class Geometry(CrossChecked):
    """The dimensions that the search does not change."""

    height: Length = 108
    """The dam's height, in metres."""
    crest_width: Length = 12
    """The crest's width, in metres."""
    crest_length: Length = 278
    """The crest's length, in metres; it only scales `total_seepage` in a design's details."""
    core_height: Length = 107
    """The core's height, in metres."""
    water_level: Length = 98
    """The reservoir's depth, in metres."""
    foundation_depth: float = Field(default=60, ge=0, le=10_000)
    """How far slip surfaces may reach under the dam's base, in metres; 0 for sound rock."""

    def _checks(self) -> Checks:
        pairs = (("core_height", "height"), ("water_level", "core_height"))
        return [partial(self._check_below, *pair) for pair in pairs]

    def _check_below(self, low: str, high: str) -> None:
        if (value := getattr(self, low)) > (most := getattr(self, high)):
            message = f"{low} ({value:g} m) is above {high} ({most:g} m); set it lower."
            raise InputError(low, message)


class Prices(Spec):
    """Prices of placed fill, in any one currency."""

    core: float = Field(default=16, ge=0, le=LARGEST)
    """The price of a cubic metre of core."""
    shell: float = Field(default=7, ge=0, le=LARGEST)
    """The price of a cubic metre of shell."""


class DesignLimits(Spec):
    """What a design must meet: a number, "baseline" for the baseline's own value, or null."""

    factor_of_safety: LimitOrBaseline = 1.5
    """The least factor of safety of the downstream slope; null lifts the limit."""
    upstream_factor_of_safety: LimitOrBaseline = 1.5
    """The same for the upstream slope, at its worst steady pool. Only the simulation has it."""
    seepage: LimitOrBaseline = "baseline"
    """The most seepage, in the model's unit; null lifts the limit."""
    cost: LimitOrBaseline = "baseline"
    """The greatest cost of a metre of dam; null lifts the limit."""
    drawdown_factor_of_safety: LimitOrBaseline = 1.2
    """The simulation's least upstream factor, at the worst level after a rapid drawdown."""
    seismic_factor_of_safety: LimitOrBaseline = 1.0
    """The simulation's least factor of both slopes, where there is a `seismic_coefficient`."""
    core_gradient: LimitOrBaseline = 4.0
    """The simulation's greatest head over the core's width at its base."""
    construction_factor_of_safety: LimitOrBaseline = omitted_at(1.3)
    """The least factor of both slopes with no pool, where a soil has an `undrained_strength`."""
    exit_gradient: LimitOrBaseline = omitted_at(0.25)
    """The greatest upward gradient at the dam's toe, where a foundation layer conducts."""


class BaselineDesign(Spec):
    """The design to beat. It shares every option that is not a design variable."""

    core_angle: Angle = AS_BUILT["core_angle"]
    """The core's faces, in degrees from the vertical."""
    downstream_angle: Angle = AS_BUILT["downstream_angle"]
    """The downstream face, in degrees from the vertical."""
    upstream_angle: Angle | None = None
    """The upstream face where it varies, in degrees from the vertical; by default 63.67."""
    core_top_width: Length | None = None
    """The core's top width where it varies, in metres; by default 6."""
    material_set: SetNumber | None = None
    """The material set where it varies; by default the first listed."""
    conductivity: Conductivity | None = None
    """The core's conductivity where it varies, in m/year; by default the first listed."""
