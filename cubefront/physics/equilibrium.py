"""The factor of safety that holds a set of slices in equilibrium, by each method.

All give infinity where there is no admissible solution, and leave each slice's normal force.
"""

from math import atan2, inf, radians, sqrt, tan

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import (
    ANGLE,
    BISHOP,
    C_FORCE,
    COS,
    FACTOR,
    HORIZONTAL,
    INTERSLICE_F,
    LEAST_M_ALPHA,
    M_ALPHA,
    MOMENT,
    NORMAL,
    SIN,
    TAN,
    TANGENT_AT,
    UPLIFT,
    VERTICAL,
    WEIGHT,
    Frame,
    Solver,
    X,
    Y,
)

_ITERATIONS = 40
_FIRST_ANGLES = 0.9, 0.4, 1.3, 0.0, inf  # as shares of the surface's inclination
_LONGEST_STEP = 0.3  # of Newton's method: in radians, and as a share of the factor
_LEAST_DRIVING = 1e-9  # of the weight
# Past these inclinations of the interslice forces, the equations have only spurious roots.
_LEAST_ANGLE, _MOST_ANGLE = radians(-25), radians(85)
_LEAST_RATIO = -0.05  # A search among polylines would find the false roots below this λ.
_MOST_OVER_SIMPLIFIED = 3.0  # A root over this multiple of the simplified factor is false.
_CLEAR_OF_POLES = 0.5
_THIN_COVER = 0.5  # of the mean weight on a base
_PLANE = 1e-3  # the most by which the bases of one plane differ, in radians


@bare_subroutine
def equilibrate(solver: Solver, count: int, frame: Frame, root: Vector) -> float:
    """Solve, starting from `root` unless its factor is 0, and leave the solution there."""
    method, strict, slices = solver.method, solver.strict, solver.slices
    radius = frame[6]
    if method == BISHOP:
        factor = _bishop_or_janbu(solver, count, radius, root[FACTOR])
        root[FACTOR] = factor if factor < inf else 0.0
        return factor
    run = drop = friction = bend = 0.0
    for i in range(count):
        row = slices[i]
        run += row[VERTICAL] * row[COS]
        drop += row[VERTICAL] * row[SIN]
        friction += row[TAN]
        bend = max(bend, abs(row[SIN] * slices[0, COS] - row[COS] * slices[0, SIN]))
    inclination = atan2(drop, run)
    if radius == 0 and bend < _PLANE:
        factor = _planar(slices, count)
        root[FACTOR], root[ANGLE], root[M_ALPHA] = factor if factor < inf else 0.0, inclination, 1.0
        return factor

    if root[FACTOR] > 0 and root[ANGLE] < inf:
        found, rises = _morgenstern_price(solver, count, frame, root[FACTOR], root[ANGLE])
        if rises:
            root[FACTOR], root[ANGLE], root[M_ALPHA] = found
        # Among polylines, an unsolved trial next to a solved one is not worth more tries.
        if rises or (strict and found[FACTOR] == inf):
            return found[FACTOR]
    start = _bishop_or_janbu(solver, count, radius, 0.0)
    if start == inf or start == 0:
        return start
    # A root that rises is taken at once. Failing that, the last try repeats one that falls.
    falling = inf
    for share in _FIRST_ANGLES:
        guess = share * inclination if share < inf else falling
        if guess == inf:
            break
        found, rises = _morgenstern_price(solver, count, frame, start, guess)
        if found[FACTOR] > _MOST_OVER_SIMPLIFIED * start:
            continue
        if rises or share == inf:
            root[FACTOR], root[ANGLE], root[M_ALPHA] = found
            return found[FACTOR]
        if falling == inf:
            falling = guess
    # Without friction, moments alone decide a circle's factor, whatever the interslice forces are.
    if friction == 0 and radius > 0:
        root[FACTOR], root[ANGLE] = start, inf
        return _bishop_or_janbu(solver, count, radius, start)
    return inf


