"""What a job lets its algorithm know."""

from itertools import groupby

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.mathprog.formulation import Formulation
from cubefront.core.arrays import IndexMatrix, Mask, Vector
from cubefront.engine.search.known import known_region
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.formula.problem import FormulaProblem
from cubefront.problems.space import Space
from cubefront.problems.variables import Permutation


def problem_info(spec: JobSpec, problem: Problem) -> ProblemInfo:
    assert spec.stop.max_evaluations, "the spec must be resolved"
    formulas = None
    if isinstance(problem, FormulaProblem) and spec.algorithm.uses_formulas:
        formulas = Formulation(problem.space, problem.algebra) if problem.algebra else None
    return ProblemInfo(
        levels=problem.space.levels,
        unordered=problem.space.unordered,
        n_objectives=len(problem.objectives),
        n_inequalities=int((learned(problem) & (problem.tolerances < 0)).sum()),
        n_equalities=int((learned(problem) & (problem.tolerances >= 0)).sum()),
        budget=spec.stop.max_evaluations,
        reference=reference_of(spec, problem),
        costly=problem.costly,
        noisy=problem.noisy,
        deterministic=isinstance(problem, FormulaProblem),
        permutations=problem.space.permutations,
        vectors=_vectors(problem.space),
        ratios=_ratios(problem.space),
        front_size=spec.front.size,
        formulas=formulas,
        known=formulas.known if formulas else known_region(spec, problem),
    )


def learned(problem: Problem) -> Mask:
    """The constraints that an algorithm is told of: all but those that are known in advance."""
    return np.array([name not in problem.known_names for name in problem.constraint_names], bool)


def _vectors(space: Space) -> IndexMatrix:
    """Each vector, and each run of single variables that are declared alike."""
    runs = []
    for _, group in groupby(space.variables, lambda v: v.name if v.size else dict(v, name="")):
        first, *rest = variables = list(group)
        if (rest or (first.size or 1) > 1) and not isinstance(first, Permutation):
            runs.append((space.columns[first.name].start, space.columns[variables[-1].name].stop))
    return np.array(runs, np.int64).reshape(-1, 2)


def _ratios(space: Space) -> Vector | None:
    linear = space.ranged & ~space.logarithmic & ~space.stretched & (space.lower > 0)
    ratios: Vector = np.divide(space.upper, space.lower, out=np.ones(space.width), where=linear)
    return ratios if linear.any() else None


def reference_of(spec: JobSpec, problem: Problem) -> Vector | None:
    """The job's reference point, minimized."""
    if spec.reference_point is None:
        return None
    return problem.signs * [spec.reference_point[name] for name in problem.objective_names]
