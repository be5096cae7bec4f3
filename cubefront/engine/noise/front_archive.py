"""Keeping a noisy run's results, and choosing among them by their estimates."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from cubefront.algorithms.base import Algorithm
from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated, ranks
from cubefront.core.pareto.selection import best_subset, quick_subset
from cubefront.core.state import stored
from cubefront.engine.noise.draws import Draws
from cubefront.engine.search.front_archive import MOST_ESTIMATED, FrontArchive
from cubefront.engine.search.problem_info import learned
from cubefront.errors import quoted_names
from cubefront.job import FrontSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows

# The designs after a tidying, and before it.
_HELD, _HELD_AT_FIRST = (550, MOST_ESTIMATED), (200, 400)
_LAST_RESULTS = 1_500  # Earlier ones are hardly ever in the last estimates, which cost n³.
_RELEARN_AFTER = 1.5  # times as many results
_SAFETY = 2.0  # standard errors, by which a design on the front meets each inequality


class Learned(NamedTuple):
    """Each output's hyperparameters. A noise of 0 marks one that is yet to be learned."""

    lengths: Matrix
    noises: Vector
    total: int
    """How many results there had been."""


class Estimates(NamedTuple):
    """Columns are the objectives and then the constraints; there is a row for each design."""

    outputs: Matrix
    errors: Matrix
    from_others: Matrix
    hyperparameters: Learned


