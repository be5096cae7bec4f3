"""Cross-validation. The rows of one design stay in one fold, or each would give the others away."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from cubefront.core.arrays import Indices, Mask, Vector
from cubefront.fitting.search import Search
from cubefront.fitting.squares import Linearization, SumOfSquares


@dataclass
class Undetermined(Exception):
    """Without these rows, which are of one design, the others do not determine the fit."""

    rows: Mask


def fold_masks(designs: Indices, folds: int) -> list[Mask]:
    """The rows of each fold, given each row's design. There are no more folds than designs."""
    distinct, ranks = np.unique(designs, return_inverse=True)
    fold_of = np.random.default_rng(0).permutation(len(distinct))[ranks] % folds
    return [fold_of == fold for fold in range(min(folds, len(distinct)))]


def held_out(
    squares: SumOfSquares, point: Linearization, designs: Indices, folds: int
) -> tuple[Vector, int]:
    """Each row's prediction by a fit to the other folds, and how many folds there were."""
    _, first_rows = np.unique(designs, return_index=True)
    count = len(first_rows)
    if count == 1:
        raise Undetermined(np.ones(len(designs), bool))
    if count - ceil(count / folds) < point.rank:  # Only leaving out one at a time keeps enough.
        folds = count
    squares = replace(squares, least_rank=point.full_rank)
    waiting, done = fold_masks(first_rows[designs], folds), 0
    predicted = np.empty(len(designs))
    while waiting:
        rows = waiting.pop()
        search = Search(squares.subset(~rows), point.parameters)
        if search.best.full_rank >= point.full_rank:
            search.refine()
            predicted[rows] = squares.subset(rows).fitted(search.best.parameters)
            done += 1
        elif np.ptp(designs[rows]):
            # What the other rows leave open would keep its value from the fit to all of them.
            first = rows & (designs <= np.median(np.unique(designs[rows])))
            waiting += [first, rows & ~first]
        else:
            raise Undetermined(rows)
    return predicted, done
