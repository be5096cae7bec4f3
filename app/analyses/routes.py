"""Analyses that answer within the request."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import Json

from app.errors import HttpError
from app.http.caller import Caller
from app.http.routing import Body, api_router
from app.jobs.store import JOBS, JobId, read_front
from cubefront import physics
from cubefront.core.spec import Spec, type_name
from cubefront.dam.sections import DAM_PROBLEMS, DamSectionSpec, draw_section
from cubefront.errors import InputError
from cubefront.physics import Seepage, SeepageSpec, SlopeStability, SlopeStabilitySpec

router = api_router("Analyses")


class SvgResponse(Response):
    media_type = "image/svg+xml"


async def _run_in_time(call: Caller, analyse: Callable[..., Any], spec: Spec) -> Any:
    seconds = call.service.settings.max_analysis_seconds
    return await call.service.computations.run(analyse, spec, max_seconds=seconds)


@router.post("/analyses/slope-stability")
async def analyse_slope_stability(spec: Body[SlopeStabilitySpec], call: Caller) -> SlopeStability:
    """The factor of safety of a slope, on a given slip surface or on the critical one.

    An analysis that does not converge gives a 422 that says so, and no number.
    """
    return await _run_in_time(call, physics.analyse_slope_stability, spec)


@router.post("/analyses/slope-section", response_class=SvgResponse)
async def draw_slope_section(spec: Body[SlopeStabilitySpec], call: Caller) -> SvgResponse:
    """A slope stability analysis as SVG: the section to scale, its slip surface and the answer."""
    return SvgResponse(await _run_in_time(call, physics.draw_slope_stability, spec))


@router.post("/analyses/seepage")
async def analyse_steady_seepage(spec: Body[SeepageSpec], call: Caller) -> Seepage:
    """The steady discharge through a section, and its free surface.

    An analysis that does not converge gives a 422 that says so, and no number.
    """
    return await _run_in_time(call, physics.analyse_seepage, spec)


@router.post("/analyses/dam-section", response_class=SvgResponse)
async def draw_dam_section(spec: Body[DamSectionSpec], call: Caller) -> SvgResponse:
    """A design's section as SVG, under its governing load case and with that case's surface.

    The section is always analysed on physics, whichever model the problem optimizes.
    """
    return SvgResponse(await call.service.computations.run(draw_section, spec))


@router.get("/jobs/{job_id}/section", response_class=SvgResponse)
async def draw_job_section(
    job_id: JobId,
    call: Caller,
    solution: Annotated[
        int | None,
        Query(ge=0, description="A place in the front's `solutions`, from 0; else the baseline."),
    ] = None,
    # For the dashboard alone, which also draws designs that have no place in a final front.
    design: Annotated[Json[Any] | None, Query(include_in_schema=False)] = None,
) -> SvgResponse:
    """The section of one design of a dam job, as SVG."""
    problem = (await JOBS.get(call, job_id)).spec["problem"]
    if problem["type"] not in map(type_name, DAM_PROBLEMS):
        raise HttpError(
            409, f"Only a dam has a section, and this job's problem is {problem['type']}."
        )
    if solution is not None:
        solutions = (await read_front(call, job_id)).solutions
        if solution >= len(solutions):
            message = f"The front has {len(solutions)} solutions, numbered from 0."
            raise InputError("solution", message)
        design = solutions[solution].variables
    elif design is None and problem.get("baseline", True) is None:
        raise InputError("solution", "This job has no baseline, so say which solution to draw.")
    spec = DamSectionSpec.reopen({"problem": problem, "design": design})
    return SvgResponse(await call.service.computations.run(draw_section, spec))
