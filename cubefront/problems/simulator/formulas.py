"""A simulator's formulas, of its variables and its outputs.

Any name that is no variable stands for an output. A comparison of variables alone is known in
advance; the rest is computed once the simulator has answered.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from math import isfinite

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.errors import Coded, InputError, nearest, quoted, quoted_names, unknown
from cubefront.problems.formula.constraints import compile_constraint, declare_variables
from cubefront.problems.formula.language.algebra import Algebra, Row
from cubefront.problems.formula.language.compiler import Names, Tree
from cubefront.problems.formula.language.functions import CONSTANTS
from cubefront.problems.formula.language.machine import Program
from cubefront.problems.formula.language.source import Source
from cubefront.problems.formula.language.system import Output, System
from cubefront.problems.formula.language.values import Labels, Numbers
from cubefront.problems.formula.parts import DEFAULT_TOLERANCE
from cubefront.problems.layout import Constraint
from cubefront.problems.simulator.parts import CommandObjective, SimulatorConstraint
from cubefront.problems.space import Space
from cubefront.problems.typos import typo_of
from cubefront.problems.variables import Objective

UNKNOWN_OUTPUT = "unknown_output"
"""The code of a failure that is the spec's fault, and so would be every design's."""


class NoValue(Exception):
    """A formula has no value for a design. Its argument is a clause that says why."""


class OutputFormulas:
    """Some formulas, which give a number each for a design and its outputs."""

    def __init__(
        self,
        space: Space,
        field: str,
        texts: Mapping[int, str],
        outputs: Collection[str],
        defined: Mapping[int, str] = {},
    ) -> None:
        """`texts` and the names that they are `defined` under go by their place in `field`.

        `outputs` are those that are sure to come, which win over a constant such as `e`.
        """
        system = self._system = System()
        declare_variables(system, space)
        self._width, self._variables = space.width, [*space.columns]
        self._trees = {
            index: system.compiler.parse(Source(text, f"{field}.{index}.formula"))
            for index, text in texts.items()
        }
        for index, name in defined.items():
            system.define(name, f"{field}.{index}.name", self._trees[index])
        self.needs: dict[str, Tree] = {}
        """Each output that is used, with the first formula that uses it."""
        known = Names([*space.columns, *defined.values()])
        choices = (value for value in system.values.values() if isinstance(value, Labels))
        # A bare label is no output, so that the compiler asks for its quotes.
        taken = {*CONSTANTS, *(label for choice in choices for label in choice.labels)} - {*outputs}
        for tree in self._trees.values():
            for name in (node.text for node in tree.nodes if node.kind == "name"):
                if not (known.find(name) or name in taken):
                    self.needs.setdefault(name, tree)
        for column, name in enumerate(self.needs, space.width):
            system.give(name, field, Numbers([system.graph.input(column)]))
        system.resolve()
        self._results: dict[str, Output] = {}

    def __len__(self) -> int:
        return len(self._results)

    def __call__(self, values: Vector, outputs: Mapping[str, float]) -> dict[str, float]:
        """Each formula's value, by name. Raises `NoValue`."""
        if not self._results:
            return {}
        if (lack := self.lack(outputs)) is not None:
            raise NoValue(lack)
        inputs = np.append(values, [outputs[name] for name in self.needs])
        results = self._program(inputs[None])[0].tolist()
        if not all(map(isfinite, results)):
            raise NoValue(self._system.explain(list(self._results.values()), inputs))
        return dict(zip(self._results, results, strict=True))

    def lack(self, outputs: Collection[str]) -> str | None:
        """Which output is missing, as a clause; None if all are there."""
        for name, tree in self.needs.items():
            if name not in outputs:
                reason = f"the formula {tree.source.excerpt()} needs {quoted(name)}"
                if f"{name}[0]" in outputs:
                    return f"{reason} to be one number; write an element as `{name}[0]`"
                cause = f"which is no variable or output{self._likely_cause(name, outputs)}"
                return Coded(f"{reason}, {cause}", UNKNOWN_OUTPUT)
        return None

    def _likely_cause(self, name: str, outputs: Collection[str]) -> str:
        meant = nearest(name, [*self._variables, *outputs])
        if meant is None:
            variables, given = quoted_names(self._variables), quoted_names([*outputs])
            return f"; the variables are {variables}, and the outputs {given}"
        kind = "a variable" if meant in self._variables else "an output"
        return f", but {quoted(meant)} is {kind}, so it is probably misspelt"

    def misspelt(self, outputs: Collection[str], complete: bool) -> Iterator[InputError]:
        """An error for each unknown name: any, if `outputs` is `complete`, or else a typo.

        A name in backticks is always taken to be an output.
        """
        for tree in self._trees.values():
            for _, name, position, _ in (node for node in tree.nodes if node.kind == "name"):
                if name in outputs or name not in self.needs or tree.source.text[position] == "`":
                    continue
                if complete:
                    message = unknown("variable or output", name, [*self._variables, *outputs])
                elif meant := typo_of(name, self._variables):
                    message = f"Unknown variable {quoted(name)}. Did you mean {quoted(meant)}?"
                else:
                    continue
                source = "in result.json" if complete else "that the simulator gives"
                advice = f"If it is an output {source}, write it in backticks: `{name}`."
                yield tree.source.error(position, f"{message} {advice}")

    @cached_property
    def _program(self) -> Program:
        return self._system.graph.program([output.step for output in self._results.values()])


