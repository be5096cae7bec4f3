"""A mixed-integer linear program, and a way to write one down a variable and a row at a time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.rounding import decimal_sum

LinearForm = dict[int, float]
"""A factor for each of some variables. That of `ONE` is the constant."""
ONE = -1

_STRICT_MARGIN = 1e-15  # of a row's smallest term
_DIGITS = 9
_FINEST_GRANULARITY = 1e-5  # of the largest factor


def combined(terms: Iterable[tuple[LinearForm, float]]) -> LinearForm:
    """The sum of forms, each times a number."""
    sums: LinearForm = defaultdict(float)
    largest: LinearForm = {}
    for form, times in terms:
        for variable, factor in form.items():
            if variable in sums:
                sizes = largest.get(variable, 0), abs(sums[variable]), abs(times * factor)
                largest[variable] = max(sizes)
            sums[variable] += times * factor
    sums |= {variable: decimal_sum(sums[variable], size) for variable, size in largest.items()}
    return {variable: factor for variable, factor in sums.items() if factor}


def total(forms: Iterable[LinearForm]) -> LinearForm:
    return combined((form, 1) for form in forms)


def typical_size(factors: Vector) -> float:
    """The magnitude midway, on a log scale, between the least and the greatest that are not 0."""
    sizes = np.abs(factors[factors != 0])
    return float(np.sqrt(sizes.min()) * np.sqrt(sizes.max())) if len(sizes) else 1.0


def granularity(factors: Vector) -> float:
    """The least change that whole numbers times these factors can make; 0 if it is too fine."""
    largest = np.abs(factors).max(initial=0)
    for digits in range(_DIGITS):
        scaled = factors * 10.0**digits
        if 0 < largest * 10.0**digits < 2**53 and np.allclose(scaled, np.rint(scaled), 1e-13, 0):
            common = float(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / 10.0**digits
            return common if common >= _FINEST_GRANULARITY * largest else 0.0
    return 0.0


@dataclass(frozen=True)
class Affine:
    """Forms as a sparse matrix and a constant for each."""

    rows: Indices
    columns: Indices
    factors: Vector
    constants: Vector

    @classmethod
    def of(cls, forms: list[LinearForm]) -> "Affine":
        terms = [(row, *term) for row, form in enumerate(forms) for term in form.items()]
        rows, columns, factors = np.array([t for t in terms if t[1] != ONE], float).reshape(-1, 3).T
        constants = np.array([form.get(ONE, 0.0) for form in forms], float)
        return cls(rows.astype(np.int64), columns.astype(np.int64), factors.copy(), constants)

    def __call__(self, x: Vector) -> Vector:
        terms = self.factors * x[self.columns]
        return self.constants + np.bincount(self.rows, terms, len(self.constants))

    def where(self, kept: Mask) -> "Affine":
        """With only these entries."""
        return Affine(self.rows[kept], self.columns[kept], self.factors[kept], self.constants)

    def dense(self, width: int) -> Matrix:
        matrix = np.zeros((len(self.constants), width))
        matrix[self.rows, self.columns] = self.factors
        return matrix


@dataclass(frozen=True)
class LinearProgram:
    bounds: Matrix
    """The variables' lower bounds, and their upper ones."""
    integer: Mask
    constraints: Affine
    """Without constants."""
    limits: Matrix
    """The least that each constraint may be, and the most."""
    margins: Vector
    """How far each must stay below the most: 0, or next to nothing for a strict one."""
    objectives: Affine
    values: Affine
    """The design that a solution stands for."""


class Cuts(NamedTuple):
    """More rows, each at most its limit. Columns past the program's are free real variables."""

    factors: Matrix
    limits: Vector


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()


class SolveResult(NamedTuple):
    status: Status
    x: Vector | None
    """The best solution found, with any extra variables last."""
    nodes: int | None
    """SciPy gives no count for an infeasible program."""


class ProgramBuilder:
    def __init__(self) -> None:
        self.bounds: list[tuple[float, float]] = []
        self.integer: list[bool] = []
        self.entries = 0
        self._constraints: list[LinearForm] = []
        self._limits: list[tuple[float, float, float]] = []

    def variable(self, lower: float, upper: float, *, integer: bool) -> LinearForm:
        self.bounds.append((lower, upper))
        self.integer.append(integer)
        return {len(self.integer) - 1: 1.0}

    def add_row(
        self, form: LinearForm, least: float = -np.inf, most: float = 0.0, *, strict: bool = False
    ) -> None:
        constant, terms = form.get(ONE, 0.0), {v: f for v, f in form.items() if v != ONE}
        sizes = (abs(f) * min(np.ptp(self.bounds[v]), 1) for v, f in terms.items())
        margin = (
            _STRICT_MARGIN * min(filter(None, sizes), default=abs(constant) or 1) if strict else 0
        )
        self._constraints.append(terms)
        self._limits.append((least - constant, most - constant, margin))
        self.entries += len(form)

    def value_range(self, form: LinearForm) -> tuple[float, float]:
        """The least and the most that a form can be within the bounds."""
        ends = [
            sorted(factor * end for end in ((1, 1) if variable == ONE else self.bounds[variable]))
            for variable, factor in form.items()
        ]
        return sum(end[0] for end in ends), sum(end[1] for end in ends)

    def granularity(self, form: LinearForm) -> float:
        discrete = all(self.integer[variable] for variable in form if variable != ONE)
        return granularity(_factors(form)) if discrete else 0.0

    def finish(
        self, objectives: list[LinearForm], values: list[LinearForm]
    ) -> LinearProgram | None:
        """The program, unless a number in it is not finite."""
        limits = np.array(self._limits, float).reshape(-1, 3).T.copy()
        numbers = [factor for form in (*self._constraints, *objectives) for factor in form.values()]
        if not np.isfinite([*numbers, *limits[1]]).all():
            return None
        return LinearProgram(
            np.array(self.bounds, float).reshape(-1, 2).T.copy(),
            np.array(self.integer, bool),
            Affine.of(self._constraints),
            limits[:2],
            limits[2],
            Affine.of(objectives),
            Affine.of(values),
        )


def _factors(form: LinearForm) -> Vector:
    return np.array([factor for variable, factor in form.items() if variable != ONE], float)
