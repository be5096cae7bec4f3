"""Moving designs onto linear constraints, in real and whole numbers.

Real columns go to the nearest point, by Newton's method on the dual. Where that is not enough,
stepped columns are moved as if they were real, rounded at random, and repaired by a weighted local
search like Feasibility Jump (Luteberget and Sartor 2023).
"""

from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import bare_subroutine, kernel, subroutine
from cubefront.core.kernels.linear import eliminate
from cubefront.core.kernels.random import uniform

_MARGIN = 1e-12  # of a row's terms: the room left inside an inequality, for rounding
_STRICT_MARGINS = 4
_EQUALITY_SHARE = 0.01  # of that margin, within which an equality is met
_NEWTON_STEPS = 40
_HALVINGS = 12
_DAMPING = 0.05
_ROUNDINGS = 4
_JUMPS = 30  # and a few for each row
_JUMPS_PER_ROW = 3
_TIE_BREAK = 0.1  # of what a row needs


class System(NamedTuple):
    """The constraints near one design, each row scaled to length 1 in the unit cube."""

    starts: Indices
    """Where each column's entries begin in `rows` and `slopes`."""
    rows: Indices
    slopes: Vector
    tolerances: Vector
    """Negative for an inequality."""
    margins: Vector
    residuals: Vector
    """At `values`. `_shift` keeps the two in step."""
    values: Vector
    scales: Vector
    """How much of each column's value the unit cube's side stands for; 0 where it may not move."""
    box: Matrix
    """The lower bounds, the upper bounds and the steps."""


class Pattern(NamedTuple):
    """What all designs' systems share."""

    starts: Indices
    rows: Indices
    tolerances: Vector
    strict: Mask
    box: Matrix


@kernel
def satisfy(
    values: Matrix, scales: Matrix, residuals: Matrix, slopes: Matrix, pattern: Pattern, rng: Words
) -> None:
    """Move each row of `values` to where its residuals, continued by their slopes, are met.

    This is a best effort, which the caller checks. The four matrices are overwritten.
    """
    starts, rows, tolerances, strict, box = pattern
    for i in range(len(values)):
        own, margins = tolerances.copy(), np.zeros(len(tolerances))
        system = System(
            starts, rows, slopes[i], own, margins, residuals[i], values[i], scales[i], box
        )
        _normalize(system, strict)
        _repair(system, rng)


@subroutine
def _normalize(system: System, strict: Mask) -> None:
    starts, rows, slopes, tolerances, margins, residuals, values, scales, _ = system
    lengths = np.zeros(len(residuals))
    for j in range(len(values)):
        for e in range(starts[j], starts[j + 1]):
            if not abs(slopes[e]) < np.inf:
                slopes[e] = 0.0
            lengths[rows[e]] += (slopes[e] * scales[j]) ** 2
            margins[rows[e]] += _MARGIN * abs(slopes[e]) * (abs(values[j]) + scales[j])
    for r in range(len(residuals)):
        usable = 0 < lengths[r] < np.inf and abs(residuals[r]) < np.inf
        lengths[r] = np.sqrt(lengths[r]) if usable else np.inf
        residuals[r] += _STRICT_MARGINS * margins[r] * strict[r]
        residuals[r] = residuals[r] / lengths[r] if usable else 0.0
        margins[r] = margins[r] / lengths[r] if usable else 0.0
        if tolerances[r] > 0:
            tolerances[r] /= lengths[r]
    for e in range(len(slopes)):
        slopes[e] /= lengths[rows[e]]


@subroutine
def _repair(system: System, rng: Words) -> None:
    values, scales, steps = system.values, system.scales, system.box[2]
    real, movable, any_stepped = np.zeros(len(values), np.bool_), scales > 0, False
    for j in range(len(values)):
        movable[j] &= system.starts[j] < system.starts[j + 1]
        real[j] = movable[j] and steps[j] == 0
        any_stepped |= movable[j] and steps[j] > 0
    if _project(system, real) or not any_stepped:
        return
    _project(system, movable)
    relaxed = values.copy()
    for _ in range(_ROUNDINGS):
        for j in range(len(values)):
            value, lower = relaxed[j], system.box[0, j]
            if movable[j] and not real[j]:
                value = lower + steps[j] * np.floor((value - lower) / steps[j] + uniform(rng))
            _shift(system, j, min(value, system.box[1, j]) if movable[j] else value)
        _feasibility_jump(system, real, rng)
        if _project(system, real):
            return


