"""Exact derivatives, added to a graph by the chain rule in reverse."""

import math
from collections.abc import Sequence

import numpy as np

from cubefront.core.arrays import Indices, Mask
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op


def gradient(graph: Graph, result: int, parameters: Sequence[int]) -> list[int]:
    """The steps that give the derivative of `result` by each of the `parameters`."""
    varying, needed = set(parameters), graph.needed([result])
    for step in needed:
        if varying.intersection(graph.operands(step)):
            varying.add(step)
    slopes = {result: graph.number(1)}
    for step in reversed(needed):
        if step not in slopes or not graph.operands(step):
            continue
        for operand, partial in zip(graph.operands(step), _partials(graph, step), strict=False):
            if operand in varying:
                term = _chain(graph, slopes[step], partial)
                known = slopes.get(operand)
                slopes[operand] = term if known is None else graph.apply(Op.ADD, known, term)
    return [slopes.get(parameter, graph.number(0)) for parameter in parameters]


class Jacobian:
    """The derivatives of some steps by some input columns, but for those that are always 0."""

    def __init__(self, graph: Graph, steps: Sequence[int], wanted: Mask) -> None:
        graph = graph.copy()
        entries = []
        for row, step in enumerate(steps):
            inputs = {column: own for column, own in graph.inputs(step).items() if wanted[column]}
            for column, slope in zip(
                inputs, gradient(graph, step, [*inputs.values()]), strict=True
            ):
                if graph.constants.get(slope) != 0:
                    entries.append((column, row, slope))
        columns, rows, slopes = np.array(sorted(entries), np.int64).reshape(-1, 3).T.copy()
        self.columns: Indices = columns
        self.rows: Indices = rows
        """With `columns`, which rise, the place of each entry."""
        self.entries = graph.program(slopes.tolist())


def _chain(graph: Graph, a: int, b: int) -> int:
    if graph.constants.get(a) == 1:
        return b
    return a if graph.constants.get(b) == 1 else graph.apply(Op.CHAIN, a, b)


def _partials(graph: Graph, y: int) -> list[int]:
    """The derivative of a step by each of its operands in turn; none where it is flat."""
    op, a, b, _ = graph.steps[y]
    do, number, times = graph.apply, graph.number, graph.times
    zero, one = number(0), number(1)

    def square_plus(sign: float, x: int, offset: float) -> int:
        return do(Op.ADD, times(sign, do(Op.MULTIPLY, x, x)), number(offset))

    def over(x: int, numerator: float = 1) -> int:
        return do(Op.DIVIDE, number(numerator), x)

    match op:
        case Op.SELECT:
            return [zero, graph.select(a, one, zero), graph.select(a, zero, one)]
        case Op.ADD | Op.SUBTRACT | Op.GAP:
            return [one, one if op == Op.ADD else number(-1)]
        case Op.MULTIPLY:
            return [b, a]
        case Op.DIVIDE:
            return [over(b), times(-1, do(Op.DIVIDE, y, b))]
        case Op.POWER:
            lowered = do(Op.POWER, a, do(Op.SUBTRACT, b, one))
            return [do(Op.CHAIN, b, lowered), do(Op.CHAIN, y, do(Op.LOG, a))]
        case Op.MOD:
            return [one, times(-1, do(Op.FLOOR, do(Op.DIVIDE, a, b)))]
        case Op.MIN | Op.MAX:
            first = do(Op.EQUAL, y, a)
            return [first, do(Op.SUBTRACT, one, first)]
        case Op.ATAN2:
            squares = do(Op.ADD, do(Op.MULTIPLY, a, a), do(Op.MULTIPLY, b, b))
            return [do(Op.DIVIDE, b, squares), times(-1, do(Op.DIVIDE, a, squares))]
    of_one_operand = {
        Op.ABS: lambda: do(Op.SIGN, a),
        Op.SQRT: lambda: over(y, 1 / 2),
        Op.CBRT: lambda: over(do(Op.MULTIPLY, y, y), 1 / 3),
        Op.EXP: lambda: y,
        Op.LOG: lambda: over(a),
        Op.LOG2: lambda: over(a, 1 / math.log(2)),
        Op.LOG10: lambda: over(a, 1 / math.log(10)),
        Op.SIN: lambda: do(Op.COS, a),
        Op.COS: lambda: times(-1, do(Op.SIN, a)),
        Op.TAN: lambda: square_plus(1, y, 1),
        Op.ASIN: lambda: over(do(Op.SQRT, square_plus(-1, a, 1))),
        Op.ACOS: lambda: over(do(Op.SQRT, square_plus(-1, a, 1)), -1),
        Op.ATAN: lambda: over(square_plus(1, a, 1)),
        Op.SINH: lambda: do(Op.COSH, a),
        Op.COSH: lambda: do(Op.SINH, a),
        Op.TANH: lambda: square_plus(-1, y, 1),
        Op.ASINH: lambda: over(do(Op.SQRT, square_plus(1, a, 1))),
        Op.ACOSH: lambda: over(do(Op.SQRT, square_plus(1, a, -1))),
        Op.ATANH: lambda: over(square_plus(-1, a, 1)),
        Op.ERF: lambda: times(2 / math.sqrt(math.pi), do(Op.EXP, square_plus(-1, a, 0))),
    }
    return [of_one_operand[op]()] if op in of_one_operand else []
