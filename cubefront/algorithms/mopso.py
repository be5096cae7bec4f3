"""MOPSO (Coello, Pulido and Lechuga 2004), with the parameters of Mahmoud and Yuan's Table 6."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cubefront.algorithms.base import Algorithm, AlgorithmSpec, ProblemInfo, Share, Size
from cubefront.core.arrays import Indices, Matrix, Words
from cubefront.core.kernels.dominance import non_dominated, ranks
from cubefront.core.kernels.grid import choose_leaders, cut_by_grid
from cubefront.core.kernels.swarm import fly, mutate_particles, update_bests
from cubefront.core.pareto.population import Population
from cubefront.core.state import stored

Coefficient = Annotated[float, Field(ge=0, le=100)]


class SwarmSpec(AlgorithmSpec):
    population_size: Size = 100
    """Particles in the swarm (nPop)."""
    repository_size: Size = 100
    """Non-dominated designs kept as leaders (nRep)."""
    inertia: Share = 0.5
    """The share of its velocity that a particle keeps (w)."""
    inertia_damping: Share = 0.99
    """What the inertia is multiplied by after each iteration (wdamp)."""
    personal_learning: Coefficient = 1.0
    """The pull toward a particle's own best design (PLC)."""
    global_learning: Coefficient = 1.0
    """The pull toward its leader (GLC)."""
    grid_divisions: int = Field(default=5, ge=1, le=10_000)
    """Grid cells along each objective (nGrid)."""
    grid_inflation: Coefficient = 0.1
    """How far the grid reaches past the repository, as a share of its range (α)."""
    leader_pressure: Coefficient = 2.0
    """A cell gives a leader with weight exp(-β × members) (β)."""
    deletion_pressure: Coefficient = 2.0
    """A cell loses a member with weight exp(γ × members) (γ)."""
    mutation_rate: Share = 0.1
    """Mutation's chance and reach fade as (1 - progress)^(1/μ); 0 switches it off (μ)."""

    def sizes(self, n_objectives: int) -> dict[str, int]:
        return {"population_size": self.population_size, "repository_size": self.repository_size}


class MopsoSpec(SwarmSpec):
    """MOPSO: a particle swarm that follows leaders from the sparse parts of its front."""

    type: Literal["mopso"] = "mopso"
    """The algorithm's name."""

    def build(self, info: ProblemInfo, rng: Words) -> "Mopso":
        return Mopso(self, info, rng)


class Mopso(Algorithm):
    saved = stored("rng", "positions", "velocities", "repository", "crowds", "inertia")
    saved |= stored(memories="personal_bests")

    def __init__(self, spec: SwarmSpec, info: ProblemInfo, rng: Words) -> None:
        self.spec, self.info, self.rng = spec, info, rng
        self.positions = np.empty((0, info.width))
        self.velocities = np.zeros((spec.population_size, info.width))
        self.personal_bests = info.empty_population()
        self.repository = info.empty_population()
        self.crowds = np.empty(0, np.int64)
        """For each design in the repository, how many its grid cell holds."""
        self.inertia = spec.inertia

    def ask(self, progress: float, serial: int) -> Matrix:
        spec, info = self.spec, self.info
        if (missing := spec.population_size - self.personal_bests.size) > 0:
            return info.sample(missing, self.rng)
        leaders = choose_leaders(self.crowds, spec.population_size, spec.leader_pressure, self.rng)
        moved = self.positions.copy()
        fly(
            moved,
            self.velocities,
            self.personal_bests.designs,
            self.repository.designs.take(leaders, 0),
            self.inertia,
            spec.personal_learning,
            spec.global_learning,
            info.unordered,
            self.rng,
        )
        if spec.mutation_rate:
            strength = (1 - progress) ** (1 / spec.mutation_rate)
            mutate_particles(moved, strength, info.levels, info.unordered, self.rng)
        self.inertia *= spec.inertia_damping
        return moved

    def tell(self, evaluated: Population, inequalities: Matrix, serials: Indices) -> None:
        """The first rows are the swarm's. Any further ones compete for the repository alone."""
        size = self.spec.population_size
        if self.personal_bests.size < size:
            pool = self.personal_bests.join(evaluated)
            best_first = np.argsort(ranks(pool.objectives, pool.violation), kind="stable")
            self.place_swarm(pool.take(best_first[:size]))
        else:
            self.positions[: evaluated.size] = evaluated.designs[:size]
            update_bests(*self.personal_bests, *evaluated, self.rng)
        self.store(evaluated)

    def place_swarm(self, particles: Population) -> None:
        self.personal_bests, self.positions = particles, particles.designs.copy()

    def store(self, candidates: Population) -> None:
        """Admit the non-dominated candidates to the repository, grid it and cut it to size."""
        spec = self.spec
        pool = self.repository.join(candidates)
        rows, self.crowds = cut_by_grid(
            pool.objectives,
            non_dominated(pool.objectives, pool.violation),
            spec.repository_size,
            spec.grid_divisions,
            spec.grid_inflation,
            spec.deletion_pressure,
            self.rng,
        )
        self.repository = pool.take(rows)

    @property
    def survivors(self) -> Population:
        return self.repository
