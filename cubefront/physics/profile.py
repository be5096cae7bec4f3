"""The shape of a slope, which all its load cases share."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.physics.strips import Strips


class Profile:
    """A section whose slides move towards +x. For the other way it is `mirrored`."""

    def __init__(self, rings: Sequence[Matrix], owners: Indices | None = None) -> None:
        """`owners` has each ring's zone, where some zone has more than one."""
        self.rings, self.owners = rings, owners
        self.strips = strips = Strips(rings, owners=owners)
        self.ground: Matrix = np.zeros((len(strips.ground), 3))
        """Rows of x, y and the distance along the ground."""
        self.ground[:, :2] = strips.ground
        self.ground[1:, 2] = np.hypot(*(strips.ground[1:] - strips.ground[:-1]).T).cumsum()
        heights = strips.ground[:, 1]
        self.relief = max(float(heights.max() - heights.min()), 1e-4 * strips.size)
        """The slope's height, which is the scale of every tolerance."""

        width = strips.sides[1] - strips.sides[0]
        self.layers: Matrix = np.array(
            [
                *(strips.bottom[0], (strips.bottom[1] - strips.bottom[0]) / width),
                *(strips.top[0], (strips.top[1] - strips.top[0]) / width),
                strips.zone,
            ]
        ).T.copy()
        """As in `tables`."""
        self.most_layers = int(np.bincount(strips.strip).max())

    def mirrored(self) -> "Profile":
        return Profile([ring * [-1.0, 1.0] for ring in self.rings], self.owners)

    @cached_property
    def floors(self) -> Matrix:
        """Segments x0, y0, x1, y1, n: the model's base (n = 0) and the bottom of zone n − 1."""
        strips = self.strips
        number = np.where(strips.supported, strips.zone + 1, 0)
        order = np.lexsort((strips.bottom_edge, number))
        segments, first = strips.segments(
            order, strips.bottom_edge * 2 + (number > 0), strips.bottom
        )
        return np.column_stack([segments, number[first]])

    @cached_property
    def beds(self) -> list[Matrix]:
        """Unbroken lines that a slide may follow: the bottoms of the zones, and the base."""
        strips, near = self.strips, 1e-7 * self.strips.size
        zones = [strips.zone == zone for zone in np.unique(strips.zone)]
        beds: dict[bytes, Matrix] = {}
        for chosen in (*zones, ~strips.supported):
            layers = np.flatnonzero(chosen)
            layers = layers[np.argsort(strips.bottom_edge[layers], kind="stable")]
            segments, _ = strips.segments(layers, strips.bottom_edge, strips.bottom)
            lines: list[list[list[float]]] = []
            for x0, y0, x1, y1 in sorted(segments.tolist()):
                joined = (line for line in lines if line[-1][0] == x0)
                if line := next((line for line in joined if abs(line[-1][1] - y0) < near), None):
                    line.append([x1, y1])
                else:
                    lines.append([[x0, y0], [x1, y1]])
            beds |= {bed.tobytes(): bed for bed in map(np.array, lines)}
        return list(beds.values())

    def distance_to(self, x: float, y: float) -> tuple[float, float]:
        """How far along the ground its nearest point is, and how far that is from (x, y)."""
        start, run = self.ground[:-1], self.ground[1:] - self.ground[:-1]
        offset = [x, y] - start[:, :2]
        share = ((offset * run[:, :2]).sum(axis=1) / run[:, 2] ** 2).clip(0, 1)
        gaps = np.hypot(*(offset - share[:, None] * run[:, :2]).T)
        nearest = gaps.argmin()
        return float(start[nearest, 2] + share[nearest] * run[nearest, 2]), float(gaps[nearest])
