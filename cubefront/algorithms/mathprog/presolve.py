"""A program made fit for a solver that works to tolerances.

Bounds are tightened from the rows, big Ms from the bounds (Savelsbergh 1994), and then rows and
real variables are scaled so that their numbers are near 1, by geometric means.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from cubefront.algorithms.mathprog.program import Affine, LinearProgram
from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.rounding import ROUNDING, decimal_sum

_ROUNDS = 12
_SHRUNK = 0.9  # of its range: what a real variable must shrink to
_ROOM = 1e-3  # of a tightened bound, left so that it does not compete with its row
_NARROW = 1e-2  # of its bounds: a range that is counted from the nearer one
_CLEAR = 1e3 * ROUNDING  # of a row's terms
_SCALING_PASSES = 8
# Past these, a solver's tolerances can hide a whole term, so its answer is no proof.
_WIDEST_RATIO = 1e7
_LARGEST_BOUND = 1e9


@dataclass(frozen=True)
class Presolved:
    """A program with the same front, whose variables stand for `origin + scales * x`."""

    program: LinearProgram
    origin: Vector
    scales: Vector
    well_scaled: bool


@np.errstate(all="ignore")
def presolve(program: LinearProgram) -> Presolved:
    tight = _tight_bounds(program)
    narrow = np.ptp(tight, axis=0) <= _NARROW * np.abs(tight[0])
    origin = np.clip(0, *np.where(narrow, tight, program.bounds))
    program = _smaller_factors(_shifted(replace(program, bounds=tight), origin))
    row_scales, scales = _scales(program)
    rows, bounds = program.constraints, program.bounds / scales
    factors = rows.factors * scales[rows.columns] / row_scales[rows.rows]
    scaled = replace(
        program,
        bounds=bounds,
        constraints=replace(rows, factors=factors),
        limits=program.limits / row_scales,
        margins=program.margins / row_scales,
    )
    owners, columns, sizes = _numbers(program)
    sizes *= np.append(scales, 1)[columns]
    count = owners.max(initial=-1) + 1
    ratios = _largest(owners, sizes, count) * _largest(owners, 1 / sizes, count)
    well_scaled = ratios.max(initial=0) <= _WIDEST_RATIO and np.abs(bounds).max() <= _LARGEST_BOUND
    return Presolved(scaled, origin, scales * (bounds[0] < bounds[1]), bool(well_scaled))


def _largest(groups: Indices, values: Vector, count: int, floor: float = 0) -> Vector:
    largest = np.full(count, floor, float)
    np.maximum.at(largest, groups, values)
    return largest


def _tight_bounds(program: LinearProgram) -> Matrix:
    """Bounds that cut off only designs that are infeasible, or no better than one within them."""
    own, (least, most), width = program.constraints, program.limits, len(program.integer)
    sided = least[own.rows] > -inf
    rows = np.append(own.rows, own.rows[sided] + len(most))
    columns = np.append(own.columns, own.columns[sided])
    factors, limits = np.append(own.factors, -own.factors[sided]), np.append(most, -least)[rows]
    costs = program.objectives.dense(width)
    free = np.full(width, len(costs) > 0)  # Without objectives, every design is wanted.
    free[own.columns[program.margins[own.rows] > 0]] = False
    bounds = program.bounds.copy()

    def reach(others: Vector, sign: int) -> Vector:
        """Where each entry's variable meets its row's limit, with the `others` at these values."""
        terms = factors * others
        error = ROUNDING * (np.bincount(rows, np.abs(terms))[rows] + np.abs(limits))
        left = limits - np.bincount(rows, terms)[rows] + terms
        return np.where(np.abs(left) > error, left + sign * error, 0) / factors

    for _ in range(_ROUNDS):
        before = bounds.copy()
        for side, up in ((1, 1.0), (0, -1.0)):  # The lower bounds are the upper ones of -x.
            harms = factors * up > 0
            low, high = np.where(factors > 0, bounds[:, columns], bounds[::-1, columns])
            edge = -_largest(columns[harms], -up * reach(low, 1)[harms], width, -inf)
            edge = np.where(program.integer, np.floor(edge), edge)
            # Past the point where it meets each of its rows alone, a variable only costs more.
            enough = _largest(columns[~harms], up * reach(high, -1)[~harms], width, -inf)
            enough = np.where(program.integer, np.ceil(enough), enough)
            start, end = up * bounds[1 - side], up * bounds[side]
            costly = free & (up * costs >= 0).all(axis=0)
            edge = np.where(costly, np.minimum(edge, np.maximum(enough, start)), edge)
            edge += np.where(program.integer | (edge == start), 0, _ROOM * np.abs(edge))
            shrinks = edge - start < np.where(program.integer, 1, _SHRUNK) * (end - start)
            bounds[side] = up * np.where(shrinks & (edge >= start), edge, end)
        if (bounds == before).all():
            break
    return bounds


def _shifted(program: LinearProgram, origin: Vector) -> LinearProgram:
    """With its variables counted from `origin`, and without those that are fixed."""
    rows, bounds = program.constraints, program.bounds - origin
    limits = np.array([_less(side, rows, origin[rows.columns]) for side in program.limits])
    varies = bounds[0] < bounds[1]
    return replace(
        program,
        bounds=bounds,
        constraints=rows.where(varies[rows.columns]),
        limits=limits,
        objectives=program.objectives.where(varies[program.objectives.columns]),
    )


def _less(limits: Vector, rows: Affine, values: Vector) -> Vector:
    """The limits less their rows' sums, with each entry's variable at its value."""
    terms = rows.factors * values
    sizes = np.abs(limits) + np.bincount(rows.rows, np.abs(terms), len(limits))
    totals = limits - np.bincount(rows.rows, terms, len(limits))
    return np.array([*map(decimal_sum, totals.tolist(), sizes.tolist())])


def _smaller_factors(program: LinearProgram) -> LinearProgram:
    """No step of a whole number need count for more than its inequality can be missed by."""
    rows, (least, most) = program.constraints, program.limits
    worst = program.bounds[(rows.factors > 0).astype(int), rows.columns]
    whole, one_sided = program.integer[rows.columns], least == -inf
    left = _less(most, rows, worst * whole)
    excess = np.bincount(rows.rows, rows.factors * worst * ~whole, len(most)) - left
    clear = excess > _CLEAR * np.bincount(rows.rows, np.abs(rows.factors * worst), len(most))
    strict = program.margins > 0
    needed = ~one_sided | (excess > 0) | strict
    # A strict row gets twice that, so that it is not on its limit where it is switched off.
    enough = np.where(one_sided & clear, excess * (1 + strict), inf)[rows.rows]
    big = whole & (np.abs(rows.factors) > enough)
    tightened = replace(rows, factors=np.where(big, np.sign(rows.factors) * enough, rows.factors))
    limits = _less(_less(most, rows, worst * big), tightened, -worst * big)
    return replace(
        program,
        constraints=tightened.where(needed[rows.rows]),
        limits=np.array([least, np.where(needed, limits, 0)]),
    )


def _numbers(program: LinearProgram) -> tuple[Indices, Indices, Vector]:
    """The row, column and size of each factor and limit. Objectives are the last rows."""
    rows, goals, count = program.constraints, program.objectives, len(program.margins)
    limits = np.abs(program.limits[1] + np.where(program.limits[0] > -inf, program.limits[0], 0))
    limited = np.flatnonzero(limits)
    return (
        np.concatenate((rows.rows, limited, goals.rows + count)),
        np.concatenate((rows.columns, np.full(len(limited), -1), goals.columns)),
        np.abs(np.concatenate((rows.factors, limits[limited], goals.factors))),
    )


def _scales(program: LinearProgram) -> tuple[Vector, Vector]:
    """Powers of 2 to divide each row by, and to multiply each variable's factors by."""
    owners, columns, sizes = _numbers(program)
    count, width = len(program.margins), len(program.integer)
    spans = np.append(np.ptp(program.bounds, axis=0), 1)
    real = np.append(~program.integer, False) & (spans > 0)
    columns, logs, ceiling = columns % (width + 1), np.log2(sizes), np.log2(spans)
    by_column = np.where(real, np.minimum(ceiling, 0), 0)

    def middles(groups: Indices, values: Vector, size: int) -> Vector:
        ends = _largest(groups, values, size, -inf) - _largest(groups, -values, size, -inf)
        return np.nan_to_num(ends / 2)

    rows = count + len(program.objectives.constants)
    for _ in range(_SCALING_PASSES):
        by_row = middles(owners, logs + by_column[columns], rows)
        wanted = middles(columns, by_row[owners] - logs, width + 1)
        by_column = np.where(real, np.minimum(wanted, ceiling), 0).round()
    factor = columns < width
    by_row = middles(owners[factor], (logs + by_column[columns])[factor], rows)
    return 2 ** by_row[:count].round(), 2 ** by_column[:-1]
