"""What a dam is built of, and the four sets of the paper's Table 2."""

from cubefront.core.spec import Spec
from cubefront.physics.soil import Soil


def _soil(saturated: float, moist: float, cohesion: float, friction: float) -> Soil:
    return Soil(
        cohesion=cohesion,
        friction_angle=friction,
        unit_weight=moist,
        saturated_unit_weight=saturated,
    )


class MaterialSet(Spec):
    """The soils of one dam, in kPa and kN/m³."""

    core: Soil
    """The clay core."""
    shell: Soil
    """The fill on both sides of the core."""
    foundation: Soil = _soil(28, 26, 100, 32)
    """The ground under the dam; by default Sardasht's."""


SARDASHT_SETS = {
    1: MaterialSet(core=_soil(24, 19, 11, 15), shell=_soil(26, 23.5, 75, 37)),
    2: MaterialSet(core=_soil(22.8, 20.8, 29.42, 30), shell=_soil(24.6, 22.6, 4.9, 40)),
    3: MaterialSet(core=_soil(18, 16, 40, 35), shell=_soil(24.5, 23.5, 5, 43)),
    4: MaterialSet(core=_soil(18, 16, 40, 15), shell=_soil(21, 20.6, 13, 30)),
}
