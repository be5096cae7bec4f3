"""Which steps of a problem's formulas a linear program can express, and in which way."""

from collections.abc import Iterable
from enum import IntEnum, auto
from math import prod

from cubefront.core.arrays import Indices
from cubefront.problems.formula.language.algebra import linear_terms
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op

MOST_LEVELS = 256
_MANY = 3  # columns, past which it does not matter how many


class Kind(IntEnum):
    AFFINE = auto()
    """A number, a variable, or a sum of those with fixed factors."""
    TABLE = auto()
    """Any other function of one discrete column or two, such as `metal.price` or `n^2`."""
    SUM = auto()
    CONDITIONAL = auto()
    """A product with a function of one discrete column, or a choice by one, as in `on * power`."""
    NONLINEAR = auto()


class Kinds:
    def __init__(self, graph: Graph, counts: Indices, results: Iterable[int]) -> None:
        self._graph, self._counts = graph, counts
        self.columns: dict[int, tuple[int, ...]] = {}
        """The columns that each step depends on, or the first few of them."""
        self._kinds: dict[int, Kind] = {}
        for step in graph.needed(results):
            op, column, _, _ = graph.steps[step]
            columns = {c for own in graph.operands(step) for c in self.columns[own]}
            self.columns[step] = (column,) if op == Op.INPUT else tuple(sorted(columns)[:_MANY])
            self._kinds[step] = self._kind(step)

    def __getitem__(self, step: int) -> Kind:
        return self._kinds[step]

    def has_table(self, step: int, most_columns: int = 2) -> bool:
        """Whether its values are few enough to list."""
        counts = [int(self._counts[column]) for column in self.columns[step]]
        return len(counts) <= most_columns and 0 < prod(counts) <= MOST_LEVELS

    def conditional_operands(self, step: int) -> tuple[int, ...]:
        """The operand that a discrete column decides, and then the others."""
        op, a, b, c = self._graph.steps[step]
        orders: dict[Op, list[tuple[int, ...]]] = {
            Op.SELECT: [(a, b, c)],
            Op.MULTIPLY: [(a, b), (b, a)],
            Op.DIVIDE: [(b, a)],
        }
        return next((order for order in orders.get(op, []) if self.has_table(order[0], 1)), ())

    def parts(self, results: Iterable[int]) -> list[int]:
        """These steps and what they are made of, in order, except for the operands of a table."""
        found = set(results)
        waiting = list(found)
        while waiting:
            if self[step := waiting.pop()] != Kind.TABLE:
                operands = self._graph.operands(step)
                if self[step] == Kind.CONDITIONAL:
                    operands = self.conditional_operands(step)[1:]
                waiting += set(operands) - found
                found.update(operands)
        return sorted(found)

    def _kind(self, step: int) -> Kind:
        terms = [self[own] for own, _ in linear_terms(self._graph, step)]
        if not self._graph.operands(step) or (terms and max(terms) == Kind.AFFINE):
            return Kind.AFFINE
        if self.has_table(step, 1):
            return Kind.TABLE
        if terms and Kind.NONLINEAR not in terms:
            return Kind.SUM
        if self.has_table(step):
            return Kind.TABLE
        operands = self.conditional_operands(step)
        fits = operands and all(self[own] != Kind.NONLINEAR for own in operands[1:])
        return Kind.CONDITIONAL if fits else Kind.NONLINEAR