@bare_subroutine
def _shift(system: System, j: int, value: float) -> None:
    for e in range(system.starts[j], system.starts[j + 1]):
        system.residuals[system.rows[e]] += system.slopes[e] * (value - system.values[j])
    system.values[j] = value


@subroutine
def _violation(least: float, most: float, tolerance: float, margin: float) -> float:
    """A row's least violation, if its residual can be anywhere from `least` to `most`."""
    if tolerance < 0:
        return max(least - margin, 0.0)
    return max(max(least, -most) - tolerance - margin, 0.0)


@subroutine
def _narrow_bounds(system: System, free: Mask, coupled: Mask, lower: Vector, upper: Vector) -> bool:
    """Turn rows with one free column into bounds, and mark those with more. False on a clash."""
    starts, rows, slopes, tolerances, margins, residuals, values, scales, box = system
    counts = np.zeros(len(residuals), np.int64)
    for j in range(len(values)):
        for e in range(starts[j], starts[j + 1]):
            counts[rows[e]] += free[j] and slopes[e] != 0
    for r in range(len(residuals)):
        coupled[r] = counts[r] > 1
        if counts[r] == 0 and _violation(residuals[r], residuals[r], tolerances[r], margins[r]) > 0:
            return False
    for j in range(len(values)):
        low, high, margin = box[0, j], box[1, j], _MARGIN * (abs(values[j]) + scales[j])
        for e in range(starts[j], starts[j + 1]):
            if free[j] and slopes[e] != 0 and counts[rows[e]] == 1:
                edge, equal = values[j] - residuals[rows[e]] / slopes[e], tolerances[rows[e]] >= 0
                high = min(high, edge) if equal or slopes[e] > 0 else high
                low = max(low, edge) if equal or slopes[e] < 0 else low
        if low > high + 2 * margin:
            return False
        if high - low < 2 * margin:  # As where a switch is off: exactly 0, and not nearly.
            low = high = 0.0 if abs(low) < 2 * margin else low
        else:
            low, high = low + margin * (low > box[0, j]), high - margin * (high < box[1, j])
        lower[j], upper[j] = max(min(low, box[1, j]), box[0, j]), max(high, box[0, j])
    return True


@subroutine
def _project(system: System, free: Mask) -> bool:
    """Move the free columns as little as meets the rows, and say whether that worked."""
    starts, rows, slopes, tolerances, margins, residuals, values, scales, _ = system
    count, width = len(residuals), len(values)
    coupled, lower, upper = np.zeros(count, np.bool_), np.empty(width), np.empty(width)
    if not _narrow_bounds(system, free, coupled, lower, upper):
        return False
    origin, inside, places = values.copy(), np.zeros(width, np.bool_), np.empty(count, np.int64)
    multipliers, step = np.zeros(count), np.zeros(count)
    trial, gaps = np.zeros(count), np.zeros(count)
    for _ in range(_NEWTON_STEPS):
        for halving in range(_HALVINGS):
            for r in range(count):
                trial[r] = multipliers[r] + step[r] * 0.5**halving
                trial[r] = max(trial[r], 0.0) if tolerances[r] < 0 else trial[r]
            for j in range(width):
                if free[j]:
                    value = origin[j]
                    for e in range(starts[j], starts[j + 1]):
                        value -= scales[j] ** 2 * slopes[e] * trial[rows[e]]
                    inside[j] = lower[j] <= value <= upper[j] and lower[j] < upper[j]
                    _shift(system, j, min(max(value, lower[j]), upper[j]))
            ascent = 0.0  # The dual's slope along the step may turn, but not by much.
            for r in range(count):
                gap = residuals[r] + margins[r] * (tolerances[r] < 0)
                ascent += (gap + gaps[r] / 2) * (trial[r] - multipliers[r])
            if ascent >= 0:
                break
        active, worst, met, dual = 0, 0.0, True, 0.0
        for r in range(count):
            multipliers[r], gaps[r] = trial[r], residuals[r] + margins[r] * (tolerances[r] < 0)
            places[r] = -1
            if coupled[r] and (tolerances[r] >= 0 or multipliers[r] > 0 or gaps[r] > 0):
                places[r], active, worst = active, active + 1, max(worst, abs(gaps[r]))
                met &= abs(gaps[r]) <= margins[r] * (1.0 if tolerances[r] < 0 else _EQUALITY_SHARE)
                dual += multipliers[r] * gaps[r]
        if met or dual > width:  # The dual cannot pass the cube's size if any point fits.
            break
        _newton_step(system, inside, places, gaps, np.zeros((active, active + 1)), worst, step)
    met = True
    for r in range(count):
        met &= _violation(residuals[r], residuals[r], tolerances[r], margins[r]) == 0
    if not met and _has_held_column(system, free):
        for j in range(width):  # The multipliers diverged, so rounding starts from the origin.
            _shift(system, j, origin[j])
    return met