class ObjectiveFormulas(OutputFormulas):
    def __init__(self, space: Space, objectives: Sequence[Objective]) -> None:
        # One that just shows the output of its own name is like one without a formula.
        texts = {
            index: objective.formula
            for index, objective in enumerate(objectives)
            if isinstance(objective, CommandObjective)
            and objective.formula is not None
            and objective.formula.strip().strip("`") != objective.name
        }
        self.names = {index: objectives[index].name for index in texts}
        super().__init__(space, "objectives", texts, [o.name for o in objectives], self.names)
        for index, name in self.names.items():
            tree = self._trees[index]
            step = self._system.compiler.number(tree, self._system.values[name])
            self._results[name] = Output(step, f"the objective {quoted(name)}", tree)


class ConstraintFormulas(OutputFormulas):
    def __init__(
        self, space: Space, constraints: Sequence[SimulatorConstraint], objectives: Sequence[str]
    ) -> None:
        texts = {
            i: given.formula for i, given in enumerate(constraints) if given.formula is not None
        }
        self.plain = [given.name for given in constraints if given.formula is None]
        """The constraints whose values the simulator gives."""
        super().__init__(space, "constraints", texts, [*objectives, *self.plain])
        self.columns: list[Constraint] = []
        """All the constraints as results show them, those without a formula too."""
        self.in_advance: list[str] = []
        """The names of those that depend on no output."""
        self.suited_tolerances: dict[int, float] = {}
        rows: list[Row] = []
        for index, given in enumerate(constraints):
            if given.formula is None:
                self.columns.append(Constraint(given.name, given.tolerance))
                continue
            tolerance = DEFAULT_TOLERANCE if given.tolerance is None else given.tolerance
            own = compile_constraint(self._system, self._trees[index], index, given.name, tolerance)
            self.suited_tolerances[index] = own.suited_tolerance
            rows += (row for row in own.rows if self._needs_no_output(row.step))
            for constraint, output in own.columns:
                self.columns.append(constraint)
                self.in_advance += [constraint.name] * self._needs_no_output(output.step)
                self._results[constraint.name] = output
        self.known = Algebra(self._system.graph, rows) if rows else None
        """The comparisons of variables alone."""

    def _needs_no_output(self, step: int) -> bool:
        return not self.needs or max(self._system.graph.inputs(step), default=0) < self._width
