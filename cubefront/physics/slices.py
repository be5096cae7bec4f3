"""Where the slices of a slip surface stand.

The sums of the method of slices are integrals along the surface. The surface is cut wherever a load
or a strength jumps or bends, and each piece has two slices at its Gauss points. A few dozen slices
then give the limit of infinitely many, and the factor of safety varies smoothly with the surface.
"""

from math import ceil, sqrt

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import (
    ABOVE,
    BOTTOM,
    COS,
    GROUND,
    IS_DRAWDOWN,
    LEFT,
    LENGTH,
    LOWEST,
    ORIGIN,
    SIN,
    STRIP,
    WATER,
    WATER_AFTER,
    Arc,
    Solver,
    Tables,
    X,
    Y,
)

_GAUSS = 0.5 / sqrt(3)
_MOST_PIECES = 1e6  # More come only of rounding, on a circle that is absurdly large.


@bare_subroutine
def slice_arc(tables: Tables, solver: Solver, arc: Arc) -> int:
    """Place the slices of an arc, and count them."""
    strips, layers, settings = tables.strips, tables.layers, tables.settings
    pieces, slices, cuts = solver.pieces, solver.slices, solver.cuts
    xc, yc, radius, entry, exit_ = arc
    to = _turn(entry - xc, radius)
    fineness = pieces / (_turn(exit_ - xc, radius) - to)
    count = 0
    for strip in range(len(strips) - 1):
        row = strips[strip]
        cuts[0], cuts[1] = max(row[LEFT], entry), min(strips[strip + 1, LEFT], exit_)
        if cuts[1] <= cuts[0]:
            continue
        ends = _cross_arc(cuts, 2, arc, row[ORIGIN], row[WATER], row[WATER + 1])
        if settings[IS_DRAWDOWN]:
            ends = _cross_arc(cuts, ends, arc, row[ORIGIN], row[WATER_AFTER], row[WATER_AFTER + 1])
        for layer in range(int(row[LOWEST]) + 1, int(row[ABOVE])):
            bottom, rise = layers[layer, BOTTOM], layers[layer, BOTTOM + 1]
            ends = _cross_arc(cuts, ends, arc, row[ORIGIN], bottom, rise)
        for piece in range(1, ends):
            since, to = to, _turn(cuts[piece] - xc, radius)
            parts = _parts((to - since) * fineness)
            if count + 2 * parts > len(slices):
                return 0
            step = (to - since) / parts
            for point in range(2 * parts):
                t = since + step * _gauss_point(point)
                share = 1 / (1 + t * t)
                sin, cos = -2 * t * share, (1 - t * t) * share
                new = slices[count]
                new[X], new[Y], new[STRIP] = xc - radius * sin, yc - radius * cos, strip
                new[SIN], new[COS], new[LENGTH] = sin, cos, radius * step * share
                count += 1
    return count


@bare_subroutine
def slice_polyline(tables: Tables, solver: Solver, points: Matrix, slack: float) -> int:
    """Place the slices of a polyline, and count them: 0 where it leaves the section."""
    strips, layers, slices, cuts = tables.strips, tables.layers, solver.slices, solver.cuts
    fineness = solver.pieces / (points[-1, 0] - points[0, 0])
    count = strip = 0
    for corner in range(len(points) - 1):
        start, last = points[corner, 0], points[corner + 1, 0]
        rise = (points[corner + 1, 1] - points[corner, 1]) / (last - start)
        cos = 1 / sqrt(1 + rise * rise)
        while start < last:
            while strips[strip + 1, LEFT] <= start and strip < len(strips) - 2:
                strip += 1
            row = strips[strip]
            end, origin = min(strips[strip + 1, LEFT], last), row[ORIGIN]
            y = points[corner, 1] + rise * (origin - points[corner, 0])
            base = layers[int(row[LOWEST])]
            for along in (start - origin, end - origin):
                low = base[BOTTOM] + base[BOTTOM + 1] * along - slack
                high = row[GROUND] + row[GROUND + 1] * along + slack
                if end <= start or not low <= y + rise * along <= high:
                    return 0
            cuts[0], cuts[1] = start, end
            ends = _insert(cuts, 2, origin + (row[WATER] - y) / (rise - row[WATER + 1]))
            after = origin + (row[WATER_AFTER] - y) / (rise - row[WATER_AFTER + 1])
            ends = _insert(cuts, ends, after)
            for layer in range(int(row[LOWEST]) + 1, int(row[ABOVE])):
                gap, closing = layers[layer, BOTTOM] - y, rise - layers[layer, BOTTOM + 1]
                ends = _insert(cuts, ends, origin + gap / closing)
            for piece in range(1, ends):
                parts = _parts((cuts[piece] - cuts[piece - 1]) * fineness)
                step = (cuts[piece] - cuts[piece - 1]) / parts
                for point in range(2 * parts):
                    x = cuts[piece - 1] + step * _gauss_point(point)
                    new = slices[count]
                    new[X], new[Y], new[STRIP] = x, y + rise * (x - origin), strip
                    new[SIN], new[COS], new[LENGTH] = -rise * cos, cos, step / (2 * cos)
                    count += 1
            start = end
    return count


@bare_subroutine
def depth_under_centre(offset: float, radius: float) -> float:
    return sqrt(max((radius - offset) * (radius + offset), 0.0))


@bare_subroutine
def _parts(pieces: float) -> int:
    """None between two cuts that coincide, as where the water runs along a zone's edge."""
    return ceil(pieces - 1e-9) if 0 < pieces < _MOST_PIECES else 0


@bare_subroutine
def _gauss_point(point: int) -> float:
    """Where a slice stands, in pieces from the first one's start."""
    return (point >> 1) + (0.5 + _GAUSS if point & 1 else 0.5 - _GAUSS)


@bare_subroutine
def _turn(offset: float, radius: float) -> float:
    """The tangent of half the angle from the circle's lowest point, which avoids calls to sin."""
    return offset / (radius + depth_under_centre(offset, radius))


@bare_subroutine
def _cross_arc(cuts: Vector, count: int, arc: Arc, x: float, y: float, rise: float) -> int:
    """Insert where the line through (x, y) meets the arc."""
    xc, yc, radius, _, _ = arc
    offset, norm = y + rise * (xc - x) - yc, 1 + rise * rise
    discriminant = radius * radius * norm - offset * offset
    if discriminant <= 0:
        return count
    root, share = sqrt(discriminant), 1 / norm
    for run in ((-root - offset * rise) * share, (root - offset * rise) * share):
        if offset + rise * run < 0:
            count = _insert(cuts, count, xc + run)
    return count


@bare_subroutine
def _insert(cuts: Vector, count: int, x: float) -> int:
    """Add a cut in its place, if it lies between the outer ones."""
    if not cuts[0] < x < cuts[count - 1]:
        return count
    place = count
    while cuts[place - 1] > x:
        cuts[place] = cuts[place - 1]
        place -= 1
    cuts[place] = x
    return count + 1
