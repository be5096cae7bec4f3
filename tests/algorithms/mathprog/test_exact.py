"""Linear problems solved outright: what is called proven is checked against every design."""

from itertools import product

import moocore
import numpy as np
import pytest

import cubefront
from benchmarks import instances
from benchmarks.reported import case, rewritten, score
from cubefront.algorithms.mathprog.formulation import Formulation
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.formula.spec import FormulaSpec
from tests.support.problems import formulas, integer, line, objectives_of, real

METALS = {"tin": {"k": 1.5}, "lead": {"k": -2}, "gold": {"k": 4}}
VARIABLES = [
    integer("b", 0, 1, size=3),
    integer("n", -2, 3),
    real("s", 0.5, 2, step=0.25),
    {"name": "g", "type": "choice", "values": [7, 1, 2.5]},
    {"name": "metal", "type": "choice", "values": METALS},
    {"name": "p", "type": "permutation", "size": 3},
]
TERMS = [
    *("b[0]", "b[1]", "b[2]", "n", "s", "g", "metal.k", "p[0]", "p[1]^2", "n^2", "abs(n - 1)"),
    *("(metal == 'tin')", "b[0] * (n + s + g)", "(n - b[1] + s) / 2^p[2]", "sin(g)"),
    "if(metal.k > 0, n + s + b[0], g - b[2] + n)",
]
RULES = [
    "n != p[0]",
    "if(metal == 'gold', g < 7, g > 1)",
    "b[0] or b[1]",
    "not sum(b) >= 3",
    "n^2 == 1",
]


def random_problem(rng):
    def blend(count):
        terms = rng.choice(TERMS, count, replace=False)
        return " + ".join(f"{rng.integers(-9, 10)} * {term}" for term in terms)

    objectives = [rng.choice(["", "max "]) + blend(5) for _ in range(rng.integers(1, 4))]
    limits = [f"{blend(3)} {rng.choice(['<=', '<', '>='])} {rng.integers(-3, 9)}" for _ in "ab"]
    equality = ["n + 4 * s - b[0] == 5"] * (rng.random() < 0.3)
    return formulas(VARIABLES, objectives, [*limits, rng.choice(RULES), *equality])


def true_front(spec):
    problem = FormulaSpec.parse(spec).build()
    unit = (np.array([*product(*map(range, problem.space.counts))]) + 0.5) / problem.space.counts
    objectives, constraints = problem.evaluate(problem.space.decode(unit))
    points = (objectives * problem.signs)[(problem.excess(constraints) <= 0).all(axis=1)].round(9)
    if points.shape[1] == 1 or not len(points):
        return np.sort(points, axis=0)[:1] * problem.signs
    return moocore.filter_dominated(points) * problem.signs


def as_set(points):
    return set(map(tuple, points.round(6).tolist()))


def check_against_every_design(seed):
    """Whether the front was proven."""
    problem = random_problem(np.random.default_rng(seed))
    truth = true_front(problem)
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 300})
    if result.front.proven:
        found = as_set(objectives_of(result))
        assert found <= as_set(truth)
        assert len(found) == min(len(truth), 100)
    if any("contradict" in warning for warning in result.warnings):
        assert not len(truth)
    return bool(result.front.proven or not len(truth))


def test_a_proven_front_is_the_true_one():
    assert sum(map(check_against_every_design, range(4))) >= 3


@pytest.mark.slow
def test_a_proven_front_is_the_true_one_on_many_more():
    assert sum(map(check_against_every_design, range(4, 50))) >= 39


@pytest.mark.parametrize(
    "make",
    [
        lambda: case("binary-assign"),
        lambda: rewritten("permutation-assign"),
        lambda: instances.assignment(4, seed=1, n_objectives=3),
        lambda: instances.assignment(4, seed=2, n_objectives=5),
        lambda: instances.shares(4, 6, seed=3),
    ],
)
def test_a_small_front_is_found_whole(make):
    job, truth = make()
    result = cubefront.optimize(job)
    assert (result.front.proven, result.stop_reason) == (True, "exhausted")
    assert as_set(objectives_of(result)) == as_set(truth)
    assert result.metrics.evaluations == len(truth)


@pytest.mark.slow
def test_generators_with_switches():
    job, truth = case("onoff")
    result = cubefront.optimize(job)
    cheapest = result.front.solutions[0]
    assert (result.front.proven, result.warnings) == (True, [])
    assert score(result.front, truth) >= 0.99
    assert objectives_of(result).min(axis=0) == pytest.approx([3966, 158.5])
    assert cheapest.variables["p"] == pytest.approx([0, 143, 160, 0, 0])


@pytest.mark.slow
def test_no_true_point_beats_a_proven_one_with_real_variables():
    job, truth = instances.generators(4, seed=5)
    result = cubefront.optimize(job)
    margin = 1e-5 * np.ptp(truth, axis=0)
    gains = (objectives_of(result)[:, None] - truth) / margin
    assert result.front.proven
    assert not ((gains >= 0).all(axis=2) & (gains > 1).any(axis=2)).any()


def test_workers_do_not_spoil_the_proof():
    job, truth = instances.shares(4, 6, seed=3)
    result = cubefront.optimize(job, workers=2)
    assert (result.front.proven, result.metrics.evaluations) == (True, len(truth))


@pytest.mark.slow
def test_a_flat_front_of_three_objectives_is_covered():
    problem = formulas([real("x", size=3)], ["x[0]", "x[1]", "x[2]"], ["sum(x) >= 1"])
    result = cubefront.optimize(problem=problem, seed=1)
    points = objectives_of(result)
    assert result.front.proven
    assert points.sum(axis=1) == pytest.approx(np.ones(100))
    assert moocore.hypervolume(points, ref=1.1) > 0.96 * (1.1**3 - 1 / 6)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e7])
