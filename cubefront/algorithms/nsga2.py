"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002)."""

from typing import Literal

import numpy as np

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.genetic import Eta, Genetic, GeneticSpec
from cubefront.core.arrays import Indices, Words
from cubefront.core.kernels.dominance import crowding_distances, ranks
from cubefront.core.kernels.variation import tournament
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored


class Nsga2Spec(GeneticSpec):
    """NSGA-II: a genetic algorithm that keeps its front spread by crowding distance."""

    type: Literal["nsga2"] = "nsga2"
    """The algorithm's name."""
    crossover_eta: Eta = 20.0
    """The distribution index of simulated binary crossover; larger stays nearer the parents."""

    def build(self, info: ProblemInfo, rng: Words) -> "Nsga2":
        return Nsga2(self, info, rng)


class Nsga2(Genetic):
    saved = Genetic.saved | stored("rank", "crowding")

    def __init__(self, spec: Nsga2Spec, info: ProblemInfo, rng: Words) -> None:
        super().__init__(spec, info, rng)
        self.rank = np.empty(0)
        self.crowding = np.empty(0)

    def choose_parents(self, count: int) -> Indices:
        return tournament(self.rank, -self.crowding, count, self.rng)

    def survive(self, pool: Population) -> Population:
        rank = ranks(pool.objectives, pool.violation)
        crowding = crowding_distances(pool.objectives, rank)
        best = np.lexsort((-crowding, rank))[: self.spec.population_size]
        self.rank, self.crowding = rank[best].astype(float), crowding[best]
        return pool.take(best)
