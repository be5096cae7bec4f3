"""Ordinary problems of the kinds that break optimizers. Every algorithm must get each right."""

import numpy as np
import pytest

import cubefront
from tests.support.problems import (
    formulas,
    integer,
    line,
    objectives_of,
    real,
    values_of,
    widest_gap,
)


@pytest.fixture
def solve(algorithm):
    def run(problem, evaluations=4_000, options=None, **more):
        return cubefront.optimize(
            problem=problem,
            algorithm=algorithm | (options or {}),
            stop={"max_evaluations": evaluations},
            **{"seed": 1} | more,
        )

    return run


def points(result):
    return sorted(map(tuple, objectives_of(result).tolist()))


def test_nothing_feasible(solve):
    result = solve(line("x + y >= 3"))
    (closest,) = result.front.solutions
    assert not result.front.feasible
    assert not closest.feasible
    assert closest.variables == pytest.approx({"x": 1, "y": 1}, abs=0.01)
    assert closest.violation == pytest.approx(1, abs=0.02)
    assert result.metrics.hypervolume is None
    assert any("No feasible" in w and repr(*closest.constraints) in w for w in result.warnings)


def test_feasible_only_late(solve, algorithm):
    result = solve(line("x + y >= 1.99"))
    assert result.front.feasible
    # A design that is on the limit may be past it by rounding.
    assert (values_of(result, "x") + values_of(result, "y") >= 1.99 - 4e-15).all()
    assert result.metrics.history[0].hypervolume is None or algorithm.get("use_formulas")
    assert result.metrics.history[-1].hypervolume == result.metrics.hypervolume > 0


def test_equality(solve):
    f1, f2 = objectives_of(solve(line("x + y == 1"))).T
    assert f2 == pytest.approx(2 - 2 * f1, abs=1.0001e-4)
    assert widest_gap(f1, 0, 1) < 0.05


def test_curved_equality(solve):
    circle = formulas([real("x"), real("y")], ["x", "y"], ["x^2 + y^2 == 0.8"])
    x, y = objectives_of(solve(circle)).T
    assert x**2 + y**2 == pytest.approx(0.8, abs=1.0001e-4)
    assert widest_gap(np.arctan2(y, x), 0, np.pi / 2) < 0.15


def test_two_equalities_in_many_variables(solve):
    problem = formulas(
        [real("w", size=12)],
        ["w[0]", "1 - w[0] + norm(w[2:])"],
        ["sum(w) == 2", "w[1] * w[2] == 0.1"],
    )
    result = solve(problem, 10_000)
    w = values_of(result, "w")
    assert w.sum(axis=1) == pytest.approx(2, abs=1.0001e-4)
    assert w[:, 1] * w[:, 2] == pytest.approx(0.1, abs=1.0001e-4)
    assert len(w) > 20


def test_an_equality_in_more_variables_than_a_batch_has_designs(solve):
    result = solve(
        formulas([real("w", size=150)], ["sum(w^2)", "max sum(w[:10])"], ["sum(w) == 1"])
    )
    assert result.front.feasible
    assert values_of(result, "w").sum(axis=1) == pytest.approx(1, abs=1.0001e-4)


def test_nan_objective(solve):
    result = solve(formulas([real("x", -1, 1)], ["sqrt(x)", "1 - x"]))
    f1, f2 = objectives_of(result).T
    assert f2 == pytest.approx(1 - f1**2)
    assert widest_gap(f1, 0, 1) < 0.15
    assert result.metrics.failed_evaluations > 0
    assert any("sqrt(x)" in warning for warning in result.warnings)


def test_infinite_objective(solve):
    result = solve(formulas([integer("n", 0, 4)], ["n", "1/n"]))
    assert values_of(result, "n").tolist() == [1, 2, 3, 4]
    assert result.metrics.failed_evaluations == 1


def test_nan_constraint(solve):
    x = values_of(solve(formulas([real("x", -1, 4)], ["x", "-x"], ["sqrt(x) <= 1"])), "x")
    assert 0 <= x.min() < x.max() <= 1
    assert widest_gap(x, 0, 1) < 0.05


def test_always_failing(solve):
    with pytest.raises(cubefront.RunError, match=r'"x": -1\.\d+.*sqrt\(x\)'):
        solve(formulas([real("x", -2, -1)], ["sqrt(x)", "x"]))


def test_mostly_failing(solve):
    result = solve(formulas([real("x"), real("y")], ["sqrt(x - 0.997)", "1 - x + y"]))
    assert values_of(result, "x").min() >= 0.997
    assert len(result.front.solutions) > 5


def test_equal_bounds(solve):
    result = solve(line(y=(0.25, 0.25)))
    f1, f2 = objectives_of(result).T
    assert set(values_of(result, "y")) == {0.25}
    assert f2 == pytest.approx(1.25 - f1)


def test_every_variable_fixed(solve):
    result = solve(formulas([real("x", 2, 2)], ["x", "-x"]))
    assert (points(result), result.metrics.evaluations) == ([(2, -2)], 1)


@pytest.mark.parametrize(
    "objectives",
    [
        pytest.param(("x", "1 - x + y"), id="plain"),
        pytest.param(("x", "1 - x + y", "7"), id="constant objective"),
        pytest.param(("1e-6 * x", "1e9 * (1 - x + y)"), id="unlike scales"),
        pytest.param(("1e250 * x", "1e250 * (1 - x + y)"), id="huge values"),
    ],
)
def test_the_line_is_found_and_spread(solve, objectives):
    result = solve(line(objectives=objectives), 10_000)
    assert len(result.front.solutions) == 100
    assert values_of(result, "y").max() < 0.01
    assert widest_gap(values_of(result, "x"), 0, 1) < 0.03


