"""Comparisons and logic. Each gives its truth, and also how far it is from holding."""

from functools import partial, reduce

from cubefront.errors import unknown
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.language.source import FormulaError
from cubefront.problems.formula.language.values import (
    Condition,
    Labels,
    Numbers,
    Value,
    elementwise,
    numeric,
)

# The violation of a < b where a equals b: above 0, and too small to distort a real distance.
_TIE = 1e-12


def compare(graph: Graph, symbol: str, left: Value, right: Value) -> Condition:
    if isinstance(right, Labels) and not isinstance(left, Labels):
        left, right = right, left
    if isinstance(left, Labels):
        same = _same_label(graph, symbol, left, right)
        return negate(graph, same) if symbol == "!=" else _flag(graph, same)
    a, b = numeric(left), numeric(right)
    if symbol in (">", ">="):
        a, b = b, a
    op = {"<": Op.LESS, ">": Op.LESS, "<=": Op.AT_MOST, ">=": Op.AT_MOST}.get(symbol, Op.EQUAL)
    truth = elementwise(partial(graph.apply, op), a, b)
    if symbol == "!=":
        return negate(graph, truth)
    gaps = elementwise(partial(graph.apply, Op.GAP), a, b).steps
    if op == Op.EQUAL:
        return Condition(truth.steps, truth.is_vector, residuals=gaps)
    if op == Op.LESS:
        gaps = [graph.select(gap, gap, graph.number(_TIE)) for gap in gaps]
    return Condition(truth.steps, truth.is_vector, excesses=gaps)


def gap_of(graph: Graph, excess: int) -> tuple[int, bool]:
    """An excess as a step with a slope where it can be, and whether that must be below 0.

    `a < b` gives `a - b`, and `not a < b` gives `b - a` in place of a flat 0 or 1.
    """
    op, first, second, third = graph.steps[excess]
    if op == Op.SELECT and first == second and graph.constants.get(third) == _TIE:
        return first, True
    if op == Op.SUBTRACT and graph.constants.get(first) == 1:
        op, negated, zero, _ = graph.steps[second]
        if op == Op.EQUAL and graph.constants.get(zero) == 0:
            op, a, b, _ = graph.steps[negated]
            if op in (Op.LESS, Op.AT_MOST):
                return graph.apply(Op.GAP, b, a), op == Op.AT_MOST
    return excess, False


def _same_label(graph: Graph, symbol: str, choice: Labels, other: Value) -> Numbers:
    if symbol not in ("==", "=", "!=") or not isinstance(other, Labels | str):
        raise FormulaError("Compare a label by == or != with another, or with one in quotes.")
    indices = {label: index for index, label in enumerate(choice.labels)}
    if isinstance(other, Labels):
        table = tuple(float(indices.get(label, -1)) for label in other.labels)
        wanted = Numbers(graph.lookup(table, other.steps), other.is_vector)
    elif other in indices:
        wanted = Numbers([graph.number(indices[other])])
    else:
        raise FormulaError(unknown("label", other, indices))
    held = Numbers(choice.steps, choice.is_vector)
    return elementwise(partial(graph.apply, Op.EQUAL), held, wanted)


def negate(graph: Graph, operand: Numbers) -> Condition:
    zero = graph.number(0)
    return _flag(graph, elementwise(lambda step: graph.apply(Op.EQUAL, step, zero), operand))


def both(graph: Graph, left: Numbers, right: Numbers) -> Condition:
    """`right` counts only where `left` is true, so `x > 0 and log(x) < 1` is never NaN."""
    a, b = _condition(graph, left), _condition(graph, right)
    truth = elementwise(graph.select, a, b, a)
    # Without repeats, so that a chain of `d and d` cannot double in size at each link.
    excesses = list(dict.fromkeys(a.excesses + b.excesses))
    residuals = list(dict.fromkeys(a.residuals + b.residuals))
    return Condition(truth.steps, truth.is_vector, excesses, residuals)


def either(graph: Graph, left: Numbers, right: Numbers) -> Condition:
    a, b = _condition(graph, left), _condition(graph, right)
    truth = elementwise(graph.select, a, a, b)
    if truth.is_vector:
        return _flag(graph, truth)
    nearer = graph.apply(Op.MIN, _distance(graph, a), _distance(graph, b))
    return Condition(truth.steps, excesses=[graph.select(truth.steps[0], graph.number(0), nearer)])


def choose(graph: Graph, test: Numbers, if_true: Numbers, if_false: Numbers) -> Numbers:
    chosen = elementwise(graph.select, test, if_true, if_false)
    if not (isinstance(if_true, Condition) and isinstance(if_false, Condition)):
        return chosen
    if chosen.is_vector:
        return _flag(graph, chosen)
    distances = _distance(graph, if_true), _distance(graph, if_false)
    return Condition(chosen.steps, excesses=[graph.select(test.steps[0], *distances)])


def total_excess(graph: Graph, excesses: list[int]) -> int:
    """The sum of the excesses above 0, or else the one that is nearest to it."""
    zero = graph.number(0)
    if len(excesses) < 2:
        return excesses[0] if excesses else zero
    worst = reduce(partial(graph.apply, Op.MAX), excesses)
    total = reduce(partial(graph.apply, Op.ADD), (graph.apply(Op.MAX, e, zero) for e in excesses))
    return graph.select(total, total, worst)


def _distance(graph: Graph, condition: Condition) -> int:
    misses = [graph.apply(Op.ABS, residual) for residual in condition.residuals]
    return total_excess(graph, condition.excesses + misses)


def _condition(graph: Graph, value: Numbers) -> Condition:
    return value if isinstance(value, Condition) else negate(graph, negate(graph, value))


def _flag(graph: Graph, truth: Numbers) -> Condition:
    """A condition that has no distance: each false element is violated by 1."""
    excesses = [graph.apply(Op.SUBTRACT, graph.number(1), step) for step in truth.steps]
    return Condition(truth.steps, truth.is_vector, excesses)
