"""What holds for every algorithm, whatever the problem."""

import subprocess
import sys
from math import inf

import numpy as np
import pytest

import cubefront
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.python import PythonSpec
from tests.support.problems import formulas, integer, line, objectives_of, real

MIXED = formulas(
    [
        real("depth", 0.1, 2),
        integer("bolts", 2, 12),
        {"name": "gauge", "type": "choice", "values": [3, 1.5, 2]},
        {"name": "metal", "type": "choice", "values": {"steel": {"p": 1}, "alloy": {"p": 4}}},
        real("ribs", size=3),
    ],
    ["metal.p * depth * gauge + 0.2 * bolts + sum(ribs)", "max gauge * depth^3 * metal.p"],
    ["bolts * sqrt(depth - 0.2) >= 3"],
)
PROBLEMS = {
    "constrained": {"type": "c2-dtlz2", "n_variables": 5},
    "mixed": MIXED,
    "equality": line("x^2 + y == 0.7"),
    "infeasible": line("x + y >= 3"),
}


def timeless(result):
    return result.model_dump(exclude={"metrics": {"seconds"}, "evaluations": True})


def spec_of(algorithm, problem, evaluations=1_500, **more):
    stop = {"max_evaluations": evaluations}
    return JobSpec.parse(
        {"problem": problem, "algorithm": algorithm, "stop": stop, "seed": 5} | more
    )


def recording(variables, seen):
    def function(design):
        seen.append(tuple(design.values()))
        return {"f1": sum(design.values()), "f2": sum((v - 3) ** 2 for v in design.values())}

    objectives = [{"name": "f1"}, {"name": "f2"}]
    return PythonSpec(function=function, variables=variables, objectives=objectives)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
@pytest.mark.parametrize("selection", ["best", "population"])
def test_resuming_and_looking_change_nothing(algorithm, problem, selection):
    stop = {"max_evaluations": 1_200, "stagnation": {"evaluations": 500, "tolerance": 1e-9}}
    spec = spec_of(algorithm, problem, stop=stop, front={"selection": selection, "size": 20})
    run, resumes = Run(spec), 0
    while not run.finished:
        for _ in range(2 + resumes):  # the first step of a new Run is a single design
            run.advance(0)
        run.result()
        run, resumes = Run(spec, run.checkpoint()), resumes + 1
    assert resumes > 2
    assert timeless(run.result()) == timeless(cubefront.optimize(spec))


def test_the_seed_decides_the_front(algorithm):
    first, again, other = (
        objectives_of(cubefront.optimize(spec_of(algorithm, {"type": "mop2"}, seed=seed))).tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_every_variable_type_keeps_to_its_values(algorithm):
    solutions = cubefront.optimize(spec_of(algorithm, MIXED, 4_000)).front.solutions
    designs = [solution.variables for solution in solutions]
    assert {design["metal"] for design in designs} == {"steel", "alloy"}
    assert {design["gauge"] for design in designs} <= {1.5, 2, 3}
    assert all(type(design["bolts"]) is int and 2 <= design["bolts"] <= 12 for design in designs)
    assert all(0 <= rib <= 1 for design in designs for rib in design["ribs"])
    assert all(d["bolts"] * (d["depth"] - 0.2) ** 0.5 >= 3 for d in designs)


@pytest.mark.parametrize(("levels", "evaluations"), [(9, 729), (30, 2_000)])
def test_no_discrete_design_is_evaluated_twice(algorithm, levels, evaluations):
    seen = []
    problem = recording([integer(name, 1, levels) for name in "abc"], seen)
    result = cubefront.optimize(spec_of(algorithm, problem, 2_000))
    assert len(set(seen)) == len(seen) == result.metrics.evaluations == evaluations


def test_auto_does_not_repeat_a_corner_of_a_continuous_space():
    seen = []
    cubefront.optimize(spec_of({"type": "auto"}, recording([real("a"), real("b")], seen)))
    assert len(set(seen)) == len(seen) == 1_500


def test_the_best_front_is_drawn_from_everything_evaluated(algorithm):
    seen = []
    problem = recording([real("a", 0, 5), real("b", 0, 5)], seen)
    front = objectives_of(cubefront.optimize(spec_of(algorithm, problem, front={"size": 1_000})))
    everything = np.array([[sum(x), sum((v - 3) ** 2 for v in x)] for x in set(seen)])
    assert set(map(tuple, front)) <= set(map(tuple, everything))
    # Sums that differ only by rounding tie.
    front, everything = front.round(12), everything.round(12)
    unbeaten = {
        tuple(p) for p in everything if not (everything < p).any(1)[(everything <= p).all(1)].any()
    }
    assert set(map(tuple, front)) == unbeaten


def test_iterations_end_a_run(algorithm):
    result = cubefront.optimize(spec_of(algorithm, {"type": "zdt1"}, stop={"max_iterations": 120}))
    assert (result.metrics.iterations, result.stop_reason) == (120, "max_iterations")


def test_stagnation_ends_a_run_only_once_it_has_converged(algorithm):
    stop = {"max_evaluations": 1_000_000, "stagnation": {"evaluations": 1_000, "tolerance": 1e-3}}
    result = cubefront.optimize(spec_of(algorithm, line(), stop=stop))
    assert result.stop_reason == ("exhausted" if algorithm.get("use_formulas") else "stagnation")
    assert result.metrics.evaluations < 20_000
    assert objectives_of(result).sum(axis=1).mean() < 1.02


def test_a_thousand_variables(algorithm):
    result = cubefront.optimize(spec_of(algorithm, {"type": "zdt1", "n_variables": 1_000}, 1_000))
    assert result.metrics.evaluations == 1_000
    assert result.metrics.igd < result.metrics.history[0].igd


@pytest.mark.parametrize("size", [2, 3])
def test_the_smallest_populations(algorithm, size):
    spec = spec_of(algorithm | {"population_size": size}, {"type": "dtlz2"}, 300)
    assert cubefront.optimize(spec).metrics.evaluations == 300


def test_state_stays_flat_as_the_budget_grows(algorithm):
    def checkpoint_size(evaluations):
        run = Run(spec_of(algorithm, {"type": "mop2"}, evaluations))
        run.advance(inf)
        return len(run.checkpoint())

    assert checkpoint_size(40_000) < 2 * checkpoint_size(10_000)


@pytest.mark.slow
def test_no_kernel_is_compiled_after_the_warm_up():
    script = """
import cubefront
from cubefront.engine.warmup import announcing_compiles, warm_up
from cubefront.core.jit import KERNELS
from tests.support.algorithms import CHOICES
from tests.algorithms.test_contract import PROBLEMS
warm_up()
many = [{"type": "dtlz2", "n_objectives": 5}, {"type": "zdt3"}, {"type": "rsdo"}, {"type": "csdv"}]
for problem in [*PROBLEMS.values(), *many]:
    for algorithm in CHOICES.values():
        cubefront.optimize(problem=problem, algorithm=algorithm, stop={"max_evaluations": 700})
print([kernel.__name__ for kernel in KERNELS if len(kernel.dispatcher.signatures) != 1])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
