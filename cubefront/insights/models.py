"""What can be asked freely about a problem: a cheap problem itself, or a fit to a costly one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from cubefront.core.arrays import TINY, Matrix, Vector
from cubefront.core.gp import Observations, learn
from cubefront.core.gp.warped import WarpedProcess, Warps, curvatures_for, shifted_log
from cubefront.core.pareto.spacing import far_apart
from cubefront.problems.base import Problem
from cubefront.problems.formula.language.algebra import Algebra
from cubefront.problems.formula.problem import FormulaProblem
from cubefront.problems.layout import Constraint, signs_of
from cubefront.problems.simulator.formulas import ConstraintFormulas
from cubefront.problems.space import Space
from cubefront.results import Front, Solution

MOST_COLUMNS = 60
"""Evaluations alone cannot tell more variables apart."""
_SAMPLE, _MOST_ENUMERATED = 1_000, 10_000
_MOST_FITTED_ROWS = 300
_MOST_FITTED_CONSTRAINTS = 30
_STRICT = 1 + 1e-7  # so that `n < 6`, eased by 1, still bars 7
_WARP_PENALTY = 1.5  # in log evidence, so that a warp must clearly help
_LEAST_NOISE = 1e-8  # With less, rounding spoils the fit's slopes.


def fewest_evaluations(space: Space) -> int:
    """How many it takes to fit a model."""
    return 2 * space.width + 8


class Model(ABC):
    """Objectives and comparisons at points of the unit cube, where discrete values lie evenly."""

    exact: bool
    space: Space
    owners: list[str]
    """The constraint that each comparison is a part of. An equality has two."""
    sample: Matrix
    """Points from all over the space."""
    cost: float
    """About how many nanoseconds a point takes. It is not measured, so that answers repeat."""

    @abstractmethod
    def __call__(self, points: Matrix) -> tuple[Matrix, Matrix]:
        """The minimized objectives, and the comparisons, which hold at 0 or below."""

    def errors(self, points: Matrix, others: Matrix) -> Matrix | float:
        """The standard error of each objective's difference between these pairs of points."""
        return 0.0

    def values(self, points: Matrix) -> Matrix:
        return self.space.decode(self.space.unevened(points))

    def points(self, solutions: Sequence[Solution]) -> Matrix:
        values = self.space.read_all([one.variables for one in solutions], bounded=False)
        return self.space.evened(self.space.encode(values))

    def snapped(self, points: Matrix) -> Matrix:
        """The nearest points that are designs."""
        return self.space.evened(self.space.encode(self.values(np.clip(points, 0, 1))))


