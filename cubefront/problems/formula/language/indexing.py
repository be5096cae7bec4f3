"""Elements and slices of vectors and matrices. Indices go in pairs, as in NumPy."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import nan

from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.language.source import FormulaError
from cubefront.problems.formula.language.values import (
    Condition,
    Labels,
    Numbers,
    Table,
    Value,
    elementwise,
    numeric,
)

Axis = Numbers | slice
COPIES_PER_STEP = 16
"""How many elements can be copied in the time that one step takes to compile."""


def _axes(graph: Graph, separators: str, parts: Sequence[Value]) -> list[Axis]:
    """What stands between the brackets, given its parts and the `:` and `,` between them."""
    axes: list[Axis] = []
    for colons in separators.split(","):
        own, parts = parts[: len(colons) + 1], parts[len(colons) + 1 :]
        axes.append(slice(*(_end(graph, part) for part in own)) if colons else numeric(own[0]))
        if isinstance(axes[-1], slice) and axes[-1].step == 0:
            raise FormulaError("A slice's step cannot be 0.")
    return axes


def cost(graph: Graph, separators: str, owner: Value, *parts: Value) -> int:
    """About how many steps `index` takes."""
    axes = _axes(graph, separators, parts)
    indices = [step for axis in axes if isinstance(axis, Numbers) for step in axis.steps]
    varying = sum(step not in graph.constants for step in indices)
    if isinstance(owner, Table):
        line = max(len(owner.rows), len(owner.rows[0]))
        if len(axes) == 1 or any(isinstance(axis, slice) for axis in axes):
            return line * (1 + bool(varying) * line // COPIES_PER_STEP)
        return len(indices) + varying * line // COPIES_PER_STEP
    size = len(owner.steps) if isinstance(owner, Numbers | Labels) else 0
    if not indices:
        return size // COPIES_PER_STEP
    if varying > 1 and isinstance(owner, Numbers) and graph.constants.keys() >= {*owner.steps}:
        return size + varying
    return varying * size + len(indices) - 1


def index(graph: Graph, separators: str, owner: Value, *parts: Value) -> Value:
    axes = _axes(graph, separators, parts)
    if isinstance(owner, Table):
        return _of_table(graph, owner, axes)
    if not (isinstance(owner, Numbers | Labels) and owner.is_vector):
        raise FormulaError("Only a vector takes an index. To multiply, write * before the bracket.")
    if len(axes) > 1:
        raise FormulaError("A vector takes one index. For several elements, write v[[0, 2]].")
    if isinstance(owner, Condition):
        owner = Numbers(owner.steps, is_vector=True)
    (axis,) = axes
    if isinstance(axis, slice):
        return replace(owner, steps=owner.steps[axis])
    return replace(owner, steps=_elements(graph, owner.steps, axis.steps), is_vector=axis.is_vector)


def _elements(graph: Graph, steps: list[int], indices: list[int]) -> list[int]:
    if not steps:
        raise FormulaError("This vector is empty; widen the slice.")
    places = [_fixed(graph, one, len(steps)) for one in indices]
    if None in places and all(step in graph.constants for step in steps):
        return graph.lookup(tuple(graph.constants[step] for step in steps), indices)
    return [
        _selected(graph, steps, one) if place is None else steps[place]
        for one, place in zip(indices, places, strict=True)
    ]


def _selected(graph: Graph, steps: list[int], chosen: int) -> int:
    place, element = _wrapped(graph, chosen, len(steps)), graph.number(nan)
    for at, step in enumerate(steps):
        element = graph.select(graph.apply(Op.EQUAL, place, graph.number(at)), step, element)
    return element


def _of_table(graph: Graph, table: Table, axes: list[Axis]) -> Numbers | Table:
    if len(axes) > 2:
        raise FormulaError("A matrix takes two indices: a row and a column.")
    rows, columns = (*axes, slice(None))[:2]
    if isinstance(rows, slice) and isinstance(columns, slice):
        block = tuple(row[columns] for row in table.rows[rows])
        if not (block and block[0]):
            raise FormulaError("This matrix is empty; widen the slice.")
        return Table(block)
    if any(isinstance(axis, slice) for axis in (rows, columns)) and any(
        isinstance(axis, Numbers) and axis.is_vector for axis in (rows, columns)
    ):
        raise FormulaError("Pair a vector of indices with another, as in C[range(len(p)), p].")
    pairs = (_indices(graph, rows, len(table.rows)), _indices(graph, columns, len(table.rows[0])))
    return elementwise(partial(_entry, graph, table), *pairs)


def _indices(graph: Graph, axis: Axis, size: int) -> Numbers:
    if isinstance(axis, slice):
        return Numbers(list(map(graph.number, range(size)[axis])), is_vector=True)
    return axis


def _entry(graph: Graph, table: Table, row: int, column: int) -> int:
    height, width = len(table.rows), len(table.rows[0])
    i, j = _fixed(graph, row, height, "row"), _fixed(graph, column, width, "column")
    if i is not None and j is not None:
        return graph.number(table.rows[i][j])
    if i is not None:
        return graph.lookup(table.rows[i], [column])[0]
    if j is not None:
        return graph.lookup(table.columns[j], [row])[0]
    # Each is checked alone, so that a column past the end does not spill into the next row.
    start = graph.apply(Op.MULTIPLY, _wrapped(graph, row, height), graph.number(width))
    place = graph.apply(Op.ADD, start, _wrapped(graph, column, width))
    return graph.lookup(table.flat, [place])[0]


def _wrapped(graph: Graph, step: int, size: int) -> int:
    """An index counted from the start, or NaN where there is no such element."""
    return graph.lookup(tuple(map(float, range(size))), [step])[0]


def _fixed(graph: Graph, step: int, size: int, what: str = "element") -> int | None:
    """An index that depends on no variable, checked; None for one that does."""
    if step not in graph.constants:
        return None
    place = _whole(graph.constants[step])
    if not -size <= place < size:
        raise FormulaError(f"There is no {what} {place:g}: indices run from 0 to {size - 1}.")
    return place


def _end(graph: Graph, given: Value) -> int | None:
    if given is None:
        return None
    end = numeric(given)
    return _whole(nan if end.is_vector else graph.constants.get(end.steps[0], nan))


def _whole(number: float) -> int:
    if not number.is_integer():
        raise FormulaError("Give one whole number here. A slice's ends cannot depend on variables.")
    return int(number)
