"""The surrogate search at small budgets, with every problem as a black box.

python -m benchmarks.costly [quality] [engineering] [workers] [variables] [budgets] [time] [FOLDER]

Given the folder of a checkout of 0.1.0, `variables` also runs that release's `auto`. `time` needs
PyTorch for Optuna's sampler, which is too large for the benchmarks' own extra.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np

import cubefront
from benchmarks.costly_cases import CASES, COUNTS, Simulator
from benchmarks.costly_peers import STORE, optuna_study, optuna_trials, searches_by
from benchmarks.targets import Target, print_targets

SEEDS, FEW_SEEDS = range(1, 6), range(1, 4)
TIE = 0.99
TUNED = "dtlz2-3x5", "c2dtlz2-3x5", "csdv", "osy", "tnk", "mop2", "zdt1-8"
WIDE_TUNED = "zdt1-20", "dtlz2-20, shifted"
# No setting of the search was chosen with these.
UNSEEN = "car-side-impact", "stepped-cantilever", "disc-brake", "i-beam", "four-bar-truss"
WIDE_UNSEEN = "rotated-bowls-20", "cantilever-20"
WIDE_BUDGET = 200

RELEASED_FRONTS = """
import json, sys
from cubefront import optimize
fronts = (optimize(job).front.solutions for job in json.load(sys.stdin))
print(json.dumps([[[*s.objectives.values()] for s in front if s.feasible] for front in fronts]))
"""


@cache
def searches(
    name: str, budget: int = 100, workers: int = 1, seeds: range = SEEDS
) -> list[Simulator]:
    simulators = [Simulator(name) for _ in seeds]
    for seed, simulator in zip(seeds, simulators, strict=True):
        simulator.drive(simulator.job("surrogate", budget, seed), workers)
    return simulators


def median_score(simulators: list[Simulator], evaluations: int | None = None) -> float:
    return median(simulator.score(evaluations) for simulator in simulators)


def worst_seed(simulators: list[Simulator]) -> float:
    return min(simulator.score() for simulator in simulators) / median_score(simulators)


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def row(name: str, *figures: float) -> None:
    print(f"| {name} | {' | '.join(f'{figure:.3f}' for figure in figures)} |", flush=True)


def against_peers(names: Iterable[str], kind: str) -> Iterator[Target]:
    heading("Problem", "Best peer at 50", "Share", "Best peer at 100", "Share", "Worst seed")
    shares, worst = [], []
    for name in names:
        ours, figures = searches(name), []
        peers = json.loads(STORE.read_text())["scores"][name]
        for count in COUNTS:
            best = max(scores[str(count)] for scores in peers.values())
            figures += [best, median_score(ours, count) / best]
        shares += figures[1::2]
        worst.append(worst_seed(ours))
        row(name, *figures, worst[-1])
    level = float(np.mean(np.array(shares) >= 1))
    yield Target.at_least(f"{kind}: cases at or above the best peer", level, 0.75)
    yield Target.at_least(f"{kind}: worst share of the best peer", min(shares), 0.97)
    yield Target.at_least(f"{kind}: worst seed", min(worst), 0.9)


def workers() -> Iterator[Target]:
    heading("Problem", "8 workers over 1, at 100")
    shares = []
    for name in TUNED:
        shares.append(median_score(searches(name, workers=8)) / median_score(searches(name)))
        row(name, shares[-1])
    yield Target.at_least("8 workers' worst share of one's score", min(shares), 0.97)


def released_score(name: str, checkout: Path) -> float:
    """That release treats formulas as a black box. Its front has room for every design."""
    job = {"problem": CASES[name].problem, "algorithm": {"type": "auto"}}
    job |= {"stop": {"max_evaluations": WIDE_BUDGET}, "front": {"size": WIDE_BUDGET}}
    fronts = subprocess.check_output(
        [sys.executable, "-c", RELEASED_FRONTS],
        input=json.dumps([job | {"seed": seed} for seed in FEW_SEEDS]).encode(),
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    )
    return median(CASES[name].score(np.array(front)) for front in json.loads(fronts))


def variables(release: Path | None = None) -> Iterator[Target]:
    heading("Problem", "`surrogate`", "Optuna's TPE", *["`auto` of 0.1.0"] * bool(release))
    for name in (*WIDE_UNSEEN, *WIDE_TUNED):
        rivals = [median_score(searches_by("optuna_tpe", name, WIDE_BUDGET, FEW_SEEDS))]
        if release:
            rivals.append(released_score(name, release))
        ours = median_score(searches(name, WIDE_BUDGET, seeds=FEW_SEEDS))
        row(name, ours, *rivals)
        yield Target.at_least(f"{name}: lead over the best rival", ours - max(rivals), 0)


def auto(name: str, budget: int, seed: int, **options: int) -> float:
    algorithm = {"type": "auto", "use_formulas": False, **options}
    stop = {"max_evaluations": budget}
    front = cubefront.optimize(
        problem=CASES[name].problem, algorithm=algorithm, stop=stop, seed=seed
    ).front
    return CASES[name].score(front.objective_array()[: len(front.solutions) * front.feasible])


def budgets() -> Iterator[Target]:
    counts, steps = (100, 200, 400, 800, 1_600, 3_200, 10_000), []
    heading("`auto`, seed 1", *(f"{count:,}" for count in counts))
    for name in ("dtlz2-3x5", "welded-beam"):
        unguided = [auto(name, count, 1, guided_designs=0) for count in counts]
        auto(name, 20, 1)  # so that loading is not timed
        scores, seconds = [], []
        for count in counts:
            began = process_time()
            scores.append(auto(name, count, 1))
            seconds.append(process_time() - began)
        row(name, *scores)
        row("… without models", *unguided)
        row("… CPU seconds with them", *seconds)
        steps += list(np.array(scores[1:]) / np.maximum.accumulate(scores[:-1]))
    yield Target.at_least("Worst share of the score at any smaller budget", min(steps), TIE)


def time() -> Iterator[Target]:
    import torch

    torch.set_num_threads(1)
    heading(
        "CPU seconds for a design", "Up to 100 results", "Optuna at 50", "Optuna at 100", "At 1,000"
    )
    for name in ("dtlz2-3x5", "osy"):
        simulator = Simulator(name)
        simulator.drive(simulator.job("surrogate", 15, 1))  # so that loading is not timed
        began = process_time()
        simulator.drive(simulator.job("surrogate", 100, 1))
        ours = (process_time() - began) / (100 - 12)
        theirs = []
        for count in COUNTS:
            options = {"seed": 1, "n_startup_trials": count - 1, "deterministic_objective": True}
            study = optuna_study(simulator, "GPSampler", **options)
            optuna_trials(simulator, study, count)
            began = process_time()
            optuna_trials(simulator, study, 2)
            theirs.append((process_time() - began) / 2)
        space = simulator.model.space
        designs = space.describe(
            space.decode(np.random.default_rng(1).random((1_000, space.width)))
        )
        earlier = [{"variables": design, **simulator.outcome(design)} for design in designs]
        first, run = (simulator.job("surrogate", 5, 1, initial_results=earlier) for _ in range(2))
        simulator.drive(first)  # a large front needs kernels that a small one has not loaded
        began = process_time()
        simulator.drive(run)
        late = (process_time() - began) / 5
        row(name, ours, *theirs, late)
        yield Target.at_most(f"{name}: seconds for a design up to 100 results", ours, 0.1)
        yield Target.at_most(f"{name}: at 1,000 results", late, 1)


PARTS = {
    "quality": partial(against_peers, TUNED, "Tuned"),
    "engineering": partial(against_peers, UNSEEN, "Unseen"),
    **{part.__name__: part for part in (workers, variables, budgets, time)},
}

if __name__ == "__main__":
    names = sys.argv[1:]
    if names and names[-1] not in PARTS:
        PARTS["variables"] = partial(variables, Path(names.pop()).resolve(strict=True))
    with np.errstate(all="ignore"):
        targets = [target for name in names or PARTS for target in PARTS[name]()]
    print()
    print_targets(targets)
