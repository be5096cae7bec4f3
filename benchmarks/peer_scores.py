"""Measure pymoo on the engineering problems, and write its scores into their files.

    python -m benchmarks.peer_scores

A problem's ideal and nadir are those of the non-dominated union of all pymoo's runs. This takes
about ten minutes, and is needed only when a problem is added or changed.
"""

import json
from statistics import median
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from benchmarks.scoring import Case, files
from cubefront.core.arrays import Matrix
from cubefront.problems.base import Problem
from cubefront.problems.formula.spec import FormulaSpec

SEEDS = range(1, 6)
DIVISIONS = {2: 99, 3: 12, 5: 4}


class Wrapped(PymooProblem):
    """Our problem on the unit cube, where pymoo's real operators also serve discrete variables."""

    def __init__(self, problem: Problem) -> None:
        sizes = {"n_obj": len(problem.objectives), "n_ieq_constr": len(problem.constraints)}
        super().__init__(n_var=problem.space.width, xl=0.0, xu=1.0, **sizes)
        self.outputs = lambda x: problem.evaluate(problem.space.decode(np.ascontiguousarray(x)))

    def _evaluate(self, x: Matrix, out: dict[str, Any], *_: Any, **__: Any) -> None:
        with np.errstate(all="ignore"):
            out["F"], out["G"] = (np.nan_to_num(a, nan=1e30, posinf=1e30) for a in self.outputs(x))


def peers(n_objectives: int) -> dict[str, Any]:
    directions = get_reference_directions(
        "das-dennis", n_objectives, n_partitions=DIVISIONS[n_objectives]
    )
    algorithms = {
        "nsga2": NSGA2(pop_size=100),
        "nsga3": NSGA3(directions, pop_size=100),
        "gde3": GDE3(pop_size=100),
        "cmopso": CMOPSO(pop_size=100),
    }
    return algorithms | ({"sms-emoa": SMSEMOA(pop_size=100)} if n_objectives <= 3 else {})


def front(problem: Wrapped, algorithm: Any, seed: int) -> Matrix:
    points = minimize(problem, algorithm, ("n_eval", 10_000), seed=seed).F
    return np.empty((0, problem.n_obj)) if points is None else points


def main() -> None:
    for path in files("engineering"):
        stored = json.loads(path.read_text())
        problem = Wrapped(FormulaSpec.parse(stored["problem"]).build())
        fronts = {
            name: [front(problem, algorithm, seed) for seed in SEEDS]
            for name, algorithm in peers(problem.n_obj).items()
        }
        union = moocore.filter_dominated(np.vstack([f for runs in fronts.values() for f in runs]))
        stored |= {"ideal": union.min(axis=0).tolist(), "nadir": union.max(axis=0).tolist()}
        case = Case(path.stem, **stored | {"pymoo_hypervolume": {}})
        scores = {name: round(median(map(case.score, runs)), 5) for name, runs in fronts.items()}
        path.write_text(json.dumps(stored | {"pymoo_hypervolume": scores}, indent=1) + "\n")
        print(path.stem, scores, max(len(f) for runs in fronts.values() for f in runs), flush=True)


if __name__ == "__main__":
    main()
