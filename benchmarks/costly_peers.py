"""Measure the peers at small budgets, and store their medians in small-budgets/peers.json.

    python -m benchmarks.costly_peers NAME ...

They are told what the surrogate search is told: each variable's kind and bounds, and the value of
every constraint. The GP sampler needs PyTorch, and takes several minutes for each problem.
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.stats import qmc

from benchmarks.costly_cases import COUNTS, Simulator

STORE = Path(__file__).parent / "small-budgets/peers.json"
SEEDS = range(1, 4)


def optuna_study(simulator: Simulator, sampler: str, **options: Any) -> Any:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    goals = [objective.goal for objective in simulator.model.objectives]
    chooser = getattr(optuna.samplers, sampler)(**options)
    return optuna.create_study(directions=goals, sampler=chooser)


def optuna_trials(simulator: Simulator, study: Any, count: int) -> None:
    space = simulator.model.space

    def suggest(trial: Any, column: int) -> float:
        """A place in the unit cube, where a discrete column's levels have equal shares."""
        name, levels = f"x{column}", int(space.levels[column])
        if not levels:
            return trial.suggest_float(name, 0, 1)
        if space.unordered[column]:
            return (trial.suggest_categorical(name, range(levels)) + 0.5) / levels
        return (trial.suggest_int(name, 0, levels - 1) + 0.5) / levels

    def objective(trial: Any) -> list[float]:
        unit = [suggest(trial, column) for column in range(space.width)]
        objectives, constraints = simulator(space.decode(np.array([unit]))[0])
        for name, value in zip(simulator.model.constraint_names, constraints, strict=True):
            trial.set_constraint(name, value)
        return objectives

    study.optimize(objective, count)


def _optuna(sampler: str, simulator: Simulator, count: int, seed: int, **options: Any) -> None:
    optuna_trials(simulator, optuna_study(simulator, sampler, seed=seed, **options), count)


def _sobol(simulator: Simulator, count: int, seed: int) -> None:
    space = simulator.model.space
    points = qmc.Sobol(space.width, rng=seed).random_base2(count.bit_length())[:count]
    for values in space.decode(points):
        simulator(values)


PEERS: dict[str, Callable[[Simulator, int, int], None]] = {
    "sobol": _sobol,
    "optuna_tpe": partial(_optuna, "TPESampler"),
    "optuna_gp": partial(_optuna, "GPSampler", deterministic_objective=True),
}


def searches_by(peer: str, name: str, budget: int, seeds: range = SEEDS) -> list[Simulator]:
    simulators = [Simulator(name) for _ in seeds]
    for seed, simulator in zip(seeds, simulators, strict=True):
        PEERS[peer](simulator, budget, seed)
    return simulators


def _medians(simulators: list[Simulator]) -> dict[str, float]:
    return {str(n): round(median(each.score(n) for each in simulators), 5) for n in COUNTS}


def _store(name: str, scores: dict[str, dict[str, float]]) -> None:
    stored = json.loads(STORE.read_text())
    stored["scores"][name] = stored["scores"].get(name, {}) | scores
    lines = ",\n".join(f'  "{case}": {json.dumps(row)}' for case, row in stored["scores"].items())
    STORE.write_text(f'{{\n "source": "{stored["source"]}",\n "scores": {{\n{lines}\n }}\n}}\n')


if __name__ == "__main__":
    import torch

    torch.set_num_threads(1)
    for name in sys.argv[1:]:
        scores = {peer: _medians(searches_by(peer, name, max(COUNTS))) for peer in PEERS}
        print(name, scores, flush=True)
        _store(name, scores)