def test_units_do_not_matter(scale):
    variables = [real("x", 0, 4 * scale), real("y", 0, 4 * scale)]
    limits = [f"x + 2*y <= {4 * scale}", f"3*x + y <= {6 * scale}"]
    result = cubefront.optimize(problem=formulas(variables, ["max x + y"], limits))
    assert result.front.proven
    assert objectives_of(result)[0, 0] == pytest.approx(2.8 * scale, rel=1e-9, abs=0)


def test_a_wide_tolerance_is_used():
    problem = formulas([real("x"), real("y")], ["x + 2*y"], ["x + y == 1"])
    problem["constraints"][0]["tolerance"] = 0.1
    result = cubefront.optimize(problem=problem)
    assert result.front.proven
    assert objectives_of(result)[0, 0] == pytest.approx(0.9)


def test_a_starting_design_does_not_ride_on_the_proof():
    designs = [{"x": x, "y": 1e-3} for x in (0.1013, 0.5021, 0.7037)]
    result = cubefront.optimize(problem=line(), start={"designs": designs}, front={"size": 200})
    assert result.front.proven
    assert objectives_of(result).sum(axis=1) == pytest.approx(np.ones(200))


def test_a_budget_too_small_for_the_front_proves_nothing():
    result = cubefront.optimize(problem=line(), stop={"max_evaluations": 20})
    assert (result.front.proven, result.metrics.evaluations) == (False, 20)


def test_a_solver_cut_short_proves_nothing_and_the_search_goes_on(monkeypatch):
    monkeypatch.setattr("cubefront.algorithms.mathprog.front._SCALAR_NODES", 1)
    weights = np.random.default_rng(1).integers(10_000, 99_999, (3, 25))
    problem = formulas([integer("x", 0, 1, size=25)], ["max sum(dot(W, x))"], ["dot(W, x) <= 6e5"])
    problem["constants"] = {"W": weights.tolist()}
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 200})
    assert (result.front.proven, result.stop_reason) == (False, "max_evaluations")
    assert result.front.feasible


def test_a_design_on_a_decimal_limit_is_proven():
    # In floating point 0.1 + 0.2 is above 0.3.
    variables = [real("a", 0, 0.1, step=0.1), real("b", 0, 0.2, step=0.1)]
    result = cubefront.optimize(problem=formulas(variables, ["max 2*a + b"], ["a + b <= 0.3"]))
    assert result.front.proven
    assert objectives_of(result)[0, 0] == pytest.approx(0.4)


def test_a_huge_big_m_is_proven_in_exact_arithmetic():
    variables = [real("p", 0, 1e12), integer("on", 0, 1)]
    problem = formulas(variables, ["100*on - 1e-12*p"], ["p <= 1e12*on", "p >= 5"])
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 300})
    assert (result.front.proven, objectives_of(result)[0, 0]) == (True, 99)


def test_constraints_that_contradict_each_other_are_named_as_such():
    problem = line("x + y >= 1.5", "x + y <= 1")
    result = cubefront.optimize(problem=problem, stop={"max_evaluations": 200})
    assert (result.front.feasible, result.front.proven) == (False, False)
    assert any("contradict" in warning for warning in result.warnings)


@pytest.mark.parametrize("objective", ["x * y", "x^2", "abs(x - y)", "if(x > y, x, 1)", "1 / x"])
def test_what_is_not_linear_is_not_taken_for_it(objective):
    problem = FormulaSpec.parse(line(objectives=[objective])).build()
    assert Formulation(problem.space, problem.algebra).linear is None


@pytest.mark.slow
def test_a_black_box_is_not_looked_into():
    algorithm = {"type": "auto", "use_formulas": False}
    result = cubefront.optimize(problem=line(), algorithm=algorithm, stop={"max_evaluations": 400})
    assert (result.front.proven, result.metrics.evaluations) == (None, 400)


def test_each_step_can_be_resumed_and_a_cancel_proves_nothing():
    spec = JobSpec.parse(instances.shares(4, 6, seed=3).job).resolved()
    run, steps = Run(spec), 0
    while not run.finished:
        run = Run(spec, run.checkpoint())
        run.advance(0)
        if (steps := steps + 1) == 8:
            cancelled = Run(spec, run.checkpoint())
            cancelled.stop("cancelled")
    assert run.result().front == cubefront.optimize(spec).front
    assert cancelled.result().front.proven is False
    assert cancelled.result().front.solutions


@pytest.mark.parametrize("y", [(0, 1e8), (-1e8, 0)])
def test_a_vast_dominated_region_does_not_blur_the_front(y):
    slack = "y" if y[1] else "-y"
    result = cubefront.optimize(problem=line(objectives=("x", f"1 - x + {slack}"), y=y))
    assert result.front.proven
    assert objectives_of(result).sum(axis=1) == pytest.approx(np.ones(100))


def test_an_equality_of_discrete_variables_keeps_its_tolerance():
    variables = [integer("on", 0, 1), integer("n", 0, 300), integer("k", 0, 1)]
    problem = formulas(variables, ["k"], ["on * (0.33332 * n) + k == 1"])
    assert objectives_of(cubefront.optimize(problem=problem)).tolist() == [[0]]


def test_a_long_flat_front_of_whole_numbers_is_covered_without_gaps():
    problem = formulas([integer("x", 0, 150, size=2)], ["x[0] + 2 * x[1]", "max 3 * x[0] + x[1]"])
    result = cubefront.optimize(problem=problem, front={"size": 30})
    costs = objectives_of(result)[:, 0]
    assert result.front.proven
    assert np.diff(costs).max() < 3 * 450 / 30  # The true front has a point at least every 2.
