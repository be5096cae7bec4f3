"""Restarts of sequential quadratic programming: finite differences, BFGS and an L1 merit function.

On a smooth problem it reaches an optimum to many digits, also in a corner of several constraints,
where random steps almost never improve. On any other it gives up after a few steps.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from cubefront.algorithms.auto.quadratic import Linearized, damped_bfgs, step_in_cube
from cubefront.algorithms.auto.subsearch import BatchSearch, Context
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Matrix, Vector, Words
from cubefront.core.kernels.model_moves import snap
from cubefront.core.kernels.random import below, roulette, uniform_designs
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_MOST_COLUMNS = 120
# Finite differences. Each is tried where the last gave no descent, as with few output digits.
_DIFFERENCES = (1e-8, 1e-5, 1e-3)
_FIRST_STEP = 0.1
_BACKTRACKING = np.array([0.4, 0.1])
_SHORTEST = 1e-4
_ARMIJO = 1e-4  # of the gain that the model predicts
_HOPELESS = 0.02  # a step's gain, over how far the run is behind the main search
_AVERAGED_STEPS = 3
_OTHERS = 1e-3  # the weight of the other objectives at an end of the front
_PENALTY = 1.5  # times a multiplier
_SAME_PLACE = 1e-3
_RANDOM_EVERY = 3  # runs, with several objectives
_LEAST_GAP = 0.1  # of the front's extent
_MOST_PAIRED = 300  # designs, all pairs of which are compared
_LEAST_STEPS, _USUAL_STEPS = 6, 15
_START, _GRADIENT, _FULL_STEP, _CORRECT, _BACKTRACK = range(5)
# The most steps, and a step's least gain over the objectives' scale.
_FOR_ONE, _FOR_SEVERAL = (120, 1e-11), (45, 1e-5)


class _Scalarized(NamedTuple):
    """A weighted sum of the objectives, none of which may pass its ceiling."""

    weights: Vector
    ceilings: Vector

    def values(self, outputs: Matrix) -> Matrix:
        objectives, constraints = np.split(outputs, [len(self.weights)], axis=1)
        above = (objectives - self.ceilings)[:, self.ceilings < inf]
        return np.column_stack((objectives @ self.weights, above, constraints))


class Sqp(BatchSearch):
    skips_repair = True
    saved = BatchSearch.saved | stored("stage", "hessian", "step", "lengths", "multipliers")
    saved |= stored("penalties", "steps", "polished", goal="objective", here="iterate")
    saved |= {"goal.rival": "incumbent", "pace": "mean_gain", "probe": "difference"}

    def __init__(self, info: ProblemInfo) -> None:
        super().__init__(info)
        self._columns = np.flatnonzero(info.levels == 0)
        self._most_steps, self._least_gain = _FOR_ONE if info.n_objectives == 1 else _FOR_SEVERAL
        nothing = np.empty(0)
        self.stage, self.steps, self.difference = _START, 0, 0
        self.objective = _Scalarized(nothing, nothing)
        self.incumbent = inf
        """The weighted sum for a feasible design that is known already."""
        self.iterate = Linearized(nothing, nothing, np.empty((0, 0)))
        self.hessian = np.empty((0, 0))
        self.step = self.lengths = nothing
        """The step being tried or just taken; the batch's step lengths, or its differences."""
        self.multipliers = self.penalties = nothing
        self.mean_gain = 0.0
        """What recent steps have gained, each."""
        self.polished = np.full((2, info.width), inf)
        """The design of the front that a run last started from, and the best reached."""

    def cost(self, budget: int) -> float:
        n = len(self._columns)
        fits = 0 < n <= _MOST_COLUMNS and (n + 2) * _LEAST_STEPS <= budget
        return (n + 2) * _USUAL_STEPS if fits else inf

    def limit(self, budget: int) -> int:
        return min(budget, self._most_steps * (len(self._columns) + 2))

    def has_polished(self, front: Population) -> bool:
        """Whether a run has started from, or reached, the best design of a single objective."""
        return bool(np.abs(front.designs[0] - self.polished).max(axis=1).min() < _SAME_PLACE)

    def begin(self, context: Context) -> None:
        (designs, objectives, violation), m = context.front, self.info.n_objectives
        row, shares, ceilings = self._choose_start(context)
        weights = shares / context.spans
        self.incumbent = inf if violation[row] else float(objectives[row] @ weights)
        self.objective, self.steps = _Scalarized(weights, ceilings), 0
        if m == 1:
            at_random = self.independent = self.has_polished(context.front)
        else:
            at_random = not (context.landscape.rugged or self.runs % _RANDOM_EVERY)
        if at_random:
            self.stage, self.batch = _START, uniform_designs(self.rng, 1, self.info.width)
        else:
            self.stage, self.batch, self.polished = _START, designs[[row]], designs[[row, row]]
            self.advance(np.hstack((objectives, context.inequalities))[[row]], violation[[row]])

    def _choose_start(self, context: Context) -> tuple[int, Vector, Vector]:
        """The row to start from, and each objective's share and ceiling.

        Every other run pushes an end of the front outward. The rest go into a gap in it or,
        if it has none, push one of its designs forward.
        """
        (_, objectives, violation), m = context.front, self.info.n_objectives
        end, at_end = divmod((self.runs - 1) % (2 * m), 2)
        row, even, free = below(self.rng, len(violation)), np.full(m, 1 / m), np.full(m, inf)
        goals = np.maximum(np.eye(m), _OTHERS)
        if m > 1 and at_end:
            return int(objectives[:, end].argmin()), goals[end], free
        if m == 1 or violation[row]:
            return row, even, free
        # On a rugged front, gaps lie between basins, and no slope leads across.
        if context.landscape.rugged or not (gap := _gap(objectives / context.spans, self.rng)):
            return row, even, objectives[row].copy()
        edge, axis, beyond = gap
        middle = (objectives[edge] + objectives[beyond]) / 2
        return edge, goals[axis], np.maximum(objectives[edge], middle)

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        values = self.objective.values(outputs)
        values[violation == inf] = np.nan
        if self.stage == _START:
            self.penalties = np.zeros(values.shape[1] - 1)
            self._ask_gradient(self.batch[0], values[0])
        elif self.stage == _GRADIENT:
            slopes = np.nan_to_num((values - self.iterate.values).T / self.lengths)
            self._update_hessian(slopes.copy())
            self._solve_subproblem()
        else:
            self._line_search(values)

    def _ask_gradient(self, design: Vector, values: Vector) -> None:
        columns, n = self._columns, len(self._columns)
        self.iterate = Linearized(design, values, self.iterate.slopes)
        # Differences of one length would repeat the designs of an earlier run from the same design.
        length = _DIFFERENCES[self.difference] * (1 + uniform_designs(self.rng, 1, 1)[0])
        self.lengths = np.copysign(length, 0.5 - design[columns])
        self.stage, self.batch = _GRADIENT, np.tile(design, (n, 1))
        self.batch[np.arange(n), columns] += self.lengths
        self.running = bool(np.isfinite(values).all())

    def _update_hessian(self, slopes: Matrix) -> None:
        identity = np.eye(len(self._columns))
        if self.steps:
            change = np.append(1, self.multipliers) @ (slopes - self.iterate.slopes)
            if self.steps == 1 and (curvature := change @ self.step) > 0:
                self.hessian = identity * curvature / (self.step @ self.step)
            self.hessian = damped_bfgs(self.hessian, self.step, change)
        else:
            self.hessian = identity * (np.linalg.norm(slopes[0]) or 1.0) / _FIRST_STEP
        self.iterate = self.iterate._replace(slopes=slopes)

    def _solve_subproblem(self) -> None:
        if found := step_in_cube(self.iterate, self._columns, self.hessian):
            self.step, self.multipliers = found
            needed = _PENALTY * self.multipliers
            self.penalties = np.maximum(needed, (self.penalties + needed) / 2)
        if not found or (self._is_feasible() and self._predicted_gain() < self._least_gain):
            self._stop()
        else:
            self._try(_FULL_STEP, self.step, np.ones(1))

    def _try(self, stage: int, step: Vector, lengths: Vector) -> None:
        designs = np.tile(self.iterate.design, (len(lengths), 1))
        designs[:, self._columns] += lengths[:, None] * step
        snap(designs)
        self.stage, self.lengths, self.batch = stage, lengths, designs

    def _line_search(self, tried: Matrix) -> None:
        design, values, slopes = self.iterate
        gains = np.nan_to_num(self._merit(values) - self._merit(tried), nan=-inf)
        best = gains.argmax()
        moved = (self.batch[best] - design)[self._columns]
        if gains[best] > max(_ARMIJO * self.lengths[best] * self._predicted_gain(), 0):
            self._accept(self.batch[best], tried[best], moved, float(gains[best]))
            return
        if self.stage == _FULL_STEP and (tried[0, 1:] > 0).any():
            # The second-order correction, for a step that left a curved constraint.
            corrected = Linearized(design, tried[0] - slopes @ moved, slopes)
            if found := step_in_cube(corrected, self._columns, self.hessian):
                self._try(_CORRECT, found[0], np.ones(1))
                return
        if self.lengths[-1] > _SHORTEST:
            self._try(_BACKTRACK, self.step, self.lengths[-1] * _BACKTRACKING)
        else:
            self._stop()

    def _accept(self, design: Vector, values: Vector, moved: Vector, gain: float) -> None:
        self.step, self.steps = moved, self.steps + 1
        self.mean_gain += (gain - self.mean_gain) / min(self.steps, _AVERAGED_STEPS)
        self._ask_gradient(design, values)
        behind = self._merit(values) - self.incumbent
        if behind < 0:
            self.polished[1] = design
        hopeless = self.steps >= _AVERAGED_STEPS and self.mean_gain < _HOPELESS * behind
        arrived = self._is_feasible() and np.abs(moved).max() < _DIFFERENCES[self.difference]
        if hopeless or arrived or self.mean_gain < self._least_gain:
            self.running = False

    def _stop(self) -> None:
        self.running = False
        if self.independent and not self.steps:
            self.difference = (self.difference + 1) % len(_DIFFERENCES)

    def _is_feasible(self) -> bool:
        return bool(
            (self.iterate.values[1 + np.isfinite(self.objective.ceilings).sum() :] <= 0).all()
        )

    def _merit(self, values: Matrix) -> Vector:
        return values[..., 0] + np.maximum(values[..., 1:], 0) @ self.penalties

    def _predicted_gain(self) -> float:
        _, values, slopes = self.iterate
        return float(self._merit(values) - self._merit(values + slopes @ self.step))


def _gap(points: Matrix, rng: Words) -> tuple[int, int, int] | None:
    """A row on the edge of a gap, an objective that falls across it, and the row beyond.

    The wider a gap, the likelier.
    """
    if len(points) > _MOST_PAIRED:
        return None
    steps = points[None] - points[:, None]
    distances = np.where(steps < 0, np.linalg.norm(steps, axis=2, keepdims=True), inf)
    widths = np.nan_to_num(distances.min(axis=1), posinf=0)
    chances = np.where(widths > _LEAST_GAP, widths**2, 0).ravel()
    if not 0 < chances.sum() < inf:
        return None
    edge, axis = divmod(roulette(rng, chances), points.shape[1])
    return edge, axis, int(distances[edge, :, axis].argmin())
