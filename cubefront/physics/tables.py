"""The tables that the slope kernels read and write, and the names of their columns."""

from typing import NamedTuple

from cubefront.core.arrays import Matrix, Vector


class Tables(NamedTuple):
    """A slope."""

    strips: Matrix
    layers: Matrix
    soils: Matrix
    columns: Matrix
    cells: Matrix
    """With `columns`, the seepage's pressures; empty where there are none."""
    settings: Vector


class Solver(NamedTuple):
    """The settings for analysing surfaces, and the arrays to work in."""

    method: int
    pieces: int
    """The least number of pieces in a surface."""
    tolerance: float
    """The error that may be left in a factor, as a share of it."""
    strict: bool
    """For a search among polylines: roots that may be false are refused, and there is no slack."""
    slices: Matrix
    cuts: Vector
    """Those in one strip."""
    roots: Matrix
    """One for each stage of a drawdown. Any other analysis uses the middle one."""


# A strip ends where the next begins. It has the layers from LOWEST up to ABOVE. Each line in it or
# in its layers is a value at x = ORIGIN, followed by its rise.
LEFT, ORIGIN, LOWEST, ABOVE = range(4)
GROUND, WATER, WATER_AFTER, LOAD = range(4, 12, 2)
STRIP_WIDTH = 12

BOTTOM, TOP, ZONE = 0, 2, 4

MOIST, SATURATED, COHESION, FRICTION, RU = range(5)
COEFFICIENT, EXPONENT, OFFSET, INTERCEPT, UNDRAINED_FRICTION = range(5, 10)
ABSENT = -1.0
"""In place of a soil's RU, COEFFICIENT or INTERCEPT."""

# A column of the seepage mesh has a LEFT and its cells from FIRST_CELL upwards. A cell has a BOTTOM
# and three planes, each a value at (LEFT, BOTTOM) and its rises with x and with y: the pressure
# head, what water adds to the weight of the soil above, and that addition's moment about the point.
FIRST_CELL = 1
HEAD, WETTING_WEIGHT, WETTING_LEVER = range(2, 11, 3)

WATER_WEIGHT, SEISMIC, CRACK, CRACK_WATER, MINIMUM_DEPTH, RELIEF, IS_DRAWDOWN, CEILING = range(8)

BISHOP, SPENCER, MORGENSTERN_PRICE = range(3)

# A slice. Where its base lies, and its inclination α, positive where it falls towards +x:
X, Y, SIN, COS, LENGTH, STRIP = range(6)
# For a unit of width: the soil's weight, its moment arm times that, and the seepage's pressure head
SOIL, WEIGHT, LEVER, SEEPAGE_HEAD = range(6, 10)
# The force down and that towards +x, the latter's moment about the base, and the pore water's force
VERTICAL, HORIZONTAL, MOMENT, UPLIFT = range(10, 14)
# The cohesive force and tan φ, and Morgenstern and Price's f at the slice's right side
C_FORCE, TAN, INTERSLICE_F = range(14, 17)
# The effective normal force found, the stress at which a curved strength was linearized, and the
# strength in a drawdown
NORMAL, TANGENT_AT, UNDRAINED = range(17, 20)
SLICE_WIDTH = 20

# A root: the factor of safety, the inclination θ of the forces between slices, and the least of any
# slice's m_α = cos(α − θ) + sin(α − θ) tan φ / F. Under LEAST_M_ALPHA, the root may be false.
FACTOR, ANGLE, M_ALPHA = range(3)
STAGES, ROOT_WIDTH = 3, 3
LEAST_M_ALPHA = 0.2

Arc = tuple[float, float, float, float, float]
"""The centre's x and y, the radius, and the x of the entry and of the exit."""
Frame = tuple[float, float, float, float, float, float, float]
"""The entry's and the exit's x and y, the pivot of moments, and the radius: 0 for a polyline."""

OUTSIDE = -1.0
"""In place of a factor of safety: the surface leaves the soil."""
ON_EDGE, EXACTLY_ON_EDGE = 5e-5, 1e-8
"""A polyline this share of the relief under an edge runs along it. A given one may have been
rounded; a search would make use of any such allowance."""
SLACK = 1e-3
"""How far a given surface may stray from the soil, as a share of the relief."""
