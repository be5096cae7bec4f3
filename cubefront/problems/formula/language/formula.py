"""One formula over the columns of a table."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cubefront.core.arrays import Matrix, Vector
from cubefront.errors import InputError, quoted
from cubefront.problems.formula.language.compiler import Compiler, Names
from cubefront.problems.formula.language.derivatives import gradient
from cubefront.problems.formula.language.machine import Program
from cubefront.problems.formula.language.source import Source
from cubefront.problems.formula.language.values import Numbers


class Formula:
    """A formula of named inputs, which vary by row, and named parameters, which do not."""

    def __init__(self, text: str, inputs: Sequence[str], parameters: Sequence[str] = ()) -> None:
        for name in set(inputs) & set(parameters):
            raise InputError("", f"{quoted(name)} is both an input and a parameter; rename one.")
        compiler, names = Compiler(), Names([*inputs, *parameters])
        tree = compiler.parse(Source(text))
        used = set(names.used_in(tree))
        self.inputs = [name for name in inputs if name in used]
        """The inputs that the formula uses, in the order given."""
        self.parameters = [name for name in parameters if name in used]
        """The parameters that the formula uses, in the order given."""
        graph = compiler.graph
        values = {name: Numbers([graph.input(i)]) for i, name in enumerate(self.inputs)}
        values |= {name: Numbers([graph.parameter(i)]) for i, name in enumerate(self.parameters)}
        self._graph = graph
        self._result = compiler.number(tree, compiler.compile(tree, names, values))
        self._program = graph.program([self._result])

    def __call__(self, rows: Matrix, parameters: ArrayLike = ()) -> Vector:
        """The value at each row of `inputs`; NaN or infinity where there is none."""
        return self._run(self._program, rows, parameters)[:, 0]

    def jacobian(self, rows: Matrix, parameters: ArrayLike) -> Matrix:
        """The exact derivative at each row by each parameter."""
        return self._run(self._gradient, rows, parameters)

    @cached_property
    def _gradient(self) -> Program:
        parameters = list(map(self._graph.parameter, range(len(self.parameters))))
        return self._graph.program(gradient(self._graph, self._result, parameters))

    def _run(self, program: Program, rows: Matrix, parameters: ArrayLike) -> Matrix:
        values = np.array(parameters, dtype=np.float64)
        if rows.shape[1:] != (len(self.inputs),) or values.shape != (len(self.parameters),):
            raise ValueError(f"Give the columns {self.inputs} and the values of {self.parameters}.")
        return program(rows, values)
