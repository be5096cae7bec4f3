"""Each warning about a front comes where it is due, and not on a problem that was solved."""

import numpy as np
import pytest

import cubefront
from benchmarks.scoring import cases
from tests.support.problems import formulas, line, real

BLACK_BOX = {"type": "auto", "use_formulas": False, "guided_designs": 0}


def warnings(problem, evaluations=10_000, algorithm=BLACK_BOX):
    stop = {"max_evaluations": evaluations}
    return cubefront.optimize(problem=problem, algorithm=algorithm, stop=stop, seed=1).warnings


def says(found, words):
    return any(words in warning for warning in found)


@pytest.mark.parametrize("name", ["auto", "nsga2", "rcr-mopso"])
def test_a_front_that_was_still_improving(name):
    found = warnings({"type": "zdt1", "n_variables": 200}, 1_000, {"type": name})
    assert says(found, "still improving")


def test_one_objective_that_was_still_improving():
    valley = formulas(
        [real("x", -5, 5, size=30)], ["sum(100*(x[1:] - x[:-1]^2)^2 + (x[1:] - 1)^2)"]
    )
    assert says(warnings(valley, 1_000), "still improving")


def test_a_baseline_that_beats_the_whole_front():
    beaten, matched = ({"baseline": {"x": 0.5, "y": y}} for y in (-2, -0.1))
    problem = line(objectives=("x + y", "1 - x + y"))
    assert says(warnings(problem | beaten, 2_000), "baseline is feasible and better")
    assert warnings(problem | matched, 2_000) == []


@pytest.mark.parametrize(("centre", "resolved"), [(0, True), (1e15, False)])
def test_bounds_too_wide_to_resolve_are_named(centre, resolved):
    goals = [f"sum((x - {centre} - {at})^2)" for at in (1, 3)]
    found = warnings(formulas([real("x", -1e20, 1e20, size=2)], goals), 3_000)
    assert says(found, "The bounds of 'x' are so wide") != resolved


def test_restarts_that_disagree():
    wells = "sum(sin(40 * x * sum(x))^2) + norm(x - 0.61)"
    assert says(
        warnings(formulas([real("x", size=8)], [wells])), "Restarts of the search disagreed"
    )


def test_noise_that_was_not_declared():
    rng = np.random.default_rng(0)
    problem = {
        "type": "python",
        "vectorized": True,
        "function": lambda d: d["x"] * [1, -1] + rng.normal(0, 0.05, (len(d["x"]), 2)),
        "variables": [real("x", size=1)],
        "objectives": [{"name": "f"}, {"name": "g"}],
    }
    assert says(warnings(problem, 1_000), '"noisy": true')


@pytest.mark.parametrize("name", ["zdt1", "zdt4", "tnk", "dtlz2-3x5", "welded-beam", "kursawe"])
def test_a_front_that_was_found_gets_none(name):
    assert warnings((cases() | cases("engineering"))[name].problem) == []


@pytest.mark.parametrize("goal", ["sum(x^2)", "7 + sum(abs(x - 1))", "sum((x - 1e5)^2)"])
def test_an_optimum_that_was_found_gets_none(goal):
    assert warnings(formulas([real("x", -1e6, 1e6, size=4)], [goal])) == []
