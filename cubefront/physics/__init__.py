"""Slope stability and seepage for sections made of polygon zones.

The solvers load on first use, so that reading a spec imports neither SciPy nor Shapely.
"""

from collections.abc import Mapping
from typing import Any

from cubefront.physics.errors import AnalysisError, Deadline
from cubefront.physics.seepage import Seepage, SeepageSpec
from cubefront.physics.stability import SlopeStabilitySpec
from cubefront.physics.stability_answer import SlopeStability

__all__ = [
    "AnalysisError",
    "Seepage",
    "SeepageSpec",
    "SlopeStability",
    "SlopeStabilitySpec",
    "analyse_seepage",
    "analyse_slope_stability",
    "draw_slope_stability",
]


def analyse_slope_stability(
    spec: SlopeStabilitySpec | Mapping[str, Any], *, max_seconds: float | None = None
) -> SlopeStability:
    """The factor of safety of a given slip surface, or of the critical one."""
    from cubefront.physics.stability_solver import SlopeAnalysis

    return SlopeAnalysis(SlopeStabilitySpec.parse(spec), max_seconds).answer


def draw_slope_stability(
    spec: SlopeStabilitySpec | Mapping[str, Any], *, max_seconds: float | None = None
) -> str:
    """The same analysis as SVG: the section to scale, its slip surface and the answer."""
    from cubefront.physics.drawing import draw
    from cubefront.physics.stability_solver import SlopeAnalysis

    return draw(SlopeAnalysis(SlopeStabilitySpec.parse(spec), max_seconds))


def analyse_seepage(
    spec: SeepageSpec | Mapping[str, Any], *, max_seconds: float | None = None
) -> Seepage:
    """The discharge through a section, and its free surface."""
    from cubefront.physics.section import Section
    from cubefront.physics.seepage_solver import solve_to_convergence

    spec, deadline = SeepageSpec.parse(spec), Deadline(max_seconds)
    return solve_to_convergence(spec, Section(spec.zones), deadline)[0]
