"""The factor of safety that holds a set of slices in equilibrium, by each method.

All give infinity where there is no admissible solution, and leave each slice's normal force.
"""

from math import atan2, inf, radians, sqrt, tan

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import (
    ANGLE,
    BISHOP,
    BOND,
    COS,
    DIVISOR,
    DOWN,
    FACTOR,
    FORWARD,
    LEAST_DIVISOR,
    NORMAL,
    SHAPE,
    SIN,
    TAN,
    TANGENT_AT,
    TURN,
    UPLIFT,
    WEIGHT,
    Frame,
    Solver,
    X,
    Y,
)

_ITERATIONS = 40
_FIRST_ANGLES = 0.9, 0.4, 1.3, 0.0, inf  # as shares of the surface's inclination
_LONGEST_STEP = 0.3  # of Newton's method: in radians, and as a share of the factor
_NO_DRIVE = 1e-9  # of the weight
# Past these inclinations of the interslice forces, the equations have only spurious roots.
_LEAST_ANGLE, _MOST_ANGLE = radians(-25), radians(85)
_LEAST_RATIO = -0.05  # A search among polylines would find the false roots below this λ.
_FARTHEST = 3.0  # A root so many times the factor with no shear between slices is false.
_CLEAR_OF_POLES = 0.5
_THIN_COVER = 0.5  # of the mean weight on a base
_PLANE = 1e-3  # the most by which the bases of one plane differ, in radians


@bare_subroutine
def equilibrate(solver: Solver, count: int, frame: Frame, root: Vector) -> float:
    """Solve, starting from `root` unless its factor is 0, and leave the solution there."""
    method, strict, slices = solver.method, solver.strict, solver.slices
    radius = frame[6]
    if method == BISHOP:
        factor = _simplified(solver, count, radius, root[FACTOR])
        root[FACTOR] = factor if factor < inf else 0.0
        return factor
    run = drop = friction = bend = 0.0
    for i in range(count):
        own = slices[i]
        run += own[DOWN] * own[COS]
        drop += own[DOWN] * own[SIN]
        friction += own[TAN]
        bend = max(bend, abs(own[SIN] * slices[0, COS] - own[COS] * slices[0, SIN]))
    inclination = atan2(drop, run)
    if radius == 0 and bend < _PLANE:
        factor = _block(slices, count)
        root[FACTOR], root[ANGLE], root[DIVISOR] = factor if factor < inf else 0.0, inclination, 1.0
        return factor

    if root[FACTOR] > 0 and root[ANGLE] < inf:
        found, rises = _balance(solver, count, frame, root[FACTOR], root[ANGLE])
        if rises:
            root[FACTOR], root[ANGLE], root[DIVISOR] = found
        # Among polylines, an unsolved trial next to a solved one is not worth more tries.
        if rises or (strict and found[FACTOR] == inf):
            return found[FACTOR]
    start = _simplified(solver, count, radius, 0.0)
    if start == inf or start == 0:
        return start
    # A root that rises is taken at once. Failing that, the last try repeats one that falls.
    falling = inf
    for share in _FIRST_ANGLES:
        guess = share * inclination if share < inf else falling
        if guess == inf:
            break
        found, rises = _balance(solver, count, frame, start, guess)
        if found[FACTOR] > _FARTHEST * start:
            continue
        if rises or share == inf:
            root[FACTOR], root[ANGLE], root[DIVISOR] = found
            return found[FACTOR]
        if falling == inf:
            falling = guess
    # Without friction, moments alone decide a circle's factor, whatever the interslice forces are.
    if friction == 0 and radius > 0:
        root[FACTOR], root[ANGLE] = start, inf
        return _simplified(solver, count, radius, start)
    return inf


@bare_subroutine
def rest(solver: Solver, count: int, radius: float) -> float:
    """Leave normal forces where `equilibrate` finds none, and give the factor that goes with them.

    There is then no shear between slices and, if nothing drives them, none on their bases.
    """
    factor = _simplified(solver, count, radius, 0.0)
    if factor == inf:
        for i in range(count):
            own = solver.slices[i]
            own[NORMAL] = own[DOWN] / own[COS] - own[UPLIFT]
    return factor


