"""The search for the critical polyline: in each round, fewer candidates with more corners.

The seeds are the locally critical circles, and wedges that follow the bottom of each zone. The
least safe surface often runs along a seam far from those circles, and only a seed there finds it.
"""

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.physics.errors import NO_DEADLINE, Deadline
from cubefront.physics.polylines import MOVES, NARROWEST, refine
from cubefront.physics.slip import PIECES, Slip, solver
from cubefront.physics.slope import Slope
from cubefront.physics.stability import Method
from cubefront.physics.tables import Solver
from cubefront.physics.wedges import MOST_CORNERS, wedges


class Round(NamedTuple):
    size: int
    """How many polylines are refined."""
    tolerance: float
    """The gain in the factor, as a share of it, for which a refinement goes on."""
    halves: bool = True
    """Whether their sides are halved first."""


class PolylineEffort(NamedTuple):
    circles: int
    """How many of a slope's locally critical circles are seeds."""
    stations: int
    """Places along a bed at which a wedge may meet it or leave it."""
    wedges: int
    """How many of each bed's wedges are seeds."""
    rounds: tuple[Round, ...]


COARSE = PolylineEffort(
    circles=2,
    stations=6,
    wedges=2,
    rounds=(Round(6, 0.1, False), Round(2, 5e-3, False), Round(1, 1e-3), Round(1, 1e-3)),
)
FULL = PolylineEffort(
    circles=4,
    stations=8,
    wedges=5,
    rounds=(
        Round(16, 0.1, False),
        Round(5, 2e-3, False),
        Round(3, 1e-3),
        Round(1, 3e-4),
        Round(1, 3e-4),
    ),
)

_CHORDS = 4
_DEPTHS = 1.0, 1.2, 0.7, 0.4  # of a circle's own, tried until its chords are admissible
_MOST_SIDES = 18
_SAME = 0.02  # of a polyline's width
_FIRST_STEP = 0.2  # of the sides beside a corner
_CUTOFFS = 1.8, 1.25, 1.12  # times the least factor, before each of the first rounds
_ROUGH_PIECES, _SEED_TOLERANCE = 5, 1e-4
_GAIN_OVER_ERROR = 300  # times the error of a factor, for a gain to be real
_DIRECTION_CUTOFF = 4  # A direction is skipped at this multiple of the other's least factor.
_NO_STEPS = np.empty((0, MOVES))


def critical_polyline(
    slopes: Sequence[tuple[Slope, Sequence[Slip]]],
    method: Method,
    effort: PolylineEffort,
    deadline: Deadline = NO_DEADLINE,
) -> Slip | None:
    """The least safe polyline on any of these slopes, each given with its `local_minima`."""
    candidates: list[Slip] = []
    least = min((circles[0].factor for _, circles in slopes if circles), default=inf)
    for slope, circles in slopes:
        if not circles or circles[0].factor > _DIRECTION_CUTOFF * least:
            continue
        evaluator = _SeedEvaluator(slope, method, deadline)
        candidates += [evaluator.inscribed(circle) for circle in circles[: effort.circles]]
        for on_bed in wedges(slope, effort.stations):
            candidates += sorted(map(evaluator.evaluate, on_bed))[: effort.wedges]
    for number, (size, tolerance, halves) in enumerate(effort.rounds):
        candidates = _best(candidates, size, _CUTOFFS[min(number, len(_CUTOFFS) - 1)])
        pieces = PIECES if number >= len(effort.rounds) - 2 else _ROUGH_PIECES
        for place, slip in enumerate(candidates):
            deadline.check()
            candidates[place] = _refined(slip, halves, pieces, tolerance)
    return min((slip for slip in candidates if slip.factor < inf), default=None)


class _SeedEvaluator:
    """Analyses the seeds on one slope."""

    def __init__(self, slope: Slope, method: Method, deadline: Deadline) -> None:
        self.slope, self.method, self.deadline = slope, method, deadline
        corners = max(MOST_CORNERS, _CHORDS + 1)
        self.solver: Solver = solver(
            slope, method, _ROUGH_PIECES, corners, strict=True, tolerance=_SEED_TOLERANCE
        )

    def evaluate(self, points: Matrix) -> Slip:
        self.deadline.check()
        slope = self.slope
        factor = refine(
            slope.tables, self.solver, slope.profile.ground, points, points, _NO_STEPS, 0.0
        )
        return Slip(slope, self.method, factor, points=points)

    def inscribed(self, circle: Slip) -> Slip:
        assert circle.position is not None
        chords, points = circle.chords(_CHORDS), np.zeros((_CHORDS + 1, 3))
        straight = np.interp(chords[:, 0], *chords[[0, -1]].T)
        points[[0, -1], 2] = circle.position[1:3]
        for depth in _DEPTHS:
            points[:, 0], points[:, 1] = chords[:, 0], straight + depth * (chords[:, 1] - straight)
            if (slip := self.evaluate(points)).factor < inf:
                break
        return slip


def _best(candidates: Iterable[Slip], size: int, cutoff: float) -> list[Slip]:
    """The least safe polylines, without near duplicates."""
    kept: list[Slip] = []
    for slip in sorted(slip for slip in candidates if slip.factor < inf):
        if len(kept) == size or (kept and slip.factor > cutoff * kept[0].factor):
            break
        if not any(other.slope is slip.slope and _alike(other.line, slip.line) for other in kept):
            kept.append(slip)
    return kept


def _alike(one: Matrix, other: Matrix) -> bool:
    near = _SAME * (one[-1, 0] - one[0, 0])
    if abs(one[0, 0] - other[0, 0]) > near or abs(one[-1, 0] - other[-1, 0]) > near:
        return False
    return np.abs(np.interp(one[:, 0], other[:, 0], other[:, 1]) - one[:, 1]).max() < near / 3


def _refined(slip: Slip, halve: bool, pieces: int, tolerance: float) -> Slip:
    assert slip.points is not None
    slope, points = slip.slope, _halved(slip.points) if halve else slip.points.copy()
    sides = np.hypot(*(points[1:, :2] - points[:-1, :2]).T)
    reach = np.minimum(np.append(sides, inf), np.append(inf, sides))
    steps = (_FIRST_STEP * reach).repeat(MOVES).reshape(-1, MOVES)
    error = min(tolerance / _GAIN_OVER_ERROR, _SEED_TOLERANCE)
    workspace = solver(slope, slip.method, pieces, len(points), strict=True, tolerance=error)
    spare = np.empty((2 * len(points), 3))
    factor = refine(slope.tables, workspace, slope.profile.ground, points, spare, steps, tolerance)
    # Solved again from scratch, the refined polyline may show that its low factor was a false root.
    if factor > slip.factor * (1 + 1e-2):
        return slip
    return Slip(slope, slip.method, factor, points=points)


def _halved(points: Matrix) -> Matrix:
    """Without the corners that do not turn, and with a new one in each of the longest sides."""
    run = points[1:] - points[:-1]
    turns = np.diff(np.arctan2(run[:, 1], run[:, 0])) > 1e-5
    points = points[np.concatenate([[True], turns, [True]])]
    run = points[1:] - points[:-1]
    wide = np.flatnonzero(run[:, 0] > 5 * NARROWEST * run[:, 0].sum())
    longest = wide[np.argsort(-np.hypot(*run[wide, :2].T), kind="stable")]
    chosen = longest[: max(_MOST_SIDES - len(run), 0)]
    return np.insert(points, chosen + 1, points[chosen] + run[chosen] / 2, axis=0)
