"""What every problem with formulas compiles alike: its variables, and its constraints."""

from collections.abc import Iterator
from typing import NamedTuple

from cubefront.errors import InputError, quoted
from cubefront.problems.formula.language.algebra import Row
from cubefront.problems.formula.language.compiler import Tree
from cubefront.problems.formula.language.conditions import gap_of, total_excess
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.system import Output, System
from cubefront.problems.formula.language.values import Condition, Labels, Numbers
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE
from cubefront.problems.formula.tolerances import suited_tolerance
from cubefront.problems.layout import Constraint
from cubefront.problems.space import Space
from cubefront.problems.variables import Choice


class Compiled(NamedTuple):
    """A constraint's formula."""

    columns: list[tuple[Constraint, Output]]
    """As users see it: its inequalities add up to one constraint, and each equality is its own."""
    rows: list[Row]
    suited_tolerance: float
    """For its equalities, if the user gave none."""


def declare_variables(system: System, space: Space) -> None:
    """Make each variable stand for its columns of the program's input."""
    for index, variable in enumerate(space.variables):
        columns = range(space.width)[space.columns[variable.name]]
        steps, is_vector = list(map(system.graph.input, columns)), bool(variable.size)
        value: Numbers | Labels = Numbers(steps, is_vector)
        if isinstance(variable, Choice) and variable.labels:
            rows = list(variable.values.values()) if isinstance(variable.values, dict) else [{}]
            properties = {name: tuple(row[name] for row in rows) for name in rows[0]}
            value = Labels(steps, is_vector, variable.labels, properties)
        system.give(variable.name, f"variables.{index}.name", value)


def compile_constraint(
    system: System, tree: Tree, index: int, name: str, tolerance: float
) -> Compiled:
    condition = system.compile(tree)
    if not isinstance(condition, Condition):
        message = "A constraint needs a comparison: add one such as <= 0, >= 0 or == 0."
        raise tree.source.error(len(tree.source.text), message)
    if not condition.residuals and tolerance != DEFAULT_TOLERANCE:
        message = "Only a plain == takes a tolerance. Remove it, and move the limit instead."
        raise InputError(f"constraints.{index}.tolerance", message)
    system.compiler.charge(tree.source, 3 * len(condition.excesses) + len(condition.residuals))
    label = f"the constraint {quoted(name)}"
    columns = [
        (constraint, Output(step, label, tree))
        for constraint, step in _columns(system.graph, condition, name, tolerance)
    ]
    gaps = (gap_of(system.graph, excess) for excess in condition.excesses)
    rows = [Row(step, name, strict=strict) for step, strict in gaps]
    rows += [Row(own.step, c.name, c.tolerance) for c, own in columns if c.tolerance is not None]
    suited = (suited_tolerance(system.graph, residual) for residual in condition.residuals)
    return Compiled(columns, rows, min(suited, default=DEFAULT_TOLERANCE))


def _columns(
    graph: Graph, condition: Condition, name: str, tolerance: float
) -> Iterator[tuple[Constraint, int]]:
    excesses, residuals = condition.excesses, condition.residuals
    if excesses or not residuals:
        yield Constraint(name), total_excess(graph, excesses)
    for part, residual in enumerate(residuals):
        own = f"{name}[{part}]" if excesses or len(residuals) > 1 else name
        yield Constraint(own, tolerance), graph.with_tolerance(residual, tolerance)
