"""The factor of safety of one slip surface: the one slice model behind every analysis."""

from math import inf, pi, sin, sqrt
from typing import Annotated

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine, kernel
from cubefront.physics.equilibrium import equilibrate, fallback_normals
from cubefront.physics.forces import load, weigh
from cubefront.physics.slices import depth_under_centre, slice_arc, slice_polyline
from cubefront.physics.tables import (
    BISHOP,
    C_FORCE,
    COEFFICIENT,
    COHESION,
    COS,
    EXACTLY_ON_EDGE,
    EXPONENT,
    FACTOR,
    FRICTION,
    INTERCEPT,
    INTERSLICE_F,
    IS_DRAWDOWN,
    LENGTH,
    NORMAL,
    OFFSET,
    ON_EDGE,
    OUTSIDE,
    RELIEF,
    SEISMIC,
    SLACK,
    SOIL,
    SPENCER,
    TAN,
    TANGENT_AT,
    UNDRAINED,
    UNDRAINED_FRICTION,
    UPLIFT,
    VERTICAL,
    WATER,
    WATER_AFTER,
    WEIGHT,
    Arc,
    Frame,
    Solver,
    Tables,
)

_ROUNDS = 30
_CONVERGED, _ROUGHLY_CONVERGED = 1e-6, 1e-3
_FASTEST_FALL = 1 / 8  # of a slice's stress in one round, since a tangent overshoots
_FIRST_STRESS = 0.1  # of the mean weight on a base. From less, a tangent is too steep to start on.
_NO_STRESS = 1e-4  # of the stress from a slice's own weight


@kernel
def analyse(
    tables: Tables, solver: Solver, arc: Annotated[Arc, "UniTuple(float64, 5)"], points: Matrix
) -> float:
    """The factor on a polyline or, if that has no points, on an arc. The solver keeps its roots."""
    reset_roots(solver)
    return on_polyline(tables, solver, points) if len(points) else on_arc(tables, solver, arc)


@bare_subroutine
def reset_roots(solver: Solver) -> None:
    """Make the next surface start from scratch, and not from the last one's solution."""
    for stage in range(len(solver.roots)):
        solver.roots[stage, FACTOR] = 0.0


@bare_subroutine
def on_arc(tables: Tables, solver: Solver, arc: Arc) -> float:
    x, y, radius, entry, exit_ = arc
    y0, y1 = y - depth_under_centre(entry - x, radius), y - depth_under_centre(exit_ - x, radius)
    frame = entry, y0, exit_, y1, x, y, radius
    return _factor(tables, solver, slice_arc(tables, solver, arc), frame, 0.0)


@bare_subroutine
def on_polyline(tables: Tables, solver: Solver, points: Matrix) -> float:
    x0, y0, x1, y1 = points[0, 0], points[0, 1], points[-1, 0], points[-1, 1]
    # About a point like a circle's centre, moments depend little on the interslice forces.
    frame = x0, y0, x1, y1, (x0 + x1) / 2 + y0 - y1, (y0 + y1) / 2 + x1 - x0, 0.0
    on_edge, slack = (EXACTLY_ON_EDGE, EXACTLY_ON_EDGE) if solver.strict else (ON_EDGE, SLACK)
    relief = tables.settings[RELIEF]
    count = slice_polyline(tables, solver, points, slack * relief)
    return _factor(tables, solver, count, frame, on_edge * relief)


@bare_subroutine
def _factor(tables: Tables, solver: Solver, count: int, frame: Frame, on_edge: float) -> float:
    """In a drawdown, by the three stages of Duncan, Wright and Wong (1990)."""
    soils, settings = tables.soils, tables.settings
    method, slices, roots = solver.method, solver.slices, solver.roots
    if count == 0 or not weigh(tables, slices, count, on_edge):
        return OUTSIDE
    passed = 0.0
    for i in range(count if method != BISHOP else 0):
        slices[i, INTERSLICE_F] = 1.0
        if method != SPENCER:
            passed += slices[i, LENGTH] * slices[i, COS]
            slices[i, INTERSLICE_F] = sin(pi * min(passed / (frame[2] - frame[0]), 1.0))
    staged = False
    if settings[IS_DRAWDOWN]:
        for i in range(count):
            staged |= soils[int(slices[i, SOIL]), INTERCEPT] >= 0

    least = inf
    for stage in range(3) if staged else range(1, 2):
        if stage < 2:
            water = WATER_AFTER if stage and settings[IS_DRAWDOWN] else WATER
            load(tables, slices, count, frame, water, settings[SEISMIC] if stage else 0.0)
        if stage == 1 and staged:
            _use_undrained(soils, slices, count)
        if stage == 2 and not _drain_where_weaker(soils, slices, count):
            roots[2, FACTOR] = 0.0
            break
        factor = _solve(soils, solver, count, frame, roots[stage])
        if factor == inf and stage == 0:  # A slide that the pool supports may fail once it falls.
            factor = fallback_normals(solver, count, frame[6])
        if factor == 0 or (factor == inf and stage > 0):
            return factor
        if stage == 0:
            _consolidate(soils, slices, count, factor)
        else:
            least = min(least, factor)
    return least


