"""The kernels that scan a grid of circles, and descend from one to a critical circle."""

from math import inf

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.physics.safety import on_arc, reset_roots
from cubefront.physics.tables import BISHOP, OUTSIDE, Arc, Solver, Tables
from cubefront.physics.trial_circles import (
    Outline,
    arc_on,
    bulge_on_floor,
    bulge_range,
    chord_between,
)

_LEAST_DEPTH = 1e-3
_MOST_MOVES = 300
_LEAST_GAIN = 1e-6


@kernel
def scan(
    tables: Tables,
    solver: Solver,
    outline: Outline,
    entry: float,
    exits: Vector,
    levels: int,
    factors: Matrix,
    depths: Matrix,
) -> None:
    """From one entry, the least factor and its depth for each floor (row) and exit (column)."""
    ground, floors = outline
    for j in range(len(exits)):
        chord = chord_between(ground, tables.settings, entry, exits[j])
        least, most = bulge_range(outline, tables.settings, chord, entry, exits[j])
        if least > most:
            continue
        for trial in range(levels + len(factors)):
            floor = max(trial - levels, 0)
            depth = 1.0 if floor else max(trial / levels, _LEAST_DEPTH)
            bulge = least + depth * (most - least)
            if floor:
                bulge = bulge_on_floor(floors, floor, chord, least)
                if bulge >= most:
                    continue
            if solver.method != BISHOP:  # The others have more than one root.
                reset_roots(solver)
            factor = on_arc(tables, solver, arc_on(chord, bulge))
            if OUTSIDE < factor < factors[floor, j]:
                factors[floor, j], depths[floor, j] = factor, depth


@kernel
def descend(
    tables: Tables, solver: Solver, outline: Outline, floor: int, state: Matrix, halvings: int
) -> tuple[float, Arc]:
    """Hooke and Jeeves's pattern search among entries, exits and depths.

    The rows of `state` are the point, which ends as the best found, the first steps, and workspace.
    """
    point, steps, trial = state[0], state[1], state[2]
    reset_roots(solver)
    best, best_arc = _try(tables, solver, outline, floor, point)
    trial[0], trial[1], trial[2] = point[0], point[1], point[2]
    scale, extending = 1.0, False
    for _ in range(_MOST_MOVES):
        value, arc = _try(tables, solver, outline, floor, trial) if extending else (best, best_arc)
        for axis in range(3):
            origin = trial[axis]
            for sign in (1.0, -1.0):
                trial[axis] = origin + sign * scale * steps[axis]
                moved, moved_arc = _try(tables, solver, outline, floor, trial)
                if moved < value:
                    value, arc = moved, moved_arc
                    break
                trial[axis] = origin
        improved = value < best * (1 - _LEAST_GAIN)
        for axis in range(3):
            if improved:
                point[axis], trial[axis] = trial[axis], 2 * trial[axis] - point[axis]
            else:
                trial[axis] = point[axis]
        if improved:
            best, best_arc = value, arc
        elif not extending:
            scale /= 2
            halvings -= 1
            if halvings < 0:
                break
        extending = improved
    return best, best_arc


@bare_subroutine
def _try(
    tables: Tables, solver: Solver, outline: Outline, floor: int, point: Vector
) -> tuple[float, Arc]:
    """Analyse the circle that `point` names, after moving the point within its bounds."""
    ground, floors = outline
    entry = point[0] = min(max(point[0], 0.0), ground[-1, 2])
    exit_ = point[1] = min(max(point[1], 0.0), ground[-1, 2])
    depth = point[2] = min(max(point[2], _LEAST_DEPTH), 2.0 if floor else 1.0)
    chord = chord_between(ground, tables.settings, entry, exit_)
    least, most = bulge_range(outline, tables.settings, chord, entry, exit_)
    if least > most:
        return inf, (0.0, 0.0, 0.0, 0.0, 0.0)
    touch = min(bulge_on_floor(floors, floor, chord, least), most) if floor else most
    bulge = least + depth * (touch - least) if depth <= 1 else touch + (depth - 1) * (most - touch)
    arc = arc_on(chord, bulge)
    factor = on_arc(tables, solver, arc)
    return inf if factor == OUTSIDE else factor, arc
