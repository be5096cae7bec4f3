"""What a job starts from: the results that still hold for its problem, and designs to evaluate."""

import json
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from math import nan
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_jsonable_python

from cubefront.catalog import reopen_problem
from cubefront.core.arrays import Mask, Matrix
from cubefront.core.state import from_bytes, to_bytes
from cubefront.errors import InputError
from cubefront.problems.base import BOUNDS, Problem, ProblemSpec
from cubefront.problems.rows import HOLDS, Rows
from cubefront.problems.simulator.problem import Answer, Simulator, tabulate
from cubefront.results import Result, Solution

MOST_EARLIER = 20_000
"""The most results that a job takes over, besides the front. They are the latest."""


class WarmStart(NamedTuple):
    rows: Rows
    """Results that cost none of the budget."""
    front: Rows
    """The front that the new one must not fall behind."""
    designs: Matrix
    """Values to evaluate first."""
    warnings: Sequence[str] = ()
    reference: Sequence[float] = ()
    """The minimized reference point that `front` was measured against, in this very problem."""
    recheck: bool = False
    """Whether the simulator may have changed in a way that its fingerprint does not show."""

    @staticmethod
    def nothing(problem: Problem) -> "WarmStart":
        none = problem.no_rows()
        return WarmStart(none, none, none.values)

    def digest(self) -> int:
        """Differs where the designs do."""
        designs = self.rows.values.tobytes() + self.designs.tobytes()
        return int.from_bytes(blake2b(designs, digest_size=7).digest()) if designs else 0

    def to_bytes(self) -> bytes:
        rows, front = (np.frombuffer(part.to_bytes(), np.uint8) for part in self[:2])
        rest = zip(self._fields[2:], map(np.array, self[2:]), strict=True)
        return to_bytes({"rows": rows, "front": front, **dict(rest)})

    @staticmethod
    def from_bytes(data: bytes) -> "WarmStart":
        saved = from_bytes(data)
        rows, front = (Rows.from_bytes(saved[name].tobytes()) for name in ("rows", "front"))
        notes = saved["warnings"].tolist(), saved["reference"].tolist()
        return WarmStart(rows, front, saved["designs"], *notes, bool(saved.get("recheck")))


class EarlierJob(NamedTuple):
    """An earlier job, as its user can read it."""

    problem: Mapping[str, Any]
    fingerprint: str | None
    evaluations: Sequence[Solution]
    front: Sequence[Solution]
    reference_point: Mapping[str, float] | None

    @staticmethod
    def of(result: Result) -> "EarlierJob":
        problem, point = (result.spec or {}).get("problem", {}), result.metrics.reference_point
        return EarlierJob(
            problem, result.fingerprint, result.evaluations, result.front.solutions, point
        )


def fingerprint(spec: ProblemSpec) -> str:
    """Equal for two problems that differ in their bounds at most. Dependencies follow a dot."""

    def digest(part: object) -> str:
        text = json.dumps(to_jsonable_python(part), sort_keys=True)
        return blake2b(text.encode(), digest_size=16).hexdigest()

    return ".".join(digest(part) for part in (spec.identity(), spec.dependencies()) if part)


def from_job(past: EarlierJob, spec: ProblemSpec, problem: Problem) -> WarmStart:
    """The earlier job's results where they hold, and otherwise its front's designs."""
    front, fits = read_designs(problem, [s.variables for s in past.front], "design")
    own = fingerprint(spec)
    # Version 0.2.0 took no note of dependencies, so the recheck alone can tell of those.
    alike = (past.fingerprint or _fingerprint_of(past.problem)) in (own, own.partition(".")[0])
    if not (alike or _was_told_enough(past, problem)):
        warning = (
            "The earlier job's problem is not this one, so none of its results were reused. "
            f"The {fits.sum():,} designs of its front within these bounds are starting designs."
        )
        return WarmStart.nothing(problem)._replace(designs=front[fits], warnings=[warning])
    kept = past.evaluations[-MOST_EARLIER:]
    values, inside = read_designs(problem, [s.variables for s in kept], "evaluation")
    rows = rows_of(problem, values, _answers(kept, past.problem)).take(inside)
    best = rows_of(problem, front, _answers(past.front, past.problem)).take(fits)
    known = {row.tobytes() for row in rows.values}
    unlisted = np.array([row.tobytes() not in known for row in best.values], bool)
    outside = max((~inside).sum(), (~fits).sum())
    warnings = left_out(outside, len(past.evaluations) - len(kept))
    same = alike and _bounds(past.problem) == _bounds(spec.resolved().model_dump(mode="json"))
    point = (past.reference_point if same else None) or {}
    reference = [point[name] for name in problem.objective_names if name in point]
    minimized = (problem.signs * reference).tolist() if len(reference) == len(problem.signs) else []
    rows, recheck = rows.join(best.take(unlisted)), problem.costly and not problem.external
    return WarmStart(rows, best, front[:0], warnings, minimized, recheck)


