"""Global line searches along each real column, with the others held at one design.

It escapes the local optima of a separable problem, much as in Baudiš and Pošík (2015). A survey
finds the lines with several minima or a cusp. A few of those are sampled again through other
designs, and the search goes on only if they keep their profile, which shows separability. At the
end, values that improve every objective are copied into designs from the whole front.
"""

from math import inf

import numpy as np

from cubefront.algorithms.auto.lines import FLAT, cusps, multimodal, next_points, peaks, similarity
from cubefront.algorithms.auto.subsearch import BatchSearch, Context
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.kernels.random import below, uniform_designs
from cubefront.core.state import stored

_MOST_COLUMNS = 200  # since a survey's memory grows as their square
_SURVEYED = 10  # points on each line
_LEAST_POINTS, _MOST_POINTS = 30, 80
_COMPARED = 5  # lines
_CHANGED = 2  # columns, in the design that a line is drawn through again
_SEPARABLE = 0.97
_RUGGED_DEPTH = 0.02  # of an objective's scale
_RUGGED_SHARE = 0.2  # of the lines
_RECIPIENTS = 40
_SURVEY, _COMPARE, _SEARCH, _COPY = range(4)


class CoordinateSearch(BatchSearch):
    saved = BatchSearch.saved | stored("stage", "spans", "origin", "points", "lines", "places")
    saved |= stored("rugged", heirs="recipients", merits="losses", shapes="profiles")
    saved |= stored(found="best_values")

    def __init__(self, info: ProblemInfo) -> None:
        super().__init__(info)
        self._columns = np.flatnonzero(info.levels == 0)
        self.stage, self.points = _SURVEY, 0
        self.recipients = np.empty((0, info.width))
        """Designs of the front, which get the best values. The lines run through the first."""
        self.spans = self.origin = np.empty(0)
        """The objectives' scales; that design's objectives, and then its violation."""
        self.lines = self._columns
        """The columns still being searched, each with a row of `places` and of their `losses`."""
        self.places = self.losses = self.profiles = np.empty((0, 0))
        self.best_values = np.empty(0)
        """Each column's best value, or NaN where none beats the design's own."""
        self.rugged = False
        """Whether many lines are multimodal, in ways that depend on the other columns."""

    def cost(self, budget: int) -> float:
        n = len(self._columns)
        most = min((budget - _RECIPIENTS) // _LEAST_POINTS, _MOST_COLUMNS)
        fits = 0 < n <= most and not self.info.n_equalities
        return min(n * _MOST_POINTS + _RECIPIENTS, budget) if fits else inf

    def limit(self, budget: int) -> int:
        return 2 * budget  # it ends by itself

    def begin(self, context: Context) -> None:
        front, n = context.front, len(self._columns)
        rows = (below(self.rng, front.size) + np.arange(_RECIPIENTS)) % front.size
        self.recipients, self.spans = front.designs[rows], context.spans
        self.origin = np.append(front.objectives[rows[0]], front.violation[rows[0]])
        self.points = min(_MOST_POINTS, (context.budget - _RECIPIENTS) // n)
        self.lines, self.best_values = self._columns, np.full(self.info.width, np.nan)
        self.places, self.losses = self.recipients[0, self.lines, None], np.zeros((n, 1))
        strata = np.arange(_SURVEYED) + uniform_designs(self.rng, n, _SURVEYED)
        self._sample(_SURVEY, strata / _SURVEYED)

    def _sample(self, stage: int, places: Matrix) -> None:
        self.stage, self.places = stage, np.hstack((self.places, places))
        self.batch = _along(self.recipients[:1], self.lines, places)

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        changes = (outputs[:, : len(self.spans)] - self.origin[:-1]) / self.spans
        changes[~((violation < np.inf) & np.isfinite(changes).all(axis=1))] = np.nan
        if self.stage == _COPY:
            self.running = False
        elif self.stage == _SURVEY:
            surveyed = self.places[:, 1:]
            self._record(changes, violation)
            self._compare(surveyed, changes.reshape(len(self.lines), _SURVEYED, -1))
        elif self.stage == _COMPARE:
            profiles = changes.sum(axis=1).reshape(self.profiles.shape)
            separable = np.median(np.nan_to_num(similarity(self.profiles, profiles))) > _SEPARABLE
            self.rugged &= not separable
            self.points *= bool(separable)
            self._search_or_finish()
        else:
            self._record(changes, violation)
            self._search_or_finish()

    def _record(self, changes: Matrix, violation: Vector) -> None:
        """A loss is how much worse than the origin a result is. A trade-off counts as worse."""
        worse = (changes > FLAT).any(axis=1)
        # At first constraints are ignored: the way to a better front may lead through them.
        if self.runs > 1 or len(self.spans) == 1:
            worse |= violation > self.origin[-1]
        fresh = np.where(worse, np.abs(changes).sum(axis=1), changes.sum(axis=1))
        fresh = np.nan_to_num(fresh, nan=fresh.max(where=~np.isnan(fresh), initial=1))
        losses = np.hstack((self.losses, fresh.reshape(len(self.lines), -1)))
        rows, order = np.arange(len(losses)), self.places.argsort(axis=1)
        self.places, self.losses = self.places[rows[:, None], order], losses[rows[:, None], order]
        best = self.places[rows, self.losses.argmin(axis=1)]
        self.best_values[self.lines] = np.where(losses.min(axis=1) < -FLAT, best, np.nan)

    def _compare(self, surveyed: Matrix, changes: Matrix) -> None:
        """Keep the lines with several minima or a cusp, and sample some through other designs."""
        order = np.column_stack((self.recipients[0, self.lines], surveyed)).argsort(axis=1)
        whole = np.take_along_axis(np.insert(changes, 0, 0, axis=1), order[:, :, None], axis=1)
        wavy = np.any([multimodal(y, _RUGGED_DEPTH) for y in whole.transpose(2, 0, 1)], axis=0)
        self.rugged = bool(wavy.sum() >= max(_RUGGED_SHARE * len(wavy), 2))
        hard = wavy | (peaks(self.losses) > FLAT) | cusps(self.places, self.losses)
        kept = np.flatnonzero(hard)
        chosen = kept[np.argsort(~wavy[kept], kind="stable")[:_COMPARED]]
        if len(kept) < 2:
            self._copy_to_front()
            return
        self.stage, self.profiles = _COMPARE, changes[chosen].sum(axis=2)
        others = [self._perturbed(self.lines[kept[kept != line]]) for line in chosen]
        self.batch = _along(np.array(others), self.lines[chosen], surveyed[chosen])
        self.lines = self.lines[kept]
        self.places, self.losses = self.places[kept], self.losses[kept]

    def _perturbed(self, columns: Indices) -> Vector:
        """The design with a few of these columns changed.

        Changing all would include any on which the rest depend, as on the place along the front.
        """
        design = self.recipients[0].copy()
        order, values = uniform_designs(self.rng, 2, len(columns))
        changed = order.argsort()[:_CHANGED]
        design[columns[changed]] = values[changed]
        return design

    def _search_or_finish(self) -> None:
        if self.places.shape[1] < self.points:
            self._sample(_SEARCH, next_points(self.places, self.losses))
        else:
            self._copy_to_front()

    def _copy_to_front(self) -> None:
        """Half of the recipients get all that was found, and the others a part of it."""
        designs, values = self.recipients, self.best_values
        chances = np.linspace(2, 0, _RECIPIENTS)[:, None]
        given = (uniform_designs(self.rng, *designs.shape) < chances) & ~np.isnan(values)
        self.stage = _COPY
        self.batch = np.unique(np.where(given, values, designs)[given.any(axis=1)], axis=0)
        self.running = bool(len(self.batch))


def _along(through: Matrix, columns: Indices, places: Matrix) -> Matrix:
    """Each column at each of its places, in one design for them all or in one for each."""
    designs = through.repeat(places.size // len(through), axis=0)
    designs[np.arange(places.size), columns.repeat(places.shape[1])] = places.ravel()
    return designs
