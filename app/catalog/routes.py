"""The catalog routes, which follow from the library's registries."""

import inspect
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from app.http.openapi import UNAVAILABLE
from app.http.routing import Body, api_router
from cubefront.algorithms.base import AlgorithmSpec
from cubefront.algorithms.registry import ALGORITHMS
from cubefront.catalog import PROBLEMS, AnyProblem
from cubefront.core.spec import Spec, type_name
from cubefront.problems.base import ProblemSpec, build_problem
from cubefront.problems.python import ENTRY_POINT_GROUP, PythonSpec
from cubefront.resources.catalog import CatalogEntry
from cubefront.resources.pages import Page

router = api_router("Catalog")


@router.get("/problems")
def list_problems() -> Page[CatalogEntry]:
    """Every type of problem, with its schema and an example."""
    return Page(items=[_entry(spec) for spec in PROBLEMS])


@router.get("/algorithms")
def list_algorithms() -> Page[CatalogEntry]:
    """Every algorithm, with its schema and an example."""
    return Page(items=[_entry(spec) for spec in ALGORITHMS])


class _LayoutSpec(Spec):
    problem: AnyProblem


@router.post("/problems/layout", include_in_schema=False)
def get_problem_layout(spec: Body[_LayoutSpec]) -> dict[str, Any]:
    """For the dashboard's forms alone: a built-in problem's parts, as an own one declares them."""
    problem = build_problem(spec.problem)
    baseline = None if problem.baseline is None else problem.space.describe(problem.baseline[None])
    return {
        "problem": spec.problem.model_dump(mode="json"),
        "variables": [variable.model_dump() for variable in problem.space.variables],
        "objectives": [objective.model_dump() for objective in problem.objectives],
        "baseline": baseline and baseline[0],
    }


@cache
def _entry(spec: type[ProblemSpec] | type[AlgorithmSpec]) -> CatalogEntry:
    schema = spec.model_json_schema()
    if spec is PythonSpec:
        if installed := sorted(entry_points(group=ENTRY_POINT_GROUP).names):
            schema["properties"]["function"]["enum"] = installed
        else:
            schema |= UNAVAILABLE
    return CatalogEntry(
        type=type_name(spec),
        description=inspect.cleandoc(spec.__doc__ or ""),
        json_schema=schema,
        example={"type": type_name(spec), **spec.example},
    )
