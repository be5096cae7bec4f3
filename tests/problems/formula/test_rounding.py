"""Limits are decimal: floating-point rounding neither breaks one nor meets one."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

import cubefront
from cubefront.core.rounding import merge_ties
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.job import JobSpec
from cubefront.recommendation import recommend
from cubefront.sweeps import sweep
from tests.support.problems import formulas, integer, objectives_of, real, values_of

SHELVES = [integer("n", 0, 20)]
UP_TO_THREE = [
    *("1.1 * n <= 3.3", "1.1 * n - 3.3 <= 0", "2 * (3.3 - 1.1 * n) >= 0", "0.7 * n < 2.8"),
    *("1.1 * n / 3.3 <= 1", "0.1 * n <= 1000.3 - 1000", "1000.1 + 0.1 * n - 1000 <= 0.4"),
    *("max(1.1 * n - 3.3, -1) <= 0", "not 1.1 * n > 3.3", "1.1 * n <= 3.3 or n > 20"),
    *("if(1.1 * n <= 3.3, 0, 1) <= 0", "(0.1 * n)^2 <= 0.09", "abs(0.1 * n - 0.1) <= 0.2"),
]


def holds(constraint, variables, **design):
    problem = formulas(variables, ["0"], [constraint])
    return evaluate({"problem": problem, "designs": [design]})[0].feasible


@pytest.mark.parametrize("limit", UP_TO_THREE)
def test_a_design_on_a_limit_meets_it(limit):
    assert [holds(limit, SHELVES, n=n) for n in (3, 4)] == [True, False]
    result = cubefront.optimize(problem=formulas(SHELVES, ["max n"], [limit]))
    assert (values_of(result, "n").tolist(), result.front.proven) == ([3], True)


def test_sums_of_decimals_compare_as_fractions_do():
    rng, variables = Random(1), [real("x", -1e4, 1e4, size=30)]
    for _ in range(20):
        weights, x = ([Fraction(rng.randint(-9_999, 9_999), 100) for _ in range(30)] for _ in "wx")
        total, left = sum(map(Fraction.__mul__, weights, x)), f"dot({[*map(float, weights)]}, x)"
        limits = [f"{left} {symbol} {float(total)}" for symbol in ("<=", ">=", "<", ">", "!=")]
        limits.append(f"{left} <= {float(total) - 1e-8}")
        request = {
            "problem": formulas(variables, ["0"], limits),
            "designs": [{"x": [*map(float, x)]}],
        }
        (solution,) = evaluate(request)
        assert [not miss for miss in solution.constraints.values()] == [True] * 2 + [False] * 4
        assert solution.margins["c1"] == 0


@pytest.mark.parametrize(
    "limit",
    [
        "x <= 0.699999999999",
        "1e14 * n + 1 <= 3e14",
        "(x - 0.7) * 1e30 >= 5",
        "1 / (x - 0.6999999999999) <= 5",
        "min(x, 1e30) <= 0.6",
    ],
)
def test_a_real_miss_is_not_taken_for_rounding(limit):
    assert not holds(limit, [real("x"), *SHELVES], x=0.7, n=3)


def test_a_design_on_the_edge_of_a_tolerance_meets_it():
    problem = formulas([real("x", 0, 2000)], ["x"], ["x == 1000"])
    problem["constraints"][0]["tolerance"] = 0.1
    solutions = evaluate({"problem": problem, "designs": [{"x": 1000.1}, {"x": 1000.1000001}]})
    assert [solution.feasible for solution in solutions] == [True, False]


@pytest.mark.parametrize("limit", ["1.1 * n <= 3.3", "height <= 3.3"])
def test_a_simulator_has_the_same_limits_in_a_search_and_a_sweep(limit):
    problem = {
        "type": "python",
        "function": lambda design: {"count": design["n"], "height": 1.1 * design["n"]},
        "variables": [integer("n", 1, 4)],
        "objectives": [{"name": "count", "goal": "maximize"}],
        "constraints": [{"formula": limit}],
    }
    assert values_of(cubefront.optimize(problem=problem, seed=1), "n").tolist() == [3]
    rows = sweep({"problem": problem, "sampling": {"type": "grid", "levels": {"n": 4}}}).rows()
    assert [row["n"] for row in rows if row["feasible"] == "true"] == [1, 2, 3]


@pytest.mark.parametrize("limits", [{"limits": {"f1": 3.3}}, {"at_most": {"f1": 3.3}}])
def test_a_recommendation_has_them_too(limits):
    front = cubefront.optimize(problem=formulas(SHELVES, ["1.1 * n", "max n"])).front
    assert recommend(front, {"weights": {"f1": 0}, **limits}).solution.variables == {"n": 3}


FILTER = [real("R", 1e3, 1e6), real("C", 1e-9, 1e-6)]


@pytest.mark.parametrize("equality", ["R * C == 1e-4", "R * C - 1e-4 == 0"])
def test_an_equality_of_small_values_is_met_closely(equality):
    problem = formulas(FILTER, ["R", "C"], [equality])
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 500})
    assert objectives_of(result).prod(axis=1) == pytest.approx(1e-4, rel=1.001e-3)
    assert result.spec["problem"]["constraints"][0]["tolerance"] == 1e-7
    assert not holds(equality, FILTER, R=1e3, C=1e-9)


def test_so_is_one_of_a_simulators_outputs():
    problem = {"type": "external", "variables": FILTER, "objectives": [{"name": "noise"}]}
    problem["constraints"] = [{"formula": "tau == 2e-6"}, {"formula": "gain == 20"}]
    constraints = JobSpec.parse({"problem": problem}).problem.constraints
    assert [constraint.tolerance for constraint in constraints] == [1e-9, None]
    assert JobSpec.reopen({"problem": problem}).problem.constraints[0].tolerance is None


@pytest.mark.parametrize(
    "equality",
    [{"formula": "R * C == 1e-4", "tolerance": 1e-4}, {"formula": "R * C == 1e-4 + 1e-10 * R"}],
)
def test_a_front_that_only_the_default_tolerance_allows_is_warned_of(equality):
    problem = formulas(FILTER, ["R", "C"]) | {"constraints": [equality]}
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 500})
    assert any("smaller `tolerance`, such as 1e-07" in text for text in result.warnings)


@pytest.mark.parametrize("offset", [0, -0.8])
def test_objectives_that_tie_but_for_rounding_leave_no_dominated_design(offset):
    objectives = [f"dot([0.1, 0.7, 0.8], take) + {offset}", "max dot([2, 6, 10], take)"]
    problem = formulas([integer("take", 0, 1, size=3)], objectives)
    result = cubefront.optimize(problem=problem, algorithm={"type": "nsga2"}, seed=1)
    assert sorted(objectives_of(result)[:, 1]) == [0, 2, 6, 10, 12, 16, 18]


@pytest.mark.parametrize(
    "values", [10.0 ** -np.arange(30), 1e15 + np.arange(5), 4e9 + np.arange(5) / 1e4]
)
def test_values_that_really_differ_are_no_ties(values):
    assert (merge_ties(values) == values).all()


def test_ties_do_not_chain():
    assert len(set(merge_ties(1e14 + 0.01 + np.arange(64) / 32))) > 8


def test_formulas_are_never_taken_to_be_noisy():
    problem = formulas([real("x"), real("y")], ["x", "1 - x + y + 0.1 * sin(1e13 * x)"])
    algorithm = {"type": "auto", "use_formulas": False, "guided_designs": 0}
    result = cubefront.optimize(
        problem=problem, algorithm=algorithm, seed=1, stop={"max_evaluations": 1_000}
    )
    assert not any("noisy" in warning for warning in result.warnings)
