"""Exact derivatives take a search the rest of the way, for a bounded amount of hidden work."""

import numpy as np
import pytest

import cubefront
from benchmarks.reported import case, score, spring_excess
from benchmarks.scoring import cases
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.formula.language.derivatives import Jacobian
from cubefront.problems.formula.spec import FormulaSpec
from tests.support.problems import formulas, integer, objectives_of, real, values_of

VALLEY = "100 * sum((x[1:] - x[:-1]^2)^2) + sum((1 - x)^2)"


def solve(problem, budget):
    return cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": budget})


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_spring(seed):
    assert abs(spring_excess(seed)) < 1e-4


def test_the_whole_front_gains():
    ridge = "1e3 * sum(diff(x[1:])^2) + sum((x[1:] - 0.3)^2)"
    problem = formulas([real("x", size=15)], [f"x[0] + {ridge}", f"(1 - x[0])^2 + {ridge}"])
    f1, f2 = objectives_of(solve(problem, 4_000)).T
    assert np.median(f2 - (1 - f1) ** 2) < 1e-4
    assert (f1.min(), f2.min()) == pytest.approx((0, 0), abs=1e-4)


def test_a_variable_at_its_bound_is_exactly_there():
    values = solve(cases()["zdt1"].problem, 2_000).front.variable_array()
    assert (values == 0).mean() > 0.8
    assert not ((values > 0) & (values < 1e-14)).any()


def test_whole_numbers_are_held_while_the_rest_is_polished():
    variables = [real("x", 0, 2, size=8), integer("n", 0, 5)]
    result = solve(formulas(variables, [f"{VALLEY} + (n - 3.2)^2"]), 2_000)
    assert values_of(result, "n").tolist() == [3]
    assert objectives_of(result)[0, 0] == pytest.approx(0.04, abs=1e-6)


def test_equalities_that_repeat_each_other():
    rules = ["sum(x) == 1", "2 * sum(x) == 2", "x[0] == 2 * x[1]"]
    result = solve(formulas([real("x", size=6)], ["max prod(x + 1e-9)^(1/6)"], rules), 1_000)
    optimum = np.array([2 / 9, 1 / 9, *[1 / 6] * 4])
    # A design that spends the equalities' tolerance beats the exact optimum by up to 1e-4 of it.
    assert 1 <= objectives_of(result)[0, 0] / optimum.prod() ** (1 / 6) <= 1.0002
    assert values_of(result, "x")[0] == pytest.approx(optimum, abs=3e-3)


def test_a_curved_equality():
    problem = formulas([real("x", -2, 2, size=8)], ["dot(range(8), x)"], ["sum(x^2) == 1"])
    assert objectives_of(solve(problem, 3_000))[0, 0] <= -np.linalg.norm(range(8)) + 1e-6


def test_the_hidden_evaluations_stay_within_the_budget(monkeypatch):
    run = Run(
        JobSpec.parse(
            {
                "problem": formulas([real("x", -2, 2, size=30)], [VALLEY]),
                "stop": {"max_evaluations": 300},
            }
        )
    )
    smooth, rows = run.search.algorithm.strategies["polish"]._nonlinear, []
    program = smooth.program
    monkeypatch.setattr(
        smooth, "program", lambda values: rows.append(len(values)) or program(values)
    )
    run.advance(np.inf)
    assert 200 < sum(rows) <= 300


def test_the_jacobian_against_differences():
    texts = ["x[0] * sin(x[1])", "x[2]^3 / (1 + x[0])", "n * x[1]"]
    problem = FormulaSpec.parse(formulas([real("x", size=3), integer("n", 0, 3)], texts)).build()
    algebra, at = problem.algebra, np.array([[0.3, 0.6, 0.9, 2]])
    jacobian = Jacobian(algebra.graph, algebra.objectives, problem.space.levels == 0)
    found = np.zeros((3, 3))
    found[jacobian.rows, jacobian.columns] = jacobian.entries(at)[0]
    above, below = (problem.evaluate(at + h * np.eye(4)[:3]).objectives for h in (1e-6, -1e-6))
    assert found == pytest.approx((above - below).T / 2e-6, abs=1e-8)
    assert len(jacobian.rows) == 5


def test_a_negated_comparison_has_a_slope_to_follow():
    job, truth = case("known-start")
    assert score(cubefront.optimize(job).front, truth) > 0.995