class NoisyFrontArchive(FrontArchive):
    """Its front is of estimates, and is drawn from all that was evaluated, whatever `selection`."""

    saved = FrontArchive.saved | stored("draws", lessons="hyperparameters")

    def __init__(
        self, spec: FrontSpec, algorithm: Algorithm, problem: Problem, budget: int
    ) -> None:
        super().__init__(spec, algorithm, problem)
        self._budget = budget
        self._problem, self._m = problem, len(problem.objectives)
        self._measured = np.append(np.ones(self._m, bool), learned(problem))
        names = [*problem.objective_names, *(f"margin[{n}]" for n in problem.constraint_names)]
        self.own_details = [
            *(f"standard_error[{n}]" for n in compress(names, self._measured)),
            "draws",
        ]
        self.draws = Draws(problem)
        count = len(self._measured)
        self.hyperparameters = Learned(np.zeros((count, problem.space.width)), np.zeros(count), 0)

    def take_over(self, plain: FrontArchive) -> None:
        """Go on from an archive that took its results for exact."""
        self.load(self.dump() | plain.dump())
        self.draws.add(plain.unfiltered)
        self.unfiltered = self._problem.no_rows()

    def _store(self, rows: Rows, violation: Vector, least: float) -> None:
        self.draws.add(rows)

    def tidy(self) -> None:
        early = self.draws.total < self._budget - _LAST_RESULTS
        least, most = _HELD_AT_FIRST if early else _HELD
        if len(self.draws) <= max(most, 2 * self._spec.size):
            return
        estimates = self._estimate_and_learn()
        # Ranked without their own draws: dropping poor draws would bias the neighbours' estimates.
        rank = ranks(*self._assess(estimates.from_others, 0.0))
        rank[self.draws.counts > 1] = rank[self._baseline()] = -1
        rank[self._best(estimates, self._spec.size)] = -2
        kept = np.argsort(rank, kind="stable")[: max(least, self._spec.size)]
        self.draws.keep_only(np.sort(kept))

    def candidates(self) -> tuple[Rows, Mask]:
        """The designs with the best estimates, feasible or not."""
        estimates = self._estimate()
        rows = self._rows(estimates, self._best(estimates))
        return rows, np.zeros(rows.size, bool)

    def snapshot(self) -> Matrix:
        estimates = self._estimate_and_learn()
        points, violation = self._assess(estimates.outputs, 0.0)
        best = self._best(estimates, self._spec.size)
        return points[best[violation[best] == 0]]

    def estimated(self, rows: Rows) -> Rows:
        places = self.draws.find(rows)
        return self._rows(self._estimate(), places) if len(places) == rows.size > 0 else rows

    def warnings(self, front: Rows) -> list[str]:
        problem, unsure = self._problem, []
        for column in np.flatnonzero(self._measured[self._m :] & (problem.tolerances < 0)):
            name = problem.constraint_names[column]
            errors = front.detail(f"standard_error[margin[{name}]]")  # NaN where nothing tells
            if not (front.constraints[:, column] + _SAFETY * errors <= 0).all():
                unsure.append(name)
        warning = (
            f"This front may miss {quoted_names(unsure)}: its estimated margins are not clear of "
            "the noise by two standard errors. Continue the job with `start`, or evaluate the "
            "chosen design again before you rely on it."
        )
        return [warning] if unsure else []

    def finalists(self, count: int, reference: Vector | None) -> Matrix:
        """The designs most worth evaluating again, in the unit cube: a front, and the baseline."""
        estimates = self._estimate_and_learn()
        best = self._best(estimates)
        points = estimates.outputs[best, : self._m] * self._problem.signs
        best = best[best_subset(points, count, reference)]
        if len(best) < count:  # then those just behind, which may have been unlucky
            rank = ranks(*self._assess(estimates.outputs, 0.0))
            rank[best] = -1
            best = np.argsort(rank, kind="stable")[:count]
        return self.draws.designs[np.union1d(best, self._baseline())]

    def _baseline(self) -> Indices:
        if self._problem.baseline is None:
            return np.empty(0, np.int64)
        return self.draws.find(self._problem.failures(self._problem.baseline[None], ""))

    def _best(self, estimates: Estimates, most: int | None = None) -> Indices:
        """The front of the safely feasible designs, or failing those, of the least violating."""
        points, violation = self._assess(
            estimates.outputs, _SAFETY * np.nan_to_num(estimates.errors)
        )
        if violation.all():
            points, violation = self._assess(estimates.outputs, 0.0)
        best = non_dominated(points, violation)
        return best[quick_subset(points[best], most or len(best))]

    def _assess(self, outputs: Matrix, allowance: Matrix | float) -> tuple[Matrix, Vector]:
        """Minimized objectives and violations."""
        problem, constraints = self._problem, outputs[:, self._m :]
        shifted = np.where(problem.tolerances < 0, (outputs + allowance)[:, self._m :], constraints)
        spreads = np.abs(constraints).max(0, initial=np.finfo(float).tiny)
        violation = (np.maximum(problem.excess(shifted), 0) / spreads).sum(1)
        return outputs[:, : self._m] * problem.signs, violation

    def _rows(self, estimates: Estimates, places: Indices) -> Rows:
        rows = self.draws.latest.take(places)
        own = *estimates.errors[places].T[self._measured], self.draws.counts[places].astype(float)
        details = {**rows.details, **dict(zip(self.own_details, own, strict=True))}
        objectives, constraints = map(np.copy, np.hsplit(estimates.outputs[places], [self._m]))
        return Rows(rows.values, objectives, constraints, details)

    def _estimate_and_learn(self) -> Estimates:
        estimates = self._estimate()
        self.hyperparameters = estimates.hyperparameters
        return estimates

    def _estimate(self) -> Estimates:
        """It changes nothing, since a run may be looked at at any time."""
        from cubefront.core.gp import Hyperparameters  # these import SciPy
        from cubefront.engine.noise.estimates import Series, estimate

        draws, (lengths, noises, total) = self.draws, self.hyperparameters
        relearn = draws.total >= _RELEARN_AFTER * total
        updated = Learned(lengths.copy(), noises.copy(), draws.total if relearn else total)
        outputs, errors, others = (
            draws.means.copy(),
            np.zeros(draws.means.shape),
            draws.means.copy(),
        )
        designs, labels = draws.designs, self._problem.space.unordered
        for k in np.flatnonzero(self._measured):
            series = Series(draws.counts.astype(float), draws.means[:, k], draws.squares[:, k])
            known = Hyperparameters(lengths[k], noises[k]) if noises[k] else None
            found = estimate(designs, labels, series, known, relearn=relearn)
            outputs[:, k], errors[:, k], others[:, k], known = found
            if known:
                updated.lengths[k], updated.noises[k] = known
        return Estimates(outputs, errors, others, updated)
