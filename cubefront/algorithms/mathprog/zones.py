"""The search region: the part of objective space that no point found so far weakly dominates.

It is a union of zones, each all the points below its corner: the local upper bounds of
Klamroth, Lacour and Vanderpooten (2015). A new point splits each zone that holds it.
"""

import numpy as np

from cubefront.core.arrays import Mask, Matrix, Vector
from cubefront.core.state import Stateful, stored

_MOST_ZONES = 1_000


class Zones(Stateful):
    saved = stored("corners", "all_kept", promise="volume_caps")

    def __init__(self, n_objectives: int) -> None:
        self.corners = np.full((1, n_objectives), np.inf)
        self.volume_caps = np.full(1, np.inf)
        """A cap on the volume that each zone is ranked by."""
        self.all_kept = True
        """Whether no zone was dropped unsearched. Only then does an empty region prove anything."""

    def __len__(self) -> int:
        return len(self.corners)

    def close(self, corner: Vector) -> None:
        self._keep(np.any(self.corners != corner, axis=1))

    def split(self, point: Vector, floor: Vector, cap: float = np.inf) -> None:
        """Take out what a point matches or beats. A corner at or below `floor` holds nothing."""
        containing = np.all(point < self.corners, axis=1)
        parents, inherited = (
            self.corners[containing],
            np.minimum(self.volume_caps[containing], cap),
        )
        self._keep(~containing)
        for k in np.flatnonzero(point > floor):
            children = parents.copy()
            children[:, k] = point[k]
            children, first = np.unique(children, axis=0, return_index=True)
            others = np.vstack((children, self.corners[self.corners[:, k] == point[k]]))
            covers = np.all(children[:, None] <= others, axis=2).sum(axis=1)
            needed = covers == 1  # by itself alone
            self.corners = np.vstack((self.corners, children[needed]))
            self.volume_caps = np.append(self.volume_caps, inherited[first][needed])

    def boxes(self, points: Matrix, ideal: Vector) -> Matrix:
        """Where each zone's part of the front likely begins: at the best of its neighbours."""
        lows = np.full(self.corners.shape, np.inf)
        touching = np.ones((len(self), len(points)), bool)
        for k in range(len(ideal)):
            touching &= points[:, k] <= self.corners[:, k, None]
        zones, rows = np.nonzero(touching)
        np.minimum.at(lows, zones, points[rows])
        return np.where(lows < self.corners, lows, ideal)

    def best(self, volumes: Vector) -> int:
        """The zone to look in next."""
        return int(np.minimum(volumes, self.volume_caps).argmax())

    def trim(self, volumes: Vector) -> None:
        """If there are too many, drop the smallest."""
        if len(self) > _MOST_ZONES:
            order = np.argsort(-np.minimum(volumes, self.volume_caps), kind="stable")
            self._keep(order.argsort() < _MOST_ZONES)
            self.all_kept = False

    def _keep(self, kept: Mask) -> None:
        self.corners, self.volume_caps = self.corners[kept], self.volume_caps[kept]