def read_designs(
    problem: Problem, designs: Sequence[Mapping[str, Any]], noun: str, first: int = 0
) -> tuple[Matrix, Mask]:
    """Their values, and which are within the bounds. A design of another kind is an error."""
    values, inside = np.empty((len(designs), problem.space.width)), np.ones(len(designs), bool)
    for row, design in enumerate(designs):
        try:
            values[row] = problem.space.read(design)
        except InputError:
            inside[row] = False
            try:
                values[row] = problem.space.read(design, bounded=False)
            except InputError as error:
                variable, fix = error.errors[0].field, error.errors[0].message
                message = (
                    f"Its {noun} {first + row} does not fit this problem's {variable!r}. {fix}"
                )
                raise InputError("", message) from None
    return values, inside


def rows_of(problem: Problem, values: Matrix, answers: Sequence[Answer]) -> Rows:
    """A cheap model is asked again, which costs nothing and cannot be out of date."""
    if not (problem.costly or problem.refines):
        return problem.observe(values) if len(values) else problem.no_rows()
    if isinstance(problem, Simulator):
        return problem.tabulate(values, answers)
    return tabulate(problem, values, answers, "the earlier job")


def rows_of_solutions(
    problem: Problem, solutions: Sequence[Solution], stored: Mapping[str, Any]
) -> Rows:
    """Of a job with these very variables, whose problem is `stored`."""
    values = problem.space.read_all([solution.variables for solution in solutions])
    return rows_of(problem, values, _answers(solutions, stored))


def left_out(outside: int, older: int) -> list[str]:
    notes = {
        f"{outside:,} of the earlier designs lie outside these bounds, and were left out.": outside,
        f"Only the last {MOST_EARLIER:,} earlier results were taken over.": older,
    }
    return [note for note, applies in notes.items() if applies]


def beyond_budget(count: int, room: int) -> list[str]:
    """A warning, if only so many of the starting designs can be evaluated."""
    note = f"The budget allows for only {room:,} of the {count:,} starting designs."
    return [f"{note} Raise `stop.max_evaluations` to evaluate them all."] * (count > room)


def _bounds(part: Any) -> list[object]:
    """Every range in a problem's JSON. A dam has them elsewhere than among `variables`."""
    if isinstance(part, Mapping):
        if "lower" in part:
            return [part.get(name) for name in BOUNDS]
        part = [part[name] for name in sorted(part)]
    return [end for own in part for end in _bounds(own)] if isinstance(part, list) else []


def _was_told_enough(past: EarlierJob, problem: Problem) -> bool:
    if past.problem.get("type") != "external" or not isinstance(problem, Simulator):
        return False
    for shown in past.front[:1]:
        if not {*shown.objectives, *shown.details}.issuperset(problem.needed_details):
            return False
    return all(
        set(names) <= {one["name"] for one in past.problem[kind] if not one.get("formula")}
        for kind, names in zip(("objectives", "constraints"), problem.answered, strict=True)
    )


def _fingerprint_of(problem: Mapping[str, Any]) -> str | None:
    """That of a problem as it was stored, unless its function is unknown here."""
    try:
        return fingerprint(reopen_problem(problem))
    except InputError:
        return None


def _answers(solutions: Sequence[Solution], problem: Mapping[str, Any]) -> list[Answer]:
    tolerances = {c.get("name"): c.get("tolerance") for c in problem.get("constraints", ())}
    return [_answer(solution, tolerances) for solution in solutions]


def _answer(solution: Solution, tolerances: Mapping[str, float | None]) -> Answer:
    """What a solution shows, as signed values again."""
    details = {name: value for name, value in solution.details.items() if value is not None}
    if solution.violation is None:
        return Answer(details=details, error=solution.error or "the evaluation failed")
    constraints = {}
    for name in solution.constraints:
        margin, missed = solution.margins.get(name), solution.constraints.get(name)
        slack = tolerances.get(name) or 0.0
        if (residual := solution.residuals.get(name)) is not None:
            constraints[name] = residual
        elif margin is not None:
            constraints[name] = slack - margin
        else:
            constraints[name] = slack + missed if missed else HOLDS
    objectives = {name: nan if v is None else v for name, v in solution.objectives.items()}
    return Answer(objectives, constraints, details)
