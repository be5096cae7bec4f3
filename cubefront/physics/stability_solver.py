"""From a slope stability request to its answer."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from math import degrees, inf
from typing import Any, cast

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.core.jit import Kernel
from cubefront.core.spec import finite
from cubefront.errors import InputError
from cubefront.physics import diagnostics
from cubefront.physics.circle_search import SEEDS, THOROUGH, local_minima
from cubefront.physics.circles import descend, scan
from cubefront.physics.earthquake import STRONGEST, yield_surface_of
from cubefront.physics.errors import NO_DEADLINE, AnalysisError, Deadline
from cubefront.physics.given_surface import given_circle, given_polyline
from cubefront.physics.polyline_search import COARSE, FULL, critical_polyline
from cubefront.physics.polylines import refine
from cubefront.physics.pressures import Pressures
from cubefront.physics.profile import Profile
from cubefront.physics.reliability import reliability
from cubefront.physics.safety import analyse
from cubefront.physics.section import Section
from cubefront.physics.slip import Slip
from cubefront.physics.slope import Slope, lay_strips, mirror, soil_table
from cubefront.physics.stability import Method, SlopeStabilitySpec
from cubefront.physics.stability_answer import DrawdownStages, SlipCircle, SlopeStability
from cubefront.physics.tables import ANGLE, FACTOR, MOIST, SATURATED
from cubefront.physics.water import extend_line, ponds

KERNELS = cast(list[Kernel], [lay_strips, analyse, scan, descend, refine])

_SIGNS = {"right": 1, "left": -1}
# How far a least factor may lie above Bishop's on a circle that its own method cannot solve.
_MOST_OVER_BISHOP = 1.005
_NONCIRCULAR_WARNING = 0.95  # a polyline's factor over the critical circle's

Slopes = Mapping[int, Slope]
"""A slope for each way that it may slide, by the sign of its x."""


@cache
def _compile() -> None:
    for kernel in KERNELS:
        kernel.compile()


def slope_of(spec: SlopeStabilitySpec, deadline: Deadline = NO_DEADLINE) -> tuple[Slope, list[str]]:
    """The slope that a request describes, and warnings about how it was read."""
    section = Section(spec.zones, upright=True)
    profile, warnings = Profile(section.polygons, section.owners), [*section.warnings]
    soils = soil_table(spec.zones, [zone.ru for zone in spec.zones])

    def line(points: list[list[float]], field: str) -> Matrix:
        carried, remarks = extend_line(section.rounded(points), profile, field)
        warnings.extend(remarks)
        return carried

    water = line(spec.piezometric_line, "piezometric_line") if spec.piezometric_line else None
    after = pressures = None
    if spec.drawdown:
        after = line(spec.drawdown.piezometric_line, "drawdown.piezometric_line")
    if spec.seepage:
        from cubefront.physics.seepage_solver import solve_to_convergence

        try:
            answer, flow, boundary = solve_to_convergence(spec.seepage_request(), section, deadline)
        except AnalysisError:
            raise
        except InputError as error:
            raise error.under("seepage") from None
        water = ponds(boundary.heads, profile)
        pressures = Pressures.of(flow, soils[:, SATURATED] - soils[:, MOIST])
        warnings += answer.warnings
    slope = Slope(
        profile,
        soils,
        water,
        after,
        pressures,
        np.reshape([load.row for load in spec.loads], (-1, 4)),
        spec.water_unit_weight,
        spec.seismic_coefficient,
        spec.tension_crack_depth,
        spec.tension_crack_water_depth,
        spec.minimum_depth,
    )
    return slope, [*warnings, *diagnostics.request_warnings(spec, slope)]


class SlopeAnalysis:
    """One request, analysed."""

    def __init__(self, spec: SlopeStabilitySpec, max_seconds: float | None) -> None:
        _compile()  # Compiling does not count towards the time limit.
        self.spec, self._deadline = spec, Deadline(max_seconds)
        self.slope, self._warnings = slope_of(spec, self._deadline)
        self._slopes: Slopes = {
            sign: self.slope if sign > 0 else self.slope.mirrored()
            for direction, sign in _SIGNS.items()
            if spec.direction in (None, direction)
        }
        self._searches = spec.circle is None and spec.surface in (None, "search")
        self.slip = slip = self._surface()
        extras: dict[str, Any] = {}
        if spec.drawdown:
            extras["drawdown"] = self._stages()
        if spec.yield_acceleration:
            extras |= self._yield()
        if spec.reliability:
            extras["reliability"], remarks = reliability(
                slip, spec.zones, spec.reliability, self._deadline
            )
            self._warnings += remarks
        sign, angle = self._sign(slip), degrees(slip.solution()[1][1, ANGLE])
        entry, exit_ = (slip.line[[0, -1]] * [sign, 1] + 0.0).tolist()
        x, y, radius = slip.circle
        self.answer = SlopeStability(
            factor_of_safety=slip.factor,
            method=spec.method,
            circle=SlipCircle(x=sign * x, y=y, radius=radius),
            surface=self.line_of(slip).tolist() if spec.surface else None,
            direction="right" if sign > 0 else "left",
            entry=entry,
            exit=exit_,
            interslice_angle=None if spec.method == "bishop" else finite(angle),
            warnings=list(dict.fromkeys(self._warnings)),
            **extras,
        )

    def line_of(self, slip: Slip) -> Matrix:
        """Points along a surface, from left to right in the request's own x."""
        return (slip.line if self._sign(slip) > 0 else mirror(slip.line)) + 0.0

    def _sign(self, slip: Slip) -> int:
        return 1 if slip.slope.profile is self.slope.profile else -1

    def _varied(self, **changes: Any) -> Slopes:
        return {sign: replace(slope, **changes) for sign, slope in self._slopes.items()}

    def _surface(self) -> Slip:
        spec = self.spec
        if circle := spec.circle:
            return given_circle(self._slopes, circle.x, circle.y, circle.radius, spec.method)
        if isinstance(spec.surface, list):
            slip = given_polyline(self._slopes, np.array(spec.surface, dtype=float), spec.method)
            self._warnings += diagnostics.m_alpha_warnings(slip)
            return slip
        slip = self._critical(self._slopes, self._warnings)
        if slip.factor == inf:
            raise AnalysisError(
                "zones",
                "No surface inside this section has anything to drive it. Check that the ground "
                "slopes, and any direction, tension_crack_depth and minimum_depth.",
            )
        self._warnings += diagnostics.boundary_warnings(slip)
        return slip

    def _critical(self, slopes: Slopes, warnings: list[str] | None = None) -> Slip:
        """The least safe surface of the kind asked for. It is checked only if given `warnings`."""
        method, deadline = self.spec.method, self._deadline

        def circles(method: Method) -> list[tuple[Slope, list[Slip]]]:
            effort = SEEDS if self.spec.surface else THOROUGH
            return [(s, local_minima(s, method, effort, deadline)) for s in slopes.values()]

        def least(found: list[tuple[Slope, list[Slip]]]) -> Slip:
            slips = (slip for _, slips in found for slip in slips)
            return min(slips, default=Slip(found[0][0], method))

        seeds = circles("bishop")
        by_bishop = least(seeds)
        unsolved = by_bishop.factor < inf and by_bishop.analysed(method=method).factor == inf
        if method != "bishop" and (unsolved or not self.spec.surface):
            seeds = circles(method)
        slip = least(seeds)
        if self.spec.surface and slip.factor < inf:
            # The limits on a polyline's shape must not hide a circle that is less safe.
            chords = Slip(slip.slope, method, points=slip.line).analysed()
            slip = critical_polyline(seeds, method, FULL, deadline) or Slip(slip.slope, method)
            slip = min(slip, chords) if chords.factor > 0 else slip
        if warnings is None or by_bishop.factor == inf:
            return slip

        if slip.factor == inf:
            raise AnalysisError(
                "method",
                "The method did not converge on any surface. Add a tension crack, or use Bishop's "
                f"method, which gives {by_bishop.factor:.3f}.",
            )
        if unsolved and slip.factor > _MOST_OVER_BISHOP * by_bishop.factor:
            warnings.append(
                "This method has no solution on the critical circle, where Bishop's gives "
                f"{by_bishop.factor:.3f}, so its factor may be too high. A tension crack usually "
                "cures this."
            )
        if not self.spec.surface and len(self.spec.zones) > 1:
            rigorous = "spencer" if method == "bishop" else method
            polyline = critical_polyline(seeds, rigorous, COARSE, deadline)
            if polyline and polyline.factor < _NONCIRCULAR_WARNING * slip.factor:
                warnings.append(
                    "Circles do not suit this section: a non-circular surface along a weak layer "
                    f'has a factor of {polyline.factor:.3f} or less. Give "surface": "search" with '
                    f'"method": "{rigorous}".'
                )
        return slip

    def _stages(self) -> DrawdownStages:
        slip = self.slip
        steady: dict[str, Any] = {"water_after": None, "seismic_coefficient": 0.0}
        before = least = slip.analysed(replace(slip.slope, **steady))
        if self._searches:
            least = min(before, self._critical(self._varied(**steady)))
        if least.factor < 1:
            self._warnings.append(
                f"The slope fails before the drawdown, with a factor of {least.factor:.3f}."
            )
        _, second, third = slip.solution()[1][:, FACTOR].tolist()
        return DrawdownStages(
            stage_1=finite(before.factor), stage_2=second or slip.factor, stage_3=third or second
        )

    def _yield(self) -> dict[str, Any]:
        if self.slip.factor < 1:
            self._warnings.append("The slope fails with no earthquake, so it yields at once.")
            return {"yield_acceleration": 0.0, "yield_surface": self.line_of(self.slip).tolist()}

        def critical(coefficient: float) -> Slip:
            return self._critical(self._varied(seismic_coefficient=coefficient))

        if (slip := yield_surface_of(self.slip, critical if self._searches else None)) is None:
            self._warnings.append(
                f"There is no yield acceleration: the factor stays above 1 up to {STRONGEST:g} g, "
                "or as far as the method has a solution."
            )
            return {}
        if self._searches:
            self._warnings += diagnostics.boundary_warnings(slip)
        return {
            "yield_acceleration": slip.slope.seismic_coefficient,
            "yield_surface": self.line_of(slip).tolist(),
        }
