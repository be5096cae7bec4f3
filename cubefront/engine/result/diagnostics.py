"""The warnings of a result. Each comes from one check, whose name is its code."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.result.convergence import still_improving, unresolved_columns
from cubefront.engine.search.search import Search
from cubefront.errors import Coded, quoted_names
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import Front, Metrics

_SHOWN_CHARACTERS = 300
_LOOSE = 0.01  # of what a random design misses an equality by
_SPARSE = 10  # designs


@dataclass
class Findings:
    """What the checks look at."""

    problem: Problem
    search: Search
    record: EvaluationRecord
    start_warnings: list[str]
    front: Front
    rows: Rows
    """The front's designs."""
    points: Matrix
    """Their minimized objectives; none unless the front is feasible."""
    metrics: Metrics
    exact: bool
    """False where the front holds a model's quick values."""
    held_back: bool
    """Whether a clearly better choice of designs gave way to an earlier job's front."""


Check = Callable[[Findings], Iterable[str]]
_CHECKS: list[Check] = []


def diagnose(found: Findings) -> list[str]:
    return [Coded(text, check.__name__) for check in _CHECKS for text in check(found)]


def first_failure(problem: Problem, search: Search) -> str:
    """A sentence on one design that failed, and why."""
    failure = problem.explained(search.front_archive.first_failure)
    if not failure.size:
        return ""
    design = json.dumps(problem.space.describe(failure.values)[0], ensure_ascii=False)
    if len(design) > _SHOWN_CHARACTERS:
        design = f"{design[:_SHOWN_CHARACTERS]}…"
    return f"For example at {design}: {failure.errors[0].rstrip('.')}."


def _check(check: Check) -> Check:
    _CHECKS.append(check)
    return check


@_check
def start(found: Findings) -> list[str]:
    return found.start_warnings


@_check
def model(found: Findings) -> list[str]:
    return found.problem.warnings(found.rows.values)


@_check
def algorithm(found: Findings) -> list[str]:
    search = found.search
    return [*search.algorithm.warnings(), *search.placement.warnings()] if search.completed else []


@_check
def undeclared_noise(found: Findings) -> Iterator[str]:
    if found.search.noisy and not found.problem.noisy:
        yield (
            "Designs that hardly differ gave clearly different results, so the problem was "
            "taken to be noisy, and the front holds estimates with their standard errors. If "
            'that is right, set `"noisy": true` in the problem, so that it counts from the start.'
        )


@_check
def failed_evaluations(found: Findings) -> Iterator[str]:
    if (search := found.search).failures:
        share = f"{search.failures:,} of {search.evaluations:,}"
        yield f"{share} evaluations failed. {first_failure(found.problem, search)}"


@_check
def infeasible(found: Findings) -> Iterator[str]:
    if (front := found.front).final and front.solutions and not front.feasible:
        missed = [name for name, by in front.solutions[0].constraints.items() if by]
        yield (
            "No feasible design was found. The solutions are the least violating, and miss "
            f"{quoted_names(missed)}."
        )


@_check
def loose_equality(found: Findings) -> Iterator[str]:
    problem, scales = found.problem, found.search.scales
    if (loose := (scales > 0) & (problem.tolerances > _LOOSE * scales)).any():
        names = [problem.constraint_names[index] for index in np.flatnonzero(loose)]
        yield (
            f"The tolerance of {quoted_names(names)} is over a hundredth of what a random "
            "design misses by, so it hardly constrains. Set a smaller `tolerance`."
        )


@_check
def quick_values(found: Findings) -> Iterator[str]:
    if found.front.solutions and not found.exact:
        yield "These are the search's quick values; a completed run computes them again."


@_check
def no_hypervolume(found: Findings) -> Iterator[str]:
    if found.metrics.hypervolume == 0 and found.search.info.reference is not None:
        yield (
            "The hypervolume is 0, since no design is better than the reference point in "
            "every objective. Move the reference point out."
        )


@_check
def incomplete_record(found: Findings) -> list[str]:
    return found.record.warnings()


@_check
def front_too_small(found: Findings) -> Iterator[str]:
    if found.held_back:
        yield (
            "The search found good designs for which the front has no room, since it keeps all "
            "that the earlier front had. Continue with a larger `front.size` to get both."
        )


@_check
def margins_within_noise(found: Findings) -> list[str]:
    return found.search.front_archive.warnings(found.rows) if found.front.feasible else []


@_check
def baseline_is_better(found: Findings) -> Iterator[str]:
    front, points = found.front, found.points
    if not (found.search.completed and front.final and front.baseline and front.baseline.feasible):
        return
    baseline = np.array([*front.baseline.objectives.values()], float) * found.problem.signs
    if (baseline <= points).all() and (baseline < points).any(axis=1).all():
        yield (
            "The baseline is feasible and better than every design that was found. If it lies "
            "outside the bounds or between steps, let the variables reach it; if not, raise "
            "`stop.max_evaluations`."
        )


@_check
def not_converged(found: Findings) -> Iterator[str]:
    search, points, space = found.search, found.points, found.problem.space
    if not (search.completed and found.front.final and len(points)):
        return
    if found.front.proven or search.stop_reason == "exhausted":
        return
    improving = search.stop_reason != "stagnation" and still_improving(search)
    sparse = points.shape[1] > 1 and len(points) < _SPARSE
    if (wide := unresolved_columns(space, found.rows.values, improving, sparse)).any():
        names = [name for name, columns in space.columns.items() if wide[columns].any()]
        yield (
            f"The bounds of {quoted_names(names)} are so wide that the search could not resolve "
            "them: the designs found lie in a speck of their range. Narrow the bounds around those "
            'designs, or set `"scale": "log"` on a positive variable.'
        )
    if improving and not search.noisy:  # with noise, there is always a luckier draw
        yield (
            "The front was still improving when the run ended, so better designs are likely. "
            "Continue the job with `start`, or raise the limit in `stop`."
        )