@bare_subroutine
def _solve(soils: Matrix, solver: Solver, count: int, frame: Frame, root: Vector) -> float:
    """Give each curved strength its tangent at the slice's stress, and iterate to convergence."""
    slices = solver.slices
    factor = change = inf
    usual = 0.0
    for i in range(count):
        usual += slices[i, WEIGHT]
    usual *= _FIRST_STRESS / count
    for round_ in range(_ROUNDS):
        curved = False
        for i in range(count):
            soil = soils[int(slices[i, SOIL])]
            if soil[COEFFICIENT] > 0:
                _linearize(soil, slices[i], usual if round_ == 0 else -1.0)
                curved = True
        before, factor = factor, equilibrate(solver, count, frame, root)
        change = abs(factor - before) / factor
        if not curved or not 0 < factor < inf or change < _CONVERGED:
            return factor
    return factor if change < _ROUGHLY_CONVERGED else inf


@bare_subroutine
def _linearize(soil: Vector, row: Vector, least_at_first: float) -> None:
    """The tangent at the stress last found or, unless `least_at_first` is negative, at a guess."""
    guess = (row[VERTICAL] - row[UPLIFT] * row[COS]) * row[COS] / row[LENGTH] + soil[OFFSET]
    if least_at_first >= 0:
        found = stress = max(guess, least_at_first)
    else:
        found = row[NORMAL] / row[LENGTH] + soil[OFFSET]
        stress = max(found, _FASTEST_FALL * row[TANGENT_AT])
    if guess <= 0 or (found <= 0 and stress < _NO_STRESS * guess):
        row[C_FORCE] = row[TAN] = 0.0
        return
    row[TANGENT_AT] = stress
    strength = soil[COEFFICIENT] * stress ** soil[EXPONENT]
    row[TAN] = soil[EXPONENT] * strength / stress
    row[C_FORCE] = (strength - row[TAN] * (stress - soil[OFFSET])) * row[LENGTH]


@bare_subroutine
def _consolidate(soils: Matrix, slices: Matrix, count: int, factor: float) -> None:
    """The undrained strength that each base has from its stresses before the drawdown."""
    for i in range(count):
        soil, stress = soils[int(slices[i, SOIL])], slices[i, NORMAL] / slices[i, LENGTH]
        if soil[INTERCEPT] < 0:
            continue
        cosine = 1 / sqrt(1 + soil[FRICTION] ** 2)
        sine, cohesion = soil[FRICTION] * cosine, soil[COHESION] * cosine
        drained = soil[COHESION] + stress * soil[FRICTION]
        isotropic = soil[INTERCEPT] + stress * soil[UNDRAINED_FRICTION]
        shear = drained / max(factor, 1.0)
        minor, major = stress - shear * (1 - sine) / cosine, stress + shear * (1 + sine) / cosine
        strength = min(isotropic, drained)
        if minor > 0 and stress > cohesion and drained > 0:
            at_failure = (stress + cohesion) * (1 + sine) / ((stress - cohesion) * (1 - sine))
            strength = isotropic + (drained - isotropic) * (major / minor - 1) / (at_failure - 1)
        slices[i, UNDRAINED] = max(strength, 0.0)


@bare_subroutine
def _use_undrained(soils: Matrix, slices: Matrix, count: int) -> None:
    for i in range(count):
        if soils[int(slices[i, SOIL]), INTERCEPT] >= 0:
            slices[i, C_FORCE], slices[i, TAN] = (slices[i, UNDRAINED] * slices[i, LENGTH], 0.0)


@bare_subroutine
def _drain_where_weaker(soils: Matrix, slices: Matrix, count: int) -> bool:
    """Give back the drained strength where that is less, and say whether it was anywhere."""
    changed = False
    for i in range(count):
        row, soil = slices[i], soils[int(slices[i, SOIL])]
        cohesion = soil[COHESION] * row[LENGTH]
        if soil[INTERCEPT] >= 0 and cohesion + row[NORMAL] * soil[FRICTION] < row[C_FORCE]:
            row[C_FORCE], row[TAN] = cohesion, soil[FRICTION]
            changed = True
    return changed
