"""Which strategy a problem's formulas allow."""

from cubefront.algorithms.auto.exact import Exact
from cubefront.algorithms.auto.polish import Polish
from cubefront.algorithms.base import Algorithm, ProblemInfo, Strategy
from cubefront.core.arrays import Words
from cubefront.core.kernels.random import generator

_STREAM = 100


def formula_strategies(info: ProblemInfo, population: Algorithm, rng: Words) -> dict[str, Strategy]:
    """They go first, since they want a batch only when they can improve on any other."""
    own = generator(int(rng[0]), _STREAM)
    if info.formulas and info.formulas.linear:
        return {"exact": Exact(info, own)}
    if info.formulas and info.formulas.nonlinear:
        return {"polish": Polish(info, population, own)}
    return {}