class CheapModel(Model):
    exact = True

    def __init__(self, problem: Problem) -> None:
        self.space, self._problem = problem.space, problem
        self._algebra = problem.algebra if isinstance(problem, FormulaProblem) else None
        self.owners = _owners(self._algebra or problem.constraints)
        steps = len(self._algebra.graph.steps) if self._algebra else 100
        self.cost = 3 * steps + 30 * self.space.width
        if self.space.size <= _MOST_ENUMERATED and not len(self.space.permutations):
            counts = self.space.counts
            strides = np.cumprod(counts) // counts
            self.sample = (np.arange(self.space.size)[:, None] // strides % counts + 0.5) / counts
        else:
            self.sample = self.snapped(np.random.default_rng(0).random((_SAMPLE, self.space.width)))

    def __call__(self, points: Matrix) -> tuple[Matrix, Matrix]:
        problem, values = self._problem, self.values(points)
        objectives, constraints = problem.evaluate(values)
        if self._algebra:
            return objectives * problem.signs, _comparisons(self._algebra, values)
        return objectives * problem.signs, _two_sided(constraints, problem.tolerances)


class RecordModel(Model):
    """Gaussian processes on the evaluations. What is known in advance stays exact."""

    exact = False

    def __init__(
        self,
        space: Space,
        front: Front,
        evaluations: Sequence[Solution],
        constraints: Sequence[Constraint],
        formulas: ConstraintFormulas,
    ) -> None:
        self.space, self._count = space, len(front.goals)
        self._known = formulas.known and Algebra(
            formulas.known.graph,
            [row for row in formulas.known.rows if row.constraint in formulas.in_advance],
        )
        solutions = [*front.solutions, *evaluations]
        points = self.points(solutions)
        self._labels = {int(c): np.unique(points[:, c]) for c in np.flatnonzero(space.unordered)}
        rows = _spread_near(points, len(front.solutions))
        solutions, self.sample = [solutions[row] for row in rows], points[rows]
        fitted = [c for c in constraints if c.name not in formulas.in_advance]
        self._fits: list[_Fit] = []
        if (
            len(evaluations) < fewest_evaluations(space)
            or space.width > MOST_COLUMNS
            or len(fitted) > _MOST_FITTED_CONSTRAINTS
        ):
            fitted = []
        else:
            signs = signs_of(front.goals.values())
            found = np.array([[s.objectives[n] for n in front.goals] for s in solutions]) * signs
            # A constraint may be known to hold, and not by how much.
            signed = {c: _signed_values(c, solutions) for c in fitted}
            fitted = [c for c in fitted if np.isfinite(signed[c]).all()]
            self._fits = [_Fit(space, self.sample, column) for column in found.T]
            for values in map(signed.__getitem__, fitted):
                kind = _Fit if (values < 0).any() or not (values == 0).any() else _RuleFit
                self._fits.append(kind(space, self.sample, values))
        self._tolerances = np.array([-1 if c.tolerance is None else c.tolerance for c in fitted])
        self.owners = _owners(fitted) + (_owners(self._known) if self._known else [])
        self.cost = 30 * len(rows) * len(self._fits) + 30 * space.width

    def __call__(self, points: Matrix) -> tuple[Matrix, Matrix]:
        means = np.zeros((len(points), max(len(self._fits), self._count)))
        for column, own in enumerate(self._fits):
            means[:, column] = own.mean(points)
        comparisons = [_two_sided(means[:, self._count :], self._tolerances)]
        if self._known:
            comparisons.append(_comparisons(self._known, self.values(points)))
        return means[:, : self._count], np.hstack(comparisons)

    def errors(self, points: Matrix, others: Matrix) -> Matrix | float:
        if not self._fits:
            return np.inf
        errors = np.column_stack([own.error(points, others) for own in self._fits[: self._count]])
        for column, seen in self._labels.items():  # Labels say nothing of one never evaluated.
            errors[~np.isin(points[:, column], seen)] = np.inf
        return errors


class _Fit:
    """A Gaussian process, on the warp of these values that suits it best."""

    def __init__(self, space: Space, points: Matrix, values: Vector) -> None:
        seen = Observations.of(points, values, space.unordered)

        def fitted(warps: Warps) -> WarpedProcess:
            known = learn(warps.apply(seen), spans=np.ones(space.width))
            return WarpedProcess(seen, warps, known._replace(noise=known.noise + _LEAST_NOISE))

        warps = {c: shifted_log(values, c, through_zero=False) for c in curvatures_for(values)}
        plain = fitted(Warps(np.asarray, warps[0]))
        best = max(warps, key=lambda c: plain.evidence(warps[c]) - _WARP_PENALTY * bool(c))
        self._process = fitted(Warps(np.asarray, warps[best])) if best else plain

    def mean(self, points: Matrix) -> Vector:
        return self._process.median(points)

    def error(self, points: Matrix, others: Matrix) -> Vector:
        latent, undo = self._process.latent, self._process.warps.target.undo
        means, deviations = latent.mean(points), latent.difference_deviation(points, others)
        return (undo(means + deviations) - undo(means - deviations)) / 2


class _RuleFit(_Fit):
    """For a constraint that is 0 wherever it holds, as a true-or-false rule is."""

    def __init__(self, space: Space, points: Matrix, values: Vector) -> None:
        super().__init__(space, points, (values > 0).astype(float))
        self._violation = float(np.median(values[values > 0])) if values.any() else 0.0

    def mean(self, points: Matrix) -> Vector:
        return np.where(super().mean(points) > 0.5, self._violation, 0.0)


def _spread_near(points: Matrix, front: int) -> list[int]:
    """Some rows, far apart but denser toward the first `front` of them."""
    count = min(20 + 3 * points.shape[1], _MOST_FITTED_ROWS // 5)
    on_front = far_apart(points[:front], count)
    gaps = np.min([np.square(points - points[row]).sum(axis=1) for row in on_front], axis=0)
    gaps[:front] = -1
    near = np.argsort(gaps, kind="stable")[: max(2 * len(points) // 3, front)]
    chosen = near[far_apart(points[near], 3 * count, on_front)]
    return far_apart(points, 5 * count, chosen).tolist()


def _signed_values(constraint: Constraint, solutions: Sequence[Solution]) -> Vector:
    if constraint.tolerance is not None:
        return np.array([one.residuals.get(constraint.name) for one in solutions], float)
    return -np.array([one.margins.get(constraint.name) for one in solutions], float)


def _owners(constraints: Algebra | Sequence[Constraint]) -> list[str]:
    if isinstance(constraints, Algebra):
        parts = [(row.constraint, row.tolerance >= 0) for row in constraints.rows]
    else:
        parts = [(one.name, one.tolerance is not None) for one in constraints]
    return [name for name, _ in parts] + [name for name, equal in parts if equal]


def _two_sided(values: Matrix, tolerances: Vector) -> Matrix:
    """Each equality as two inequalities. The lower sides come last."""
    equal = tolerances >= 0
    return np.hstack((values - np.maximum(tolerances, 0), -values[:, equal] - tolerances[equal]))


def _comparisons(algebra: Algebra, values: Matrix) -> Matrix:
    """A formula's comparisons one by one, since their sum has kinks."""
    excess = _two_sided(algebra.residuals(values), algebra.tolerances)
    missed = algebra.misses(values) > 0
    missed = np.hstack((missed, missed[:, algebra.tolerances >= 0]))
    # Whether one holds at about 0 is the algebra's to say: it may be strict, or allow for rounding.
    beyond = np.where(excess == 0, TINY, excess)
    beyond[:, np.flatnonzero(algebra.strict)] *= _STRICT
    return np.where(missed, beyond, np.minimum(excess, 0))