@bare_subroutine
def _has_held_column(system: System, free: Mask) -> bool:
    """Whether a column that is held now could be moved later."""
    for j in range(len(free)):
        if not free[j] and system.scales[j] > 0 and system.starts[j] < system.starts[j + 1]:
            return True
    return False


@subroutine
def _newton_step(
    system: System,
    inside: Mask,
    places: Indices,
    gaps: Vector,
    equations: Matrix,
    worst: float,
    step: Vector,
) -> None:
    """Solve for the change in the multipliers of the rows that have a place in the equations."""
    starts, rows, slopes = system.starts, system.rows, system.slopes
    for j in range(len(inside)):
        for e in range(starts[j], starts[j + 1]):
            if inside[j] and places[rows[e]] >= 0:
                for f in range(starts[j], starts[j + 1]):
                    if places[rows[f]] >= 0:
                        term = slopes[e] * slopes[f] * system.scales[j] ** 2
                        equations[places[rows[e]], places[rows[f]]] += term
    for r in range(len(places)):
        if places[r] >= 0:
            equations[places[r], places[r]] += _DAMPING * worst + _MARGIN
            equations[places[r], -1] = gaps[r]
    eliminate(equations)
    for r in range(len(places)):
        at = places[r]
        step[r] = equations[at, -1] / equations[at, at] if at >= 0 else 0.0


@subroutine
def _feasibility_jump(system: System, real: Mask, rng: Words) -> None:
    """Change stepped columns one at a time, until the real ones can meet each row alone."""
    starts, rows, slopes, tolerances, margins, residuals, values, scales, box = system
    count = len(residuals)
    below, above, weights = np.zeros(count), np.zeros(count), np.ones(count)
    for j in range(len(values)):
        for e in range(starts[j], starts[j + 1]):
            if real[j]:
                down, up = slopes[e] * (box[0, j] - values[j]), slopes[e] * (box[1, j] - values[j])
                below[rows[e]] += min(down, up)
                above[rows[e]] += max(down, up)
    last = -1
    for _ in range(_JUMPS + _JUMPS_PER_ROW * count):
        row, missed, need = -1, 0, 0.0
        for r in range(count):
            least = residuals[r] + below[r]
            violation = _violation(least, residuals[r] + above[r], tolerances[r], margins[r])
            missed += violation > 0
            if violation > 0 and uniform(rng) * missed < 1:
                row, need = r, -violation if least > 0 else violation
        if row < 0:
            return
        best, best_gain, best_value = -1, -np.inf, 0.0
        for j in range(len(values)):
            value = values[j]
            for e in range(starts[j], starts[j + 1]):
                if rows[e] == row and slopes[e] != 0 and scales[j] > 0 and not real[j]:
                    jumps = need / slopes[e] / box[2, j]
                    value += np.sign(jumps) * np.ceil(abs(jumps)) * box[2, j]
            change, gain = min(max(value, box[0, j]), box[1, j]) - values[j], 0.0
            if j == last or abs(change) <= box[2, j] / 2:
                continue
            for e in range(starts[j], starts[j + 1]):
                r, moved = rows[e], slopes[e] * change
                least, most = residuals[r] + below[r], residuals[r] + above[r]
                before = _violation(least, most, tolerances[r], margins[r])
                after = _violation(least + moved, most + moved, tolerances[r], margins[r])
                gain += weights[r] * (before - after)
            gain += _TIE_BREAK * abs(need) * uniform(rng)
            if gain > best_gain:
                best, best_gain, best_value = j, gain, values[j] + change
        weights[row] += 1
        last = best
        if best >= 0:
            _shift(system, best, best_value)
