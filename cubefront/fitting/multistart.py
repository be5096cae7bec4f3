"""Starting values from the data's own scales, for a fit that has ended poorly.

A formula does not say what a parameter means, so each is tried in every usual role: a place along
an input, a width, a rate, a frequency, an angle or a power. With the linear parameters solved for,
thousands of such guesses are judged at once, and the best few are worth a descent.
"""

from collections.abc import Iterator
from itertools import combinations
from math import inf, pi

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.fitting.squares import Linearization, SumOfSquares
from cubefront.problems.formula.language import Formula

_ROWS = 300
_BLOCK_VALUES = 50_000
_GUESSES_PER_ROW, _LEAST_GUESSES = 8, 500
_MOST_SCANNED = 10
_BEST_JOINT = 4
_COMPARED = 20
_FROM_THE_BEST = 0.7
"""The share of guesses that keep the best values of the others, and not the start's."""
_RIDGE = 1e-12
_OTHER_SIGN = 0.2
"""The share of guesses whose sign is not the start's."""
_MOST_PAIRED = 12


class StartGenerator:
    def __init__(self, squares: SumOfSquares, start: Vector, linear: Mask) -> None:
        self._random = np.random.default_rng(0)
        self._squares, self._start, self._linear = squares, start, linear
        self._rows = squares.subset(self._random.permutation(len(squares.observed))[:_ROWS])
        self._columns = [values for c in squares.inputs.T if len(values := np.unique(c)) > 1]
        ordered = np.unique(squares.inputs, axis=0)
        first = np.arange(0, len(ordered), 1 + len(ordered) // _ROWS)
        ends = ordered[first], ordered[np.minimum(first + 1, len(ordered) - 1)]
        self._pairs = np.vstack([ends[0], np.mean(ends, axis=0), ends[1]])
        formula = squares.formula
        names = np.array(formula.parameters)
        # As inputs, the guesses can differ from row to row.
        inputs = [*formula.inputs, *names[~linear].tolist()]
        self._formula = Formula(squares.text, inputs, names[linear].tolist())

    def around(self, best: Vector) -> Iterator[Vector]:
        """The best guess for each parameter alone, and the best for several together."""
        box = self._squares.box
        free = np.flatnonzero(~self._linear & (box.lower < box.upper))
        if not len(free):
            return
        count = max(_GUESSES_PER_ROW * len(self._rows.observed), _LEAST_GUESSES)
        for index in self._random.permutation(free)[:_MOST_SCANNED].tolist():
            guesses = np.where(self._random.random((count, 1)) < _FROM_THE_BEST, best, self._start)
            guesses[:, index] = self._guesses(index, count)
            yield from self._best(guesses, 1)
        if len(free) > 1:
            guesses = np.tile(best, (2 * count, 1))
            shares = self._random.uniform(min(2 / len(free), 0.8), 1, len(guesses))
            for index in free.tolist():
                changed = self._random.random(len(guesses)) < shares**2
                guesses[changed, index] = self._guesses(index, int(changed.sum()))
            yield from self._best(guesses, _BEST_JOINT)

    def _guesses(self, index: int, count: int) -> Vector:
        random, start = self._random, self._start[index]
        lower, upper = (bound[index] for bound in self._squares.box)
        sizes = [
            (abs(start) or 1) * 10 ** random.uniform(-3, 3, count),
            (abs(start) or 1) * 2 ** random.uniform(-2, 2, count),
            random.uniform(0, pi, count),
            np.abs(random.choice(self._squares.observed, count)),
        ]
        places = []
        for column in random.permutation(len(self._columns))[:_MOST_SCANNED]:
            values = self._columns[column]
            span = values[-1] - values[0]
            reach = max(span, np.abs(values).max())
            widths = _log_uniform(random, span / len(values), 2 * span, count)
            lengths = _log_uniform(random, np.diff(values).min(), 30 * reach, count)
            # Beyond half a cycle between two rows, a wave looks like a slower one.
            cycles = random.uniform(0, min(len(values), 2 * _ROWS) / 2 / span, (3, count))
            sizes += [widths, 1 / widths, widths ** random.choice([-2, 2], count)]
            sizes += [lengths ** random.choice([-1, 1], count)]
            sizes += [2 * pi * cycles[0], cycles[1], 1 / cycles[2]]
            places += [random.uniform(values[0], values[-1], count), random.choice(values, count)]
        signs = np.where(random.random((len(sizes), count)) < _OTHER_SIGN, -1, 1)
        pool = np.append(np.copysign(sizes, start) * signs, places)
        if np.isfinite(upper - lower):
            pool = np.append(pool, random.uniform(lower, upper, 2 * count))
        pool = pool[(lower <= pool) & (pool <= upper)]
        return random.choice(pool, count) if len(pool) else np.full(count, start)

    def _best(self, guesses: Matrix, count: int) -> Iterator[Vector]:
        width = len(self._rows.observed) * (1 + int(self._linear.sum()))
        blocks = min(1 + len(guesses) * width // _BLOCK_VALUES, len(guesses))
        errors = np.concatenate([self._solve(block) for block in np.array_split(guesses, blocks)])
        order: Indices = np.unique(errors, return_index=True)[1]
        # On evenly spaced rows, quick waves fit just as well as the slow one that is meant.
        good = order[errors[order] < (errors[order[0]] + np.median(errors)) / 2][:_COMPARED]
        smoothest = sorted(good, key=lambda at: self.roughness(guesses[at]))[:1]
        chosen = guesses[list(dict.fromkeys([*order[:count], *smoothest]))]
        return (guess for guess in chosen if self._squares.norm(guess) < inf)

    def roughness(self, parameters: Vector) -> float:
        """How far the curve strays between neighbouring rows, as a share of its whole range."""
        pairs = self._squares.formula(self._pairs, parameters).reshape(3, -1)
        return float(np.nan_to_num(np.std(np.diff(pairs, 2, axis=0)) / np.ptp(pairs), nan=inf))

    def _solve(self, guesses: Matrix) -> Vector:
        """Set each guess's linear parameters to their best, and give its sum of squares."""
        rows, linear = self._rows, self._linear
        rows.check_deadline()
        shape = len(guesses), len(rows.observed)
        inputs = np.hstack(
            [np.tile(rows.inputs, (shape[0], 1)), np.repeat(guesses[:, ~linear], shape[1], axis=0)]
        )
        zeros = np.zeros(linear.sum())
        gaps = (rows.observed - self._formula(inputs, zeros).reshape(shape)) * rows.weights
        if linear.any():
            slopes = self._formula.jacobian(inputs, zeros).reshape(*shape, -1)
            slopes *= rows.weights[:, None]
            normal = slopes.transpose(0, 2, 1) @ slopes
            lengths = np.sqrt(np.einsum("kii->ki", normal))
            lengths[lengths == 0] = 1
            normal = np.nan_to_num(normal / lengths[:, None] / lengths[:, :, None])
            right_sides = (gaps[:, None] @ slopes)[:, 0] / lengths
            solved = np.linalg.solve(normal + _RIDGE * np.eye(len(zeros)), right_sides[:, :, None])
            lower, upper = (bound[linear] for bound in rows.box)
            guesses[:, linear] = np.clip(solved[:, :, 0] / lengths, lower, upper)
            gaps -= (slopes @ guesses[:, linear, None])[:, :, 0]
        return np.nan_to_num(np.square(gaps).sum(axis=1), nan=inf, posinf=inf)


def _log_uniform(random: np.random.Generator, least: float, most: float, count: int) -> Vector:
    return least * (most / least) ** random.random(count)


def distance(parameters: Vector, start: Vector) -> tuple[int, float]:
    """How far from what the user expected: first in signs, and then in sizes."""
    sizes = np.where(start == 0, 1.0, np.abs(start))
    return int((parameters * start < 0).sum()), np.log1p(abs(parameters - start) / sizes).sum()


def nearest_equivalent(squares: SumOfSquares, point: Linearization, start: Vector) -> Vector:
    """Of the parameters that give the same curve, as a width does with either sign, those that
    are nearest to the start."""
    best, tied = point.parameters, point.norm * (1 + 1e-9) + point.rounding
    for signs, turns in _symmetries(len(start)):
        equivalent = signs * best + 2 * pi * turns
        equivalent -= 2 * pi * (turns > 0) * np.round((equivalent - start) / (2 * pi))
        nearer = distance(equivalent, start) < distance(best, start)
        if nearer and squares.box.holds(equivalent) and squares.norm(equivalent) <= tied:
            best = equivalent
    return best


def _symmetries(count: int) -> Iterator[tuple[Vector, Vector]]:
    """Changes of sign, with or without half a turn of an angle, and then whole turns."""
    each = np.eye(count)
    paired = count <= _MOST_PAIRED
    for size in (3, 2, 1) if paired else (1,):
        for chosen in combinations(each, size):
            signs = 1 - 2 * np.sum(chosen, axis=0)
            yield signs, np.zeros(count)
            yield from ((signs, angle / 2) for angle in each if paired and size < 3)
    yield from ((np.ones(count), angle) for angle in each)
