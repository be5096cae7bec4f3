"""An excursion by sequential quadratic programming, with slopes from finite differences.

On a smooth problem it reaches an optimum to many digits, also in a corner of several constraints,
where random steps almost never improve. On any other it gives up after a few steps.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from cubefront.algorithms.auto.quadratic import Linearized, step_in_cube, updated
from cubefront.algorithms.auto.subsearch import Outlook, Stepwise
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Matrix, Vector, Words
from cubefront.core.kernels.random import below, roulette, uniform_designs
from cubefront.core.kernels.steering import snap
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_MOST_COLUMNS = 120
_PROBES = (1e-8, 1e-5, 1e-3)  # each is tried where the last gave no way down, as with few digits
_FIRST_STEP = 0.1
_SHORTER = np.array([0.4, 0.1])
_SHORTEST = 1e-4
_SUFFICIENT = 1e-4  # of the gain that the model predicts
_HOPELESS = 0.02  # a step's gain, over how far the outing is behind the main search
_PACE_STEPS = 3
_OTHERS = 1e-3  # the weight of the other objectives at an end of the front
_PENALTY = 1.5  # times a multiplier
_SAME_PLACE = 1e-3
_RANDOM_EVERY = 3  # outings, with several objectives
_HOLE = 0.1  # of the front's extent
_MOST_RIMS = 300  # designs, all pairs of which are compared
_LEAST_STEPS, _USUAL_STEPS = 6, 15
_START, _PROBE, _TRY, _CORRECT, _SHORTEN = range(5)


class _Effort(NamedTuple):
    most_steps: int
    least_gain: float
    """Of a step, over the objectives' scale."""


_FOR_ONE, _FOR_SEVERAL = _Effort(120, 1e-11), _Effort(45, 1e-5)


class _Goal(NamedTuple):
    """A weighted sum of the objectives, none of which may pass its ceiling."""

    weights: Vector
    ceilings: Vector
    rival: float
    """The sum for a feasible design that is known already."""

    def values(self, outputs: Matrix) -> Matrix:
        objectives, constraints = np.split(outputs, [len(self.weights)], axis=1)
        above = (objectives - self.ceilings)[:, self.ceilings < inf]
        return np.column_stack((objectives @ self.weights, above, constraints))


