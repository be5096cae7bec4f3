"""Measure the peers on the blind problems, and write the best one's score into their file.

    python -m benchmarks.hard_peers [NAME ...]

Each peer has its defaults and a population of 100, and is scored on the best of all that it
evaluated. Where no true front is known, the frame is that of all the peers' runs together.
"""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from statistics import median
from typing import Any

import moocore
import numpy as np

import cubefront
from benchmarks import mo_cma
from benchmarks.hard import FOLDER, cases
from benchmarks.hard_problems import BUDGET, SIZE, TOLERANCE, BlackBox, make
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.pareto.selection import best_subset

SEEDS = range(1, 4)
_FAILED = 1e30


class SpentError(Exception):
    """The budget is."""


class Counted:
    """A problem that keeps all that it evaluated."""

    def __init__(self, box: BlackBox, seed: int) -> None:
        self.box, self.seed, self._observe = box, seed, box.observer(seed)
        self.bounds = np.array(box.lower, float), np.array(box.upper, float)
        self._seen: list[tuple[Matrix, Matrix]] = []
        self._count = 0

    def __call__(self, designs: Matrix) -> Matrix:
        if self._count >= BUDGET:
            raise SpentError
        designs = np.clip(np.array(designs, float, ndmin=2), *self.bounds)
        self._seen.append((designs, self._observe(designs)))
        self._count += len(designs)
        return np.nan_to_num(self._seen[-1][1], nan=_FAILED, posinf=_FAILED)

    def __deepcopy__(self, _: Any) -> "Counted":
        return self  # Peers copy their problems.

    def best(self) -> Matrix:
        """The designs that looked best when they were evaluated."""
        designs, outputs = (np.vstack(part)[:BUDGET] for part in zip(*self._seen, strict=True))
        rows = np.flatnonzero(self.box.feasible(outputs))
        points = outputs[rows, : self.box.n_objectives]
        if len(rows) < 2 or points.shape[1] == 1:
            return designs[rows[points[:, 0].argsort()[:1]]]
        front = np.flatnonzero(moocore.is_nondominated(points))
        if points.shape[1] > 3:  # where the scorer's own greedy cut would take hours
            front = front[best_subset(points[front], SIZE, np.multiply(self.box.frame[1], 1.1))]
        return designs[rows[front]]


def ours(name: str, problem: Counted) -> None:
    cubefront.optimize(
        problem=problem.box.spec(problem), algorithm={"type": name}, seed=problem.seed
    )


def pymoo(name: str, problem: Counted) -> None:
    from pymoo.algorithms.moo.gde3 import GDE3
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    box, m = problem.box, problem.box.n_objectives

    class Wrapped(Problem):
        def _evaluate(self, x: Matrix, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = np.split(problem(x), [m], axis=1)

    lower, upper = problem.bounds
    wrapped = Wrapped(len(lower), m, box.n_inequalities, xl=lower, xu=upper)
    algorithm = {"nsga2": NSGA2, "sms": SMSEMOA, "gde3": GDE3}[name](pop_size=SIZE)
    minimize(wrapped, algorithm, ("n_eval", BUDGET), seed=problem.seed)


def pygmo(name: str, problem: Counted) -> None:
    import pygmo as pg

    class Wrapped:
        def fitness(self, x: Vector) -> Vector:
            return problem(x)[0]

        def batch_fitness(self, flat: Vector) -> Vector:
            return problem(flat.reshape(-1, len(problem.bounds[0]))).ravel()

        def get_bounds(self) -> tuple[Vector, Vector]:
            return problem.bounds

        def get_nobj(self) -> int:
            return problem.box.n_objectives

    options = {"weight_generation": "low discrepancy"} if name == "moead_gen" else {}
    algorithm = getattr(pg, name)(gen=BUDGET // SIZE - 1, seed=problem.seed, **options)
    algorithm.set_bfe(batches := pg.bfe(pg.member_bfe()))
    pg.algorithm(algorithm).evolve(pg.population(Wrapped(), SIZE, b=batches, seed=problem.seed))


def slsqp(problem: Counted) -> None:
    """Restarted at random, with its finite differences counted."""
    from scipy.optimize import minimize

    box, (lower, upper), rng = problem.box, problem.bounds, np.random.default_rng(problem.seed)

    @lru_cache(maxsize=4)
    def at(key: bytes) -> Vector:
        return problem(np.frombuffer(key))[0]

    @lru_cache(maxsize=4)
    def slopes(key: bytes) -> Matrix:
        x = np.frombuffer(key)
        steps = np.copysign(1.5e-8 * np.maximum(np.abs(x), 1), lower + upper - 2 * x)
        return (problem(x + np.diag(steps)) - at(key)).T / steps

    def part(rows: Any, sign: int, margin: float = 0) -> dict[str, Any]:
        return {
            "fun": lambda x: sign * at(x.tobytes())[rows] - margin,
            "jac": lambda x: sign * slopes(x.tobytes())[rows],
        }

    cut = 1 + box.n_inequalities
    limits = [{"type": "ineq", **part(slice(1, cut), -1, TOLERANCE**2)}] * (cut > 1)
    limits += [{"type": "eq", **part(slice(cut, None), 1)}] * (box.n_equalities > 0)
    options, bounds = {"maxiter": 200, "ftol": 1e-12}, np.column_stack((lower, upper))
    while True:
        start = rng.uniform(lower, upper)
        minimize(
            x0=start,
            bounds=bounds,
            constraints=limits,
            options=options,
            method="SLSQP",
            **part(0, 1),
        )


def cma(problem: Counted) -> None:
    """Restarted with twice the population each time."""
    import cma as peer

    (lower, upper), rng = problem.bounds, np.random.default_rng(problem.seed)
    size = 4 + int(3 * np.log(len(lower)))
    while True:
        options = {"bounds": [0, 1], "popsize": size, "seed": problem.seed + size, "verbose": -9}
        search = peer.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, len(lower)), 0.2, options)
        while not search.stop():
            points = search.ask()
            search.tell(points, problem(lower + np.array(points) * (upper - lower))[:, 0].tolist())
        size *= 2


