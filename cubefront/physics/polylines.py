"""The kernel that moves a polyline's corners until its factor of safety falls no further.

A polyline is rows of x, y and, for its two ends, the distance along the ground. The factor has a
kink wherever a corner or a side meets a zone's edge, so corners move along their own sides and
along the edge that they lie on, and a corner that moves up or down stops at the first edge.
"""

from math import inf, radians, sqrt, tan

from cubefront.core.arrays import Matrix
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.physics.safety import on_polyline, reset_roots
from cubefront.physics.tables import (
    ABOVE,
    BOTTOM,
    CRACK,
    GROUND,
    LEFT,
    LOWEST,
    MINIMUM_DEPTH,
    ON_EDGE,
    ORIGIN,
    OUTSIDE,
    RELIEF,
    Solver,
    Tables,
)
from cubefront.physics.trial_circles import SHORTEST_CHORD, locate

MOVES = 5
_VERTICAL, _ALONG_EDGE, _ALONG_BEFORE, _ALONG_AFTER, _WITH_END = range(MOVES)
NARROWEST = 2e-3
"""The least width of a side, as a share of the polyline's."""

# Beyond these limits the equations have low roots that no real slide has.
STEEPEST_HEAD, STEEPEST_TOE, _SHARPEST_TURN = (tan(radians(angle)) for angle in (70, 45, 70))
_GENTLE_TURN = tan(radians(10))  # Under this turn, the moves along both sides are the same.
_CLEARANCE = 1e-7  # of the relief: how far above an edge a corner lies, to be in the soil above it
_GROWTH, _REVERSAL = 2.0, -0.6  # what a step is multiplied by after a gain, and after none
_MOST_SWEEPS = 150
_STALL_SWEEPS = 3  # sweeps


@kernel
def refine(
    tables: Tables,
    solver: Solver,
    ground: Matrix,
    points: Matrix,
    workspace: Matrix,
    steps: Matrix,
    tolerance: float,
) -> float:
    """Move `points` until some sweeps in a row gain under `tolerance`, and give their factor.

    `steps` has the first length of each of each corner's moves; with none, nothing is moved.
    `workspace` has two rows for each point.
    """
    count = len(points)
    trial, earlier = workspace[:count], workspace[count:]
    reset_roots(solver)
    best = checked = _try(tables, solver, ground, points)
    for sweep in range(_MOST_SWEEPS if len(steps) else 0):
        if sweep % 2 == 0:
            _copy(points, earlier)
        width = points[-1, 0] - points[0, 0]
        for move in range(MOVES):
            for corner in range(count):
                _copy(points, trial)
                step = steps[corner, move]
                if not _move(tables, ground, trial, corner, move, step):
                    continue
                value = _try(tables, solver, ground, trial)
                if value < best * (1 - 1e-8):
                    best, steps[corner, move] = value, _GROWTH * step
                    _copy(trial, points)
                else:
                    steps[corner, move] *= _REVERSAL if abs(step) > 1e-4 * width else -1.0
        # A pattern move: repeat the last two sweeps' displacement, doubling it while that gains.
        while sweep % 2:
            for corner in range(count):
                for axis in range(3):
                    trial[corner, axis] = 2 * points[corner, axis] - earlier[corner, axis]
            value = _try(tables, solver, ground, trial)
            if not value < best * (1 - 1e-8):
                break
            best = value
            _copy(trial, points)
        if sweep % _STALL_SWEEPS == _STALL_SWEEPS - 1:
            if not best < checked * (1 - tolerance):
                break
            checked = best
    if len(steps) and best < inf:
        reset_roots(solver)
        best = _try(tables, solver, ground, points)
    return best


@bare_subroutine
def _copy(source: Matrix, target: Matrix) -> None:
    for corner in range(len(source)):
        for axis in range(3):
            target[corner, axis] = source[corner, axis]


@bare_subroutine
def _move(
    tables: Tables, ground: Matrix, points: Matrix, corner: int, move: int, step: float
) -> bool:
    """Make one move, or say that this corner has none of its kind."""
    last, x, y = len(points) - 1, points[corner, 0], points[corner, 1]
    if corner == 0 or corner == last:
        # An end slides along the ground, and stops at the ground's next corner.
        start = points[corner, 2]
        end = start + step
        for i in range(len(ground)):
            if (ground[i, 2] - start) * (end - ground[i, 2]) > 0:
                end = ground[i, 2]
        points[corner, 2] = end
        return move == _ALONG_EDGE
    if move == _VERTICAL:
        points[corner, 1] = _first_edge(tables, x, y, y + step / 2)[0]
        return True
    if move == _ALONG_EDGE:
        near = ON_EDGE * tables.settings[RELIEF]
        rise = _first_edge(tables, x, y + near, y - near)[1]
        if rise == inf:
            return False
    else:
        rise_before = (y - points[corner - 1, 1]) / (x - points[corner - 1, 0])
        rise = (points[corner + 1, 1] - y) / (points[corner + 1, 0] - x)
        if move != _ALONG_AFTER and rise - rise_before < _GENTLE_TURN * (1 + rise * rise_before):
            return False
        if move == _ALONG_BEFORE or (move == _WITH_END and 2 * corner > last):
            rise = rise_before
    run = step / sqrt(1 + rise * rise)
    first, final = corner, corner
    if move == _WITH_END:
        first, final = (corner, last) if 2 * corner > last else (0, corner)
    for moved in range(first, final + 1):
        points[moved, 0] += run
        points[moved, 1] += run * rise
        points[moved, 2] += step
    return True


