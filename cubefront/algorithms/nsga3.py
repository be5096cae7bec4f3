"""NSGA-III (Deb and Jain 2014), with the constraint handling of Jain and Deb 2014."""

from typing import Literal

import numpy as np
from pydantic import Field

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.genetic import Genetic, GeneticSpec
from cubefront.core.arrays import Indices, Words
from cubefront.core.kernels.dominance import non_dominated, ranks, split_fronts
from cubefront.core.kernels.niching import select_by_niches
from cubefront.core.kernels.variation import tournament
from cubefront.core.pareto.directions import lattice, lattice_size, simplex_points
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored


class Nsga3Spec(GeneticSpec):
    """NSGA-III: a genetic algorithm that keeps its front spread along reference directions."""

    type: Literal["nsga3"] = "nsga3"
    """The algorithm's name."""
    divisions: int | None = Field(default=None, ge=1, le=100_000)
    """Divisions of each objective (nDiv). Null gives as many directions as the population holds."""

    def build(self, info: ProblemInfo, rng: Words) -> "Nsga3":
        return Nsga3(self, info, rng)

    def sizes(self, n_objectives: int) -> dict[str, int]:
        directions = lattice_size(n_objectives, self.divisions) if self.divisions else 0
        return super().sizes(n_objectives) | {"divisions": directions}


class Nsga3(Genetic):
    saved = Genetic.saved | stored("ideal", "extremes")

    def __init__(self, spec: Nsga3Spec, info: ProblemInfo, rng: Words) -> None:
        super().__init__(spec, info, rng)
        m, size = info.n_objectives, spec.population_size
        points = lattice(m, spec.divisions) if spec.divisions else simplex_points(m, size)
        self.directions = np.zeros((len(points), max(m, 3)))
        self.directions[:, :m] = points / np.linalg.norm(points, axis=1, keepdims=True)
        self.ideal = np.full(m, np.inf)
        self.extremes = np.full((m, m), np.inf)

    def choose_parents(self, count: int) -> Indices:
        violation = self.population.violation
        return tournament(violation, violation, count, self.rng)

    def survive(self, pool: Population) -> Population:
        size = self.spec.population_size
        rows, settled = non_dominated(pool.objectives, pool.violation), 0
        if len(rows) < size or pool.violation[rows[0]]:  # seldom, once the search is under way
            rows, settled = split_fronts(ranks(pool.objectives, pool.violation), size)
        if len(rows) > size:  # only a front of feasible designs can overflow
            rows = select_by_niches(
                pool.objectives,
                rows,
                settled,
                size,
                self.directions,
                self.ideal,
                self.extremes,
                self.rng,
            )
        return pool.take(rows)
