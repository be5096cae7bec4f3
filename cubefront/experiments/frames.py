"""The one frame in which all runs on a problem are scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.normalization import MARGIN
from cubefront.experiments.results import ExperimentFrame
from cubefront.indicators import Yardstick, default_reference
from cubefront.indicators.yardstick import is_exact
from cubefront.problems.base import Problem, TrueFront
from cubefront.problems.layout import signs_of
from cubefront.results import Front, Metrics

# IGD is a mean over the union, so a regular sample of a larger one serves as well.
_IGD_POINTS = 20_000


@dataclass(frozen=True)
class FinishedRun:
    """What scoring needs of a run that gave a front. Objectives are minimized."""

    points: Matrix
    """The feasible front."""
    metrics: Metrics
    snapshots: Sequence[Matrix]
    """The feasible front at each point of the history. Needed only without a true front."""

    @classmethod
    def of(cls, front: Front, metrics: Metrics, snapshots: Sequence[Matrix]) -> Self:
        signs = signs_of(front.goals.values())
        rows = [list(s.objectives.values()) for s in front.solutions if s.feasible]
        return cls(np.array(rows, dtype=float).reshape(-1, len(signs)) * signs, metrics, snapshots)


class Score(NamedTuple):
    """A run's part of each measure of an `ExperimentRow`."""

    hypervolume_ratio: float
    igd: float | None
    seconds: float
    evaluations: int
    iterations: int
    front_size: int
    curve: tuple[Vector, Vector]
    """The evaluations and the hypervolume ratio at each point of the history."""


class Scorer:
    """Scores against a problem's true front, or else against a union of runs."""

    def __init__(self, problem: Problem, union: Matrix, front_size: int) -> None:
        self._problem, self._truth = problem, problem.true_front()
        self._points = self._truth.points if self._truth else union
        self._estimated = not is_exact(front_size, union.shape[1])
        if self._truth or not len(union):
            return
        self._estimated |= not is_exact(*union.shape)
        reference = default_reference(union)
        self._ideal, self._span = union.min(axis=0), (reference - union.max(axis=0)) / MARGIN
        reference, unit = self._scaled(reference), self._scaled(union)
        self._volume = Yardstick(reference, TrueFront(unit), front_size)
        sample = TrueFront(unit[:: ceil(len(unit) / _IGD_POINTS)])
        self._distance = Yardstick(reference, sample, front_size)

    def score(self, run: FinishedRun) -> Score:
        metrics, history = run.metrics, run.metrics.history
        if self._truth or not len(self._points):  # Each job has measured itself in this very frame.
            ratios = [point.hypervolume_ratio or 0.0 for point in history]
            ratio, igd = metrics.hypervolume_ratio or 0.0, metrics.igd
        else:
            fronts = [*run.snapshots[: len(history) - 1], run.points]
            ratios = [self._volume.volumes(self._scaled(front))[1] or 0.0 for front in fronts]
            ratio, igd = ratios[-1], self._distance.igd(self._scaled(run.points))
        costs = metrics.seconds, metrics.evaluations, metrics.iterations
        curve = np.array([point.evaluations for point in history]), np.array(ratios)
        return Score(ratio, igd, *costs, len(run.points), curve)

    def frame(self, label: str) -> ExperimentFrame:
        problem, points = self._problem, self._points
        goals = {objective.name: objective.goal for objective in problem.objectives}
        if not len(points):
            return ExperimentFrame(problem=label, goals=goals, scored_against=None)

        def named(point: Vector) -> dict[str, float]:
            return dict(zip(goals, (point * problem.signs + 0.0).tolist(), strict=True))

        return ExperimentFrame(
            problem=label,
            goals=goals,
            scored_against="true_front" if self._truth else "union",
            ideal=named(points.min(axis=0)),
            nadir=named(points.max(axis=0)),
            reference_point=named(default_reference(points)),
            hypervolume_estimated=self._estimated,
        )

    def _scaled(self, points: Matrix) -> Matrix:
        return (points - self._ideal) / self._span
