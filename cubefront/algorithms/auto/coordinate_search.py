"""An excursion that searches each real column's whole range, with the others held at one design.

It is the way out of local optima that the variables have separately, much as in Baudiš and Pošík
(2015). A survey finds the lines with several minima or a cusp. A few of those are drawn again
through other designs, and only if they keep their shape is the search worth going on with. Values
that improve every objective are at last passed on to the whole front.
"""

from math import inf

import numpy as np

from cubefront.algorithms.auto.lines import (
    LEVEL,
    cusps,
    likeness,
    next_places,
    peaks,
    winding,
)
from cubefront.algorithms.auto.subsearch import Outlook, Stepwise
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.kernels.random import below, uniform_designs
from cubefront.core.state import stored

_MOST_COLUMNS = 200  # since a survey's memory grows as their square
_SURVEYED = 10  # points on each line
_LEAST_POINTS, _MOST_POINTS = 30, 80
_COMPARED = 5  # lines
_CHANGED = 2  # columns, in the design that a line is drawn through again
_ALIKE = 0.97
_RUGGED_DEPTH = 0.02  # of an objective's scale
_RUGGED_SHARE = 0.2  # of the lines
_HEIRS = 40
_SURVEY, _COMPARE, _SEARCH, _PASS_ON = range(4)


