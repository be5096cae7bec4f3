"""The time of a whole job beside pymoo and pygmo, on DTLZ2 with 3 objectives and 5 variables.

    python -m benchmarks.speed

Every contender has a population of 100 and 10,000 evaluations. They take turns in a shuffled order,
so that a busy moment or a cold cache hits all alike, and each figure is a median. A job is a whole
call: validation, search, selection and indicators. The search alone is its metrics' `seconds`.
"""

import random
from collections.abc import Callable, Mapping
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

import pygmo
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import cubefront
from benchmarks.scoring import cases
from benchmarks.servers import Server
from cubefront.engine.warmup import warm_up

DTLZ2 = {"type": "dtlz2", "n_objectives": 3, "n_variables": 5}
Contender = Callable[[int], float]


def spec(algorithm: str, seed: int, **more: Any) -> dict[str, Any]:
    return {"problem": DTLZ2, "algorithm": {"type": algorithm}, "seed": seed} | more


def timed(call: Callable[[int], object]) -> Contender:
    def seconds(seed: int) -> float:
        start = perf_counter()
        call(seed)
        return perf_counter() - start

    return seconds


def search(algorithm: str, seed: int, **more: Any) -> float:
    """With `population` selection, as the peers have it, nothing runs between the batches."""
    result = cubefront.optimize(spec(algorithm, seed, front={"selection": "population"}, **more))
    return result.metrics.seconds


def job(algorithm: str, **more: Any) -> Contender:
    return timed(lambda seed: cubefront.optimize(spec(algorithm, seed, **more)))


def pymoo_nsga3(seed: int) -> None:
    algorithm = NSGA3(get_reference_directions("das-dennis", 3, n_partitions=12), pop_size=100)
    minimize(get_problem("dtlz2", n_var=5, n_obj=3), algorithm, ("n_eval", 10_000), seed=seed)


def pygmo_nsga3(seed: int) -> None:
    population = pygmo.population(pygmo.dtlz(prob_id=2, dim=5, fdim=3), size=100, seed=seed)
    pygmo.algorithm(pygmo.nsga3(gen=99, divisions=12, seed=seed)).evolve(population)


def race(contenders: Mapping[str, Contender], rounds: int) -> dict[str, float]:
    """Each one's median seconds. The first round is a warm-up."""
    laps = []
    for seed in range(rounds + 1):
        order = random.Random(seed).sample(list(contenders), len(contenders))
        laps.append({name: contenders[name](seed) for name in order})
    return {name: median(lap[name] for lap in laps[1:]) for name in contenders}


def measure() -> dict[str, float]:
    jobs = {"pygmo NSGA-III": timed(pygmo_nsga3)}
    jobs |= {f"`{name}`": job(name) for name in ("nsga3", "rcr-mopso", "mopso", "nsga2", "auto")}
    jobs |= {
        f"`{name}`, the search alone": partial(search, name) for name in ("nsga3", "rcr-mopso")
    }
    times = race(jobs, 31)
    others = {
        "pymoo NSGA-III": timed(pymoo_nsga3),
        "`auto`, as formulas": job("auto", problem=cases()["dtlz2-3x5"].problem),
    }
    with Server() as server:
        for name in ("auto", "rcr-mopso"):
            others[f"`{name}`, POST to front"] = timed(partial(round_trip, server, name))
        times |= race(others, 7)
    longer = {
        f"`{name}`, {evaluations:,} evaluations": job(name, stop={"max_evaluations": evaluations})
        for name in ("nsga3", "auto")
        for evaluations in (100_000, 1_000_000)
    }
    return times | {name: contender(1) for name, contender in longer.items()}


def round_trip(server: Server, algorithm: str, seed: int) -> None:
    job = server.run_job(spec(algorithm, seed))
    server.http.get(f"/v1/jobs/{job['id']}/front").raise_for_status().json()


def main() -> None:
    warm_up(print)
    times = measure()
    print("| Run | Milliseconds | Times pygmo's |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {1000 * seconds:,.1f} | {seconds / times['pygmo NSGA-III']:,.2f} |")


if __name__ == "__main__":
    main()
