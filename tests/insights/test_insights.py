"""Importance against closed-form Sobol indices, and the limits that a known front rests on."""

from math import pi, sin

import numpy as np
import pytest

import cubefront
from cubefront.insights import explain
from tests.support.problems import formulas, integer, real

# Ishigami's function with a = 7 and b = 0.1: its variances in closed form (Saltelli et al. 2008).
FIRST, SECOND, JOINT = (1 + 0.1 * pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * pi**8 * 8 / 225
CASES = {
    "ishigami": (
        "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)",
        lambda d: sin(d["a"]) + 7 * sin(d["b"]) ** 2 + 0.1 * d["c"] ** 4 * sin(d["a"]),
        [FIRST + JOINT, SECOND, JOINT, 0],
    ),
    "linear": ("a + 2 * b - 3 * c", lambda d: d["a"] + 2 * d["b"] - 3 * d["c"], [1, 4, 9, 0]),
}
VARIABLES = [real(name, -pi, pi) for name in "abcd"]


def insights(problem, budget, **more):
    stop, algorithm = {"max_evaluations": budget}, {"type": "nsga2"}
    return explain(
        cubefront.optimize(problem=problem, stop=stop, algorithm=algorithm, seed=1, **more)
    )


def black_box(function, variables=VARIABLES, **more):
    own = {"function": function, "variables": variables, "objectives": [{"name": "f1"}]}
    return {"type": "python", **own, **more}


@pytest.mark.parametrize("source", ["model", "record"])
@pytest.mark.parametrize(("formula", "function", "totals"), CASES.values(), ids=CASES)
def test_importance_is_the_total_sobol_index(source, formula, function, totals):
    found = insights(
        formulas(VARIABLES, [formula]) if source == "model" else black_box(function), 600
    )
    shares = np.array([*found.importance["f1"].values()])
    miss = np.abs(shares - np.divide(totals, sum(totals))).max()
    assert (found.importance_source, shares[3], shares.sum()) == (source, 0, pytest.approx(1))
    assert miss < 0.05
    assert miss <= found.importance_error["f1"] + 1e-3 < 0.2


@pytest.mark.parametrize(
    ("function", "budget", "keep", "reason"),
    [
        (CASES["linear"][1], 10, None, "at least 16 kept evaluations"),
        (CASES["linear"][1], 100, False, "that worked, not 0"),
        (lambda d: sin(1e6 * d["a"] * d["b"]), 100, None, "explains half"),
        (lambda d: 1.0, 100, None, "the same value"),
    ],
)
def test_where_the_data_cannot_tell_it_says_so(function, budget, keep, reason):
    found = insights(black_box(function), budget, keep_evaluations=keep)
    assert found.importance == {}
    assert reason in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["model", "record"])
def test_the_limits_and_bounds_that_a_front_rests_on(source):
    # The front has n = 1 and y = max(0.5 - x, 0), so one half rests on `floor`, the other on y = 0.
    variables = [real("x"), real("y"), integer("n", 1, 4)]
    problem = formulas(variables, ["x", "1 - x + y + n"], [])
    problem["constraints"] = [
        {"name": "floor", "formula": "x + y >= 0.5"},
        {"name": "roof", "formula": "y <= 0.9"},
    ]
    if source == "record":
        problem = black_box(
            lambda d: (d["x"], 1 - d["x"] + d["y"] + d["n"], 0.5 - d["x"] - d["y"], d["y"] - 0.9),
            variables,
            objectives=[{"name": "f1"}, {"name": "f2"}],
            constraints=[{"name": "floor"}, {"name": "roof"}],
        )
    result = cubefront.optimize(problem=problem, stop={"max_evaluations": 4_000}, seed=1)
    found, left = explain(result), np.mean(result.front.variable_array()[:, 0] < 0.5)
    assert found.binding == {"floor": pytest.approx(left, abs=0.05), "roof": 0}
    assert found.at_bounds["y"].lower == pytest.approx(1 - left, abs=0.05)
    assert dict(found.at_bounds["n"]) == {"lower": 1, "upper": 0}


@pytest.mark.parametrize("limit", ["a + b == 1.6", "a + b >= 1.6"])
def test_a_simulators_front_rests_on_the_formula_that_its_designs_were_moved_onto(limit):
    problem = {
        "type": "python",
        "function": lambda d: (d["a"], d["b"]),
        "variables": [real("a"), real("b")],
        "objectives": [{"name": "f1"}, {"name": "f2"}],
        "constraints": [
            {"name": "tight", "formula": limit},
            {"name": "idle", "formula": "a > 0.1"},
        ],
    }
    found = insights(problem, 300)
    assert found.binding == {"tight": pytest.approx(1, abs=0.15), "idle": 0}


def test_shares_from_part_of_the_evaluations_say_so(monkeypatch):
    problem = black_box(CASES["linear"][1])
    assert insights(problem, 60).warnings == []
    monkeypatch.setattr("cubefront.insights.explanation.MOST_EVALUATIONS", 40)
    assert insights(problem, 60).warnings == ["The shares rest on the first 40 of 60 evaluations."]
