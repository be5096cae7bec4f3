"""The designs that a job may give its simulator."""

import numpy as np

from cubefront.algorithms.mathprog.region import Region
from cubefront.core.arrays import Matrix
from cubefront.core.kernels.random import generator
from cubefront.engine.start.warm_start import WarmStart
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.external import ExternalProblem
from cubefront.results import Design

_MOST_HINTS = 32


def known_region(spec: JobSpec, problem: Problem) -> Region | None:
    """None where any design will do."""
    if problem.known is None:
        return None
    space = problem.space
    hints = [space.read_all(spec.start.designs if spec.start else ())]
    hints += [problem.baseline[None]] if problem.baseline is not None else []
    hints += [problem.initial.values] if isinstance(problem, ExternalProblem) else []
    hints += [problem.hints] if problem.hints is not None else []
    return Region(space, problem.known, space.encode(np.concatenate(hints)))


def hints_of(earlier: WarmStart, problem: Problem) -> Matrix:
    """Some of the earlier designs that meet the constraints known in advance, if there are any."""
    if problem.known is None:
        return earlier.designs[:0]
    designs = np.concatenate((earlier.rows.values, earlier.designs))
    allowed = designs[problem.known.allows(designs)]
    return allowed[:: len(allowed) // _MOST_HINTS + 1]


def check_known(spec: JobSpec, problem: Problem) -> None:
    """Raise `InputError` if none can be found."""
    if region := known_region(spec, problem):
        _ = region.examples


def trial_design(spec: JobSpec, problem: Problem) -> Design | None:
    """One to try first, where the baseline or the middle of the bounds may not do."""
    if spec.start and spec.start.designs:
        return spec.start.designs[0]
    region, space, baseline = known_region(spec, problem), problem.space, problem.baseline
    if region is None or (baseline is not None and region.algebra.allows(baseline[None])[0]):
        return None
    middle = region.move(np.full((1, space.width), 0.5), generator(0, 0))
    return space.describe(space.decode(middle))[0]
