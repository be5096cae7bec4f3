"""Signs, in any algorithm's finished run, that a better front is to be had."""

import numpy as np

from cubefront.core.arrays import Mask, Matrix
from cubefront.core.pareto.progress import r2_improvement
from cubefront.engine.search.search import Search
from cubefront.problems.space import Space

_LATE = 0.8  # of the evaluations
_ADVANCE = 0.02  # of the front's extent
_SELECTION_NOISE = 0.4  # of the gap between designs, which another choice among equals can be worth
_IMPROVEMENT = 1e-3  # of a single objective's size
_NEGLIGIBLE = 1e-6  # of the way that an objective has come
_SLIVER = 1e-5  # of a range
_WIDE = 1e5


def still_improving(search: Search) -> bool:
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
        return r2_improvement(before, after, least) > _ADVANCE + _SELECTION_NOISE / len(after)
    gains = before.min(axis=0) - after[0]
    return bool((gains > np.maximum(_IMPROVEMENT * np.abs(after[0]), least)).any())


def unresolved_columns(space: Space, values: Matrix, improving: bool, sparse: bool) -> Mask:
    """The real columns whose range dwarfs all that an unfinished front makes of it."""
    spans, real = space.upper - space.lower, (space.levels == 0) & ~space.logarithmic
    sliver = np.ptp(values, axis=0) < _SLIVER * spans
    if len(values) > 1 and sliver[space.counts != 1].all():  # a whole trade-off lies within it
        return real & (improving or sparse)
    at_bound = ((values == space.lower) | (values == space.upper)).all(axis=0)
    small = (np.abs(values).max(axis=0) < _SLIVER * spans) & (spans > _WIDE)
    return real & ~at_bound & ((small & improving) | (space.stretched & sliver & sparse))
