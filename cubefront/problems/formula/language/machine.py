"""Runs a flat register program over blocks of rows, in one kernel that serves every formula.

Beside each value that a comparison needs goes a bound on its rounding error. Two sides that differ
by no more than their errors are equal, so `1.1 * 3 <= 3.3` holds and `0.7 * 3 < 2.1` does not.
"""

# ruff: noqa: E701

import math
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from cubefront.core.arrays import IndexMatrix, Matrix, Vector
from cubefront.core.jit import bare_subroutine, kernel, subroutine
from cubefront.core.rounding import EPSILON, LARGEST_EXACT, ROUNDING

_BLOCK_ROWS = 256
_REGISTER_VALUES = 2**16
_NO_PARAMETERS = np.empty(0)
_LARGEST_ERROR = 1e-9  # of a product, or a large factor could make any two sides equal


class Op(IntEnum):
    """What an instruction does. Those up to `LOOKUP` read or write something besides registers."""

    INPUT = auto()
    NUMBER = auto()
    PARAMETER = auto()
    OUTPUT = auto()
    LOOKUP = auto()
    SELECT = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    CHAIN = auto()
    """The chain rule's product, which is 0 if a factor is 0, even times NaN or infinity."""
    POWER = auto()
    MOD = auto()
    MIN = auto()
    MAX = auto()
    GAP = auto()
    """The first of the four comparisons: `a - b`, and exactly `±c` if only rounding differs."""
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    ATAN2 = auto()
    ABS = auto()
    SIGN = auto()
    FLOOR = auto()
    CEIL = auto()
    TRUNC = auto()
    ROUND = auto()
    SQRT = auto()
    CBRT = auto()
    EXP = auto()
    LOG = auto()
    LOG2 = auto()
    LOG10 = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ASINH = auto()
    ACOSH = auto()
    ATANH = auto()
    ERF = auto()


COMPARISONS = {Op.GAP, Op.LESS, Op.AT_MOST, Op.EQUAL}
CARRY_ERRORS = {Op.SELECT, Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE, Op.MIN, Op.MAX, Op.ABS}
"""The operations whose error follows from their operands'. Any other has its `own_error`."""


def own_error(value: float) -> float:
    exact = value == np.floor(value) and abs(value) < LARGEST_EXACT
    return 0.0 if exact else ROUNDING * abs(value)


def compute(op: int, a: float, b: float) -> float:
    """One arithmetic step. Python folds constants with it, and Numba compiles it for the kernel."""
    if op == Op.CHAIN:
        return 0.0 if a == 0 or b == 0 else a * b
    if a != a or b != b:  # Else min, comparisons and 1^NaN would hide a failure.
        return np.nan
    # fmt: off
    if op == Op.ADD: return a + b
    if op == Op.SUBTRACT or op == Op.GAP: return a - b
    if op == Op.MULTIPLY: return a * b
    if op == Op.DIVIDE: return a / b
    if op == Op.POWER: return a**b
    if op == Op.MOD: return a % b
    if op == Op.MIN: return a if a < b else b
    if op == Op.MAX: return a if a > b else b
    if op == Op.LESS: return 1.0 if a < b else 0.0
    if op == Op.AT_MOST: return 1.0 if a <= b else 0.0
    if op == Op.EQUAL: return 1.0 if a == b else 0.0
    if op == Op.ATAN2: return np.arctan2(a, b)
    if op == Op.ABS: return np.fabs(a)
    if op == Op.SIGN: return np.sign(a)
    if op == Op.FLOOR: return np.floor(a)
    if op == Op.CEIL: return np.ceil(a)
    if op == Op.TRUNC: return np.trunc(a)
    if op == Op.ROUND: return np.trunc(a + np.copysign(0.49999999999999994, a))
    if op == Op.SQRT: return np.sqrt(a)
    if op == Op.CBRT: return np.cbrt(a)
    if op == Op.EXP: return np.exp(a)
    if op == Op.LOG: return np.log(a)
    if op == Op.LOG2: return np.log2(a)
    if op == Op.LOG10: return np.log10(a)
    if op == Op.SIN: return np.sin(a)
    if op == Op.COS: return np.cos(a)
    if op == Op.TAN: return np.tan(a)
    if op == Op.ASIN: return np.arcsin(a)
    if op == Op.ACOS: return np.arccos(a)
    if op == Op.ATAN: return np.arctan(a)
    if op == Op.SINH: return np.sinh(a)
    if op == Op.COSH: return np.cosh(a)
    if op == Op.TANH: return np.tanh(a)
    if op == Op.ASINH: return np.arcsinh(a)
    if op == Op.ACOSH: return np.arccosh(a)
    if op == Op.ATANH: return np.arctanh(a)
    # fmt: on
    return math.erf(a)


_compute, _own_error = subroutine(compute), subroutine(own_error)