@bare_subroutine
def _first_edge(tables: Tables, x: float, start: float, end: float) -> tuple[float, float]:
    """Going up or down from `start`, the height and the rise of the first zone's bottom met.

    Where there is none before `end`, they are `end` and infinity.
    """
    strips, layers, clearance = tables.strips, tables.layers, _CLEARANCE * tables.settings[RELIEF]
    strip, rise = _strip_at(strips, x, 0), inf
    for layer in range(int(strips[strip, LOWEST]), int(strips[strip, ABOVE])):
        along = x - strips[strip, ORIGIN]
        edge = layers[layer, BOTTOM] + layers[layer, BOTTOM + 1] * along + clearance
        if (edge - start) * (end - edge) > 0 and abs(edge - start) > clearance:
            end, rise = edge, layers[layer, BOTTOM + 1]
    return end, rise


@bare_subroutine
def _strip_at(strips: Matrix, x: float, strip: int) -> int:
    while strip < len(strips) - 2 and strips[strip + 1, LEFT] <= x:
        strip += 1
    return strip


@bare_subroutine
def _try(tables: Tables, solver: Solver, ground: Matrix, points: Matrix) -> float:
    """Repair a polyline and analyse it; infinity where it is not one that could slide."""
    settings, last = tables.settings, len(points) - 1
    for end in (0, last):
        points[end, 2] = min(max(points[end, 2], 0.0), ground[-1, 2])
        points[end, 0], points[end, 1] = locate(ground, points[end, 2])
    width, fall = points[last, 0] - points[0, 0], points[0, 1] - points[last, 1]
    if fall < 0 or width < SHORTEST_CHORD * settings[RELIEF]:
        return inf
    points[0, 1] -= settings[CRACK]
    for corner in range(last):
        if points[corner + 1, 0] - points[corner, 0] < NARROWEST * width:
            return inf
    _lift(tables, points)
    if not _make_concave(points) or not _is_deep_enough(tables, ground, points):
        return inf
    factor = on_polyline(tables, solver, points)
    return inf if factor == OUTSIDE else factor


@bare_subroutine
def _lift(tables: Tables, points: Matrix) -> None:
    """Raise the corners that lie under the model's base, or just under a zone's bottom."""
    strips, layers, relief = tables.strips, tables.layers, tables.settings[RELIEF]
    strip = 0
    for corner in range(1, len(points) - 1):
        strip = _strip_at(strips, points[corner, 0], strip)
        along, lowest = points[corner, 0] - strips[strip, ORIGIN], int(strips[strip, LOWEST])
        for layer in range(lowest, int(strips[strip, ABOVE])):
            edge = layers[layer, BOTTOM] + layers[layer, BOTTOM + 1] * along + _CLEARANCE * relief
            depth = edge - points[corner, 1]
            if depth > 0 and (layer == lowest or depth < 2 * ON_EDGE * relief):
                points[corner, 1] = edge


@bare_subroutine
def _make_concave(points: Matrix) -> bool:
    """Lower the corners that stick up, and say whether the angles are within their limits."""
    last, corner, before = len(points) - 1, 0, -inf
    while corner < last:
        x, y = points[corner, 0], points[corner, 1]
        far, run, up = corner + 1, points[corner + 1, 0] - x, points[corner + 1, 1] - y
        for other in range(corner + 2, last + 1):
            if (points[other, 1] - y) * run < up * (points[other, 0] - x):
                far, run, up = other, points[other, 0] - x, points[other, 1] - y
        rise = up / run
        for between in range(corner + 1, far):
            points[between, 1] = y + rise * (points[between, 0] - x)
        if not -STEEPEST_HEAD <= rise <= STEEPEST_TOE:
            return False
        if corner and rise - before > _SHARPEST_TURN * (1 + rise * before):
            return False
        corner, before = far, rise
    return True


@bare_subroutine
def _is_deep_enough(tables: Tables, ground: Matrix, points: Matrix) -> bool:
    strips, least = tables.strips, tables.settings[MINIMUM_DEPTH]
    if least <= tables.settings[CRACK]:
        return True
    # The deepest point is at a corner of the polyline or of the ground.
    strip = 0
    for corner in range(1, len(points)):
        x0, y0 = points[corner - 1, 0], points[corner - 1, 1]
        x1, y1 = points[corner, 0], points[corner, 1]
        strip = _strip_at(strips, x1, strip)
        along = x1 - strips[strip, ORIGIN]
        if strips[strip, GROUND] + strips[strip, GROUND + 1] * along - y1 >= least:
            return True
        for i in range(len(ground)):
            share = (ground[i, 0] - x0) / (x1 - x0)
            if 0 < share <= 1 and ground[i, 1] - y0 - share * (y1 - y0) >= least:
                return True
    return False
