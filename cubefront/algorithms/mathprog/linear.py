"""Rewrites formulas as a mixed-integer linear program, where that can be done exactly.

Many functions of a discrete variable are linear in its indicators: a binary variable for each of
its values, which is 1 at that value and else 0. `kinds` says which functions.
"""

import numpy as np

from cubefront.algorithms.mathprog.columns import level_values
from cubefront.algorithms.mathprog.kinds import MOST_LEVELS, Kind, Kinds
from cubefront.algorithms.mathprog.program import (
    ONE,
    LinearForm,
    LinearProgram,
    ProgramBuilder,
    combined,
    total,
)
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.rounding import ROUNDING
from cubefront.problems.formula.language.algebra import Algebra, Row, expanded
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE
from cubefront.problems.space import Space

_MOST_VARIABLES = 5_000
_MOST_PRODUCTS = 700  # variables that stand for one; a solver is slow to tighten them
_MOST_ENTRIES = 50_000
_NEARLY_ALIKE = 1e-2  # of their size: values whose common part is taken out
_INSIDE = 1 - 1e-6  # of a tolerance, so that rounding cannot take a design outside it


class _NotLinearizable(Exception):
    """The program would be too large, or a formula has no value at some level."""


def linearize(space: Space, algebra: Algebra, *, relaxed: bool = False) -> LinearProgram | None:
    """The program, or None if the formulas are not all linear, or are too many.

    An equality with a real variable is exact, unless its tolerance is above the default. A
    `relaxed` program allows every design that the rows do: it keeps all tolerances, and leaves
    out the rows that are not linear.
    """
    results = [*algebra.objectives, *(row.step for row in algebra.rows)]
    kinds = Kinds(algebra.graph, space.counts, results)
    if not relaxed and any(kinds[step] == Kind.NONLINEAR for step in results):
        return None
    rows = [row for row in algebra.rows if kinds[row.step] != Kind.NONLINEAR]
    try:
        with np.errstate(all="ignore"):
            return _Linearizer(space, algebra, kinds).write(rows, relaxed)
    except _NotLinearizable:
        return None


