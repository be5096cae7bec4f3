"""MOPSO's velocity update, mutation and personal bests (Coello et al. 2004)."""

from cubefront.core.arrays import Indices, Mask, Matrix, Vector, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels.random import below, uniform
from cubefront.core.kernels.variation import changed, clip


@kernel
def fly(
    positions: Matrix,
    velocities: Matrix,
    personal_bests: Matrix,
    leaders: Matrix,
    inertia: float,
    personal_learning: float,
    global_learning: float,
    unordered: Mask,
    rng: Words,
) -> None:
    """Move each particle, in place, toward its own best design and its leader."""
    for i in range(len(positions)):
        for j in range(positions.shape[1]):
            here = positions[i, j]
            personal = personal_learning * uniform(rng)
            social = global_learning * uniform(rng)
            if unordered[j]:  # nothing lies between two labels, so the stronger pull wins outright
                if max(personal, social) > inertia:
                    positions[i, j] = personal_bests[i, j] if personal > social else leaders[i, j]
                continue
            velocity = inertia * velocities[i, j]
            velocity += personal * (personal_bests[i, j] - here) + social * (leaders[i, j] - here)
            positions[i, j] = clip(here + velocity)
            velocities[i, j] = velocity if positions[i, j] == here + velocity else -velocity


@kernel
def mutate_particles(
    positions: Matrix, strength: float, levels: Indices, unordered: Mask, rng: Words
) -> None:
    """The fading mutation: `strength` is both a particle's chance to jump and how far it may."""
    for i in range(len(positions)):
        if uniform(rng) < strength:
            j = below(rng, positions.shape[1])
            old = positions[i, j]
            new = old + strength * (2.0 * uniform(rng) - 1.0)
            positions[i, j] = changed(old, new, levels[j], unordered[j], rng)


@kernel
def update_bests(
    best_designs: Matrix,
    best_objectives: Matrix,
    best_violation: Vector,
    designs: Matrix,
    objectives: Matrix,
    violation: Vector,
    rng: Words,
) -> None:
    """Update personal bests in place. Where neither design dominates, a coin decides."""
    for i in range(min(len(designs), len(best_designs))):
        gains = losses = False
        for k in range(objectives.shape[1]):
            gains |= objectives[i, k] < best_objectives[i, k]
            losses |= objectives[i, k] > best_objectives[i, k]
        if violation[i] != best_violation[i]:
            gains = violation[i] < best_violation[i]
            losses = not gains
        heads = uniform(rng) < 0.5
        if gains if gains != losses else heads:
            best_violation[i] = violation[i]
            for j in range(designs.shape[1]):
                best_designs[i, j] = designs[i, j]
            for k in range(objectives.shape[1]):
                best_objectives[i, k] = objectives[i, k]
