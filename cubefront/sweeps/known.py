"""A sweep's designs, restricted by the constraints that need no simulation."""

import numpy as np

from cubefront.algorithms.mathprog.region import Region
from cubefront.core.arrays import Matrix
from cubefront.core.kernels.random import generator
from cubefront.errors import InputError
from cubefront.problems.base import Problem
from cubefront.problems.space import Space
from cubefront.sweeps.sampling import Grid, Sampling

_OVERSAMPLING = 32
_MOST_VALUES = 4_000_000  # in the larger sample
_MOVED_AT_ONCE = 1_000


def allowed_designs(sampling: Sampling, problem: Problem, seed: int) -> tuple[Matrix, list[str]]:
    """The designs to evaluate, and warnings about them.

    A grid loses the designs that miss. A sample keeps its size: it is drawn from a larger one
    where enough of that fits, since moving designs crowds them on the constraints' boundaries.
    """
    known, designs = problem.known, sampling.designs(problem.space, seed)
    if known is None or (fits := known.allows(designs)).all():
        return designs, []
    if isinstance(sampling, Grid):
        if not fits.any():
            names = known.names(np.logical_or.reduce(known.misses(designs[:_MOVED_AT_ONCE]) > 0))
            message = f"No design of this grid meets {names}. Use other levels, or a sample."
            raise InputError("sampling", message)
        share = f"{(~fits).sum():,} of the grid's {len(designs):,} designs"
        return designs[fits], [f"{share} miss a formula constraint, and were left out."]
    size, width = designs.shape
    larger = max(min(_OVERSAMPLING * size, _MOST_VALUES // width), size)
    drawn = sampling.model_copy(update={"size": larger}).designs(problem.space, seed)
    drawn = drawn[known.allows(drawn)][:size]
    if len(drawn) == size:
        return drawn, []
    space, rng = Space(problem.space.variables, stretch=False), generator(seed, 0)
    hints = None if problem.baseline is None else space.encode(problem.baseline[None])
    region = Region(space, known, hints)
    rest = space.encode(designs[np.argsort(fits, kind="stable")[: size - len(drawn)]])
    parts = np.array_split(rest, -(-len(rest) // _MOVED_AT_ONCE))
    moved = [space.decode(region.move(part, rng)) for part in parts]
    warning = (
        f"{len(rest):,} of the designs were moved onto the formula constraints, so the sample is "
        "no longer even."
    )
    return np.concatenate((drawn, *moved)), [warning]
