"""The built-in functions, operators and constants."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

from cubefront.problems.formula.language import conditions
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.language.source import FormulaError
from cubefront.problems.formula.language.values import Numbers, Table, elementwise

CONSTANTS = {"pi": math.pi, "Pi": math.pi, "PI": math.pi, "π": math.pi, "e": math.e}
_LONGEST_RANGE = 10_000


class Function(NamedTuple):
    """`build(graph, *arguments)` adds a call's steps. It takes `fewest` to `most` arguments."""

    build: Callable[..., Numbers]
    fewest: int = 1
    most: float = 1
    takes_tables: bool = False


def _each(build: Callable[..., int], fewest: int = 1, most: int | None = None) -> Function:
    """A function of numbers, which applies to each element of a vector."""
    return Function(lambda g, *args: elementwise(partial(build, g), *args), fewest, most or fewest)


def _step(op: Op, arity: int = 1) -> Function:
    return _each(lambda g, *steps: g.apply(op, *steps), arity)


def _scaled(factor: float) -> Function:
    return _each(lambda g, x: g.times(factor, x))


def _reciprocal(op: Op) -> Function:
    return _each(lambda g, x: g.apply(Op.DIVIDE, g.number(1), g.apply(op, x)))


def _reducing(build: Callable[[Graph, list[int]], int]) -> Function:
    """A function of one vector's elements, or else of several arguments, element by element."""

    def call(graph: Graph, *arguments: Numbers) -> Numbers:
        if len(arguments) == 1:
            return Numbers([build(graph, arguments[0].steps)])
        return elementwise(lambda *steps: build(graph, list(steps)), *arguments)

    return Function(call, 1, math.inf)


def _reducing_all(build: Callable[[Graph, list[int]], int]) -> Function:
    """A function of all the elements of all its arguments."""
    return Function(
        lambda g, *args: Numbers([build(g, [step for a in args for step in a.steps])]), 1, math.inf
    )


def _fold(op: Op, empty: float | None, graph: Graph, steps: list[int]) -> int:
    if steps:
        return reduce(partial(graph.apply, op), steps)
    if empty is None:
        raise FormulaError("This vector is empty; widen the slice.")
    return graph.number(empty)


def _mean(graph: Graph, steps: list[int]) -> int:
    return graph.apply(Op.DIVIDE, _fold(Op.ADD, None, graph, steps), graph.number(len(steps)))


def _norm(graph: Graph, steps: list[int]) -> int:
    squares = [graph.apply(Op.MULTIPLY, step, step) for step in steps]
    return graph.apply(Op.SQRT, _fold(Op.ADD, 0, graph, squares))


def _power(graph: Graph, base: int, exponent: int) -> int:
    # The usual exponents are many times quicker as products than through pow().
    known = graph.constants.get(exponent)
    if known == 0.5:
        return graph.apply(Op.SQRT, base)
    if known not in (2, 3, 4):
        return graph.apply(Op.POWER, base, exponent)
    square = graph.apply(Op.MULTIPLY, base, base)
    if known == 2:
        return square
    return graph.apply(Op.MULTIPLY, square, base if known == 3 else square)


def _log(graph: Graph, x: int, base: int | None = None) -> int:
    natural = graph.apply(Op.LOG, x)
    return natural if base is None else graph.apply(Op.DIVIDE, natural, graph.apply(Op.LOG, base))


def _round(graph: Graph, x: int, digits: int | None = None) -> int:
    if digits is None:
        return graph.apply(Op.ROUND, x)
    scale = graph.apply(Op.POWER, graph.number(10), digits)
    return graph.apply(Op.DIVIDE, _round(graph, graph.apply(Op.MULTIPLY, x, scale)), scale)


def _dot(graph: Graph, a: Numbers | Table, b: Numbers | Table) -> Numbers:
    if isinstance(a, Table):
        return _lines_times(graph, a.rows, "columns", b)
    if isinstance(b, Table):
        return _lines_times(graph, b.columns, "rows", a)
    products = elementwise(partial(graph.apply, Op.MULTIPLY), a, b)
    return Numbers([_fold(Op.ADD, 0, graph, products.steps)])


