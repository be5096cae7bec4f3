"""Whether easing a constraint would improve the front, against closed forms and enumeration."""

import itertools
import json
from pathlib import Path

import moocore
import numpy as np
import pytest
from scipy.optimize import linprog

import cubefront
from cubefront.insights import Insights
from tests.support.problems import formulas, integer, line, real
from tests.support.simulators import counted

# With E = n · size, cost is E² / n: at any energy that both allow, one more is cheaper.
CELLS = [real("size", 2, 10), integer("n", 1, 12)]
AIMS = ["n * size^2", "max n * size"]
METALS = {
    "steel": {"price": 1, "k": 1},
    "alloy": {"price": 9, "k": 4},
    "tin": {"price": 2, "k": 0.5},
}
METAL = {"name": "metal", "type": "choice", "values": METALS}


@pytest.fixture(autouse=True)
def _without_importance(monkeypatch):
    empty = {"importance": {}, "importance_error": {}, "binding": {}, "at_bounds": {}}
    monkeypatch.setattr(
        "cubefront.insights.explanation._importance",
        lambda *_: Insights(**empty, importance_source="model", warnings=[]),
    )


def explained(problem, budget=600, **more):
    result = cubefront.optimize(problem=problem, stop={"max_evaluations": budget}, seed=1, **more)
    return result.front, cubefront.explain(result)


def verdicts(insights):
    return [easing.helps for easing in insights.easing.values()]


def linear(factors, power=""):
    return " + ".join(f"{factor} * x{index}{power}" for index, factor in enumerate(factors))


@pytest.mark.parametrize(("seed", "width"), [(1, 5), (2, 10)])
def test_the_limits_of_a_linear_program_with_a_shadow_price_gain_what_a_solver_does(seed, width):
    rng = np.random.default_rng(seed)
    rows, prices = rng.integers(1, 9, (width, width)), rng.integers(1, 9, width)
    limits = rng.integers(20, 40, width) * width // 10 + 5
    constraints = [f"{linear(row)} <= {limit}" for row, limit in zip(rows, limits, strict=True)]
    variables = [real(f"x{index}", 0, 3) for index in range(width)]
    _, found = explained(formulas(variables, [f"max {linear(prices)}"], constraints))
    best = linprog(-prices, rows, limits, bounds=(0, 3))
    assert verdicts(found) == (best.ineqlin.marginals < -1e-9).tolist()
    for unit, easing in zip(np.eye(width), found.easing.values(), strict=True):
        eased = linprog(-prices, rows, limits + unit * (easing.by or 0), bounds=(0, 3))
        assert easing.gains.get("f1", 0) == pytest.approx(best.fun - eased.fun, rel=1e-3)


def test_a_gain_on_a_curved_limit_has_its_closed_form():
    """The least x + y with x y ≥ c is 2 √c."""
    _, found = explained(formulas([real("x", 1, 9), real("y", 1, 9)], ["x + y"], ["x * y >= 16"]))
    easing = found.easing["c1"]
    assert 0 < easing.by < 1
    assert easing.gains["f1"] == pytest.approx(8 - 2 * (16 - easing.by) ** 0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("count", "limit", "by"),
    [
        (integer("n", 1, 12), "18 * n <= 100", 8),
        (integer("n", 1, 12), "n < 6", 1),
        (real("n", 1, 12, step=2), "18 * n <= 100", 26),
        ({"name": "n", "type": "choice", "values": [1, 5, 8]}, "n^2 <= 30", 34),
    ],
)
def test_a_limit_that_caps_a_step_holds_the_front_back(count, limit, by):
    front, found = explained(formulas([CELLS[0], count], AIMS, [limit, "size * n <= 500"]))
    easing = found.easing["c1"]
    assert (verdicts(found), easing.by, found.binding["c2"]) == ([True, False], by, 0)
    assert found.binding["c1"] > 0.7
    # The better design is on the next step's front, where cost is E² / n.
    cost, energy = front.solutions[easing.solution].objectives.values()
    n = (energy + easing.gains["f2"]) ** 2 / (cost - easing.gains["f1"])
    assert n == pytest.approx({8: 6, 1: 6, 26: 7, 34: 8}[by], rel=1e-3)


def test_a_choice_that_is_barred_counts_and_rules_that_cost_nothing_do_not():
    rules = ["metal != 'tin'", "k != 2", "not (metal == 'tin' and k == 1)", "x < 2 or k > 1"]
    variables = [real("x", 0.1, 1), METAL, integer("k", 1, 3)]
    _, found = explained(
        formulas(variables, ["x", "1 / x / metal.k"], ["metal.price <= 3", *rules])
    )
    assert found.binding == {"c1": 1, "c2": 0, "c3": 0, "c4": 0, "c5": 0}
    assert (found.easing["c1"].by, found.warnings) == (6, [])


@pytest.mark.slow
def test_two_limits_that_bar_the_same_step_are_eased_together():
    _, found = explained(formulas(CELLS, AIMS, ["18 * n <= 100", "19 * n <= 100", "n <= 9"]))
    answers = [(easing.by, easing.together_with) for easing in found.easing.values()]
    assert answers == [(8, ["c2"]), (14, ["c1"]), (None, [])]


