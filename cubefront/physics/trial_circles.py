"""The search's coordinates of a circle: its entry, its exit and its depth.

Entry and exit are distances along the ground. The circles through two points are nested, so one
more number picks among them. At depth 0 the arc is as flat as the ground allows, at 1 it touches a
chosen floor (the model's base or a zone's bottom), and at 2 it touches the base. The factor of
safety has kinks where an arc passes through a corner or grazes a stronger layer. In these
coordinates they all lie along the axes, where a pattern search can follow them.
"""

from math import hypot, inf, sqrt
from typing import Annotated

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import CRACK, MINIMUM_DEPTH, RELIEF, Arc

Outline = Annotated[tuple[Matrix, Matrix], "UniTuple(float64[:, ::1], 2)"]
"""`Profile.ground` and `Profile.floors`."""

Chord = tuple[float, float, float, float, float, float, float]
"""The midpoint's x and y, the unit direction's x and y, half the length, and the ends' x."""

# An arc's bulge is its sagitta over half its chord. The flattest is within 0.01% of a plane slide.
_FLATTEST = 0.004
SHORTEST_CHORD = 0.02  # of the slope's height


@bare_subroutine
def chord_between(ground: Matrix, settings: Vector, entry: float, exit_: float) -> Chord:
    """The chord from the crack's foot to the exit; of no length where there can be no slide."""
    x0, y0 = locate(ground, entry)
    x1, y1 = locate(ground, exit_)
    uphill = y0 < y1
    y0 -= settings[CRACK]
    length = hypot(x1 - x0, y1 - y0)
    if uphill or x1 - x0 < 1e-6 * length or length < SHORTEST_CHORD * settings[RELIEF]:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    return (x0 + x1) / 2, (y0 + y1) / 2, (x1 - x0) / length, (y1 - y0) / length, length / 2, x0, x1


@bare_subroutine
def bulge_range(
    outline: Outline, settings: Vector, chord: Chord, entry: float, exit_: float
) -> tuple[float, float]:
    """The least and the greatest bulge that keep an arc inside the soil and under its centre."""
    ground, floors = outline
    _, _, ux, uy, half, _, _ = chord
    if half == 0:
        return inf, 0.0
    least, deep_enough, drop = _FLATTEST, inf, settings[MINIMUM_DEPTH]
    for i in range(len(ground) - 1):
        if entry < ground[i, 2] < exit_:
            p, q = _local(chord, ground[i, 0], ground[i, 1])
            if q < -1e-7:
                least = max(least, _bulge_through(p, q))
        if drop > 0 and entry < ground[i + 1, 2] and ground[i, 2] < exit_:
            x0, y0, x1, y1 = ground[i, 0], ground[i, 1], ground[i + 1, 0], ground[i + 1, 1]
            deep_enough = min(deep_enough, _bulge_touching(chord, x0, y0 - drop, x1, y1 - drop))
    if drop > settings[CRACK]:
        least = max(least, deep_enough)
    return least, min(ux / (1 + abs(uy)), bulge_on_floor(floors, 0, chord, 0.0))


@bare_subroutine
def bulge_on_floor(floors: Matrix, floor: int, chord: Chord, least: float) -> float:
    """The bulge, not below `least`, at which an arc first touches a floor."""
    first = inf
    for i in range(len(floors)):
        if floors[i, 4] == floor and floors[i, 2] > chord[5] and floors[i, 0] < chord[6]:
            bulge = _bulge_touching(chord, floors[i, 0], floors[i, 1], floors[i, 2], floors[i, 3])
            if least <= bulge < first:
                first = bulge
    return first


@bare_subroutine
def arc_on(chord: Chord, bulge: float) -> Arc:
    x, y, ux, uy, half, entry, exit_ = chord
    rise = half * (1 / bulge - bulge) / 2
    return x - uy * rise, y + ux * rise, rise + half * bulge, entry, exit_


@bare_subroutine
def locate(ground: Matrix, distance: float) -> tuple[float, float]:
    i = 0
    while i < len(ground) - 1 and ground[i + 1, 2] <= distance:
        i += 1
    if i == len(ground) - 1:
        return ground[i, 0], ground[i, 1]
    share = (distance - ground[i, 2]) / (ground[i + 1, 2] - ground[i, 2])
    return (
        ground[i, 0] + share * (ground[i + 1, 0] - ground[i, 0]),
        ground[i, 1] + share * (ground[i + 1, 1] - ground[i, 1]),
    )


@bare_subroutine
def _local(chord: Chord, x: float, y: float) -> tuple[float, float]:
    """A point in the frame where the chord runs from (−1, 0) to (1, 0)."""
    mx, my, ux, uy, half, _, _ = chord
    return ((x - mx) * ux + (y - my) * uy) / half, ((y - my) * ux - (x - mx) * uy) / half


@bare_subroutine
def _bulge_through(p: float, q: float) -> float:
    """The bulge of the arc through a point under the chord, in the chord's frame."""
    centre = (p * p + q * q - 1) / (2 * q)
    return 1 / (centre + sqrt(centre * centre + 1)) if centre > -1e3 else inf


@bare_subroutine
def _bulge_touching(chord: Chord, x0: float, y0: float, x1: float, y1: float) -> float:
    """The least bulge at which an arc meets a segment."""
    p0, q0 = _local(chord, x0, y0)
    p1, q1 = _local(chord, x1, y1)
    if q0 > q1:
        p0, q0, p1, q1 = p1, q1, p0, q0
    under = -1e-7
    if q0 >= under:
        return inf
    dp, dq = p1 - p0, q1 - q0
    last = 1.0 if q1 <= under else (under - q0) / dq
    least = min(_bulge_through(p0, q0), _bulge_through(p0 + last * dp, q0 + last * dq))
    # Between the ends, the arc is tangent where the centre's height is stationary along the line.
    square = dp * dp + dq * dq
    a, b = square * dq, square * q0
    c = 2 * (p0 * dp + q0 * dq) * q0 - (p0 * p0 + q0 * q0 - 1) * dq
    if b * b >= a * c:
        share = c / (sqrt(b * b - a * c) - b)
        if 0 < share < last:
            least = min(least, _bulge_through(p0 + share * dp, q0 + share * dq))
    return least