class CoordinateSearch(Stepwise):
    saved = Stepwise.saved | stored(
        *("stage", "heirs", "spans", "origin", "points", "lines", "places", "merits", "shapes"),
        *("found", "rugged"),
    )

    def __init__(self, shape: ProblemInfo) -> None:
        super().__init__(shape)
        self._columns = np.flatnonzero(shape.levels == 0)
        self.stage, self.points = _SURVEY, 0
        self.heirs = np.empty((0, shape.width))
        """Designs of the front. The lines run through the first."""
        self.spans = self.origin = np.empty(0)
        """The objectives' scales; that design's objectives, and then its violation."""
        self.lines = self._columns
        """The columns still being searched, each with a row of `places` and of their `merits`."""
        self.places = self.merits = self.shapes = np.empty((0, 0))
        self.found = np.empty(0)
        """Each column's best value, or NaN where none beats the design's own."""
        self.rugged = False
        """Whether many lines wind, in ways that depend on the other columns."""

    def cost(self, allowance: int) -> float:
        n = len(self._columns)
        most = min((allowance - _HEIRS) // _LEAST_POINTS, _MOST_COLUMNS)
        fits = 0 < n <= most and not self.shape.n_equalities
        return min(n * _MOST_POINTS + _HEIRS, allowance) if fits else inf

    def limit(self, allowance: int) -> int:
        return 2 * allowance  # it ends by itself

    def begin(self, outlook: Outlook) -> None:
        front, n = outlook.front, len(self._columns)
        rows = (below(self.rng, front.size) + np.arange(_HEIRS)) % front.size
        self.heirs, self.spans = front.designs[rows], outlook.spans
        self.origin = np.append(front.objectives[rows[0]], front.violation[rows[0]])
        self.points = min(_MOST_POINTS, (outlook.allowance - _HEIRS) // n)
        self.lines, self.found = self._columns, np.full(self.shape.width, np.nan)
        self.places, self.merits = self.heirs[0, self.lines, None], np.zeros((n, 1))
        strata = np.arange(_SURVEYED) + uniform_designs(self.rng, n, _SURVEYED)
        self._try(_SURVEY, strata / _SURVEYED)

    def _try(self, stage: int, places: Matrix) -> None:
        self.stage, self.places = stage, np.hstack((self.places, places))
        self.batch = _along(self.heirs[:1], self.lines, places)

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        changes = (outputs[:, : len(self.spans)] - self.origin[:-1]) / self.spans
        changes[~((violation < np.inf) & np.isfinite(changes).all(axis=1))] = np.nan
        if self.stage == _PASS_ON:
            self.running = False
        elif self.stage == _SURVEY:
            surveyed = self.places[:, 1:]
            self._note(changes, violation)
            self._compare(surveyed, changes.reshape(len(self.lines), _SURVEYED, -1))
        elif self.stage == _COMPARE:
            shapes = changes.sum(axis=1).reshape(self.shapes.shape)
            separate = np.median(np.nan_to_num(likeness(self.shapes, shapes))) > _ALIKE
            self.rugged &= not separate
            self.points *= bool(separate)
            self._go_on()
        else:
            self._note(changes, violation)
            self._go_on()

    def _note(self, changes: Matrix, violation: Vector) -> None:
        """A merit is how much worse than the origin a result is. A trade-off counts as worse."""
        worse = (changes > LEVEL).any(axis=1)
        # At first constraints are ignored: the way to a better front may lead through them.
        if self.outings > 1 or len(self.spans) == 1:
            worse |= violation > self.origin[-1]
        fresh = np.where(worse, np.abs(changes).sum(axis=1), changes.sum(axis=1))
        fresh = np.nan_to_num(fresh, nan=fresh.max(where=~np.isnan(fresh), initial=1))
        merits = np.hstack((self.merits, fresh.reshape(len(self.lines), -1)))
        rows, order = np.arange(len(merits)), self.places.argsort(axis=1)
        self.places, self.merits = self.places[rows[:, None], order], merits[rows[:, None], order]
        best = self.places[rows, self.merits.argmin(axis=1)]
        self.found[self.lines] = np.where(merits.min(axis=1) < -LEVEL, best, np.nan)

    def _compare(self, surveyed: Matrix, changes: Matrix) -> None:
        """Keep the lines with several minima or a cusp, and draw some through other designs."""
        order = np.column_stack((self.heirs[0, self.lines], surveyed)).argsort(axis=1)
        whole = np.take_along_axis(np.insert(changes, 0, 0, axis=1), order[:, :, None], axis=1)
        winds = np.any([winding(y, _RUGGED_DEPTH) for y in whole.transpose(2, 0, 1)], axis=0)
        self.rugged = bool(winds.sum() >= max(_RUGGED_SHARE * len(winds), 2))
        hard = winds | (peaks(self.merits) > LEVEL) | cusps(self.places, self.merits)
        kept = np.flatnonzero(hard)
        chosen = kept[np.argsort(~winds[kept], kind="stable")[:_COMPARED]]
        if len(kept) < 2:
            self._pass_on()
            return
        self.stage, self.shapes = _COMPARE, changes[chosen].sum(axis=2)
        others = [self._elsewhere(self.lines[kept[kept != line]]) for line in chosen]
        self.batch = _along(np.array(others), self.lines[chosen], surveyed[chosen])
        self.lines = self.lines[kept]
        self.places, self.merits = self.places[kept], self.merits[kept]

    def _elsewhere(self, columns: Indices) -> Vector:
        """The design with a few of these columns changed.

        Changing all would include any on which the rest depend, as on the place along the front.
        """
        design, (order, values) = self.heirs[0].copy(), uniform_designs(self.rng, 2, len(columns))
        changed = order.argsort()[:_CHANGED]
        design[columns[changed]] = values[changed]
        return design

    def _go_on(self) -> None:
        if self.places.shape[1] < self.points:
            self._try(_SEARCH, next_places(self.places, self.merits))
        else:
            self._pass_on()

    def _pass_on(self) -> None:
        """Half of the heirs get all that was found, and the others a part of it."""
        chances = np.linspace(2, 0, _HEIRS)[:, None]
        given = (uniform_designs(self.rng, *self.heirs.shape) < chances) & ~np.isnan(self.found)
        self.stage = _PASS_ON
        self.batch = np.unique(np.where(given, self.found, self.heirs)[given.any(axis=1)], axis=0)
        self.running = bool(len(self.batch))


def _along(through: Matrix, columns: Indices, places: Matrix) -> Matrix:
    """Each column at each of its places, in one design for them all or in one for each."""
    designs = through.repeat(places.size // len(through), axis=0)
    designs[np.arange(places.size), columns.repeat(places.shape[1])] = places.ravel()
    return designs
