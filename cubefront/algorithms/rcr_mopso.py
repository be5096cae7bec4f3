"""RCR-MOPSO (Mahmoud and Yuan 2021, Figures 7 and 11).

1. NSGA-III runs briefly with a small population.
2. Its non-dominated designs reproduce by the cube. Infeasible offspring die.
3. The non-dominated survivors become the swarm and the repository.
4. MOPSO runs, and in each iteration the members of sparse grid cells reproduce by the cube.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from cubefront.algorithms.base import Algorithm, ProblemInfo, Size
from cubefront.algorithms.mopso import Mopso, SwarmSpec
from cubefront.algorithms.nsga3 import Nsga3Spec
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.cube import cube_radius, reproduce
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored


class RcrMopsoSpec(SwarmSpec):
    """RCR-MOPSO: MOPSO started by NSGA-III, with Rubik cube reproduction in sparse grid cells."""

    type: Literal["rcr-mopso"] = "rcr-mopso"
    """The algorithm's name."""
    start_fraction: float = Field(default=0.2, ge=0, lt=1)
    """The share of the run given to the NSGA-III start; 0 switches it off."""
    start_population_size: Size = 40
    """The population of the NSGA-III start."""
    cube: bool = True
    """Whether designs reproduce by the cube."""
    cube_radius: float | None = Field(default=None, gt=0, le=1)
    """A step, as a share of each variable's range (R). Null means 1.2 / population_size."""
    cube_threshold: int = Field(default=4, ge=1, le=1_000_000)
    """Designs reproduce where their grid cell holds fewer than this many (pGrid)."""
    max_offspring: int | None = Field(default=None, ge=1)
    """The most cube offspring in one iteration. Null means population_size."""

    def build(self, info: ProblemInfo, rng: Words) -> "RcrMopso":
        return RcrMopso(self, info, rng)

    def sizes(self, n_objectives: int) -> dict[str, int]:
        return super().sizes(n_objectives) | {
            "start_population_size": self.start_population_size,
            "max_offspring": self.max_offspring or 0,
        }


class RcrMopso(Algorithm):
    saved = stored("stage", "start", "swarm")

    def __init__(self, spec: RcrMopsoSpec, info: ProblemInfo, rng: Words) -> None:
        self.spec = spec
        self.stage = "start" if spec.start_fraction else "swarm"
        self.start = Nsga3Spec(population_size=spec.start_population_size).build(info, ~rng)
        self.swarm = Mopso(spec, info, rng)
        self._radius = cube_radius(info.levels, spec.cube_radius or 1.2 / spec.population_size)
        self._cap = (spec.max_offspring or spec.population_size) if spec.cube else 0

    def ask(self, progress: float, serial: int) -> Matrix:
        spec, swarm = self.spec, self.swarm
        if self.stage == "start":
            if progress < spec.start_fraction or not self.start.population.size:
                return self.start.ask(progress, serial)
            self.stage = "cube"
            offspring = self._reproduce(self.start.population.front().designs)
            if len(offspring):
                return offspring
            self._launch_swarm(self.start.population)
        swarm_progress = (progress - spec.start_fraction) / (1 - spec.start_fraction)
        particles = swarm.ask(swarm_progress, serial)
        if not spec.cube or swarm.personal_bests.size < spec.population_size:
            return particles
        sparse = swarm.repository.designs.compress(swarm.crowds < spec.cube_threshold, 0)
        return np.concatenate((particles, self._reproduce(sparse)))

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        # The death penalty needs no code: beside a feasible design, an infeasible one is dominated.
        if self.stage == "start":
            self.start.tell(evaluated, inequalities, serials)
        elif self.stage == "cube":
            self._launch_swarm(self.start.population.join(evaluated))
        else:
            self.swarm.tell(evaluated, inequalities, serials)

    def _reproduce(self, parents: Matrix) -> Matrix:
        return reproduce(parents, self._radius, self._cap, self.swarm.rng)

    def _launch_swarm(self, candidates: Population) -> None:
        self.swarm.store(candidates)
        survivors, size = self.swarm.repository, self.spec.population_size
        self.swarm.place_swarm(survivors.take(np.arange(size) * survivors.size // size))
        self.stage = "swarm"

    @property
    def survivors(self) -> Population:
        return (self.swarm if self.stage == "swarm" else self.start).survivors
