"""Compiles formulas into one program for all the objectives and constraints."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.limits import enforce
from cubefront.errors import InputError, quoted
from cubefront.problems.base import Outputs, Problem
from cubefront.problems.formula.constraints import Compiled, compile_constraint, declare_variables
from cubefront.problems.formula.fitted import ModelInUse
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.formula.language.compiler import Tree
from cubefront.problems.formula.language.machine import Program
from cubefront.problems.formula.language.source import Source
from cubefront.problems.formula.language.system import Output, System
from cubefront.problems.formula.language.values import Numbers, Table
from cubefront.problems.formula.parts import Formulas, default_name
from cubefront.problems.formula.tolerances import tolerance_warnings
from cubefront.problems.space import Space


class FormulaProblem(Problem):
    def __init__(self, formulas: Formulas) -> None:
        enforce("max_objectives", len(formulas.objectives), "objectives")
        enforce("max_constraints", len(formulas.constraints), "constraints")
        self.formulas = formulas
        self._system = System()
        self._unfetched = [
            name for name, model in formulas.models.items() if isinstance(model, str)
        ]
        declare_variables(self._system, Space(formulas.variables))
        self._declare_names()
        self._outputs = self._compile_objectives()
        graph = self._system.graph
        objectives = [
            output.step if objective.goal == "minimize" else graph.times(-1, output.step)
            for output, objective in zip(self._outputs, formulas.objectives, strict=True)
        ]
        constraints, rows = [], []
        self.suited_tolerances: dict[int, float] = {}
        for index, compiled in enumerate(self._compile_constraints()):
            self.suited_tolerances[index] = compiled.suited_tolerance
            constraints += [constraint for constraint, _ in compiled.columns]
            self._outputs += [output for _, output in compiled.columns]
            rows += compiled.rows
        super().__init__(formulas.variables, formulas.objectives, constraints, formulas.baseline)
        self._program = graph.program([output.step for output in self._outputs])
        self.models = [
            ModelInUse(self._system, name, model)
            for name, model in formulas.models.items()
            if not isinstance(model, str)
        ]
        self.algebra = None if self._unfetched else Algebra(graph, rows, objectives)

    def evaluate(self, values: Matrix) -> Outputs:
        if self._unfetched:
            raise InputError(
                f"problem.models.{self._unfetched[0]}",
                "Only a server knows a fit by its id. Run this there, or give the model itself: "
                "its formula, parameters and inputs.",
            )
        results, count = self._program(values), len(self.objectives)
        return Outputs(results[:, :count].copy(), results[:, count:].copy())

    def details(self, values: Matrix) -> Mapping[str, Vector]:
        names, program = self._details
        shown: dict[str, Vector] = {}
        for model in self.models:
            shown |= model.details(values, with_value=model.name not in self.objective_names)
        return shown | dict(zip(names, program(values).T, strict=True)) if names else shown

    @cached_property
    def _details(self) -> tuple[list[str], Program]:
        """The definitions that are one number, but for those that an objective shows already."""
        steps = {
            name: value.steps[0]
            for name in self.formulas.definitions
            if isinstance(value := self._system.values[name], Numbers)
            and not value.is_vector
            and name not in self.objective_names
        }
        return list(steps), self._system.graph.program(list(steps.values()))

    def explain_failure(self, values: Vector) -> str:
        return self._system.explain(self._outputs, values) or super().explain_failure(values)

    def warnings(self, front: Matrix) -> list[str]:
        if self.algebra is None:
            return []
        of_models = [warning for model in self.models for warning in model.warnings(front)]
        return [*of_models, *tolerance_warnings(self.algebra, front)]

    def _declare_names(self) -> None:
        system, graph = self._system, self._system.graph
        for name, given in self.formulas.constants.items():
            numbers, field = np.array(given), f"constants.{name}"
            system.compiler.charge(Source("", field), numbers.size)
            if numbers.ndim == 2:
                system.give(name, field, Table(tuple(map(tuple, numbers.tolist()))))
            else:
                steps = list(map(graph.number, numbers.flat))
                system.give(name, field, Numbers(steps, is_vector=numbers.ndim == 1))
        for name, model in self.formulas.models.items():
            if isinstance(model, str):  # Any unknown number lets the other formulas be checked.
                system.give(name, f"models.{name}", Numbers([graph.input(0)]))
            else:
                system.define_model(name, f"models.{name}", model)
        for name, text in self.formulas.definitions.items():
            system.define(name, f"definitions.{name}", self._parse(text, f"definitions.{name}"))

    def _compile_objectives(self) -> list[Output]:
        system, trees = self._system, {}
        named = system.values.keys() | system.trees.keys()
        for index, objective in enumerate(self.formulas.objectives):
            name, field = objective.name, f"objectives.{index}"
            tree = self._parse(objective.formula, f"{field}.formula")
            # An objective may simply show the definition or model whose name it shares.
            shows = name in named and [node[:2] for node in tree.nodes] == [("name", name)]
            if not shows:
                system.define(name, f"{field}.name", tree)
            trees[name] = tree
        system.resolve()
        return [
            Output(
                system.compiler.number(tree, system.values[name]),
                f"the objective {quoted(name)}",
                tree,
            )
            for name, tree in trees.items()
        ]

    def _compile_constraints(self) -> Iterator[Compiled]:
        taken = {constraint.name for constraint in self.formulas.constraints}
        for index, given in enumerate(self.formulas.constraints):
            tree = self._parse(given.formula, f"constraints.{index}.formula")
            name = given.name or default_name(index, taken)
            yield compile_constraint(self._system, tree, index, name, given.tolerance)

    def _parse(self, text: str, field: str) -> Tree:
        return self._system.compiler.parse(Source(text, field))
