"""A stored Gaussian process: as steps of a formula, and with its uncertainty.

As steps, its mean is one more non-linear formula, with exact derivatives and no need of SciPy.
"""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.errors import quoted
from cubefront.problems.formula.language.graph import Graph
from cubefront.problems.formula.language.machine import Op
from cubefront.problems.formula.language.models import Bend, Process
from cubefront.problems.formula.language.source import FormulaError
from cubefront.problems.formula.language.values import Labels, Value

if TYPE_CHECKING:
    from cubefront.core.gp.warped import Warps

NORMAL_95 = 1.959964
"""How many standard deviations hold 95% of a normal distribution."""
_STEPS_PER_INPUT, _STEPS_PER_ROW = 3, 10


class Spread(NamedTuple):
    """What a new row would give, noise included."""

    deviation: Vector
    lower: Vector
    upper: Vector
    """With `lower`, the 95% interval."""


def bent(rows: Matrix, names: Sequence[str], bends: Mapping[str, Bend]) -> Matrix:
    """The rows as the process sees them."""
    rows = rows.copy()
    for column, name in zip(rows.T, names, strict=True):
        if bend := bends.get(name):
            column[:] = np.arcsinh((column - bend.pole) / bend.width)
    return rows


def step_count(process: Process) -> int:
    return len(process.rows) * (_STEPS_PER_ROW + _STEPS_PER_INPUT * len(process.lengths))


def label_step(graph: Graph, value: Value, known: list[str]) -> int:
    """The step that gives the model's own index of a choice's label."""
    if not isinstance(value, Labels) or value.is_vector:
        raise FormulaError(f"The model takes one choice among the labels {quoted(known)}.")
    for label in value.labels:
        if label not in known:
            raise FormulaError(f"Its data have no row with {quoted(label)}, only {quoted(known)}.")
    return graph.lookup(tuple(float(known.index(label)) for label in value.labels), value.steps)[0]


def mean_step(graph: Graph, process: Process, inputs: dict[str, int]) -> int:
    """The prediction, given the step that feeds each input."""
    do, number = graph.apply, graph.number
    add, times = partial(do, Op.ADD), partial(do, Op.MULTIPLY)

    def squares(name: str, length: float, column: Vector) -> dict[float, int]:
        """Each value's part of s², where s is √5 times the distance in lengths."""
        step, stretch, origin = inputs[name], sqrt(5) / length, column[0]
        values = sorted(set(column.tolist()))
        if name in process.labels:
            same, other = number(0), number(stretch**2)
            return {v: graph.select(do(Op.EQUAL, step, number(v)), same, other) for v in values}
        if bend := process.bends.get(name):
            step = do(Op.ASINH, do(Op.DIVIDE, add(step, number(-bend.pole)), number(bend.width)))
        step = times(add(step, number(-origin)), number(stretch))
        gaps = {value: add(step, number((origin - value) * stretch)) for value in values}
        return {value: times(gap, gap) for value, gap in gaps.items()}

    rows = bent(np.array(process.rows), list(inputs), process.bends)
    parts = list(map(squares, inputs, process.lengths, rows.T))
    total, one, third = number(0), number(1), number(1 / 3)
    for row, coefficient in zip(rows.tolist(), process.coefficients, strict=True):
        square = reduce(add, (part[value] for part, value in zip(parts, row, strict=True)))
        s = do(Op.SQRT, square)
        near = do(Op.DIVIDE, add(add(one, s), times(square, third)), do(Op.EXP, s))
        total = add(total, times(number(coefficient), near))
    total = add(total, number(process.constant))
    return do(Op.EXP, total) if process.exponential else total


def warps_of(names: Sequence[str], bends: Mapping[str, Bend], exponential: bool) -> "Warps":
    from cubefront.core.gp.warped import IDENTITY, LOG, Warps

    return Warps(lambda rows: bent(rows, names, bends), LOG if exponential else IDENTITY)


class Uncertainty:
    """A stored process, built again."""

    def __init__(self, stored: Process, names: Sequence[str]) -> None:
        from cubefront.core.gp import Hyperparameters, Observations
        from cubefront.core.gp.warped import WarpedProcess

        labels = [name in stored.labels for name in names]
        seen = Observations.of(stored.rows, stored.targets, labels, stored.weights)
        warps = warps_of(names, stored.bends, stored.exponential)
        known = Hyperparameters(np.array(stored.lengths), stored.noise)
        self._stored, self._process = stored, WarpedProcess(seen, warps, known)

    def __call__(self, rows: Matrix) -> tuple[Vector, Spread]:
        """The predictions, and how sure they are."""
        latent, warps, stored = self._process.latent, self._process.warps, self._stored
        noise = latent.noise(float(np.median(stored.weights)))
        with np.errstate(all="ignore"):
            lower, upper = latent.interval(warps.inputs(rows), noise=noise)
            middle, reach = (lower + upper) / 2, stored.widening * (upper - lower) / 2
            middle, *ends = warps.target.undo(np.array([middle, middle - reach, middle + reach]))
            return middle, Spread(reach / NORMAL_95 * (middle if stored.exponential else 1), *ends)