def _lines_times(
    graph: Graph, lines: Sequence[Sequence[float]], across: str, vector: Numbers | Table
) -> Numbers:
    size = len(lines[0])
    if isinstance(vector, Table) or len(vector.steps) != size:
        raise FormulaError(
            f"This matrix has {size} {across}, so dot needs a vector of {size} elements."
        )
    factors = (Numbers(list(map(graph.number, line)), vector.is_vector) for line in lines)
    return Numbers([_dot(graph, line, vector).steps[0] for line in factors], is_vector=True)


def _len(graph: Graph, value: Numbers | Table) -> Numbers:
    return Numbers([graph.number(len(value.rows if isinstance(value, Table) else value.steps))])


def _range(graph: Graph, count: Numbers) -> Numbers:
    size = math.nan if count.is_vector else graph.constants.get(count.steps[0], math.nan)
    if not (size.is_integer() and 0 < size <= _LONGEST_RANGE):
        raise FormulaError(f"range takes a fixed whole number from 1 to {_LONGEST_RANGE:,}.")
    return Numbers(list(map(graph.number, range(int(size)))), is_vector=True)


def _cumsum(graph: Graph, vector: Numbers) -> Numbers:
    return Numbers(list(accumulate(vector.steps, partial(graph.apply, Op.ADD))), vector.is_vector)


def _diff(graph: Graph, vector: Numbers) -> Numbers:
    if not vector.is_vector:
        raise FormulaError("diff takes a vector, and gives the differences of its neighbours.")
    return Numbers([graph.apply(Op.SUBTRACT, b, a) for a, b in pairwise(vector.steps)], True)


FUNCTIONS: dict[str, Function] = {
    **{op.name.lower(): _step(op) for op in Op if op >= Op.ABS},
    "+": _step(Op.ADD, 2),
    "-": _step(Op.SUBTRACT, 2),
    "*": _step(Op.MULTIPLY, 2),
    "/": _step(Op.DIVIDE, 2),
    "//": _each(lambda g, a, b: g.apply(Op.FLOOR, g.apply(Op.DIVIDE, a, b)), 2),
    "unary -": _scaled(-1),
    "pow": _each(_power, 2),
    "mod": _step(Op.MOD, 2),
    "atan2": _step(Op.ATAN2, 2),
    "ln": _step(Op.LOG),
    "log": _each(_log, 1, 2),
    "round": _each(_round, 1, 2),
    "radians": _scaled(math.pi / 180),
    "degrees": _scaled(180 / math.pi),
    "cot": _reciprocal(Op.TAN),
    "sec": _reciprocal(Op.COS),
    "csc": _reciprocal(Op.SIN),
    "clip": _each(lambda g, x, low, high: g.apply(Op.MIN, g.apply(Op.MAX, x, low), high), 3),
    "pi": Function(lambda g: Numbers([g.number(math.pi)]), 0, 0),
    "min": _reducing(partial(_fold, Op.MIN, None)),
    "max": _reducing(partial(_fold, Op.MAX, None)),
    "hypot": _reducing(_norm),
    "sum": _reducing_all(partial(_fold, Op.ADD, 0)),
    "prod": _reducing_all(partial(_fold, Op.MULTIPLY, 1)),
    "mean": _reducing_all(_mean),
    "norm": Function(lambda g, vector: Numbers([_norm(g, vector.steps)])),
    "dot": Function(_dot, 2, 2, takes_tables=True),
    "cumsum": Function(_cumsum),
    "diff": Function(_diff),
    "len": Function(_len, takes_tables=True),
    "range": Function(_range),
    "if": Function(conditions.choose, 3, 3),
    "if else": Function(lambda g, a, test, b: conditions.choose(g, test, a, b), 3, 3),
    "not": Function(conditions.negate),
    "and": Function(lambda g, *args: reduce(partial(conditions.both, g), args), 2, math.inf),
    "or": Function(lambda g, *args: reduce(partial(conditions.either, g), args), 2, math.inf),
}

_ALIASES = {
    "pow": "^ power",
    "mod": "%",
    "if": "where iif ifelse",
    "abs": "fabs",
    "sign": "sgn",
    "ceil": "ceiling",
    "radians": "deg2rad",
    "degrees": "rad2deg",
    "min": "minimum",
    "max": "maximum",
    "prod": "product",
    "mean": "average",
    "dot": "sumproduct",
    "clip": "clamp",
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
}
FUNCTIONS |= {alias: FUNCTIONS[name] for name in _ALIASES for alias in _ALIASES[name].split()}
