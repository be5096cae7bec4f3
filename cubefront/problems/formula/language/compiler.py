"""Checks a parsed formula and adds its arithmetic to a graph."""

from collections.abc import Iterable, Mapping
from functools import partial, reduce
from math import inf
from typing import NamedTuple

from cubefront.core.limits import enforce
from cubefront.errors import quoted, unknown
from cubefront.problems.formula.language import conditions, indexing
from cubefront.problems.formula.language.functions import CONSTANTS, FUNCTIONS
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.parser import Node, parse
from cubefront.problems.formula.language.source import FormulaError, Source
from cubefront.problems.formula.language.tokens import canonical, is_plain_name
from cubefront.problems.formula.language.values import (
    Condition,
    Labels,
    Named,
    Numbers,
    Table,
    Value,
    numeric,
)

_CHECKED_EVERY = 1_000


class Tree(NamedTuple):
    """A parsed formula."""

    source: Source
    nodes: list[Node]


class Names:
    """The names that a formula may use. One that merely looks like a known name finds it."""

    def __init__(self, names: Iterable[str]) -> None:
        self.known = dict.fromkeys(names)
        self._alike = {canonical(name): name for name in self.known}

    def find(self, written: str) -> str | None:
        return written if written in self.known else self._alike.get(canonical(written))

    def used_in(self, tree: Tree) -> list[str]:
        written = dict.fromkeys(node.text for node in tree.nodes if node.kind == "name")
        return [name for name in map(self.find, written) if name is not None]


class Compiler:
    """Compiles formulas into one graph, within one limit on their work."""

    def __init__(self) -> None:
        self.graph = Graph()
        self._work = 0
        self._checked_work = 0

    def parse(self, source: Source) -> Tree:
        nodes = parse(source)
        self._work += sum(node.arity > 0 for node in nodes)
        self._check_work(source)
        return Tree(source, nodes)

    def compile(self, tree: Tree, names: Names, values: Mapping[str, Value]) -> Named:
        """The formula's value, given the value of each name that it uses."""
        stack: list[Value] = []
        for node in tree.nodes:
            try:
                if node.kind == "name":
                    stack.append(self._name(node.text, names, values))
                elif node.kind == "number":
                    stack.append(Numbers([self.graph.number(float(node.text))]))
                else:
                    first = len(stack) - node.arity
                    operands = stack[first:]
                    self.charge(tree.source, self._cost(node, operands))
                    stack[first:] = [self._operation(node, operands, names)]
            except FormulaError as error:
                raise tree.source.error(node.position, str(error)) from None
        self._check_work(tree.source)
        if not isinstance(stack[0], Named):
            raise tree.source.error(0, "Remove the quotes from around the formula.")
        return stack[0]

    def number(self, tree: Tree, value: Value) -> int:
        """The step of a formula that must give one number."""
        root = tree.nodes[-1]
        try:
            if root.kind == "compare":
                raise FormulaError(
                    "Give a value, not a comparison. Of 'y = …', write the right side."
                )
            result = numeric(value)
            if result.is_vector:
                raise FormulaError(
                    "This gives a vector; make it one number with sum, max or an index."
                )
        except FormulaError as error:
            raise tree.source.error(root.position, str(error)) from None
        return result.steps[0]

    def charge(self, source: Source, work: int) -> None:
        """Count work before it is done. Shared and folded steps count too: they take time here."""
        self._work += work
        if self._work > self._checked_work + _CHECKED_EVERY:
            self._check_work(source)

    def _cost(self, node: Node, operands: list[Value]) -> int:
        """About how many steps an operation takes, beyond the one counted when it was parsed."""
        if node.kind == "index":
            return indexing.cost(self.graph, node.text, *operands)
        widest = extra = 0
        for operand in operands:
            if isinstance(operand, Numbers | Labels) and operand.is_vector:
                widest = max(widest, len(operand.steps))
            if isinstance(operand, Labels):
                extra += len(operand.labels) // indexing.COPIES_PER_STEP
            elif isinstance(operand, Condition):
                extra += len(operand.excesses) + len(operand.residuals)
            elif isinstance(operand, Table) and node.text.lower() != "len":
                extra += len(operand.flat)
        return widest * max(1, len(operands) - 1) + extra

    def _check_work(self, source: Source) -> None:
        self._checked_work = self._work
        enforce("max_formula_operations", max(self._work, len(self.graph.steps)), source.field)

    def _name(self, written: str, names: Names, values: Mapping[str, Value]) -> Value:
        if (name := names.find(written)) is not None:
            return values[name]
        if written in CONSTANTS:
            return Numbers([self.graph.number(CONSTANTS[written])])
        for value in values.values():
            if isinstance(value, Labels) and written in value.labels:
                raise FormulaError(f"Put a label in quotes: {quoted(written)}.")
        spellings = (name if is_plain_name(name) else f"`{name}`" for name in names.known)
        message = unknown("name", written, spellings)
        if written.lower() in FUNCTIONS:
            message += f" To call the function, add brackets: {written}(…)."
        raise FormulaError(message)

    def _operation(self, node: Node, operands: list[Value], names: Names) -> Value:
        match node.kind:
            case "call":
                return self._call(node.text, operands, names)
            case "compare":
                compare = partial(conditions.compare, self.graph)
                links = map(compare, node.text.split(), operands, operands[1:])
                return reduce(partial(conditions.both, self.graph), links)
            case "property":
                return self._property(operands[0], node.text)
            case "index":
                return indexing.index(self.graph, node.text, *operands)
            case "list":
                elements = list(map(numeric, operands))
                if any(element.is_vector for element in elements):
                    raise FormulaError("A list holds numbers, not vectors.")
                return Numbers([element.steps[0] for element in elements], is_vector=True)
            case _:
                return node.text if node.kind == "label" else None

    def _call(self, name: str, operands: list[Value], names: Names) -> Numbers:
        function = FUNCTIONS.get(name.lower())
        if function is None:
            if names.find(name) or name in CONSTANTS:
                raise FormulaError(
                    f"{quoted(name)} is not a function. Write {name}*(…) to multiply, "
                    f"or {name}[…] for an element."
                )
            if name.lower() in ("sind", "cosd", "tand"):
                raise FormulaError(f"Angles are in radians: write {name[:3]}(radians(…)).")
            raise FormulaError(unknown("function", name, filter(str.isidentifier, FUNCTIONS)))
        build, fewest, most, takes_tables = function
        if not fewest <= len(operands) <= most:
            wanted = f"{fewest} or {'more' if most == inf else most}" if most > fewest else fewest
            message = f"{name} takes {wanted} argument{'s' * (most != 1)}, not {len(operands)}."
            if len(operands) > most:
                message += " Write decimals with a point: 1.5, not 1,5."
            raise FormulaError(message)
        if name == "LOG" and len(operands) == 1:
            raise FormulaError("LOG is base 10 in spreadsheets only; write log10 or ln.")
        arguments = (o if takes_tables and isinstance(o, Table) else numeric(o) for o in operands)
        return build(self.graph, *arguments)

    def _property(self, owner: Value, written: str) -> Numbers:
        if not isinstance(owner, Labels):
            raise FormulaError("Only a choice of labels has properties. To multiply, write *.")
        name = written if written in owner.properties else Names(owner.properties).find(written)
        if name is None:
            raise FormulaError(unknown("property", written, owner.properties))
        table = owner.properties[name]
        return Numbers(self.graph.lookup(table, owner.steps), owner.is_vector)