@bare_subroutine
def _simplified(solver: Solver, count: int, radius: float, guess: float) -> float:
    """With no shear between slices: Bishop's method on a circle, and Janbu's on a polyline.

    Both solve Σ w (c b + (W − u b) tan φ) / (F cos α + sin α tan φ) = driving for F. The sum falls
    steadily once F is past its last pole, so there is at most one root. Its reciprocal is nearly
    straight in F, which is why Newton's method is applied to that.
    """
    slices = solver.slices
    pole = load = driving = turning = 0.0
    for i in range(count):
        own = slices[i]
        load += own[DOWN]
        shear = own[DOWN] * own[SIN] + own[FORWARD] * own[COS]
        driving += shear if radius > 0 else shear / own[COS]
        turning += own[TURN]
        if own[SIN] * own[TAN] < -pole * own[COS]:
            pole = -own[SIN] * own[TAN] / own[COS]
    if radius > 0:
        driving -= turning / radius
    if not driving > _NO_DRIVE * load:
        return inf
    factor = guess if guess > 1.5 * pole else 1.0 + 2 * pole
    for _ in range(_ITERATIONS):
        total = fall = 0.0
        for i in range(count):
            own = slices[i]
            cosine, friction = own[COS], own[TAN]
            effective = own[DOWN] - own[UPLIFT] * cosine
            share = 1 / (factor * cosine + own[SIN] * friction)
            own[NORMAL] = (effective * factor - own[BOND] * own[SIN]) * share
            term = (own[BOND] * cosine + effective * friction) * share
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
def _block(slices: Matrix, count: int) -> float:
    """On one plane the forces between slices cancel, and moments say nothing."""
    strength = shear = load = 0.0
    for i in range(count):
        own = slices[i]
        own[NORMAL] = own[DOWN] * own[COS] - own[FORWARD] * own[SIN] - own[UPLIFT]
        strength += own[BOND] + own[TAN] * own[NORMAL]
        shear += own[DOWN] * own[SIN] + own[FORWARD] * own[COS]
        load += own[DOWN]
    return max(strength, 0.0) / shear if shear > _NO_DRIVE * load else inf


@bare_subroutine
def _balance(
    solver: Solver, count: int, frame: Frame, factor: float, angle: float
) -> tuple[tuple[float, float, float], bool]:
    """Newton's method on Morgenstern and Price's equations, which are Spencer's where f = 1.

    The shear between slices is λ f E, with λ = tan(angle). Each slice's equilibrium gives the
    thrust E on its right from that on its left. None may be left at the exit, and the moments of
    what each slice takes up must match those of its own loads. `by_f` and `by_l` mark derivatives
    by the factor and by λ.

    Besides the root, it says whether the factor from forces rises through that from moments as the
    angle grows. Mostly it does. It falls where the slices hang on each other, as on a steep face of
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
            own = slices[i]
            sine, cosine, friction, shape = own[SIN], own[COS], own[TAN], own[SHAPE]
            pressing = own[DOWN] * cosine - own[FORWARD] * sine - own[UPLIFT]
            driving = own[DOWN] * sine + own[FORWARD] * cosine
            p, q = factor * cosine + friction * sine, factor * sine - friction * cosine
            tilt = ratio * shape
            least = min(least, p + tilt * q)
            share = 1 / (p + tilt * q)
            surplus = own[BOND] + friction * pressing - factor * driving
            right = (thrust * p + shear * q - surplus) * share
            push, drag = thrust - right, shear - tilt * right
            mobilized = driving + push * cosine + drag * sine
            right_by_f = (thrust_by_f * p + shear_by_f * q + mobilized) * share
            right_by_l = (thrust_by_l * p + (shear_by_l - shape * right) * q) * share
            next_by_f, next_by_l = tilt * right_by_f, tilt * right_by_l + shape * right
            x, y = own[X] - x_pivot, own[Y] - y_pivot
            moment += push * y + drag * x - own[TURN]
            moment_by_f += (thrust_by_f - right_by_f) * y + (shear_by_f - next_by_f) * x
            moment_by_l += (thrust_by_l - right_by_l) * y + (shear_by_l - next_by_l) * x
            own[NORMAL] = pressing + drag * cosine - push * sine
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
            divisor = _least_divisor(slices, count, factor, ratio) / sqrt(secant_squared)
            if solver.strict and (ratio < _LEAST_RATIO or divisor < LEAST_DIVISOR):
                break
            if determinant <= 0 and (ratio < 0 or divisor < _CLEAR_OF_POLES):
                break
            return (factor + factor_step, angle + angle_step, divisor), determinant > 0
        if not size < inf:
            break
        damping = min(1.0, _LONGEST_STEP / size)
        factor_step, angle_step = damping * factor_step, damping * angle_step
        factor, angle = factor + factor_step, angle + angle_step
    return (inf, inf, 0.0), False


@bare_subroutine
def _least_divisor(slices: Matrix, count: int, factor: float, ratio: float) -> float:
    """How near any slice is to its pole.

    A curved strength has none, as its tangent flattens when the stress grows. Its steep tangents
    under thin cover, at the ends of a slide, are therefore no sign of a false root.
    """
    least, thin = inf, 0.0
    for i in range(count):
        thin += slices[i, WEIGHT]
    thin *= _THIN_COVER / count
    for i in range(count):
        own = slices[i]
        if own[TANGENT_AT] == 0 or own[WEIGHT] > thin:
            tilt = ratio * own[SHAPE]
            along, across = own[COS] + tilt * own[SIN], own[SIN] - tilt * own[COS]
            least = min(least, factor * along + own[TAN] * across)
    return least / factor
