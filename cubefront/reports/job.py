"""A job's result as one HTML page, with the same views as the dashboard."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cubefront.core.spec import type_name
from cubefront.dam.sections import DAM_PROBLEMS, DamSectionSpec, draw_section
from cubefront.errors import CubefrontError, InputError
from cubefront.insights import explain
from cubefront.job import JobSpec
from cubefront.recommendation import DecisionSpec, as_query, recommend
from cubefront.reports.page import data, page, tag
from cubefront.results import Front, Result, Solution

MOST_SECTIONS = 300
MOST_EVALUATIONS = 10_000
_MOST_EVALUATED_VALUES = 200_000
_GROUPS = ("variables", "objectives", "constraints", "margins", "details")


def report(result: Result, decision: DecisionSpec | Mapping[str, Any] | None = None) -> str:
    """One HTML page that opens offline, with the same views as the dashboard.

    A `decision` has the preferences that `recommend` takes, and optionally `solution` and `note`.
    """
    if result.spec is None:
        raise InputError("spec", "This result does not say what its problem was.")
    return job_to_html(result.spec, result, decision)


def job_to_html(
    spec: JobSpec | Mapping[str, Any],
    result: Result,
    decision: DecisionSpec | Mapping[str, Any] | None = None,
) -> str:
    """`report`, for a result that need not hold its spec. Give the one with defaults filled in."""
    request = spec.model_dump(mode="json") if isinstance(spec, JobSpec) else dict(spec)
    front, problem = result.front, request["problem"]
    decided = DecisionSpec.parse(decision or {})
    chosen = _chosen_index(front, decided)
    is_dam = problem["type"] in map(type_name, DAM_PROBLEMS)
    content = {
        "spec": request,
        "result": result.model_dump(mode="json", exclude={"evaluations", "spec"}),
        "decision": as_query(**dict(decided)),
        "evaluations": _packed(result.evaluations),
        "insights": _insights(request, result),
        "sections": _sections(problem, front, chosen) if is_dam and chosen is not None else None,
    }
    return page(
        request.get("name") or f"Job on {problem['type']}",
        tag("noscript", "This report draws itself with JavaScript. Open it in a browser."),
        data(content, id="job"),
        script="job-report.js",
    )


def _chosen_index(front: Front, decision: DecisionSpec) -> int | None:
    """The place of the design that the page opens on. What the front cannot give is refused."""
    count = len(front.solutions)
    if decision.solution is not None and decision.solution >= count:
        raise InputError("solution", f"The front has {count:,} designs, numbered from 0.")
    if not count:
        return None
    recommended = recommend(front, decision).index
    return recommended if decision.solution is None else decision.solution


def _insights(spec: dict[str, Any], result: Result) -> dict[str, Any] | None:
    if not result.front.solutions:
        return None
    try:
        return explain(result.model_copy(update={"spec": spec})).model_dump(mode="json")
    except CubefrontError:
        return None  # A problem that can no longer be built has a front to show all the same.


def _packed(evaluations: Sequence[Solution]) -> dict[str, Any]:
    """The first evaluations with each name written once, and numbers to eight digits."""
    kept = evaluations[:MOST_EVALUATIONS]
    if kept:
        kept = kept[: max(_MOST_EVALUATED_VALUES // len(kept[0].to_record()), 1)]
    names = {g: list({name: None for one in kept for name in getattr(one, g)}) for g in _GROUPS}
    values = (_rounded([[*map(getattr(one, g).get, names[g])] for g in _GROUPS]) for one in kept)
    rows = [[one.feasible, one.error, *own] for one, own in zip(kept, values, strict=True)]
    return {"names": names, "rows": rows}


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    if not isinstance(value, float):
        return value
    return float(f"{value:.8g}") if value else 0


def _sections(problem: object, front: Front, chosen: int) -> dict[str, str]:
    """The drawings by place in the front, spread evenly over a large one, and the baseline's."""
    places = np.linspace(0, len(front.solutions) - 1, MOST_SECTIONS).round().astype(int)
    designs: dict[str, Solution | None] = {
        str(place): front.solutions[place] for place in {*places.tolist(), chosen}
    }
    if front.baseline:
        designs["baseline"] = None
    sections = {}
    for name, solution in designs.items():
        spec = DamSectionSpec.reopen(
            {"problem": problem, "design": solution and solution.variables}
        )
        try:
            sections[name] = draw_section(spec, exact=name in ("baseline", str(chosen)))
        except CubefrontError:
            continue  # A design whose analysis fails has values to show all the same.
    return sections
