"""Where a run begins: designs to evaluate first, the baseline, and what earlier work found."""

import numpy as np

from cubefront.core.arrays import Mask, Matrix
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.selection import best_subset
from cubefront.core.state import Stateful, stored
from cubefront.engine.evaluation.evaluator import ExecutionOptions, evaluate_one
from cubefront.engine.search.problem_info import reference_of
from cubefront.engine.start.warm_start import WarmStart, beyond_budget
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.external import ExternalProblem
from cubefront.problems.rows import Rows


class InitialState(Stateful):
    saved = stored("salt", "designs", "count", "front", "reference", "baseline", "warnings")

    def __init__(self, spec: JobSpec, problem: Problem, execution: ExecutionOptions) -> None:
        self._spec, self._problem, self._execution = spec, problem, execution
        self.salt = 0
        """Mixed into the seed, or a continued job would draw its first designs over again."""
        self.front = self.baseline = problem.no_rows()
        """The earlier front, and the baseline's result once it is in."""
        self.designs = self.front.values
        """Values to evaluate before any other."""
        self.count = 0
        """How many earlier results there are."""
        self.reference = np.empty(0)
        self.warnings = np.empty(0, str)

    def begin(self, earlier: WarmStart) -> Rows:
        """Take in what a new run is given, and give the results that cost it nothing."""
        problem, spec = self._problem, self._spec
        rows = (
            problem.initial.join(earlier.rows)
            if isinstance(problem, ExternalProblem)
            else earlier.rows
        )
        self.salt = earlier.digest()
        given = problem.space.read_all(spec.start.designs if spec.start else ())
        designs = np.concatenate((self._baseline_within_bounds(), given, earlier.designs))
        allowed = self._meets_known(designs)
        self.designs = designs[allowed & _unseen(designs, rows.values)]
        self.count, self.front = rows.size, self._best_of(earlier.front)
        warnings = [*earlier.warnings]
        if not allowed.all():
            warnings.append(
                f"{(~allowed).sum():,} of the starting designs miss a formula constraint, and were "
                "not evaluated."
            )
        self.reference, self.warnings = np.array(earlier.reference), np.array(warnings, str)
        self.notice(rows)
        return rows

    def mind_budget(self, room: int) -> None:
        """Warn if the search can evaluate fewer designs than it is to begin with."""
        self.warnings = np.array([*self.warnings, *beyond_budget(len(self.designs), room)], str)

    def notice(self, rows: Rows) -> None:
        """Keep the baseline's result, if it is among these."""
        if self._problem.baseline is not None and not self.baseline.size:
            self.baseline = rows.take(
                np.flatnonzero(_equal(rows.values, self._problem.baseline))[:1]
            )

    def baseline_rows(self) -> Rows:
        """The baseline's result, if there is one yet. No search evaluates one beyond the bounds."""
        problem = self._problem
        if problem.baseline is None or self.baseline.size:
            return self.baseline
        if not (problem.costly and len(self._baseline_within_bounds())):
            self.baseline = evaluate_one(problem, problem.baseline, self._execution)
        return self.baseline

    def _baseline_within_bounds(self) -> Matrix:
        baseline = self._problem.baseline
        allowed = baseline is not None and self._problem.allows(baseline)
        allowed = allowed and self._meets_known(np.array([baseline]))[0]
        return np.array([baseline]) if allowed else self.front.values[:0]

    def _meets_known(self, values: Matrix) -> Mask:
        known = self._problem.known
        return known.allows(values) if known else np.ones(len(values), bool)

    def _best_of(self, rows: Rows) -> Rows:
        problem = self._problem
        if not rows.size or problem.noisy:  # an earlier estimate is judged again, as any result
            return problem.no_rows()
        rows = rows.take(~rows.failed & (problem.excess(rows.constraints) <= 0).all(axis=1))
        points = rows.objectives * problem.signs
        best = non_dominated(points, np.zeros(rows.size))
        reference = reference_of(self._spec, problem)
        return rows.take(best[best_subset(points[best], self._spec.front.size, reference)])


def _equal(values: Matrix, design: Matrix) -> Mask:
    return (values == design).all(axis=1)


def _unseen(designs: Matrix, known: Matrix) -> Mask:
    """Which designs are neither known nor a repeat of one before them."""
    fresh, seen = np.zeros(len(designs), bool), {row.tobytes() for row in known if len(designs)}
    for index, design in enumerate(designs):
        fresh[index] = design.tobytes() not in seen
        seen.add(design.tobytes())
    return fresh