@dataclass(frozen=True)
class Program:
    """Instructions `(op, target, a, b, c, bounds its error)`, and the numbers they refer to."""

    code: IndexMatrix
    numbers: Vector
    registers: int
    outputs: int

    def __call__(self, inputs: Matrix, parameters: Vector = _NO_PARAMETERS) -> Matrix:
        """A row of outputs for each row of inputs."""
        # Any other layout, or a read-only array, would have Numba compile again.
        if not (inputs.flags.carray and inputs.dtype == np.float64):
            inputs = np.array(inputs, dtype=np.float64, order="C")
        outputs = np.empty((len(inputs), self.outputs))
        _execute(self.code, self.numbers, self.registers, parameters, inputs, outputs)
        return outputs


@kernel
def _execute(
    code: IndexMatrix,
    numbers: Vector,
    registers: int,
    parameters: Vector,
    inputs: Matrix,
    outputs: Matrix,
) -> None:
    # A block shares the cost of decoding. It shrinks as registers grow, so memory stays flat.
    block = max(1, min(len(inputs), _BLOCK_ROWS, _REGISTER_VALUES // registers))
    r, errors = np.empty((registers, block)), np.empty((registers, block))
    for first in range(0, len(inputs), block):
        rows = min(block, len(inputs) - first)
        for step in range(len(code)):
            op, to = code[step, 0], code[step, 1]
            a, b, c = code[step, 2], code[step, 3], code[step, 4]
            if op == Op.MULTIPLY:
                for i in range(rows):
                    r[to, i] = r[a, i] * r[b, i]
            elif op == Op.ADD:
                for i in range(rows):
                    r[to, i] = r[a, i] + r[b, i]
            elif op == Op.SUBTRACT:
                for i in range(rows):
                    r[to, i] = r[a, i] - r[b, i]
            elif op == Op.DIVIDE:
                for i in range(rows):
                    r[to, i] = r[a, i] / r[b, i]
            elif op == Op.NUMBER or op == Op.PARAMETER:
                number = numbers[a] if op == Op.NUMBER else parameters[a]
                for i in range(rows):
                    r[to, i] = number
            elif op == Op.INPUT:
                for i in range(rows):
                    r[to, i] = inputs[first + i, a]
            elif op == Op.OUTPUT:
                for i in range(rows):
                    outputs[first + i, to] = r[a, i]
            elif op == Op.SELECT:
                for i in range(rows):
                    test = r[a, i]
                    r[to, i] = test if test != test else r[b if test != 0 else c, i]
            elif op == Op.LOOKUP:  # In the c numbers that start at b.
                for i in range(rows):
                    index = r[a, i]
                    found = -c <= index < c and index == np.floor(index)
                    r[to, i] = numbers[b + int(index) % c] if found else np.nan
            elif Op.GAP <= op <= Op.EQUAL:
                for i in range(rows):
                    left, right = r[a, i], r[b, i]
                    limit = np.copysign(r[c, i], left - right) if op == Op.GAP else 0.0
                    error = errors[a, i] + errors[b, i] + _own_error(limit)
                    if abs(left - right - limit) <= error < np.inf:
                        left, right = limit, 0.0
                    r[to, i] = _compute(op, left, right)
            else:
                for i in range(rows):
                    r[to, i] = _compute(op, r[a, i], r[b, i])
            if code[step, 5]:
                _bound_errors(op, to, a, b, c, rows, r, errors)


@bare_subroutine
def _bound_errors(
    op: int, to: int, a: int, b: int, c: int, rows: int, r: Matrix, errors: Matrix
) -> None:
    """Running error analysis of one instruction. A sum that is all error becomes 0."""
    if op == Op.ADD or op == Op.SUBTRACT:
        for i in range(rows):
            carried, size = errors[a, i] + errors[b, i], abs(r[to, i])
            error = carried + (EPSILON / 2 * size if carried else _own_error(size))
            cancels = size <= error < np.inf
            r[to, i], errors[to, i] = (0.0, 0.0) if cancels else (r[to, i], error)
    elif op == Op.MULTIPLY or op == Op.DIVIDE:
        for i in range(rows):
            left, right, size = abs(r[a, i]), abs(r[b, i]), abs(r[to, i])
            share = errors[a, i] / left + errors[b, i] / right
            share = min(share + EPSILON / 2, _LARGEST_ERROR) if share > 0 else 0.0
            errors[to, i] = share * size if share else _own_error(size)
    elif op == Op.SELECT:
        for i in range(rows):
            errors[to, i] = errors[b if r[a, i] != 0 else c, i]
    elif op == Op.MIN or op == Op.MAX or op == Op.ABS:
        for i in range(rows):
            errors[to, i] = errors[a if r[to, i] == r[a, i] else b, i]
    else:
        for i in range(rows):
            errors[to, i] = _own_error(r[to, i])
