"""What a run remembers of its results, apart from the algorithm's own state and the record."""

import numpy as np

from cubefront.algorithms.base import Algorithm
from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.selection import quick_subset, renewed_subset
from cubefront.core.state import Stateful, stored
from cubefront.engine.search.archive import Archive, LeastViolating
from cubefront.job import FrontSpec
from cubefront.problems.layout import Layout
from cubefront.problems.rows import HOLDS, Rows

_CANDIDATES = 2_000
_CANDIDATE_VALUES = 500_000
MOST_ESTIMATED = 800
"""The designs that estimates from noisy results may rest on."""


class FrontArchive(Stateful):
    """Keeps the candidates for the front that was asked for."""

    saved = stored(
        *("archive", "preview", "previewed", "near_misses", "first_failure", "least_violation"),
        unsifted="unfiltered",
    )

    def __init__(self, spec: FrontSpec, algorithm: Algorithm, layout: Layout) -> None:
        self._spec, self._algorithm, self._layout = spec, algorithm, layout
        self._keeps_best = spec.selection != "population"
        self._capacity = max(2 * spec.size, min(_CANDIDATES, _CANDIDATE_VALUES // layout.row_size))
        self.archive = Archive(layout)
        self.preview = layout.no_rows()
        """The front at the last snapshot."""
        self.previewed = 0
        """How many of the archive's waiting designs that snapshot took in."""
        self.near_misses = LeastViolating(layout, spec.size)
        self.first_failure = layout.no_rows()
        self.least_violation = np.inf
        self.unfiltered = layout.no_rows()
        """The latest results, good and bad, until the algorithm knows that they are exact. From
        the good ones alone, estimates would be biased."""
        self.own_details: list[str] = []
        """Those that it adds to the results."""

    def add(self, rows: Rows, violation: Vector, least: float, first_to_fail: bool) -> None:
        if first_to_fail:
            self.first_failure = rows.take(np.flatnonzero(np.isinf(violation))[:1])
        if 0 < least <= self.least_violation and least < np.inf:
            self.near_misses.add(rows, violation)
        self.least_violation = min(self.least_violation, least)
        self._store(rows, violation, least)

    def _store(self, rows: Rows, violation: Vector, least: float) -> None:
        if least == 0:
            self.archive.add(rows, violation)
        if self._algorithm.found_noise is None:
            self.unfiltered = self.unfiltered.join(rows).take(slice(-MOST_ESTIMATED, None))
        elif self.unfiltered.size:
            self.unfiltered = self._layout.no_rows()

    def estimated(self, rows: Rows) -> Rows:
        """Results as they are to be reported, which differs only where they are noisy."""
        return rows

    def warnings(self, front: Rows) -> list[str]:
        """What to know of a feasible front that was chosen from its candidates."""
        return []

    def tidy(self) -> None:
        """Drop what can no longer be on the front. Call it once the algorithm has been told."""
        if self.archive.backlog < self._capacity:
            return
        self.snapshot()
        rows = self.archive.everything()
        if self._keeps_best:
            points = rows.objectives * self._layout.signs
            best = non_dominated(points, np.zeros(rows.size))
            self.archive.keep_only(rows.take(best[quick_subset(points[best], self._capacity)]))
        else:
            self.archive.keep_only(self._survivors_among(rows))
        self.previewed = 0

    def candidates(self) -> tuple[Rows, Mask]:
        """The feasible, non-dominated designs to choose from, and those that the preview has."""
        if not self._keeps_best:
            rows = self._survivors_among(self.archive.everything())
            return rows, np.zeros(rows.size, bool)
        rows = self.preview.join(self.archive.everything())
        best = non_dominated(rows.objectives * self._layout.signs, np.zeros(rows.size))
        return rows.take(best), best < self.preview.size

    def snapshot(self) -> Matrix:
        """The minimized objectives of the front as it stands, quickly cut to size."""
        signs, size = self._layout.signs, self._spec.size
        if not self._keeps_best:
            points = self._algorithm.survivors.feasible_front().objectives
            return points[quick_subset(points, size)]
        if self.previewed < self.archive.backlog:
            rows = self.preview.join(self.archive.waiting.take(slice(self.previewed, None)))
            self.preview = rows.take(
                renewed_subset(rows.objectives * signs, self.preview.size, size)
            )
            self.previewed = self.archive.backlog
        return self.preview.objectives * signs

    def _survivors_among(self, rows: Rows) -> Rows:
        """An algorithm holds only designs and objectives, so their other results are looked up."""
        layout, survivors = self._layout, self._algorithm.survivors.feasible_front()
        places = {key.tobytes(): row for row, key in enumerate(rows.objectives * layout.signs)}
        found = np.array([places.get(key.tobytes(), -1) for key in survivors.objectives], np.int64)
        lost = survivors.take(np.flatnonzero(found < 0))
        held = np.full((lost.size, len(layout.constraints)), HOLDS)
        bare = Rows(layout.space.decode(lost.designs), lost.objectives * layout.signs, held)
        return rows.take(found[found >= 0]).join(bare)
