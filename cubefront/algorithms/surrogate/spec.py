"""The `surrogate` algorithm, as users choose it."""

from typing import Literal

from pydantic import Field

from cubefront.algorithms.auto.algorithm import Auto, AutoSpec
from cubefront.algorithms.base import AlgorithmSpec, ProblemInfo
from cubefront.algorithms.surrogate.budget import SurrogateBudget
from cubefront.algorithms.surrogate.search import Surrogate
from cubefront.core.arrays import Words


class SurrogateSpec(AlgorithmSpec):
    """For costly simulators: models the results so far, and tries the design that promises most."""

    type: Literal["surrogate"] = "surrogate"
    """The algorithm's name."""
    initial_designs: int | None = Field(default=None, ge=2)
    """Designs spread over the space before the models guide: by default 12 to 30, by the number of
    variables. Earlier results count among them."""
    guided_designs: int = Field(default=1_000, ge=1)
    """The most designs that it chooses itself. `auto` spends any budget beyond them."""
    population_size: int = Field(default=100, ge=2)
    """The size that the population of `auto` then grows to."""

    def build(self, info: ProblemInfo, rng: Words) -> Auto:
        search = Surrogate(info, rng, SurrogateBudget(self.guided_designs), self.initial_designs)
        rest = AutoSpec(population_size=self.population_size, use_formulas=False, guided_designs=0)
        return Auto({"surrogate": search, **rest.build(info, rng).strategies})

    def sizes(self, n_objectives: int) -> dict[str, int]:
        return {
            "population_size": self.population_size,
            "initial_designs": self.initial_designs or 0,
        }