@bare_subroutine
def fallback_normals(solver: Solver, count: int, radius: float) -> float:
    """Set the normal forces where `equilibrate` has no solution, and return their factor.

    There is then no shear between slices and, if nothing drives them, none on their bases.
    """
    factor = _bishop_or_janbu(solver, count, radius, 0.0)
    if factor == inf:
        for i in range(count):
            row = solver.slices[i]
            row[NORMAL] = row[VERTICAL] / row[COS] - row[UPLIFT]
    return factor


@bare_subroutine
def _bishop_or_janbu(solver: Solver, count: int, radius: float, guess: float) -> float:
    """With no shear between slices: Bishop's method on a circle, and Janbu's on a polyline.

    Both solve Σ w (c b + (W − u b) tan φ) / (F cos α + sin α tan φ) = driving for F. The sum falls
    steadily once F is past its last pole, so there is at most one root. Its reciprocal is nearly
    straight in F, which is why Newton's method is applied to that.
    """
    slices = solver.slices
    pole = load = driving = turning = 0.0
    for i in range(count):
        row = slices[i]
        load += row[VERTICAL]
        shear = row[VERTICAL] * row[SIN] + row[HORIZONTAL] * row[COS]
        driving += shear if radius > 0 else shear / row[COS]
        turning += row[MOMENT]
        if row[SIN] * row[TAN] < -pole * row[COS]:
            pole = -row[SIN] * row[TAN] / row[COS]
    if radius > 0:
        driving -= turning / radius
    if not driving > _LEAST_DRIVING * load:
        return inf
    factor = guess if guess > 1.5 * pole else 1.0 + 2 * pole
    for _ in range(_ITERATIONS):
        total = fall = 0.0
        for i in range(count):
            row = slices[i]
            cosine, friction = row[COS], row[TAN]
            effective = row[VERTICAL] - row[UPLIFT] * cosine
            share = 1 / (factor * cosine + row[SIN] * friction)
            row[NORMAL] = (effective * factor - row[C_FORCE] * row[SIN]) * share
            term = (row[C_FORCE] * cosine + effective * friction) * share
            if radius == 0:
                term /= cosine
            total += term
            fall += term * share * cosine
        if total <= 1e-12 * load:
            return 0.0
        step = (total / driving - 1) * total / fall
        # Convergence is quadratic, so the error left is about the square of this step.
        if step * step < solver.tolerance * (factor - pole) ** 2:
            return factor + step
        factor = max(factor + step, (pole + factor) / 2 if factor + step <= pole else 0.0)
    return 0.0 if factor < 1e-6 else inf


@bare_subroutine
def _planar(slices: Matrix, count: int) -> float:
    """On one plane the interslice forces cancel, so the slices slide as one rigid block."""
    strength = shear = load = 0.0
    for i in range(count):
        row = slices[i]
        row[NORMAL] = row[VERTICAL] * row[COS] - row[HORIZONTAL] * row[SIN] - row[UPLIFT]
        strength += row[C_FORCE] + row[TAN] * row[NORMAL]
        shear += row[VERTICAL] * row[SIN] + row[HORIZONTAL] * row[COS]
        load += row[VERTICAL]
    # A plane along the ground carries no soil, and its forces are only rounding errors.
    return max(strength, 0.0) / shear if 0 < _LEAST_DRIVING * load < shear else inf


