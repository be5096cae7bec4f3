"""The strength and weight of a soil."""

from math import radians, tan
from typing import Annotated

from pydantic import Field

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.core.spec import Spec, is_none
from cubefront.errors import FieldError, InputError

LARGEST = 1e12
"""A bound on every input: ample in any units, and far from overflow when multiplied out."""
STEEPEST_FRICTION = 80

Anisotropy = Annotated[float, Field(ge=0.01, le=1_000)]


class PowerLaw(Spec):
    """A curved strength: coefficient × (effective normal stress + stress_offset) ^ exponent."""

    coefficient: float = Field(gt=0, le=LARGEST)
    """The strength at a stress of 1. It depends on the unit of stress."""
    exponent: float = Field(gt=0, le=1)
    """1 is a straight line; rockfill has 0.75 to 0.9."""
    stress_offset: float = Field(default=0, ge=0, le=LARGEST)
    """The tension at which the strength falls to 0."""


class Undrained(Spec):
    """Shear stress at failure against consolidation stress, from isotropic undrained tests."""

    intercept: float = Field(ge=0, le=LARGEST)
    """The strength with no consolidation stress."""
    angle: float = Field(ge=0, le=STEEPEST_FRICTION)
    """The line's inclination, in degrees."""


class SoilProperties(CrossChecked):
    """What the slope analysis needs of a soil, in any consistent units."""

    cohesion: float | None = Field(default=None, ge=0, le=LARGEST)
    """Effective cohesion (kPa), or the undrained strength where the friction angle is 0."""
    friction_angle: float | None = Field(default=None, ge=0, le=STEEPEST_FRICTION)
    """Effective angle of friction, in degrees."""
    unit_weight: float = Field(gt=0, le=LARGEST)
    """Unit weight (kN/m³) above the piezometric line."""
    saturated_unit_weight: float | None = Field(default=None, gt=0, le=LARGEST)
    """Unit weight (kN/m³) below the piezometric line; by default `unit_weight`."""
    power_law: PowerLaw | None = None
    """A curved strength, in place of `cohesion` and `friction_angle`."""
    undrained: Undrained | None = None
    """Marks a soil that cannot drain during a rapid drawdown, and gives its strength then."""

    @property
    def wet_weight(self) -> float:
        return self.saturated_unit_weight or self.unit_weight

    @property
    def friction(self) -> float:
        """The tangent of the friction angle; 0 with a power law."""
        return tan(radians(self.friction_angle or 0))

    def strength(self, stress: float) -> float:
        """The drained shear strength at an effective normal stress."""
        if law := self.power_law:
            return law.coefficient * (stress + law.stress_offset) ** law.exponent
        return (self.cohesion or 0) + stress * self.friction

    def _checks(self) -> Checks:
        return self._check_one_strength, self._check_undrained

    def _check_undrained(self) -> None:
        if self.power_law and self.undrained:
            message = "`undrained` needs cohesion and friction_angle, and excludes `power_law`."
            raise InputError("undrained", message)

    def _check_one_strength(self) -> None:
        straight = {"cohesion": self.cohesion, "friction_angle": self.friction_angle}
        given = [name for name, value in straight.items() if value is not None]
        if self.power_law and given:
            message = f"`power_law` replaces {' and '.join(given)}. Give one or the other."
            raise InputError("power_law", message)
        if not self.power_law and len(given) < len(straight):
            message = "This field is required; add it, or give a `power_law`."
            raise InputError.of(FieldError(name, message) for name in straight if name not in given)


class Soil(SoilProperties):
    """A soil of a dam or of its foundation, in kPa and kN/m³."""

    undrained_strength: float | None = Field(default=None, gt=0, le=LARGEST, exclude_if=is_none)
    """The shear strength (kPa) at the end of construction, of a soil that has not drained yet."""
    anisotropy: Anisotropy | None = Field(default=None, exclude_if=is_none)
    """A core's horizontal over its vertical conductivity; by default the problem's `anisotropy`."""

    @property
    def at_end_of_construction(self) -> SoilProperties:
        """In total stress, with φ = 0, if it has an undrained strength."""
        if self.undrained_strength is None:
            return self
        strength = {"cohesion": self.undrained_strength, "friction_angle": 0.0, "power_law": None}
        return self.model_copy(update=strength)