def test_a_limit_that_shortens_the_front_or_cuts_a_gap_in_it_helps_at_its_edges():
    _, found = explained(line("x <= 0.5", "x < 0.2 or x > 0.3", "y < 0.2 or y > 0.3"))
    assert verdicts(found) == [True, True, False]
    assert max(found.binding.values()) < 0.1
    end = found.easing["c1"]
    assert end.gains == pytest.approx({"f1": -end.by, "f2": end.by}, rel=1e-3)


def test_an_equality_holds_the_front_back_only_if_it_costs_something():
    variables = [real(name) for name in "xyuv"]
    _, found = explained(formulas(variables, ["x", "y"], ["x + y == 1", "u + v == 1"]))
    assert found.binding == {"c1": 1, "c2": 0}
    assert sum(found.easing["c1"].gains.values()) == pytest.approx(found.easing["c1"].by, rel=1e-3)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]
)
def test_verdicts_on_whole_numbers_agree_with_enumeration(seed):
    rng, (width, top) = np.random.default_rng(seed), [(3, 5), (4, 4), (6, 5)][seed % 3]
    slopes, curves = rng.integers(-9, 10, (2, width)), rng.integers(0, 3, (2, width))
    rows, barred = rng.integers(-2, 9, (3, width)), rng.integers(top + 1)
    limits = (np.abs(rows.sum(axis=1)) * top * rng.uniform(0.3, 0.9, 3)).astype(int) + 9
    designs = np.array([*itertools.product(range(top + 1), repeat=width)])
    objectives = (designs @ slopes.T + designs**2 @ curves.T).astype(float)
    holds = np.column_stack((designs @ rows.T <= limits, designs[:, 0] != barred))
    whole, *lifted = (
        set(map(tuple, moocore.filter_dominated(objectives[np.delete(holds, c, 1).all(axis=1)])))
        for c in ([], 0, 1, 2, 3)
    )
    problem = formulas(
        [integer(f"x{index}", 0, top) for index in range(width)],
        [f"{linear(a)} + {linear(b, '^2')}" for a, b in zip(slopes, curves, strict=True)],
        [*(f"{linear(a)} <= {b}" for a, b in zip(rows, limits, strict=True)), f"x0 != {barred}"],
    )
    alone = [one.helps and not one.together_with for one in explained(problem)[1].easing.values()]
    assert alone == [front != whole for front in lifted]


@pytest.mark.slow
def test_a_limit_on_a_tables_fit_gains_what_the_function_behind_it_does():
    rows = [f"{x},{y},{x + y},{x * y}" for x in range(1, 10) for y in range(1, 10)]
    table = cubefront.read_table("\n".join(["x,y,cost,area", *rows]).encode())
    inputs = [{"name": name, "type": "real"} for name in "xy"]
    wanted = {"objectives": [{"name": "cost"}], "constraints": [{"formula": "area >= 16"}]}
    result = cubefront.optimize_table(table, wanted, inputs=inputs, suggestions=1, seed=1)
    easing = cubefront.explain(result).easing["c1"]
    assert easing.gains["cost"] == pytest.approx(8 - 2 * (16 - easing.by) ** 0.5, rel=0.02)


def simulator(function, variables, *constraints):
    return {
        "type": "python",
        "function": counted(function),
        "variables": variables,
        "objectives": [{"name": "f1"}, {"name": "f2"}],
        "constraints": [{"formula": text} for text in constraints],
    }


def cells(design):
    energy = design["n"] * design["size"]
    return {"f1": energy * design["size"], "f2": -energy, "width": 18 * design["n"]}


def test_a_simulators_record_shows_that_an_output_caps_a_step():
    problem = simulator(cells, CELLS, "width <= 100", "width <= 400")
    _, found = explained(problem, 40)
    easing = found.easing["c1"]
    assert (verdicts(found), easing.estimated) == ([True, False], True)
    assert (easing.by, len(problem["function"].calls)) == (pytest.approx(8, abs=0.5), 40)
    assert found.binding["c1"] > 0.7


@pytest.mark.parametrize("keep", [pytest.param(True, marks=pytest.mark.slow), False])
def test_what_a_simulator_never_ran_is_not_called_room_to_spare(keep):
    def solver(design):
        return design["x"], 1 / design["x"] / METALS[design["metal"]]["k"] - design["n"]

    variables = [real("x", 0.1, 1), METAL, integer("n", 1, 12)]
    problem = simulator(solver, variables, "metal.price <= 3", "18 * n <= 100", "x <= 2")
    _, found = explained(problem, 30, keep_evaluations=keep)
    assert (found.easing["c1"].helps, found.easing["c3"].helps) == (None, False)
    assert "c1" not in found.binding
    assert found.binding["c2"] > 0.5
    assert "not known whether easing 'c1'" in found.warnings[0]


def test_without_a_record_a_simulators_margins_say_nothing():
    _, found = explained(simulator(cells, CELLS, "width <= 100"), 20, keep_evaluations=False)
    assert (verdicts(found), found.binding) == ([None], {})


@pytest.mark.slow
def test_the_earthquake_that_governs_a_dam_holds_its_front_back():
    job = json.loads((Path(__file__).parents[2] / "examples/dam-earthquake.json").read_text())
    problem = job["problem"] | {"seismic_coefficient": 0.2}
    _, found = explained(problem, 600, front={"size": 12})
    name = "seismic_factor_of_safety"
    assert found.easing[name].helps
    assert found.binding[name] == found.binding[f"noncircular_{name}"] > 0.5
    assert found.easing["core_inside_shell"].helps is False
