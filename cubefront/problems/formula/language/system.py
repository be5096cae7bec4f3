"""Named formulas that use each other, in any order."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from math import isfinite, isnan
from typing import NamedTuple

from cubefront.core.arrays import Vector
from cubefront.errors import InputError, dotted, quoted, unknown
from cubefront.problems.formula.language.compiler import Compiler, Names, Tree
from cubefront.problems.formula.language.kriging import label_step, mean_step, step_count
from cubefront.problems.formula.language.machine import Op, Program
from cubefront.problems.formula.language.models import FittedModel
from cubefront.problems.formula.language.source import FormulaError, Source
from cubefront.problems.formula.language.values import Named, Numbers, Table, Value, numeric

_SHOWN_IN_CYCLE = 8
_SYMBOLS = {Op.ADD: "+", Op.SUBTRACT: "-", Op.MULTIPLY: "*", Op.DIVIDE: "/", Op.POWER: "^"}
_SYMBOLS[Op.GAP] = "-"


class Output(NamedTuple):
    """A step that users see, with what to call it and the formula that gave it."""

    step: int
    label: str
    tree: Tree


class System:
    """Declare every name, then `resolve`; after that, `compile` any formula that uses them."""

    def __init__(self) -> None:
        self.compiler = Compiler()
        self.graph = self.compiler.graph
        self.values: dict[str, Named] = {}
        self.trees: dict[str, Tree] = {}
        self._fields: dict[str, str] = {}
        self._models: dict[str, FittedModel] = {}
        self._needs: dict[str, list[str]] = {}

    def give(self, name: str, field: str, value: Named) -> None:
        self._declare(name, field)
        self.values[name] = value

    def define(self, name: str, field: str, tree: Tree) -> None:
        self._declare(name, field)
        self.trees[name] = tree

    def define_model(self, name: str, field: str, model: FittedModel) -> None:
        self.define(name, field, self.compiler.parse(Source(model.formula, f"{field}.formula")))
        self._models[name] = model

    def resolve(self) -> None:
        """Compile each definition after those that it uses."""
        self.names = Names(self._fields)
        for name, tree in self.trees.items():
            if name in self._models:
                self._needs[name] = list(self._input_names(name).values())
                continue
            root = tree.nodes[-1]
            if (root.kind, root.text) == ("compare", "="):
                message = "Of 'y = …', write the right side alone. To compare, write ==."
                raise tree.source.error(root.position, message)
            self._needs[name] = self.names.used_in(tree)
        for name in self._order():
            if name in self._models:
                self.values[name] = self._compile_model(name)
            elif name in self.trees:
                self.values[name] = self.compile(self.trees[name])

    def compile(self, tree: Tree) -> Named:
        return self.compiler.compile(tree, self.names, self.values)

    def model_inputs(self, name: str) -> dict[str, int]:
        """The step that feeds each input of a model."""
        steps = {}
        for own, feed in self._input_names(name).items():
            try:
                if labels := self._models[name].labels.get(own):
                    steps[own] = label_step(self.graph, self.values[feed], labels)
                    continue
                value = numeric(self.values[feed])
                if value.is_vector:
                    raise FormulaError("It is a vector, and the model takes one number.")
            except FormulaError as error:
                message = f"{quoted(feed)} cannot feed this model. {error}"
                raise InputError(self._fields[name], message) from None
            steps[own] = value.steps[0]
        return steps

    def explain(self, outputs: list[Output], inputs: Vector) -> str | None:
        """Name the formula and the operation that first made an output NaN or infinite."""
        results = self._every_step(inputs[None, :])[0]
        failed = next((output for output in outputs if not isfinite(results[output.step])), None)
        if failed is None:
            return None
        path = list(self._failure_path(failed.step, results))
        on_path, needs, cause = set(path), self.names.used_in(failed.tree), None
        while causes := [name for name in needs if on_path.intersection(self._computed(name))]:
            cause, needs = causes[0], self._needs[causes[0]]
        outcome = "not a number" if isnan(results[failed.step]) else "infinite"
        text = f"{failed.label}, {failed.tree.source.excerpt()}, is {outcome}"
        if cause is not None:
            text += f" because of {quoted(cause)}, {self.trees[cause].source.excerpt()}"
        return text + self._operation(path[-1], results)

    def _computed(self, name: str) -> list[int]:
        """The steps of a definition; none for a name that was given."""
        value = self.values[name]
        return [] if name not in self.trees or isinstance(value, Table) else value.steps

    @cached_property
    def _every_step(self) -> Program:
        return self.graph.program(range(len(self.graph.steps)))

    def _failure_path(self, step: int, results: Vector) -> Iterator[int]:
        """From a step that is not finite down to the one that began it."""
        while True:
            yield step
            operands = self.graph.operands(step)
            if self.graph.steps[step][0] == Op.SELECT:
                test, if_true, if_false = operands
                taken = if_true if results[test] else if_false
                operands = (test if isnan(results[test]) else taken,)
            failed = [operand for operand in operands if not isfinite(results[operand])]
            if not failed:
                return
            step = failed[0]

    def _operation(self, step: int, results: Vector) -> str:
        op, a, b, _ = self.graph.steps[step]
        if op == Op.LOOKUP:
            return f": there is no element {results[a]:g}"
        if op in _SYMBOLS:
            left = f"({results[a]:g})" if results[a] < 0 else f"{results[a]:g}"
            return f": it computes {left} {_SYMBOLS[op]} {results[b]:g}"
        if op > Op.SELECT:
            shown = ", ".join(f"{results[operand]:g}" for operand in (a, b)[: 1 + (op < Op.ABS)])
            return f": it computes {op.name.lower()}({shown})"
        return ""

    def _declare(self, name: str, field: str) -> None:
        if name in self._fields:
            message = f"The name {quoted(name)} is taken by {self._fields[name]}; rename one."
            raise InputError(field, message)
        self._fields[name] = field

    def _order(self) -> list[str]:
        try:
            return list(TopologicalSorter(self._needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= _SHOWN_IN_CYCLE else [*cycle[:4], "…", *cycle[-2:]]
        message = f"These formulas form a cycle: {' → '.join(shown)}. Write one without the next."
        raise InputError(self.trees[cycle[0]].source.field, message)

    def _input_names(self, name: str) -> dict[str, str]:
        feeds = {}
        for own in self._models[name].inputs:
            if (feed := self.names.find(own)) is None:
                message = unknown("name", own, self.names.known)
                raise InputError(
                    dotted(self._fields[name], "inputs", own),
                    f"The model needs a variable, constant or definition of this name. {message}",
                )
            feeds[own] = feed
        return feeds

    def _compile_model(self, name: str) -> Numbers:
        model, tree = self._models[name], self.trees[name]
        if model.process:
            self.compiler.charge(tree.source, step_count(model.process))
            return Numbers([mean_step(self.graph, model.process, self.model_inputs(name))])
        scope: Mapping[str, Value] = {
            **{own: Numbers([step]) for own, step in self.model_inputs(name).items()},
            **{own: Numbers([self.graph.number(x)]) for own, x in model.parameters.items()},
        }
        return Numbers(
            [self.compiler.number(tree, self.compiler.compile(tree, Names(scope), scope))]
        )
