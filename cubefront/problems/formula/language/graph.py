"""Scalar arithmetic as a graph, with constants folded and repeated steps shared."""

from collections.abc import Iterable, Sequence
from math import inf, isnan

import numpy as np

from cubefront.core.rounding import decimal_sum
from cubefront.problems.formula.language.machine import (
    CARRY_ERRORS,
    COMPARISONS,
    Op,
    Program,
    compute,
    own_error,
)

Step = tuple[Op, int, int, int]


class Graph:
    """Steps, known by their index, each after its operands."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.constants: dict[int, float] = {}
        """The value of each step that depends on no input."""
        self._indices: dict[Step, int] = {}
        self._numbers: list[float] = []
        self._number_steps: dict[str, int] = {}
        self._tables: dict[tuple[float, ...], int] = {}
        self._starts: dict[int, int] = {}
        """By the identity of each key of `_tables`, which saves hashing a matrix many times."""

    def input(self, column: int) -> int:
        return self._add((Op.INPUT, column, 0, 0))

    def parameter(self, index: int) -> int:
        return self._add((Op.PARAMETER, index, 0, 0))

    def number(self, value: float) -> int:
        value = float(value)
        key = value.hex()  # Tells 0 from -0, and finds NaN again.
        if (step := self._number_steps.get(key)) is None:
            step = self._number_steps[key] = self._add((Op.NUMBER, len(self._numbers), 0, 0))
            self._numbers.append(value)
            self.constants[step] = value
        return step

    def apply(self, op: Op, a: int, b: int | None = None) -> int:
        """An operation of `compute`, on one operand or two."""
        b = a if b is None else b
        if a in self.constants and b in self.constants:
            return self.number(_fold(op, self.constants[a], self.constants[b]))
        return self._add((op, a, b, self.number(0) if op == Op.GAP else a))

    def with_tolerance(self, gap: int, tolerance: float) -> int:
        """A `GAP` that rounding cannot take beyond a tolerance."""
        op, a, b, _ = self.steps[gap]
        return self._add((op, a, b, self.number(tolerance))) if op == Op.GAP else gap

    def times(self, factor: float, step: int) -> int:
        return self.apply(Op.MULTIPLY, step, self.number(factor))

    def select(self, test: int, if_true: int, if_false: int) -> int:
        if (known := self.constants.get(test)) is None:
            return self._add((Op.SELECT, test, if_true, if_false))
        return test if isnan(known) else if_true if known else if_false

    def lookup(self, table: tuple[float, ...], indices: list[int]) -> list[int]:
        """Elements of a table, or NaN where there is none."""
        start = self._starts.get(id(table))
        if start is None:
            start = self._tables.setdefault(table, len(self._numbers))
        if start == len(self._numbers):
            self._starts[id(table)] = start
            self._numbers += table
        return [self._add((Op.LOOKUP, index, start, len(table))) for index in indices]

    def operands(self, step: int) -> tuple[int, ...]:
        op, a, b, c = self.steps[step]
        return (a, b, c) if op > Op.LOOKUP else (a,) if op == Op.LOOKUP else ()

    def needed(self, outputs: Iterable[int]) -> list[int]:
        """These steps and all that they are computed from, in order."""
        found = set(outputs)
        waiting = list(found)
        while waiting:
            new = set(self.operands(waiting.pop())) - found
            found |= new
            waiting += new
        return sorted(found)

    def inputs(self, step: int) -> dict[int, int]:
        """The step of each column that a step depends on."""
        kinds = ((own, *self.steps[own][:2]) for own in self.needed([step]))
        return {column: own for own, op, column in kinds if op == Op.INPUT}

    def copy(self) -> "Graph":
        """A graph with the same steps, to which more can be added while others read this one."""
        copy = Graph()
        vars(copy).update({name: part.copy() for name, part in vars(self).items()})
        return copy

    def program(self, outputs: Sequence[int]) -> Program:
        """The steps that these outputs need, with each register reused once its value is dead."""
        columns: dict[int, list[int]] = {}
        for column, step in enumerate(outputs):
            columns.setdefault(step, []).append(column)
        # Going backwards, a value takes a register at its last use and frees it where it is made.
        live: dict[int, int] = {}
        free: list[int] = []
        compared: set[int] = set()
        code: list[tuple[int, ...]] = []

        def register(step: int) -> int:
            if step not in live:
                live[step] = free.pop() if free else len(live)
            return live[step]

        for step in range(max(outputs, default=-1), -1, -1):
            for column in columns.get(step, ()):
                code.append((Op.OUTPUT, column, register(step), 0, 0, 0))
            if step in live:
                op, a, b, c = self.steps[step]
                if op in COMPARISONS or (step in compared and op in CARRY_ERRORS):
                    compared.update((b, c) if op == Op.SELECT else (a, b))
                if op > Op.LOOKUP:
                    a, b, c = register(a), register(b), register(c)
                elif op == Op.LOOKUP:
                    a = register(a)
                # Freed only now: a target apart from its operands lets the loops use SIMD.
                free.append(live.pop(step))
                code.append((op, free[-1], a, b, c, step in compared))
        return Program(
            np.array(code[::-1], dtype=np.int64).reshape(-1, 6),
            np.array(self._numbers, dtype=np.float64),
            registers=max(1, len(free)),
            outputs=len(outputs),
        )

    def _add(self, step: Step) -> int:
        index = self._indices.setdefault(step, len(self.steps))
        if index == len(self.steps):
            self.steps.append(step)
        return index


@np.errstate(all="ignore")
def _fold(op: Op, a: float, b: float) -> float:
    """An operation on constants, with the machine's allowance for rounding."""
    if op in COMPARISONS and abs(a - b) <= own_error(a) + own_error(b) < inf:
        a = b
    result = compute(op, np.float64(a), np.float64(b))
    return decimal_sum(result, max(abs(a), abs(b))) if op in (Op.ADD, Op.SUBTRACT) else result
