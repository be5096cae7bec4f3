"""Analyses that answer within the request."""

from fastapi import Response

from app.analyses.settings import AnalysisSettings
from app.caller import Caller
from app.routing import Body, api_router
from cubefront.dam.sections import DamSectionSpec, draw_section
from cubefront.physics import (
    Seepage,
    SeepageSpec,
    SlopeStability,
    SlopeStabilitySpec,
    analyse_seepage,
    analyse_slope,
)

router = api_router("Analyses")


class SvgResponse(Response):
    media_type = "image/svg+xml"


@router.post("/analyses/slope-stability")
async def analyse_slope_stability(spec: Body[SlopeStabilitySpec], call: Caller) -> SlopeStability:
    """The factor of safety of a slope, on a given circle or on the critical one.

    An analysis that does not converge gives a 422 that says so, and no number.
    """
    seconds = call.service.settings_of(AnalysisSettings).max_analysis_seconds
    return await call.service.computations.run(analyse_slope, spec, max_seconds=seconds)


@router.post("/analyses/seepage")
async def analyse_steady_seepage(spec: Body[SeepageSpec], call: Caller) -> Seepage:
    """The steady discharge through a section, and its free surface.

    An analysis that does not converge gives a 422 that says so, and no number.
    """
    seconds = call.service.settings_of(AnalysisSettings).max_analysis_seconds
    return await call.service.computations.run(analyse_seepage, spec, max_seconds=seconds)


@router.post("/analyses/dam-section", response_class=SvgResponse)
async def draw_dam_section(spec: Body[DamSectionSpec], call: Caller) -> SvgResponse:
    """A design's section as SVG, with its free surface and critical circle.

    The section is always analysed on physics, whichever model the problem optimizes.
    """
    return SvgResponse(await call.service.computations.run(draw_section, spec))
