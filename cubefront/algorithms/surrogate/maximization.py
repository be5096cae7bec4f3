"""Maximizing the acquisition function, by evolving candidates."""

import numpy as np

from cubefront.algorithms.surrogate.acquisition import Acquisition
from cubefront.algorithms.surrogate.candidates import Candidates
from cubefront.algorithms.surrogate.training import squared_distances
from cubefront.core.arrays import Indices, Matrix, Vector

_RANDOM, _NEAR_THE_FRONT = 100, 300
_CHILDREN, _PARENTS = 100, 16
_GAPS = 0.2 * 0.4 ** np.arange(6)  # how far apart the parents of each generation are
_BATCH_GAP = _GAPS[1]
_RUNNERS_UP, _RUNNERS_UP_GAP = 12, 0.1
_SHORTLIST, _SHORTLIST_GAP = 25, 0.02  # for each design of a batch
_LONGEST_SHORTLIST = 300
_MORE_PARENTS = 2  # for each further design of a batch
_SCANNED = 8  # rows for each one that is wanted


def maximize(
    acquisition: Acquisition, candidates: Candidates, runners_up: Matrix, count: int
) -> tuple[Matrix, Matrix]:
    """The designs to evaluate, and the new runners-up."""
    near = candidates.children(np.vstack((acquisition.best_designs, runners_up)), _NEAR_THE_FRONT)
    pool = np.vstack((runners_up, candidates.sample(_RANDOM), near))
    scores = acquisition.scores(pool)
    parents = _PARENTS + _MORE_PARENTS * (count - 1)
    for gap in _GAPS:
        # A batch needs many good places, so its parents do not close in on the best one.
        rows = _best_apart(pool, scores, parents, gap if count == 1 else _BATCH_GAP)
        children = candidates.children(pool[rows], _CHILDREN)
        pool = np.vstack((pool, children))
        scores = np.append(scores, acquisition.scores(children, threshold=scores[rows[-1]]))
    rows = _best_apart(pool, scores, _RUNNERS_UP + 1, _RUNNERS_UP_GAP)
    if count == 1:
        return pool[rows[:1]], pool[rows[1:]]
    listed = _best_apart(pool, scores, min(_SHORTLIST * count, _LONGEST_SHORTLIST), _SHORTLIST_GAP)
    return acquisition.pick(pool[listed], count), pool[rows]


def _best_apart(pool: Matrix, scores: Vector, count: int, gap: float) -> Indices:
    """The best rows, best first, passing over each that lies within `gap` of a better one."""
    rows = np.argsort(-scores, kind="stable")[: min(_SCANNED * count, 2 * _LONGEST_SHORTLIST)]
    crowded = np.tril(squared_distances(pool[rows], pool[rows]) < gap**2, -1).any(1)
    return rows[np.sort(np.argsort(crowded, kind="stable")[:count])]
