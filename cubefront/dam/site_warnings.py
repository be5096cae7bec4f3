"""Warnings about what a dam's spec leaves out or assumes, whichever designs are found."""

from collections.abc import Iterator

from cubefront.dam.options import DesignLimits, Geometry
from cubefront.dam.site import DamSite
from cubefront.physics.soil import Soil

_LEAST_FREEBOARD = 1.0  # metres
# Ground is as weak as soil where, at this normal stress in kPa, it has less shear strength.
_SOIL_STRESS = 200.0
_DRAINS = 30.0  # m/year, about 1e-6 m/s: a soil this pervious drains as the dam is built


def freeboard_warnings(size: Geometry) -> Iterator[str]:
    if (freeboard := size.height - size.water_level) < _LEAST_FREEBOARD - 1e-9:
        yield (
            f"The freeboard is {freeboard:.2g} m, so a wave or a flood would overtop the dam, and "
            "no load case checks that. Lower `geometry.water_level`, or raise `geometry.height`."
        )
    elif size.core_height == size.water_level:
        yield (
            "The core has no freeboard, so any rise of the pool would flow over it, and no load "
            "case checks that. Lower `geometry.water_level`, or raise `geometry.core_height`."
        )


def foundation_warnings(spec: DamSite) -> Iterator[str]:
    layers = spec.foundation_layers
    for index, layer in enumerate(layers):
        if (layer.conductivity or 0) < _DRAINS and _lacks_undrained_strength(layer):
            yield (
                f"`foundation_layers.{index}` {_UNCHECKED} For a clay or a silt, give its "
                "`undrained_strength`; for a sand or a gravel, give its `conductivity`."
            )
    if layers and (layers[0].conductivity or 0) >= _DRAINS:
        yield (
            "Water flows under the core through `foundation_layers.0`, with no cutoff, and rises "
            "into the downstream shell. The gradient there is far above `exit_gradient`, which is "
            "at the dam's toe, so that foundation needs a filter against piping."
        )
    for number, soils in spec.sets_in_use.items() if spec.reaches_foundation else ():
        if soils.assumes_foundation:
            rock = soils.foundation
            yield (
                f"Material set {number} has no `foundation`, so the dam stands on Sardasht's rock, "
                f"with {rock.cohesion:g} kPa and {rock.friction_angle:g}°. On weaker ground its "
                f"factors of safety are far lower. Give `materials.{number}.foundation`."
            )
        elif _lacks_undrained_strength(soils.foundation):
            yield (
                f"The foundation of material set {number} {_UNCHECKED} It is also taken as "
                "impervious. For a clay or a silt, give its `undrained_strength`; a sand or a "
                "gravel belongs in `foundation_layers`, with its `conductivity`."
            )


def unapplied_limit_warnings(spec: DamSite) -> Iterator[str]:
    """Whoever sets a limit expects it to be checked."""
    for name, (subject, remedy) in _NEEDS.items():
        is_set = getattr(spec.limits, name) not in (None, DesignLimits.model_fields[name].default)
        if is_set and name not in spec.checked_limits:
            yield f"No {subject} was checked, though `limits.{name}` is set. Give {remedy}."


_UNCHECKED = (
    "is as weak as soil and has no undrained strength, so it was analysed as drained. At the end "
    "of construction the factor of safety can be under half as much."
)
_NEEDS = {
    "seismic_factor_of_safety": ("earthquake", "a `seismic_coefficient`"),
    "construction_factor_of_safety": ("end of construction", "a soil's `undrained_strength`"),
    "exit_gradient": ("exit gradient", "one of the `foundation_layers` a `conductivity`"),
}


def _lacks_undrained_strength(soil: Soil) -> bool:
    return soil.undrained_strength is None and soil.strength(_SOIL_STRESS) < _SOIL_STRESS
