"""The paper's own dam benchmark."""

from typing import Literal

from cubefront.dam import regression
from cubefront.dam.design import Dam
from cubefront.dam.options import DesignLimits
from cubefront.dam.problem import Performance, RegressionDam
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.problems.base import ProblemSpec

_SEEPAGE, _, _COST = _TABLE_1 = 9000.0, 1.85, 404585.0


class RsdoSpec(ProblemSpec):
    """The Sardasht dam exactly as the paper's Table 7 was computed: a benchmark, not for design."""

    type: Literal["rsdo"] = "rsdo"
    """The problem's name."""

    def build(self) -> "Rsdo":
        limits = DesignLimits(seepage=_SEEPAGE, cost=_COST)
        problem = Rsdo(RockfillDamSpec(model="regression", limits=limits))
        problem.published_baselines = {
            "As printed in the paper's Table 1, which its own equations do not give": _TABLE_1
        }
        return problem


class Rsdo(RegressionDam):
    def analyse(self, dam: Dam, *, exact: bool) -> Performance:
        # Table 7 comes out only with k·h = 1 in Eq. 5 and the core's height for H in Eq. 4.
        return {
            "seepage": regression.seepage(dam, 1.0),
            "factor_of_safety": regression.factor_of_safety(dam, dam.geometry.core_height),
        }
