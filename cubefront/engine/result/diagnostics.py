"""Signs, in any algorithm's finished run, that a better front is to be had."""

from collections.abc import Iterator

import numpy as np

from cubefront.core.arrays import Mask, Matrix
from cubefront.core.pareto.progress import r2_improvement
from cubefront.engine.search.search import Search
from cubefront.errors import quoted_names
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.problems.space import Space
from cubefront.results import Front

_LATE = 0.8  # of the evaluations
_ADVANCE = 0.02  # of the front's extent
_RESHUFFLE = 0.4  # of the gap between designs, which another choice among equals can be worth
_IMPROVEMENT = 1e-3  # of a single objective's size
_NEGLIGIBLE = 1e-6  # of the way that an objective has come
_SPECK = 1e-5  # of a range
_WIDE = 1e5
_SPARSE = 10  # designs


def diagnose(problem: Problem, search: Search, front: Front, rows: Rows) -> Iterator[str]:
    """`rows` are the designs of `front`."""
    points = (rows.objectives * problem.signs)[: rows.size if front.feasible else 0]
    if _baseline_wins(problem, front, points):
        yield (
            "The baseline is feasible and better than every design that was found. If it lies "
            "outside the bounds or between steps, let the variables reach it; if not, raise "
            "`stop.max_evaluations`."
        )
    if not len(points) or front.proven or search.stop_reason == "exhausted":
        return
    improving = search.stop_reason != "stagnation" and _improves(search)
    sparse = points.shape[1] > 1 and len(points) < _SPARSE
    if (wide := _unresolved(problem.space, rows.values, improving, sparse)).any():
        names = [name for name, columns in problem.space.columns.items() if wide[columns].any()]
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


def _baseline_wins(problem: Problem, front: Front, points: Matrix) -> bool:
    if not (front.baseline and front.baseline.feasible):
        return False
    baseline = np.array([*front.baseline.objectives.values()], float) * problem.signs
    return bool((baseline <= points).all() and (baseline < points).any(axis=1).all())


def _improves(search: Search) -> bool:
    """Whether the last fifth of the run moved the front noticeably, by the search's own values."""
    moments = search.history.before(search.evaluations + 1)
    fronts = [front for *_, front in moments if len(front)]
    earlier = [front for spent, _, front in moments if spent <= _LATE * search.evaluations]
    if not (fronts and earlier):
        return False
    before, after = earlier[-1], fronts[-1]
    if not len(before):
        return True
    least = _NEGLIGIBLE * np.ptp(np.vstack((fronts[0], after)), axis=0)
    if len(after) > 1:
        return r2_improvement(before, after, least) > _ADVANCE + _RESHUFFLE / len(after)
    gains = before.min(axis=0) - after[0]
    return bool((gains > np.maximum(_IMPROVEMENT * np.abs(after[0]), least)).any())


def _unresolved(space: Space, values: Matrix, improving: bool, sparse: bool) -> Mask:
    """The real columns whose range dwarfs all that an unfinished front makes of it."""
    spans, real = space.upper - space.lower, (space.levels == 0) & ~space.logarithmic
    speck = np.ptp(values, axis=0) < _SPECK * spans
    if len(values) > 1 and speck[space.counts != 1].all():  # a whole trade-off lies within it
        return real & (improving or sparse)
    at_bound = ((values == space.lower) | (values == space.upper)).all(axis=0)
    small = (np.abs(values).max(axis=0) < _SPECK * spans) & (spans > _WIDE)
    return real & ~at_bound & ((small & improving) | (space.stretched & speck & sparse))