def mo_cma_es(problem: Counted) -> None:
    lower, upper = problem.bounds
    mo_cma.search(lambda unit: problem(lower + unit * (upper - lower)), len(lower), problem.seed)


def differential_evolution(problem: Counted) -> None:
    from scipy.optimize import NonlinearConstraint
    from scipy.optimize import differential_evolution as peer

    box, known = problem.box, dict[bytes, Vector]()

    def outputs(columns: Matrix) -> Matrix:
        designs = np.array(columns.T, ndmin=2)
        if len(new := np.array([x for x in designs if x.tobytes() not in known])):
            known.update(zip(map(np.ndarray.tobytes, new), problem(new), strict=True))
        return np.array([known[x.tobytes()] for x in designs]).reshape(-1, 1 + len(upper)).T

    upper = [0] * box.n_inequalities + [TOLERANCE] * box.n_equalities
    lower = [-np.inf] * box.n_inequalities + [-TOLERANCE] * box.n_equalities
    limits = [NonlinearConstraint(lambda x: outputs(x)[1:], lower, upper)] * bool(upper)
    options = {"tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
    bounds = np.column_stack(problem.bounds)
    peer(lambda x: outputs(x)[0], bounds, constraints=limits, rng=problem.seed, **options)


def peers(box: BlackBox) -> dict[str, Callable[[Counted], None]]:
    free, m = not (box.n_inequalities or box.n_equalities), box.n_objectives
    every: dict[str, tuple[bool, Callable[[Counted], None]]] = {
        "cubefront-nsga2": (True, partial(ours, "nsga2")),
        "cubefront-nsga3": (m > 1, partial(ours, "nsga3")),
        "pymoo-nsga2": (m > 1 and not free, partial(pymoo, "nsga2")),
        "pymoo-sms": (1 < m <= 3, partial(pymoo, "sms")),
        "pymoo-gde3": (1 < m <= 3, partial(pymoo, "gde3")),
        "pygmo-nsga2": (m > 1 and free, partial(pygmo, "nsga2")),
        "pygmo-moead_gen": (m > 1 and free, partial(pygmo, "moead_gen")),
        "mo-cma-es": (1 < m <= 3 and free and len(box.lower) <= 100, mo_cma_es),
        "scipy-de": (m == 1, differential_evolution),
        "scipy-slsqp": (m == 1, slsqp),
        "cma": (m == 1 and free, cma),
    }
    return {name: search for name, (suits, search) in every.items() if suits}


def _best_designs(box: BlackBox, search: Callable[[Counted], None], seed: int) -> Matrix:
    problem = Counted(box, seed)
    with suppress(SpentError):
        search(problem)
    return problem.best()


def measure(case: dict[str, Any]) -> None:
    box = make(case)
    runs = {n: [_best_designs(box, one, seed) for seed in SEEDS] for n, one in peers(box).items()}
    if box.n_objectives > 1:
        pooled = np.vstack([box.points(designs) for each in runs.values() for designs in each])
        pooled = moocore.filter_dominated(pooled)
        ideal, nadir = box.frame or (pooled.min(axis=0), pooled.max(axis=0))
        case |= {"ideal": list(map(float, ideal)), "nadir": list(map(float, nadir))}
    scores = {name: median(box.score(d, case) for d in each) for name, each in runs.items()}
    best = (min if box.n_objectives == 1 else max)(scores, key=scores.__getitem__)
    case |= {"peer": best, "peer_score": float(f"{scores[best]:.6g}")}


def main(names: list[str]) -> None:
    blind = cases("blind")
    for name in names or blind:
        measure(blind[name])
        print(name, blind[name]["peer"], blind[name]["peer_score"], flush=True)
        lines = [f" {json.dumps(key)}: {json.dumps(case)}" for key, case in blind.items()]
        (FOLDER / "blind.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1:])