def test_constraints_of_unlike_scale_weigh_alike(solve):
    plain = solve(line("x >= 0.97", "y >= 0.97"))
    scaled = solve(line("2^40 * x >= 2^40 * 0.97", "y / 2^30 >= 0.97 / 2^30"))
    hopeless = solve(line("1e9 * x >= 2e9", "1e-9 * y >= 2e-9"))
    assert scaled.metrics.hypervolume == pytest.approx(plain.metrics.hypervolume, rel=0.2)
    assert hopeless.front.solutions[0].variables == pytest.approx({"x": 1, "y": 1}, abs=0.02)


def test_no_conflict(solve):
    (only,) = solve(formulas([real("x")], ["x", "2*x", "x^2"])).front.solutions
    assert only.variables["x"] == pytest.approx(0, abs=1e-6)


def test_one_objective(solve):
    (only,) = solve(formulas([real("x", -5, 5)], ["(x - 2)^2"])).front.solutions
    assert only.variables["x"] == pytest.approx(2, abs=1e-3)


def test_mixed_goals(solve):
    problem = formulas([integer("n", 1, 3)], ["max n", "n^2"])
    result = solve(problem, reference_point={"f1": 0, "f2": 10})
    assert objectives_of(result).tolist() == [[3, 9], [2, 4], [1, 1]]
    assert result.metrics.hypervolume == 16
    assert result.metrics.reference_point == {"f1": 0, "f2": 10}


def test_tiny_space(solve, algorithm):
    result = solve(formulas([integer("a", 0, 2), integer("b", 0, 1)], ["a + b", "4 - a - 2*b"]))
    assert points(result) == [(0, 4), (1, 2), (2, 1), (3, 0)]
    needed = 4 if algorithm.get("use_formulas") else 6
    assert (result.metrics.evaluations, result.stop_reason) == (needed, "exhausted")


def test_labels(solve):
    metals = {"tin": {"c": 1, "s": 1}, "tin_plated": {"c": 3, "s": 4}}
    variables = [{"name": "metal", "type": "choice", "values": metals}, integer("n", 1, 2)]
    result = solve(formulas(variables, ["metal.c * n", "max metal.s * n"]))
    assert points(result) == [(1, 1), (2, 2), (3, 4), (6, 8)]
    assert values_of(result, "metal").tolist() == ["tin", "tin", "tin_plated", "tin_plated"]


@pytest.mark.parametrize("problem", [line(), line("x^2 + y == 0.5")], ids=["free", "equality"])
@pytest.mark.parametrize("selection", ["best", "population"])
@pytest.mark.parametrize("budget", [101, 7, 1])
def test_odd_budget(solve, problem, selection, budget):
    result = solve(problem, budget, {"population_size": 40}, front={"selection": selection})
    assert (result.metrics.evaluations, result.stop_reason) == (budget, "max_evaluations")
    assert result.front.solutions


def test_many_objectives(solve):
    metrics = solve({"type": "dtlz2", "n_objectives": 15}, 2_000).metrics
    assert metrics.hypervolume_estimated
    assert 0 < metrics.hypervolume_ratio < 1


def test_reference_point_too_tight(solve):
    result = solve(line(), reference_point={"f1": 0.25, "f2": 0.25})
    assert result.metrics.hypervolume == 0
    assert len(result.front.solutions) == 100
    assert any("reference point" in warning for warning in result.warnings)


def test_objectives_that_span_decades_keep_designs_in_each(solve):
    beam = formulas([real("b", 0.01, 0.3), real("h", 0.01, 0.6)], ["39250*b*h", "2.5e-5/(b*h^3)"])
    sag = objectives_of(solve(beam))[:, 1]
    assert set(np.floor(np.log10(sag))) >= {-3, -2, -1, 0, 1, 2}


def test_an_equality_of_large_terms_is_followed_to_its_end(solve):
    variables = [real("r", 100, 5_000), real("h", 100, 10_000)]
    tank = formulas(variables, ["2*pi*r^2 + 2*pi*r*h", "h"], ["pi*r^2*h == 5e10"])
    result = solve(tank, 10_000)
    assert values_of(result, "h").min() == pytest.approx(5e10 / np.pi / 5_000**2, rel=0.05)
    assert result.warnings == []


def test_an_equality_of_terms_as_small_as_its_tolerance_is_warned_of(solve):
    variables = [real("r", 0.001, 0.05), real("h", 0.001, 0.1)]
    problem = formulas(variables, ["r", "h"], ["pi*r^2*h == 50e-6"])
    problem["constraints"][0]["tolerance"] = 1e-4  # Left out, it would suit the target.
    warnings = solve(problem, 500).warnings
    assert any("smaller `tolerance`" in warning for warning in warnings)


def test_many_bounds_that_only_keep_variables_off_zero(solve):
    problem = formulas([real("x", 1e-16, 10, size=20)], ["sum(x)"], ["min(x) >= 0.01"])
    first = solve(problem, 40, keep_evaluations=True).evaluations
    assert sum(solution.feasible for solution in first) >= 2