class Sqp(Stepwise):
    verbatim = True
    saved = Stepwise.saved | stored(
        *("stage", "goal", "here", "hessian", "step", "lengths", "multipliers", "penalties"),
        *("steps", "pace", "probe", "polished"),
    )

    def __init__(self, shape: ProblemInfo) -> None:
        super().__init__(shape)
        self._columns = np.flatnonzero(shape.levels == 0)
        self._effort = _FOR_ONE if shape.n_objectives == 1 else _FOR_SEVERAL
        nothing = np.empty(0)
        self.stage, self.steps, self.probe = _START, 0, 0
        self.goal = _Goal(nothing, nothing, inf)
        self.here = Linearized(nothing, nothing, np.empty((0, 0)))
        self.hessian = np.empty((0, 0))
        self.step = self.lengths = nothing
        """The step being tried or just taken; the shares of it, or the probes, in the batch."""
        self.multipliers = self.penalties = nothing
        self.pace = 0.0
        """What recent steps have gained, each."""
        self.polished = np.full((2, shape.width), inf)
        """The design of the front that a descent last set out from, and the best one reached."""

    def cost(self, allowance: int) -> float:
        n = len(self._columns)
        fits = 0 < n <= _MOST_COLUMNS and (n + 2) * _LEAST_STEPS <= allowance
        return (n + 2) * _USUAL_STEPS if fits else inf

    def limit(self, allowance: int) -> int:
        return min(allowance, self._effort.most_steps * (len(self._columns) + 2))

    def has_polished(self, front: Population) -> bool:
        """Whether a descent has been to the best design of a single objective."""
        return bool(np.abs(front.designs[0] - self.polished).max(axis=1).min() < _SAME_PLACE)

    def begin(self, outlook: Outlook) -> None:
        (designs, objectives, violation), m = outlook.front, self.shape.n_objectives
        row, shares, ceilings = self._aim(outlook)
        weights = shares / outlook.spans
        rival = inf if violation[row] else float(objectives[row] @ weights)
        self.goal, self.steps = _Goal(weights, ceilings, rival), 0
        if m == 1:
            at_random = self.independent = self.has_polished(outlook.front)
        else:
            at_random = not (outlook.found.rugged or self.outings % _RANDOM_EVERY)
        if at_random:
            self.stage, self.batch = _START, uniform_designs(self.rng, 1, self.shape.width)
        else:
            self.stage, self.batch, self.polished = _START, designs[[row]], designs[[row, row]]
            self.advance(np.hstack((objectives, outlook.inequalities))[[row]], violation[[row]])

    def _aim(self, outlook: Outlook) -> tuple[int, Vector, Vector]:
        """The row to start from, and each objective's share and ceiling.

        Every other outing pushes an end of the front outward. The rest go into a hole in it or,
        if it has none, push one of its designs forward.
        """
        (_, objectives, violation), m = outlook.front, self.shape.n_objectives
        end, at_end = divmod((self.outings - 1) % (2 * m), 2)
        row, even, free = below(self.rng, len(violation)), np.full(m, 1 / m), np.full(m, inf)
        goals = np.maximum(np.eye(m), _OTHERS)
        if m > 1 and at_end:
            return int(objectives[:, end].argmin()), goals[end], free
        if m == 1 or violation[row]:
            return row, even, free
        # On a rugged front, holes lie between basins, and no slope leads across.
        if outlook.found.rugged or not (hole := _hole(objectives / outlook.spans, self.rng)):
            return row, even, objectives[row].copy()
        rim, goal, beyond = hole
        middle = (objectives[rim] + objectives[beyond]) / 2
        return rim, goals[goal], np.maximum(objectives[rim], middle)

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        values = self.goal.values(outputs)
        values[violation == inf] = np.nan
        if self.stage == _START:
            self.penalties = np.zeros(values.shape[1] - 1)
            self._go_to(self.batch[0], values[0])
        elif self.stage == _PROBE:
            self._learn(np.nan_to_num((values - self.here.values).T / self.lengths).copy())
            self._plan()
        else:
            self._judge(values)

    def _go_to(self, design: Vector, values: Vector) -> None:
        columns, n = self._columns, len(self._columns)
        self.here = Linearized(design, values, self.here.slopes)
        # Probes of one length would repeat those of an earlier descent from the same design.
        length = _PROBES[self.probe] * (1 + uniform_designs(self.rng, 1, 1)[0])
        self.lengths = np.copysign(length, 0.5 - design[columns])
        self.stage, self.batch = _PROBE, np.tile(design, (n, 1))
        self.batch[np.arange(n), columns] += self.lengths
        self.running = bool(np.isfinite(values).all())

    def _learn(self, slopes: Matrix) -> None:
        identity = np.eye(len(self._columns))
        if self.steps:
            change = np.append(1, self.multipliers) @ (slopes - self.here.slopes)
            if self.steps == 1 and (bend := change @ self.step) > 0:
                self.hessian = identity * bend / (self.step @ self.step)
            self.hessian = updated(self.hessian, self.step, change)
        else:
            self.hessian = identity * (np.linalg.norm(slopes[0]) or 1.0) / _FIRST_STEP
        self.here = self.here._replace(slopes=slopes)

    def _plan(self) -> None:
        if found := step_in_cube(self.here, self._columns, self.hessian):
            self.step, self.multipliers = found
            needed = _PENALTY * self.multipliers
            self.penalties = np.maximum(needed, (self.penalties + needed) / 2)
        if not found or (self._holds() and self._promised() < self._effort.least_gain):
            self._stop()
        else:
            self._try(_TRY, self.step, np.ones(1))

    def _try(self, stage: int, step: Vector, lengths: Vector) -> None:
        designs = np.tile(self.here.design, (len(lengths), 1))
        designs[:, self._columns] += lengths[:, None] * step
        snap(designs)
        self.stage, self.lengths, self.batch = stage, lengths, designs

    def _judge(self, tried: Matrix) -> None:
        design, values, slopes = self.here
        gains = np.nan_to_num(self._merit(values) - self._merit(tried), nan=-inf)
        best = gains.argmax()
        moved = (self.batch[best] - design)[self._columns]
        if gains[best] > max(_SUFFICIENT * self.lengths[best] * self._promised(), 0):
            self._accept(self.batch[best], tried[best], moved, float(gains[best]))
            return
        if self.stage == _TRY and (tried[0, 1:] > 0).any():
            # The second-order correction, for a step that left a curved constraint.
            bent = Linearized(design, tried[0] - slopes @ moved, slopes)
            if found := step_in_cube(bent, self._columns, self.hessian):
                self._try(_CORRECT, found[0], np.ones(1))
                return
        if self.lengths[-1] > _SHORTEST:
            self._try(_SHORTEN, self.step, self.lengths[-1] * _SHORTER)
        else:
            self._stop()

    def _accept(self, design: Vector, values: Vector, moved: Vector, gain: float) -> None:
        self.step, self.steps = moved, self.steps + 1
        self.pace += (gain - self.pace) / min(self.steps, _PACE_STEPS)
        self._go_to(design, values)
        behind = self._merit(values) - self.goal.rival
        if behind < 0:
            self.polished[1] = design
        hopeless = self.steps >= _PACE_STEPS and self.pace < _HOPELESS * behind
        arrived = self._holds() and np.abs(moved).max() < _PROBES[self.probe]
        if hopeless or arrived or self.pace < self._effort.least_gain:
            self.running = False

    def _stop(self) -> None:
        self.running = False
        if self.independent and not self.steps:
            self.probe = (self.probe + 1) % len(_PROBES)

    def _holds(self) -> bool:
        return bool((self.here.values[1 + np.isfinite(self.goal.ceilings).sum() :] <= 0).all())

    def _merit(self, values: Matrix) -> Vector:
        return values[..., 0] + np.maximum(values[..., 1:], 0) @ self.penalties

    def _promised(self) -> float:
        _, values, slopes = self.here
        return float(self._merit(values) - self._merit(values + slopes @ self.step))


def _hole(points: Matrix, rng: Words) -> tuple[int, int, int] | None:
    """A row on the rim of a hole, an objective that falls across it, and the row beyond.

    The wider a hole, the likelier.
    """
    if len(points) > _MOST_RIMS:
        return None
    steps = points[None] - points[:, None]
    distances = np.where(steps < 0, np.linalg.norm(steps, axis=2, keepdims=True), inf)
    widths = np.nan_to_num(distances.min(axis=1), posinf=0)
    chances = np.where(widths > _HOLE, widths**2, 0).ravel()
    if not 0 < chances.sum() < inf:
        return None
    rim, goal = divmod(roulette(rng, chances), points.shape[1])
    return rim, goal, int(distances[rim, :, goal].argmin())
