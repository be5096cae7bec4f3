"""Every algorithm. One line here puts a new one in the API, the catalog and the contract tests."""

from typing import TYPE_CHECKING

from cubefront.algorithms.auto.algorithm import AutoSpec
from cubefront.algorithms.base import AlgorithmSpec
from cubefront.algorithms.mopso import MopsoSpec
from cubefront.algorithms.nsga2 import Nsga2Spec
from cubefront.algorithms.nsga3 import Nsga3Spec
from cubefront.algorithms.rcr_mopso import RcrMopsoSpec
from cubefront.algorithms.surrogate.spec import SurrogateSpec
from cubefront.core.spec import one_of, type_name

ALGORITHMS: tuple[type[AlgorithmSpec], ...] = (
    AutoSpec,
    RcrMopsoSpec,
    MopsoSpec,
    Nsga3Spec,
    Nsga2Spec,
    SurrogateSpec,
)
DEFAULT_ALGORITHM = ALGORITHMS[0]

if TYPE_CHECKING:
    AnyAlgorithm = AlgorithmSpec
else:
    AnyAlgorithm = one_of("algorithm", ALGORITHMS, default=type_name(DEFAULT_ALGORITHM))
