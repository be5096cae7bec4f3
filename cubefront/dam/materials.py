"""What a dam is built of, and the four sets of the paper's Table 2."""

from functools import partial

from pydantic import Field

from cubefront.core.cross_checks import Checks, CrossChecked
from cubefront.dam.options import Conductivity, Length
from cubefront.errors import InputError
from cubefront.physics.soil import Anisotropy, Soil

THINNEST = 1e-6
"""In metres: less ground than this under the layers comes only of rounding their sum."""


def _soil(saturated: float, moist: float, cohesion: float, friction: float) -> Soil:
    return Soil(
        cohesion=cohesion,
        friction_angle=friction,
        unit_weight=moist,
        saturated_unit_weight=saturated,
    )


class _AssumedSoil(Soil):
    """A default that stays out of a stored spec, so that it is never taken for the user's own."""


_ROCK = _soil(28, 26, 100, 32)


class MaterialSet(CrossChecked):
    """The soils of one dam, in kPa and kN/m³."""

    core: Soil
    """The clay core."""
    shell: Soil
    """The fill on both sides of the core."""
    foundation: Soil = Field(
        default=_AssumedSoil(**dict(_ROCK)), exclude_if=lambda soil: isinstance(soil, _AssumedSoil)
    )
    """The ground under the dam and any `foundation_layers`; by default Sardasht's rock."""

    @property
    def assumes_foundation(self) -> bool:
        return isinstance(self.foundation, _AssumedSoil)

    def _checks(self) -> Checks:
        return [partial(self._check_isotropic, zone) for zone in ("shell", "foundation")]

    def _check_isotropic(self, zone: str) -> None:
        if getattr(self, zone).anisotropy is not None:
            message = "Only the core and the `foundation_layers` are in the seepage. Remove this."
            raise InputError(f"{zone}.anisotropy", message)


class FoundationLayer(Soil):
    """A level layer of soil under the dam, in metres, kPa and kN/m³."""

    thickness: Length
    """The layer's thickness, in metres."""
    conductivity: Conductivity | None = None
    """The horizontal hydraulic conductivity, in m/year. Without one, the layer is impervious."""
    anisotropy: Anisotropy = 1
    """The horizontal over the vertical conductivity."""

    def _checks(self) -> Checks:
        return *super()._checks(), self._check_anisotropy

    def _check_anisotropy(self) -> None:
        if self.anisotropy != 1 and self.conductivity is None:
            raise InputError("anisotropy", "This needs the layer's `conductivity`; add it.")


SARDASHT_SETS = {
    number: MaterialSet(core=core, shell=shell, foundation=_ROCK)
    for number, core, shell in (
        (1, _soil(24, 19, 11, 15), _soil(26, 23.5, 75, 37)),
        (2, _soil(22.8, 20.8, 29.42, 30), _soil(24.6, 22.6, 4.9, 40)),
        (3, _soil(18, 16, 40, 35), _soil(24.5, 23.5, 5, 43)),
        (4, _soil(18, 16, 40, 15), _soil(21, 20.6, 13, 30)),
    )
}
