"""The search for the critical circle: a grid of entries and exits, whose minima are refined."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.physics.circles import descend, scan
from cubefront.physics.errors import NO_DEADLINE, Deadline
from cubefront.physics.slip import PIECES, Position, Slip, solver
from cubefront.physics.slope import Slope
from cubefront.physics.stability import Method


class CircleEffort(NamedTuple):
    stations: int
    """Entries and exits spread over the ground, besides those at and between its corners."""
    levels: int
    """Depths tried between each pair."""
    descents: int
    """How many of the grid's local minima are refined."""
    halvings: int
    """How often a descent halves its step."""
    pieces: int
    """The least number of pieces, of two slices each, in an arc."""
    cutoff: float = inf
    """A local minimum is skipped where its factor is over this multiple of the grid's least."""


QUICK = CircleEffort(stations=10, levels=4, descents=4, halvings=6, pieces=5, cutoff=1.25)
SEEDS = CircleEffort(stations=12, levels=4, descents=5, halvings=4, pieces=4, cutoff=1.5)
FINE = CircleEffort(stations=16, levels=5, descents=8, halvings=8, pieces=8, cutoff=1.2)
THOROUGH = CircleEffort(stations=40, levels=8, descents=20, halvings=9, pieces=PIECES, cutoff=2)

_MOST_CORNERS = 40
_MOST_LOADS = 10
_GRID_PIECES, _GRID_TOLERANCE = 4, 1e-4
# The first step from a circle that is nearly right, and the halvings that this saves.
_NEAR, _NEAR_HALVINGS = 0.02, 3
_LEVEL = 0.02  # the steepest ground that drives no slide
_SAME = 0.03  # of a circle's width


def critical_circle(
    slope: Slope, method: Method, effort: CircleEffort, deadline: Deadline = NO_DEADLINE
) -> Slip:
    """The circle with the least factor of safety among those that slide towards +x."""
    return min(local_minima(slope, method, effort, deadline), default=Slip(slope, method))


def local_minima(
    slope: Slope, method: Method, effort: CircleEffort, deadline: Deadline = NO_DEADLINE
) -> list[Slip]:
    """Distinct circles, each less safe than those around it; the least safe comes first."""
    profile = slope.profile
    outline = profile.ground, profile.floors
    # The grid only ranks circles, for which a few slices do.
    rough = solver(slope, method, _GRID_PIECES, tolerance=_GRID_TOLERANCE)
    along = stations(slope, effort.stations)
    shape = len(along), int(profile.floors[:, 4].max()) + 1, len(along)
    factors, depths = np.full(shape, inf), np.zeros(shape)
    for i, entry in enumerate(along[:-1]):
        deadline.check()
        scan(slope.tables, rough, outline, entry, along, effort.levels, factors[i], depths[i])

    slips, spacing = [], np.gradient(along) / 2
    for i, floor, j in _grid_minima(factors, effort.cutoff)[: effort.descents]:
        deadline.check()
        position = floor, along[i], along[j], depths[i, floor, j]
        steps = spacing[i], spacing[j], 0.5 / effort.levels
        slips.append(refine_circle(slope, method, effort, position, steps))
    return distinct(slips)


def refine_circle(
    slope: Slope,
    method: Method,
    effort: CircleEffort,
    position: Position,
    steps: tuple[float, float, float] | None = None,
) -> Slip:
    """The local minimum reached from `position`. Without `steps`, it is taken to be close by."""
    floor, *point = position
    halvings = effort.halvings
    if steps is None:
        step = _NEAR * (point[1] - point[0])
        steps, halvings = (step, step, _NEAR), halvings - _NEAR_HALVINGS
    state, outline = np.array([point, steps, point]), (slope.profile.ground, slope.profile.floors)
    workspace = solver(slope, method, effort.pieces)
    factor, arc = descend(slope.tables, workspace, outline, floor, state, halvings)
    return Slip(slope, method, factor, arc, position=(floor, *state[0].tolist()))


def distinct(slips: Iterable[Slip]) -> list[Slip]:
    """The solved circles, least safe first, without near duplicates."""
    kept: list[Slip] = []
    for slip in sorted(slip for slip in slips if slip.factor < inf):
        _, y, radius, entry, exit_ = slip.arc
        near = _SAME * (exit_ - entry)
        if not any(
            max(abs(entry - start), abs(exit_ - end), abs(y - radius - high + other)) < near
            for _, high, other, start, end in (slip.arc for slip in kept)
        ):
            kept.append(slip)
    return kept


def stations(slope: Slope, count: int) -> Vector:
    """Distances along the ground: its corners, points between them, and more near the slopes."""
    ground, relief = slope.profile.ground, slope.profile.relief
    distance, run = ground[:, 2], np.diff(ground[:, :2], axis=0)
    length = np.diff(distance)
    bend = np.abs(np.diff(np.arctan2(run[:, 1], run[:, 0]))) * np.minimum(length[1:], length[:-1])
    sharpest = np.sort(np.argsort(-bend, kind="stable")[:_MOST_CORNERS]) + 1
    heaviest = np.argsort(-slope.loads[:, 2:].sum(axis=1), kind="stable")[:_MOST_LOADS]
    loaded = np.interp(slope.loads[heaviest, :2].ravel(), ground[:, 0], distance)
    corners = np.union1d(distance[[0, *sharpest, -1]], loaded)

    # Level ground gets stations that thin out with distance, however far the model reaches.
    sloping = np.flatnonzero(np.abs(run[:, 1]) > _LEVEL * length)
    driving = np.concatenate([distance[sloping], distance[sloping + 1], loaded])
    start, end = (driving.min(), driving.max()) if driving.size else (0.0, distance[-1])
    scale = max(relief, (end - start) / 4)
    before, after = scale * np.log1p(np.array([start, distance[-1] - end]) / scale)
    even = np.linspace(start - before, end + after, count)
    inner = even.clip(start, end)
    spread = inner + np.sign(even - inner) * scale * np.expm1(np.abs(even - inner) / scale)

    marks = np.append(corners, (corners[1:] + corners[:-1]) / 2)
    apart = np.abs(spread[:, None] - marks).min(axis=1) > (even[1] - even[0]) / 4
    return np.sort(np.append(marks, spread[apart]))


def _grid_minima(factors: Matrix, cutoff: float) -> list[list[int]]:
    """The grid's points that are lower than their neighbours on the same floor, lowest first."""
    minimum = np.isfinite(factors) & ~(factors > cutoff * float(factors.min()))
    minimum[1:] &= factors[1:] < factors[:-1]
    minimum[:-1] &= factors[:-1] <= factors[1:]
    minimum[..., 1:] &= factors[..., 1:] < factors[..., :-1]
    minimum[..., :-1] &= factors[..., :-1] <= factors[..., 1:]
    return np.argwhere(minimum)[np.argsort(factors[minimum], kind="stable")].tolist()
