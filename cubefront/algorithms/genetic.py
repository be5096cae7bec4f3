"""The generation that NSGA-II and NSGA-III share: tournament, crossover, mutation, survival."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import Field, model_validator

from cubefront.algorithms.base import Algorithm, AlgorithmSpec, ProblemInfo, Share, Size
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.permutations import vary_orders
from cubefront.core.kernels.variation import cross, mutate
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored
from cubefront.errors import InputError

Eta = Annotated[float, Field(ge=0, le=1000)]


class GeneticSpec(AlgorithmSpec):
    population_size: Size = 100
    """Designs in each generation (nPop)."""
    crossover_fraction: Share = 1.0
    """Offspring made by crossover, as a share of the population (pCross)."""
    mutation_fraction: Share = 1.0
    """Offspring that are mutated (pMut): first those not made by crossover, then the others."""
    mutation_rate: Share | None = None
    """The chance that mutation changes a variable (μ). Null means 1 / variables, at most 0.5."""
    crossover_eta: Eta = 30.0
    """The distribution index of simulated binary crossover; larger stays nearer the parents."""
    mutation_eta: Eta = 20.0
    """The distribution index of polynomial mutation; larger takes shorter steps."""

    @model_validator(mode="after")
    def _has_offspring(self) -> Self:
        if self.crossover_fraction + self.mutation_fraction == 0:
            message = "With no crossover and no mutation there are no offspring; raise one of them."
            raise InputError("mutation_fraction", message)
        return self

    def sizes(self, n_objectives: int) -> dict[str, int]:
        return {"population_size": self.population_size}


class Genetic(Algorithm):
    saved = stored("rng", "population")

    def __init__(self, spec: GeneticSpec, info: ProblemInfo, rng: Words) -> None:
        self.spec, self.info, self.rng = spec, info, rng
        self.population = info.empty_population()
        size = spec.population_size
        self._crossed = round(spec.crossover_fraction * size)
        mutated = round(spec.mutation_fraction * size)
        self._n_offspring = min(max(self._crossed + mutated, 1), size)
        self._first_mutant = min(self._n_offspring - mutated, self._crossed)
        default_rate = min(1 / info.width, 0.5)
        self._rate = default_rate if spec.mutation_rate is None else spec.mutation_rate

    @abstractmethod
    def choose_parents(self, count: int) -> Indices: ...

    @abstractmethod
    def survive(self, pool: Population) -> Population: ...

    def ask(self, progress: float, serial: int) -> Matrix:
        spec, info = self.spec, self.info
        if (missing := spec.population_size - self.population.size) > 0:
            return info.sample(missing, self.rng)
        parents = self.population.designs.take(self.choose_parents(self._n_offspring), 0)
        offspring = parents.copy()
        cross(offspring, self._crossed, spec.crossover_eta, info.unordered, self.rng)
        mutate(
            offspring[self._first_mutant :],
            self._rate,
            self._crossed - self._first_mutant,
            spec.mutation_eta,
            info.levels,
            info.unordered,
            self.rng,
        )
        for start, stop in info.permutations:
            orders = parents[:, start:stop].copy()
            chance = self._rate * (stop - start)
            vary_orders(orders, self._crossed, self._first_mutant, chance, self.rng)
            offspring[:, start:stop] = orders
        return offspring

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        self.population = self.survive(self.population.join(evaluated))

    @property
    def survivors(self) -> Population:
        return self.population
