"""The water on a slope, from a piezometric line or from a seepage solution."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from cubefront.core.arrays import Matrix
from cubefront.physics.profile import Profile
from cubefront.physics.slope import mirror

_ON_GROUND = 0.01  # of the relief


def extend_line(line: Matrix, profile: Profile, field: str) -> tuple[Matrix, list[str]]:
    """A piezometric line from left to right, extended beyond its ends; and warnings.

    A line is level beyond its ends. But one that falls to an end in the ground or on it, as a free
    surface does, ends on a seepage face. Extended level, it would be a pond on the lower ground
    that supports the toe, so it follows the ground down.
    """
    line = line[::-1] if line[0, 0] > line[-1, 0] else line
    ground, near, warnings = profile.strips.ground, _ON_GROUND * profile.relief, []
    for sign in (1, -1):
        (_, before), (x, level) = line[-2:]
        beyond = ground[ground[:, 0] >= x]
        falls = level < before and level < line[:, 1].max() - near
        buried = np.interp(x, *ground.T) > level or profile.distance_to(sign * x, level)[1] < near
        if falls and buried and beyond[:, 1].min(initial=level) < level - near:
            line = np.vstack(
                [line, _run_down(np.vstack([[x, np.interp(x, *ground.T)], beyond]), level)]
            )
            warnings.append(
                f"`{field}` ends at ({sign * x:.6g}, {level:.6g}) with lower ground beyond, and "
                "was carried down that ground as a seepage face. For tailwater, end the line with "
                "a level part."
            )
        line, ground = mirror(line), mirror(ground)
    return line, warnings


def _run_down(ground: Matrix, level: float) -> Matrix:
    """Water that stays at its level under higher ground, and falls with lower ground."""
    points = []
    for (x0, y0), (x1, y1) in pairwise(ground):
        if y1 < level:
            points += [
                [x0 + (x1 - x0) * max(y0 - level, 0) / max(y0 - y1, level - y1), level],
                [x1, y1],
            ]
            level = y1
    return np.array(points)


def ponds(heads: Sequence[tuple[float, shapely.LineString]], profile: Profile) -> Matrix:
    """A line at each head's level over the ground that it wets, and far below everywhere else."""
    size, ground = profile.strips.size, shapely.LineString(profile.strips.ground)
    margin, dry = 1e-7 * size, profile.strips.bottom.min() - size
    # A vertical face has no width of its own, so each stretch is slightly wider than its line.
    wetted = [
        (min(x0, x1) - margin, max(x0, x1) + margin, level)
        for level, line in heads
        for (x0, y0), (x1, y1) in pairwise(line.coords)
        if ground.distance(shapely.Point((x0 + x1) / 2, (y0 + y1) / 2)) < 10 * margin
    ]
    start, end, levels = np.reshape(wetted, (-1, 3)).T
    x = np.unique([*start, *end, profile.strips.x[0] - size, profile.strips.x[-1] + size])
    middle = (x[1:, None] + x[:-1, None]) / 2
    level = np.where((start < middle) & (middle < end), levels, dry).max(axis=1, initial=dry)
    changes = np.flatnonzero(np.diff(level, prepend=np.inf, append=np.inf))
    return np.column_stack([x[changes].repeat(2)[1:-1], level[changes[:-1]].repeat(2)])
