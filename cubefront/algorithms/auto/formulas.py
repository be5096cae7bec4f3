"""Which strategy a problem's formulas allow."""

from cubefront.algorithms.auto.exact import Exact
from cubefront.algorithms.auto.polish import Polish
from cubefront.algorithms.base import Algorithm, ProblemInfo, Strategy
from cubefront.core.arrays import Words
from cubefront.core.kernels.random import generator

_STREAM = 100


def formula_strategies(
    shape: ProblemInfo, population: Algorithm, rng: Words
) -> dict[str, Strategy]:
    """They go first, since they want a batch only when they can improve on any other."""
    own = generator(int(rng[0]), _STREAM)
    if shape.formulas and shape.formulas.linear:
        return {"exact": Exact(shape, own)}
    if shape.formulas and shape.formulas.smooth:
        return {"polish": Polish(shape, population, own)}
    return {}