@bare_subroutine
def _morgenstern_price(
    solver: Solver, count: int, frame: Frame, factor: float, angle: float
) -> tuple[tuple[float, float, float], bool]:
    """Newton's method on Morgenstern and Price's equations, which are Spencer's where f = 1.

    The shear between slices is λ f E, with λ = tan(angle). Each slice's equilibrium gives the
    thrust E on its right from that on its left. None may be left at the exit, and the moments of
    what each slice takes up must match those of its own loads. `by_f` and `by_l` mark derivatives
    by the factor and by λ.

    Besides the root, it says whether the factor from forces rises through that from moments as the
    angle grows. Mostly it does. It falls where the slices are in tension, as on a steep face of
    cohesive soil; and next to the pole of one slice, where the root is false.
    """
    slices, x_pivot, y_pivot = solver.slices, frame[4], frame[5]
    factor_step = angle_step = 0.0
    for _ in range(_ITERATIONS):
        ratio = tan(angle)
        thrust = thrust_by_f = thrust_by_l = shear = shear_by_f = shear_by_l = 0.0
        moment = moment_by_f = moment_by_l = 0.0
        least = inf if _LEAST_ANGLE < angle < _MOST_ANGLE else 0.0
        for i in range(count):
            row = slices[i]
            sine, cosine, friction, shape = (row[SIN], row[COS], row[TAN], row[INTERSLICE_F])
            pressing = row[VERTICAL] * cosine - row[HORIZONTAL] * sine - row[UPLIFT]
            driving = row[VERTICAL] * sine + row[HORIZONTAL] * cosine
            p, q = factor * cosine + friction * sine, factor * sine - friction * cosine
            tilt = ratio * shape
            least = min(least, p + tilt * q)
            share = 1 / (p + tilt * q)
            surplus = row[C_FORCE] + friction * pressing - factor * driving
            right = (thrust * p + shear * q - surplus) * share
            push, drag = thrust - right, shear - tilt * right
            mobilized = driving + push * cosine + drag * sine
            right_by_f = (thrust_by_f * p + shear_by_f * q + mobilized) * share
            right_by_l = (thrust_by_l * p + (shear_by_l - shape * right) * q) * share
            next_by_f, next_by_l = tilt * right_by_f, tilt * right_by_l + shape * right
            x, y = row[X] - x_pivot, row[Y] - y_pivot
            moment += push * y + drag * x - row[MOMENT]
            moment_by_f += (thrust_by_f - right_by_f) * y + (shear_by_f - next_by_f) * x
            moment_by_l += (thrust_by_l - right_by_l) * y + (shear_by_l - next_by_l) * x
            row[NORMAL] = pressing + drag * cosine - push * sine
            thrust, thrust_by_f, thrust_by_l = right, right_by_f, right_by_l
            shear, shear_by_f, shear_by_l = tilt * right, next_by_f, next_by_l
        if least <= 0:
            if factor_step == 0 and angle_step == 0:
                break
            factor_step, angle_step = factor_step / 2, angle_step / 2
            factor, angle = factor - factor_step, angle - angle_step
            continue
        secant_squared = 1 + ratio * ratio
        determinant = thrust_by_f * moment_by_l - thrust_by_l * moment_by_f
        factor_step = (thrust_by_l * moment - moment_by_l * thrust) / determinant
        angle_step = (moment_by_f * thrust - thrust_by_f * moment) / (determinant * secant_squared)
        size = max(abs(factor_step) / factor, abs(angle_step))
        if size * size < solver.tolerance:
            m_alpha = _least_m_alpha(slices, count, factor, ratio) / sqrt(secant_squared)
            if solver.strict and (ratio < _LEAST_RATIO or m_alpha < LEAST_M_ALPHA):
                break
            if determinant <= 0 and (ratio < 0 or m_alpha < _CLEAR_OF_POLES):
                break
            return (factor + factor_step, angle + angle_step, m_alpha), determinant > 0
        if not size < inf:
            break
        damping = min(1.0, _LONGEST_STEP / size)
        factor_step, angle_step = damping * factor_step, damping * angle_step
        factor, angle = factor + factor_step, angle + angle_step
    return (inf, inf, 0.0), False


@bare_subroutine
def _least_m_alpha(slices: Matrix, count: int, factor: float, ratio: float) -> float:
    """The least m_α of any slice. At 0 the slice's equations have a pole.

    A curved strength has none, as its tangent flattens when the stress grows. Its steep tangents
    under thin cover, at the ends of a slide, are therefore no sign of a false root.
    """
    least, thin = inf, 0.0
    for i in range(count):
        thin += slices[i, WEIGHT]
    thin *= _THIN_COVER / count
    for i in range(count):
        row = slices[i]
        if row[TANGENT_AT] == 0 or row[WEIGHT] > thin:
            tilt = ratio * row[INTERSLICE_F]
            along, across = row[COS] + tilt * row[SIN], row[SIN] - tilt * row[COS]
            least = min(least, factor * along + row[TAN] * across)
    return least / factor
