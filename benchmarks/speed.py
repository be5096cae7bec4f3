"""Search speed beside pymoo and pygmo, on DTLZ2 with 3 objectives and 5 variables.

    python -m benchmarks.speed

Every contender has a population of 100 and 10,000 evaluations. They take turns in a shuffled order,
so that a busy moment or a cold cache hits all alike, and each figure is a median. "Search" is the
`seconds` of a job's metrics. "Job" is a whole call: validation, search, selection and indicators.
"""

import random
from collections.abc import Callable, Iterator, Mapping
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
from benchmarks.targets import Target, print_targets
from cubefront.warmup import warm_up

DTLZ2 = {"type": "dtlz2", "n_objectives": 3, "n_variables": 5}
WIDER = {"type": "dtlz2", "n_objectives": 5, "n_variables": 12}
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
    algorithms = ("nsga3", "rcr-mopso", "mopso", "nsga2")
    searches = {f"`{name}` search": partial(search, name) for name in algorithms}
    searches |= {
        f"`{name}` search, 5 objectives": partial(search, name, problem=WIDER)
        for name in algorithms[:2]
    }
    times = race({"pygmo NSGA-III": timed(pygmo_nsga3), **searches}, 41)
    jobs = {"pymoo NSGA-III": timed(pymoo_nsga3)}
    for name in ("auto", "rcr-mopso", "nsga3"):
        jobs[f"`{name}` job"] = job(name)
        jobs[f"`{name}` job, as formulas"] = job(name, problem=cases()["dtlz2-3x5"].problem)
    with Server() as server:
        for name in ("auto", "rcr-mopso"):
            jobs[f"`{name}` job, POST to front"] = timed(partial(round_trip, server, name))
        times |= race(jobs, 9)
    longer = {
        f"`{name}` job, {evaluations:,} evaluations": job(
            name, stop={"max_evaluations": evaluations}
        )
        for name in ("auto", "rcr-mopso", "nsga3")
        for evaluations in (100_000, 1_000_000)
    }
    return times | race(longer, 1)


def round_trip(server: Server, algorithm: str, seed: int) -> None:
    job = server.run_job(spec(algorithm, seed))
    server.http.get(f"/v1/jobs/{job['id']}/front").raise_for_status().json()


def targets(times: Mapping[str, float]) -> Iterator[Target]:
    def at_most(name: str, other: str, most: float) -> Target:
        return Target.at_most(f"{name} / {other}", times[name] / times[other], most)

    yield at_most("`nsga3` search", "pygmo NSGA-III", 0.5)
    yield at_most("`rcr-mopso` search", "`nsga3` search", 0.62)
    yield at_most("`rcr-mopso` job, POST to front", "pymoo NSGA-III", 0.333)
    yield at_most("`auto` job, POST to front", "pymoo NSGA-III", 0.5)
    for name in ("`auto` job", "`rcr-mopso` job", "`nsga3` job"):
        yield at_most(f"{name}, as formulas", name, 1.5)
        yield at_most(f"{name}, 100,000 evaluations", name, 12)
        yield at_most(f"{name}, 1,000,000 evaluations", f"{name}, 100,000 evaluations", 12)


def main() -> None:
    warm_up(print)
    times = measure()
    print("| Run | Milliseconds |\n|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {1000 * seconds:,.1f} |")
    print()
    print_targets(targets(times))


if __name__ == "__main__":
    main()
