"""What choosing a front for hypervolume costs in IGD, on DTLZ2 with 3 objectives and 5 variables.

python -m benchmarks.spacing
"""

from functools import partial

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import cubefront
from cubefront.core.arrays import Matrix
from cubefront.indicators import Yardstick, default_reference
from cubefront.problems.analytic.dtlz import Dtlz2Spec

PROBLEM = Dtlz2Spec(n_objectives=3, n_variables=5)
SEEDS = range(1, 6)


def ours(spacing: str, seed: int) -> Matrix:
    result = cubefront.optimize(problem=PROBLEM, front={"spacing": spacing}, seed=seed)
    return result.front.objective_array()


def pymoos(seed: int) -> Matrix:
    algorithm = NSGA3(get_reference_directions("das-dennis", 3, n_partitions=12), pop_size=100)
    problem = get_problem("dtlz2", n_var=5, n_obj=3)
    return minimize(problem, algorithm, ("n_eval", 10_000), seed=seed).F


def main() -> None:
    truth = PROBLEM.build().true_front()
    yardstick = Yardstick(default_reference(truth.points), truth, 100)
    fronts = {
        "`auto`": partial(ours, "hypervolume"),
        '`auto` with `"spacing": "even"`': partial(ours, "even"),
        "pymoo's NSGA-III": pymoos,
    }
    print("| Front | Share of the true hypervolume | IGD |\n|---|---|---|")
    for name, front in fronts.items():
        measured = [yardstick.measure(front(seed)) for seed in SEEDS]
        share, igd = np.median([(one.hypervolume_ratio, one.igd) for one in measured], axis=0)
        print(f"| {name} | {share:.3f} | {igd:.3f} |")


if __name__ == "__main__":
    main()
