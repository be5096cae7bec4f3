"""The default algorithm: it gives each batch to the first of its strategies that wants it."""

from dataclasses import replace
from math import isinf
from typing import Literal

from pydantic import Field

from cubefront.algorithms.auto.evolution import Evolution
from cubefront.algorithms.auto.formulas import formula_strategies
from cubefront.algorithms.auto.portfolio import Portfolio
from cubefront.algorithms.base import Algorithm, AlgorithmSpec, ProblemInfo, Strategy
from cubefront.algorithms.surrogate.budget import SurrogateBudget
from cubefront.algorithms.surrogate.search import Surrogate
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.random import generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

_PORTFOLIO_STREAM = 1


class AutoSpec(AlgorithmSpec):
    """The default: learns which moves suit the problem, and keeps what adds most hypervolume."""

    type: Literal["auto"] = "auto"
    """The algorithm's name."""
    population_size: int = Field(default=100, ge=2)
    """The size that the population grows to."""
    use_formulas: bool = True
    """Whether to use what a `formula` problem's formulas tell: to keep designs on its linear
    constraints, solve it outright if it is linear, and polish it with exact derivatives if not.
    False treats it as a black box, as a comparison with other optimizers must."""
    guided_designs: int | None = Field(default=None, ge=0)
    """How many designs the `surrogate` search chooses before evolution takes over. By default, for
    a simulator or a black box, all of a budget up to 300, and fewer of a larger one: none from
    about 6,000 on. Set it to 0 for a function so quick that models would only be a delay."""

    @property
    def uses_formulas(self) -> bool:
        return self.use_formulas

    def build(self, info: ProblemInfo, rng: Words) -> "Auto":
        evolution = Evolution(self.population_size, info, rng)
        portfolio = Portfolio(evolution, info, generator(int(rng[0]), _PORTFOLIO_STREAM))
        black_box = {"restarts": portfolio, "evolution": evolution}
        surrogate: dict[str, Strategy] = {}
        if (budget := self._surrogate_budget(info)).designs:
            # A formula problem's constraints may be missed, so its models learn them all.
            seen = replace(info, known=None) if info.formulas else info
            surrogate["surrogate"] = Surrogate(seen, rng, budget)
        return Auto({**formula_strategies(info, evolution, rng), **surrogate, **black_box})

    def _surrogate_budget(self, info: ProblemInfo) -> SurrogateBudget:
        if self.guided_designs is not None:
            return SurrogateBudget(self.guided_designs)
        if info.costly or not self.use_formulas:
            return SurrogateBudget.suited_to(info)
        return SurrogateBudget(0)

    def sizes(self, n_objectives: int) -> dict[str, int]:
        return {"population_size": self.population_size}


class Auto(Algorithm):
    asynchronous = avoids_repeats = learns_from_failures = True
    saved = stored("strategies", "chosen")

    def __init__(self, strategies: dict[str, Strategy]) -> None:
        """The first that wants a batch gets it. The last always does, and holds the population."""
        self.strategies = strategies
        self.told_equalities = max(one.told_equalities for one in strategies.values())
        self.chosen = [*strategies][-1]
        """The one that had the last batch."""

    def ask(self, progress: float, serial: int) -> Matrix:
        self.chosen = next(name for name, one in self.strategies.items() if one.wants(progress))
        return self.strategies[self.chosen].ask(progress, serial)

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        only_failures = all(map(isinf, evaluated.violation.tolist())) and not self.survivors.size
        for strategy in self.strategies.values():
            if only_failures and not strategy.learns_from_failures:
                continue
            told = inequalities
            if strategy.told_equalities < self.told_equalities:
                told = inequalities[:, : -2 * self.told_equalities].copy()
            strategy.tell(evaluated, told, serials)

    @property
    def skips_repair(self) -> bool:
        return self.strategies[self.chosen].skips_repair

    @property
    def always_skips_repair(self) -> bool:
        return self.strategies[self.chosen].always_skips_repair

    @property
    def survivors(self) -> Population:
        return [*self.strategies.values()][-1].survivors

    @property
    def complete(self) -> bool:
        return any(strategy.complete for strategy in self.strategies.values())

    @property
    def proven(self) -> bool | None:
        return next((s.proven for s in self.strategies.values() if s.proven is not None), None)

    @property
    def found_noise(self) -> bool | None:
        return self.strategies["restarts"].found_noise

    def warnings(self) -> list[str]:
        if self.proven:
            return []
        return [warning for strategy in self.strategies.values() for warning in strategy.warnings()]
