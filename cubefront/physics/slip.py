"""A slip surface on a slope, with its factor of safety."""

from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.physics.safety import analyse
from cubefront.physics.slope import Slope
from cubefront.physics.stability import Method
from cubefront.physics.tables import (
    BISHOP,
    MORGENSTERN_PRICE,
    ROOT_WIDTH,
    SLICE_WIDTH,
    SPENCER,
    STAGES,
    Arc,
    Solver,
)

Position = tuple[int, float, float, float]
"""A circle's floor, entry, exit and depth, as in `trial_circles`."""
NO_ARC = 0.0, 0.0, 0.0, 0.0, 0.0
PIECES = 12
"""The pieces of an arc that give its factor to four digits."""

_METHODS = {"bishop": BISHOP, "spencer": SPENCER, "morgenstern-price": MORGENSTERN_PRICE}
_CURVED = 3  # how many more pieces are needed where forces are not straight between the cuts
_EXACT = 1e-8
_NO_POINTS = np.empty((0, 2))
_DRAWN_POINTS = 41
_FLATTEST = 1e-3  # the least sag of a circle that stands for a polyline, over half its chord


def solver(
    slope: Slope,
    method: Method,
    pieces: int,
    corners: int = 0,
    *,
    strict: bool = False,
    tolerance: float = _EXACT,
) -> Solver:
    """What the kernels need to analyse arcs or, given their most `corners`, polylines."""
    if not slope.is_linear:  # Strengths depend on the stresses, which converge a step behind.
        tolerance = _EXACT
    if method == "morgenstern-price" or not slope.is_linear:
        pieces *= _CURVED
    elif corners:
        pieces = 1  # Two slices are exact on a straight piece.
    # An arc may cross each edge and water line twice in a strip, and a polyline once on each side.
    lines = slope.profile.most_layers + 2
    cuts, most = 2 * lines, pieces + lines * (2 * len(slope.tables.strips) + corners)
    slices = np.empty((2 * most, SLICE_WIDTH))
    roots = np.zeros((STAGES, ROOT_WIDTH))
    return Solver(_METHODS[method], pieces, tolerance, strict, slices, np.empty(cuts), roots)


@dataclass(frozen=True, eq=False)
class Slip:
    """An arc, or else a polyline, that slides towards +x."""

    slope: Slope
    method: Method
    factor: float = inf
    """Infinite where the method has no solution, and negative where the surface leaves the soil."""
    arc: Arc = NO_ARC
    points: Matrix | None = None
    """A polyline's corners, in the first two columns."""
    position: Position | None = None
    """Where a search found the arc."""

    def __lt__(self, other: "Slip") -> bool:
        return self.factor < other.factor

    def analysed(self, slope: Slope | None = None, method: Method | None = None) -> Self:
        """The same surface, under another load case of its profile or by another method."""
        slip = replace(self, slope=slope or self.slope, method=method or self.method)
        return replace(slip, factor=slip.solution()[0])

    def solution(self) -> tuple[float, Matrix]:
        """The factor, and the root of each stage as in `tables`."""
        points = _NO_POINTS if self.points is None else self.points
        workspace = solver(self.slope, self.method, PIECES, len(points))
        return analyse(self.slope.tables, workspace, self.arc, points), workspace.roots

    @property
    def line(self) -> Matrix:
        """Points along the surface."""
        return self.chords(_DRAWN_POINTS - 1) if self.points is None else self.points[:, :2]

    @property
    def circle(self) -> tuple[float, float, float]:
        """The centre and the radius; for a polyline, through its ends and its deepest corner."""
        if self.points is None:
            return self.arc[:3]
        corners = self.points[:, 0] + 1j * self.points[:, 1]
        middle, half = (corners[-1] + corners[0]) / 2, (corners[-1] - corners[0]) / 2
        deepest = min((corners - middle) / half, key=lambda corner: corner.imag)
        depth = max(-deepest.imag, _FLATTEST)
        along = deepest.real if depth > _FLATTEST else 0.0
        centre = middle + 1j * half * (1 - along**2 - depth**2) / (2 * depth)
        return centre.real, centre.imag, abs(corners[0] - centre)

    def chords(self, count: int) -> Matrix:
        """The corners of so many equal chords of the arc."""
        x, y, radius, *ends = self.arc
        start, end = np.arcsin(((np.array(ends) - x) / radius).clip(-1, 1))
        angles = start + (end - start) / count * np.arange(count + 1)
        points = np.column_stack([x + radius * np.sin(angles), y - radius * np.cos(angles)])
        points[[0, -1], 0] = ends
        return points
