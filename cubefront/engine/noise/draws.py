"""Noisy results, gathered by design."""

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.state import Stateful, stored
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows

_DIGITS = 9  # in the unit cube: the way through it changes a design's last digits


class Draws(Stateful):
    """For each design that worked, how often it did, and the mean and scatter of each output."""

    saved = stored("latest", "counts", "means", "squares", "total")

    def __init__(self, layout: Layout) -> None:
        self._space = layout.space
        self.latest = layout.no_rows()
        """Each design's last result, for its values and details."""
        self.counts = np.empty(0, np.int64)
        self.means = self.squares = np.empty((0, layout.row_size - layout.space.width))
        """Of the objectives and then the constraints. `squares` sums the squared deviations."""
        self.total = 0
        """How many results there have been, dropped ones too."""

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def designs(self) -> Matrix:
        return self._space.encode(self.latest.values)

    def add(self, rows: Rows) -> None:
        rows = rows.take(~rows.failed)
        pool = self.latest.join(rows)
        places: dict[bytes, int] = {}
        owners = np.array([places.setdefault(k, len(places)) for k in self._keys(pool)], np.int64)
        counts = np.append(self.counts, np.ones(rows.size, np.int64))
        means = np.vstack((self.means, np.hstack((rows.objectives, rows.constraints))))
        squares = np.vstack((self.squares, np.zeros((rows.size, means.shape[1]))))
        last = np.zeros(len(places), np.int64)
        np.maximum.at(last, owners, np.arange(pool.size))
        self.latest, self.total = pool.take(last), self.total + rows.size
        self.counts = np.bincount(owners, counts, len(places)).astype(np.int64)
        # Sums are taken about one of the values, so that an exact output keeps every digit.
        self.means, self.squares = means[last], np.zeros((len(places), means.shape[1]))
        shares = (counts / self.counts[owners])[:, None]
        np.add.at(self.means, owners, shares * (means - means[last][owners]))
        np.add.at(
            self.squares, owners, squares + counts[:, None] * (means - self.means[owners]) ** 2
        )

    def find(self, rows: Rows) -> Indices:
        """The places of those of these designs that are held."""
        wanted = set(self._keys(rows))
        return np.flatnonzero([key in wanted for key in self._keys(self.latest)])

    def keep_only(self, places: Indices) -> None:
        self.latest, self.counts = self.latest.take(places), self.counts[places]
        self.means, self.squares = self.means[places], self.squares[places]

    def _keys(self, rows: Rows) -> list[bytes]:
        return [row.tobytes() for row in self._space.encode(rows.values).round(_DIGITS) + 0.0]
