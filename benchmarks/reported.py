"""`auto` on small problems of the kinds that users of optimizers report trouble with.

python -m benchmarks.reported [cases] [instances] [spring] [gain] [time]

A score is the front's hypervolume over the true front's, scaled to its range, against 1.1.
"""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import process_time
from typing import Any

import moocore
import numpy as np

import cubefront
from benchmarks import instances, scoring
from benchmarks.instances import LIGHTEST_SPRING, SPRING, Instance
from benchmarks.targets import Target, print_targets
from cubefront.core.arrays import Matrix
from cubefront.results import Front

FOLDER = Path(__file__).parent / "reported_cases"
SEEDS = 3
SHARE = 0.98
BLACK_BOX = {"type": "auto", "use_formulas": False}

OTHERS: dict[str, Callable[[], Instance]] = {
    "3 generators": lambda: instances.generators(3, seed=1),
    "8 generators": lambda: instances.generators(8, seed=2),
    "12 generators": lambda: instances.generators(12, seed=3),
    "2 of 8 assets": lambda: instances.portfolio(8, 2, seed=4),
    "4 of 15 assets": lambda: instances.portfolio(15, 4, seed=5),
    "3 of 25 assets": lambda: instances.portfolio(25, 3, seed=6),
    "6 tasks, 3 objectives": lambda: instances.assignment(6, seed=7, n_objectives=3),
    "12 tasks": lambda: instances.assignment(12, seed=8),
    "6 plants of 20 units": lambda: instances.shares(6, 20, seed=9),
    "20 plants of 15 units": lambda: instances.shares(20, 15, seed=10),
    "4 plants of 300 units": lambda: instances.shares(4, 300, seed=11),
}


def case(name: str) -> Instance:
    front = np.loadtxt(FOLDER / f"{name}.front.csv", delimiter=",", skiprows=1)
    return Instance(json.loads((FOLDER / f"{name}.json").read_text()), front)


def rewritten(name: str) -> Instance:
    """A case with the kind of variable that suits it, which it was first written without."""
    job, front = case(name)
    problem = job["problem"]
    if name == "log-scale":
        problem["variables"][0]["scale"] = "log"
        return Instance(job, front)
    tour = "{0}[0, p[0] + 1] + sum({0}[p[:-1] + 1, p[1:] + 1]) + {0}[p[-1] + 1, 0]"
    formula = tour if name == "permutation-tour" else "sum({0}[range(8), p])"
    problem |= {"variables": [{"name": "p", "type": "permutation", "size": 8}], "constraints": []}
    for objective, (table, flat) in zip(
        problem["objectives"], problem["constants"].items(), strict=True
    ):
        problem["constants"][table] = np.reshape(flat, (int(len(flat) ** 0.5), -1)).tolist()
        objective["formula"] = formula.format(table)
    return Instance(job, front)


def score(front: Front, truth: Matrix) -> float:
    if not front.feasible:
        return 0.0
    signs = [1 if goal == "minimize" else -1 for goal in front.goals.values()]
    best, ranges = (truth * signs).min(axis=0), np.ptp(truth, axis=0)
    ours, true = (
        moocore.hypervolume((points * signs - best) / ranges, ref=1.1)
        for points in (front.objective_array(), truth)
    )
    return float(ours / true)


def _table(problems: dict[str, Callable[[], Instance]]) -> float:
    """Prints a row for each problem, and gives the worst score."""
    print(
        "| Problem | Worst score | Proven | CPU seconds | As a black box |\n|---|---|---|---|---|"
    )
    worst = 1.0
    for name, make in problems.items():
        (job, truth), scores, start = make(), [], process_time()
        for seed in range(1, SEEDS + 1):
            front = cubefront.optimize(job | {"seed": seed}).front
            scores.append(score(front, truth))
            if front.proven:  # Then the seed plays no part.
                break
        seconds = (process_time() - start) / len(scores)
        blind = score(cubefront.optimize(job | {"seed": 1, "algorithm": BLACK_BOX}).front, truth)
        proven = "yes" if front.proven else "no"
        print(
            f"| {name} | {min(scores):.4f} | {proven} | {seconds:.1f} | {blind:.3f} |", flush=True
        )
        worst = min(worst, *scores)
    print()
    return worst


def cases() -> Iterator[Target]:
    problems = {path.stem: partial(case, path.stem) for path in sorted(FOLDER.glob("*.json"))}
    for name in ("log-scale", "permutation-assign", "permutation-tour"):
        problems[f"{name}, with its own kind of variable"] = partial(rewritten, name)
    yield Target.at_least("The reported cases: worst score", _table(problems), SHARE)


def others() -> Iterator[Target]:
    yield Target.at_least("Other instances: worst score", _table(OTHERS), SHARE)


def spring_excess(seed: int) -> float:
    """How much heavier than the lightest spring that of a run is, in percent."""
    front = cubefront.optimize(SPRING | {"seed": seed}).front
    return 100 * (front.objective_array()[0, 0] / LIGHTEST_SPRING - 1) if front.feasible else np.inf


def spring() -> Iterator[Target]:
    worst = max(map(spring_excess, range(1, 16)))
    yield Target.at_most("The spring: percent above its optimum, worst of 15 seeds", worst, 0.01)


def gain() -> Iterator[Target]:
    print("| Problem | With `use_formulas`, over without |\n|---|---|")
    ratios = []
    for name, one in (scoring.cases("suite") | scoring.cases("engineering")).items():
        white, black = (one.median_score("auto", SEEDS, use_formulas=use) for use in (True, False))
        ratios.append(white / black)
        print(f"| {name} | {ratios[-1]:.4f} |", flush=True)
    print()
    yield Target.at_least("24 problems, with formulas over without: worst", min(ratios), 0.999)
    yield Target.at_least("The same: mean", float(np.mean(ratios)), 1)


def time() -> Iterator[Target]:
    def seconds(problem: dict[str, Any], seed: int) -> float:
        start = process_time()
        cubefront.optimize(problem=problem, seed=seed)
        return process_time() - start

    written, twin = scoring.cases()["dtlz2-3x5"].problem, {"type": "dtlz2", "n_variables": 5}
    ratios = [seconds(written, seed) / seconds(twin, seed) for seed in range(10)]
    yield Target.at_most("DTLZ2 as formulas, over its built-in twin: time", median(ratios), 1.5)


PARTS = {"cases": cases, "instances": others, "spring": spring, "gain": gain, "time": time}

if __name__ == "__main__":
    print_targets([target for part in sys.argv[1:] or PARTS for target in PARTS[part]()])
