"""Warnings that a factor of safety may come from the model's limits or from a mistaken input."""

from collections.abc import Iterator
from math import radians, tan

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.physics.slip import Slip
from cubefront.physics.slope import Slope
from cubefront.physics.stability import SlopeStabilitySpec
from cubefront.physics.tables import LEAST_M_ALPHA, M_ALPHA

_CLIFF = tan(radians(80))
_SHALLOW = 1e-3  # of the relief


def request_warnings(spec: SlopeStabilitySpec, slope: Slope) -> Iterator[str]:
    ground = slope.profile.strips.ground
    lightest = min(zone.wet_weight for zone in spec.zones)
    if slope.water is not None and lightest > 5 * spec.water_unit_weight:
        yield (
            "Every soil is over five times as heavy as the water. Give `water_unit_weight` in the "
            "soils' units: 62.4 with pounds and feet."
        )
    if any(zone.ru is not None for zone in spec.zones) and _rises_above(slope, slope.water, ground):
        yield (
            "A pond loads the ground but adds no pore pressure in a zone with `ru`. "
            "Where such a zone lies under the pond, the factor is too high."
        )
    falls = spec.seepage or _rises_above(slope, slope.water, slope.water_after)
    if spec.drawdown and not falls:
        yield (
            "The water falls nowhere in this `drawdown`. Give the water before it at the top of "
            "the request, and the water after it in `drawdown.piezometric_line`."
        )
    for index, (start, end, *_) in enumerate(slope.loads):
        if end <= ground[0, 0] or start >= ground[-1, 0]:
            yield f"`loads.{index}` lies beside the section, and loads nothing."
    if spec.drawdown and not any(zone.undrained for zone in spec.zones):
        yield (
            "No zone is `undrained`, so all of them drain at once to the line after the `drawdown`."
        )
    if not spec.drawdown and any(zone.undrained for zone in spec.zones):
        yield (
            "`undrained` counts only in a `drawdown`, so this factor is from drained strengths. "
            "For another undrained case, give that strength as `cohesion` and `friction_angle`."
        )


def _rises_above(slope: Slope, line: Matrix | None, other: Matrix | None) -> bool:
    """Whether a line lies above another anywhere over the section."""
    if line is None or other is None:
        return False
    sides = slope.profile.strips.x[[0, -1]]
    x = np.unique(np.concatenate([sides, line[:, 0], other[:, 0]]).clip(*sides))
    x = (x[1:] + x[:-1]) / 2
    gaps = np.interp(x, *line.T) - np.interp(x, *other.T)
    return bool(gaps.max() > _SHALLOW * slope.profile.relief)


def boundary_warnings(slip: Slip) -> Iterator[str]:
    """Warn where the critical surface depends on where the section was cut off."""
    ground, near = slip.slope.profile.strips.ground, 1e-6 * slip.slope.profile.relief
    (entry, _), (exit_, _) = slip.line[[0, -1]]
    at_left = entry <= ground[0, 0] + near and ground[1, 1] == ground[0, 1]
    if at_left or (exit_ >= ground[-1, 0] - near and ground[-2, 1] == ground[-1, 1]):
        kind = "circle" if slip.points is None else "surface"
        yield f"The critical {kind} reaches the side of the section; draw it wider."
    run, rise = np.diff(ground, axis=0)[ground[1:, 0] >= exit_ - near].T
    if len(run) and (-rise > _CLIFF * run).all():
        yield (
            "The slide comes out on the section's last edge, which was taken for a cliff. "
            "If it is only the side of the section, make it vertical."
        )


def m_alpha_warnings(slip: Slip) -> Iterator[str]:
    """The check on m_α, for a given polyline. A search already keeps to it."""
    if (m_alpha := slip.solution()[1][1, M_ALPHA]) < LEAST_M_ALPHA and slip.factor > 0:
        yield (
            f"A slice is all but locked: cos(α − θ) + sin(α − θ) tan φ / F falls to {m_alpha:.2f}, "
            f"and under {LEAST_M_ALPHA} the factor may be false. Ease the surface's steepest end."
        )
