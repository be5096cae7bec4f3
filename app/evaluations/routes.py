"""The evaluation and indicator routes."""

from app.http.caller import Caller
from app.http.routing import Body, api_router
from cubefront.engine.evaluation.solutions import EvaluationsSpec, evaluate
from cubefront.indicators import IndicatorsSpec, MeasuredPoints, measure
from cubefront.resources.evaluations import Evaluations

router = api_router("Evaluations")


@router.post("/evaluations")
async def evaluate_designs(spec: Body[EvaluationsSpec], call: Caller) -> Evaluations:
    """Evaluate designs of your choice with a problem's model."""
    return Evaluations(results=await call.service.computations.run(evaluate, spec))


@router.post("/indicators")
async def measure_points(spec: Body[IndicatorsSpec], call: Caller) -> MeasuredPoints:
    """The hypervolume of any points and, given a reference front, their distance from it."""
    return await call.service.computations.run(measure, spec)