class _Linearizer:
    def __init__(self, space: Space, algebra: Algebra, kinds: Kinds) -> None:
        self.space, self.kinds = space, kinds
        self.graph, self.objectives = algebra.graph, algebra.objectives
        self._levels = level_values(space, int(np.clip(space.counts.max(), 1, MOST_LEVELS)))
        self._builder = ProgramBuilder()
        self._values: list[LinearForm] = []
        self._indicators: dict[tuple[int, ...], list[LinearForm]] = {(): [{ONE: 1.0}]}
        self._parts: dict[tuple[int, tuple[int, ...]], list[LinearForm]] = {}
        self._forms: dict[int, LinearForm] = {}
        self._products = 0

    def write(self, rows: list[Row], relaxed: bool) -> LinearProgram | None:
        kinds = self.kinds
        self._declare_columns()
        summed = [row.step for row in rows if not self._is_tabulated(row)]
        for step in kinds.parts([*self.objectives, *summed]):
            if kinds[step] == Kind.CONDITIONAL:
                self._forms[step] = self._conditional_form(step)
            elif kinds[step] == Kind.TABLE:
                indicators = self._indicators_of(kinds.columns[step])
                self._forms[step] = _chosen(indicators, self._table(step).ravel())
            self._check_size()
        for row in rows:
            if self._is_tabulated(row):
                self._forbid_levels(row)
            else:
                self._add_row(row, relaxed)
            self._check_size()
        return self._builder.finish([self._form(step) for step in self.objectives], self._values)

    def _table(self, step: int) -> Matrix:
        """A step's value at each level of its columns, with an axis for each of them."""
        columns = self.kinds.columns[step]
        counts = self.space.counts[list(columns)]
        values = np.zeros((counts.prod(), self.space.width))
        for column, levels in zip(columns, np.indices(tuple(counts)), strict=True):
            values[:, column] = self._levels[levels.ravel(), column]
        return self.graph.program([step])(values).reshape(counts)

    def _declare_columns(self) -> None:
        space, builder = self.space, self._builder
        for column, is_ranged in enumerate(space.ranged):
            lower, upper, step = space.lower[column], space.upper[column], space.steps[column]
            if not is_ranged:
                if space.counts[column] > MOST_LEVELS:
                    raise _NotLinearizable
                levels = self._levels[: space.counts[column], column]
                self._values.append(_chosen(self._new_indicators(column), levels))
            elif step:
                own = builder.variable(0, space.counts[column] - 1, integer=True)
                self._values.append(combined([({ONE: lower}, 1), (own, step)]))
            else:
                self._values.append(builder.variable(lower, upper, integer=False))
        for start, stop in space.permutations:
            for same_rank in zip(*(self._indicators[c,] for c in range(start, stop)), strict=True):
                builder.add_row(total(same_rank), 1, 1)

    def _new_indicators(self, column: int) -> list[LinearForm]:
        count = self.space.counts[column]
        indicators = [self._builder.variable(0, 1, integer=True) for _ in range(count)]
        self._builder.add_row(total(indicators), 1, 1)
        self._check_size()
        self._indicators[column,] = indicators
        return indicators

    def _indicators_of(self, columns: tuple[int, ...]) -> list[LinearForm]:
        """An indicator for each value of a column, or for each pair of values of two."""
        if columns in self._indicators:
            return self._indicators[columns]
        if len(columns) > 1:
            self._indicators[columns] = self._pairs(*(self._indicators_of((c,)) for c in columns))
            return self._indicators[columns]
        (column,) = columns
        index = {variable: 1.0 for variable in self._values[column] if variable != ONE}
        if self.space.counts[column] == 2:
            self._indicators[columns] = [combined([({ONE: 1.0}, 1), (index, -1)]), index]
        else:
            places = ((indicator, at) for at, indicator in enumerate(self._new_indicators(column)))
            self._builder.add_row(combined([*places, (index, -1)]), 0, 0)
        return self._indicators[columns]

    def _pairs(self, first: list[LinearForm], second: list[LinearForm]) -> list[LinearForm]:
        if len(self.space.permutations):  # A tour, whose own moves are a hundred times quicker.
            raise _NotLinearizable
        builder = self._builder
        self._products += len(first) * len(second)
        grid = [[builder.variable(0, 1, integer=True) for _ in second] for _ in first]
        for indicator, line in zip(first + second, [*grid, *zip(*grid, strict=True)], strict=True):
            builder.add_row(combined([(total(line), 1), (indicator, -1)]), 0, 0)
        return [indicator for line in grid for indicator in line]

    def _form(self, result: int) -> LinearForm:
        terms = expanded(self.graph, result, self._forms)
        return combined((self._leaf(step), factor) for step, factor in terms.items())

    def _leaf(self, step: int) -> LinearForm:
        if step in self.graph.constants:
            return {ONE: self.graph.constants[step]}
        if step in self._forms:
            return self._forms[step]
        return self._values[self.kinds.columns[step][0]]

    def _conditional_form(self, step: int) -> LinearForm:
        selector, *others = self.kinds.conditional_operands(step)
        table, op = self._table(selector).ravel(), self.graph.steps[step][0]
        if not np.isfinite(table).all():
            raise _NotLinearizable
        if op == Op.SELECT:
            factors = [(table != 0) * 1.0, (table == 0) * 1.0]
        else:
            factors = [1 / table if op == Op.DIVIDE else table]
        return combined(
            term
            for other, times in zip(others, factors, strict=True)
            for term in zip(self._split(other, self.kinds.columns[selector]), times, strict=True)
        )

    def _split(self, step: int, columns: tuple[int, ...]) -> list[LinearForm]:
        """For each of a column's values, a form that equals the step at that value and else 0."""
        if (step, columns) in self._parts:
            return self._parts[step, columns]
        builder, form, indicators = self._builder, self._form(step), self._indicators_of(columns)
        least, most = builder.value_range(form)
        if least == most:
            return [combined([(indicator, least)]) for indicator in indicators]
        parts = [builder.variable(min(least, 0), max(most, 0), integer=False) for _ in indicators]
        for part, indicator in zip(parts, indicators, strict=True):
            builder.add_row(combined([(part, 1), (indicator, -most)]))
            builder.add_row(combined([(part, -1), (indicator, least)]))
        builder.add_row(combined([(total(parts), 1), (form, -1)]), 0, 0)
        self._products += len(parts)
        self._parts[step, columns] = parts
        return parts

    def _is_tabulated(self, row: Row) -> bool:
        return self.kinds[row.step] != Kind.AFFINE and self.kinds.has_table(row.step)

    def _forbid_levels(self, row: Row) -> None:
        """Forbid the values, or pairs of values, that miss a row. This needs no tolerance."""
        table, columns = self._table(row.step), self.kinds.columns[row.step]
        excess = table if row.tolerance < 0 else np.abs(table) - row.tolerance
        misses = 1.0 * ~((excess < 0 if row.strict else excess <= 0) & np.isfinite(table))
        firsts, lasts = self._indicators_of(columns[:-1]), self._indicators_of(columns[-1:])
        for first, line in zip(firsts, misses.reshape(len(firsts), -1), strict=True):
            if line.any():
                self._builder.add_row(
                    combined([(first, 1), *zip(lasts, line, strict=True)]), most=1
                )

    def _add_row(self, row: Row, relaxed: bool) -> None:
        builder, form = self._builder, self._form(row.step)
        if row.tolerance >= 0:
            inside = _INSIDE if row.tolerance > DEFAULT_TOLERANCE else 0
            discrete = self.space.counts[list(self.graph.inputs(row.step))].all()
            band = row.tolerance * (1 if relaxed or discrete else inside)
            builder.add_row(form, -band, band)
        elif row.strict and (granularity := builder.granularity(form)):
            steps = -form.get(ONE, 0.0) / granularity
            last = np.ceil(steps - ROUNDING * abs(steps)) - 1
            builder.add_row(form | {ONE: -last * granularity})
        else:
            builder.add_row(form, strict=row.strict)

    def _check_size(self) -> None:
        builder = self._builder
        if len(builder.integer) > _MOST_VARIABLES or builder.entries > _MOST_ENTRIES:
            raise _NotLinearizable
        if self._products > _MOST_PRODUCTS:
            raise _NotLinearizable


def _chosen(indicators: list[LinearForm], values: Vector) -> LinearForm:
    """The value whose indicator is 1. A large common part would hide the values' differences."""
    terms = list(zip(indicators, values, strict=True))
    if np.ptp(values) < _NEARLY_ALIKE * abs(values[0]):
        terms += [({ONE: 1.0}, values[0]), (total(indicators), -values[0])]
    return combined(terms)
