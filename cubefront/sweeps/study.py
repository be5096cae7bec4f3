"""A swept problem's variables, goals and limits, in terms of its table's columns."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from cubefront.errors import InputError
from cubefront.problems.base import Problem, ProblemSpec
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE, default_name
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.problems.variables import Choice, Permutation, Variable
from cubefront.tables import Column, Study, Table

Json = dict[str, Any]

_NAME = re.compile(
    r"""'[^']*'|"[^"]*"|(?:`([^`]+)`|(?<![\w.])([^\W\d]\w*)\b(?!\s*\())(?:\.([^\W\d]\w*))?"""
)
"""A label in quotes, or a name that is no function, with any property after it."""
_LONGEST_PERMUTATION = 30
_CHECKED_ROWS = 100


def sweep_study(table: Table, spec: ProblemSpec, problem: Problem) -> Study | None:
    """None where the designs cannot be described column by column."""
    variables = problem.space.variables
    if any(isinstance(v, Permutation) and v.size > _LONGEST_PERMUTATION for v in variables):
        return None
    swept = _SweptTable(table, spec, problem)
    return Study(
        inputs=[_input(v, column) for v in variables for column in swept.elements[v.name]],
        objectives=[
            {"name": swept.columns[o.name].name, "goal": o.goal} for o in problem.objectives
        ],
        constraints=[*swept.constraints(), *swept.distinct_elements()],
    )


def _input(variable: Variable, column: Column) -> Json:
    """The kind of a variable's element. It ranges over the data, and so has no bounds."""
    if isinstance(variable, Permutation):
        return {"name": column.name, "type": "integer"}
    own = variable.model_dump(exclude={"name", "size", "unit", "lower", "upper", "values"})
    if isinstance(variable, Choice) and not variable.labels:
        values = np.array(variable.values)
        own["values"] = values[(values >= column.minimum) & (values <= column.maximum)].tolist()
    return {"name": column.name, "type": variable.type} | own


class _SweptTable:
    def __init__(self, table: Table, spec: ProblemSpec, problem: Problem) -> None:
        self.table, self.spec, self.problem = table, spec, problem
        self.columns = {column.header: column for column in reversed(table.columns)}
        """By the problem's own names, such as `ribs[0]`."""
        space = problem.space
        self.variables = {variable.name: variable for variable in space.variables}
        self.elements = {
            name: [self.columns[header] for header in space.column_names[place]]
            for name, place in space.columns.items()
        }
        results = np.column_stack([table.numbers(name) for name in problem.objective_names])
        self.rows = np.flatnonzero(~np.isnan(results).any(axis=1))
        """Those that did not fail."""

    def constraints(self) -> Iterator[Json]:
        """Each by its own formula where the columns allow that, and otherwise by its signed value.

        A formula is exact in the inputs, and added rows need no signed value for it.
        """
        given, covered = getattr(self.spec, "constraints", []), set()
        for at, own in enumerate(given):
            if own.formula is not None:
                name = own.name or default_name(at, {other.name for other in given})
                constraint = _constraint(name, self._in_columns(own.formula), own.tolerance)
                if names := self._reproduced_by(constraint):
                    covered.update(names)
                    yield constraint
        for own in self.problem.constraints:
            if own.name not in covered:
                formula = f"{self._signed(own.name)} {'<=' if own.tolerance is None else '=='} 0"
                yield _constraint(own.name, formula, own.tolerance)

    def distinct_elements(self) -> Iterator[Json]:
        for name, variable in self.variables.items():
            if isinstance(variable, Permutation) and variable.size > 1:
                pairs = combinations((column.name for column in self.elements[name]), 2)
                gaps = ", ".join(f"{first} - {second}" for first, second in pairs)
                yield {"formula": f"min(abs([{gaps}])) >= 1"}

    def _signed(self, constraint: str) -> str:
        return self.columns[f"constraint {constraint}"].name

    def _in_columns(self, formula: str) -> str:
        def replace(match: re.Match[str]) -> str:
            name, attribute = match[1] or match[2], match[3]
            variable, constants = self.variables.get(name), getattr(self.spec, "constants", {})
            if variable:
                terms = [self._term(variable, own.name, attribute) for own in self.elements[name]]
                return f"[{', '.join(terms)}]" if variable.size else terms[0]
            if name in constants and not attribute:
                value = constants[name]
                return f"({value!r})" if "-" in repr(value) else repr(value)
            column = self.columns.get(f"{name}.{attribute}" if attribute else name)
            return column.name if column else match[0]

        return _NAME.sub(replace, formula)

    def _term(self, variable: Variable, column: str, attribute: str | None) -> str:
        """An element, or its label's property as a choice among the labels in the table."""
        properties = variable.values if isinstance(variable, Choice) else None
        if not (attribute and isinstance(properties, dict) and (labels := self._labels(column))):
            return column
        *others, last = ((label, properties[label].get(attribute)) for label in labels)
        cases = "".join(f"{value!r} if {column} == {label!r} else " for label, value in others)
        return f"({cases}{last[1]!r})"

    def _labels(self, column: str) -> list[str]:
        values, labels = self.table.series[self.table.position(column)]
        return [labels[int(code)] for code in np.unique(values[self.rows])] if labels else []

    def _reproduced_by(self, constraint: Json) -> list[str]:
        """The constraints whose signed values in the table this formula of its columns gives."""
        named = {column.name: at for at, column in enumerate(self.table.columns)}
        words = dict.fromkeys(a or b for a, b, _ in _NAME.findall(constraint["formula"]))
        rows = self.rows[:: max(len(self.rows) // _CHECKED_ROWS, 1)]
        variables: list[Json] = []
        values: list[Any] = []
        for name in filter(named.__contains__, words):
            numbers = self.table.series[named[name]].values
            if labels := self._labels(name):
                variables.append({"name": name, "type": "choice", "values": labels})
                values.append(np.searchsorted(np.unique(numbers[self.rows]), numbers[rows]))
            else:
                variables.append({"name": name, "lower": 0, "upper": 1})
                values.append(numbers[rows])
        fields = {"objectives": [{"name": "no objective", "formula": "0"}], "variables": variables}
        try:
            built = FormulaSpec.parse(fields | {"constraints": [constraint]}).build()
            recorded = [self.table.numbers(self._signed(name)) for name in built.constraint_names]
        except (InputError, KeyError):
            return []
        computed = built.evaluate(np.column_stack(values).astype(float)).constraints
        same = len(rows) and np.allclose(computed, np.column_stack(recorded)[rows], atol=0)
        return built.constraint_names if same else []


def _constraint(name: str, formula: str, tolerance: float | None) -> Json:
    own = {} if tolerance in (None, DEFAULT_TOLERANCE) else {"tolerance": tolerance}
    return {"name": name, "formula": formula, **own}
