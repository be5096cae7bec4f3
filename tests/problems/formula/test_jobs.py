"""Own problems through a whole search."""

import numpy as np
import pytest

import cubefront
from cubefront.problems.analytic.dtlz import Dtlz2Spec
from cubefront.problems.formula.spec import FormulaSpec
from tests.support import mistakes

SPHERE = {
    "type": "formula",
    "variables": [{"name": "x", "lower": 0, "upper": 1, "size": 5}],
    "definitions": {"r": "1 + sum((x[2:] - 0.5)^2)", "a": "x[:2] * pi/2"},
    "objectives": [
        {"name": "f1", "formula": "r * prod(cos(a))"},
        {"name": "f2", "formula": "r * cos(a[0]) * sin(a[1])"},
        {"name": "f3", "formula": "r * sin(a[0])"},
    ],
}


def test_vector_formulas_equal_their_built_in_twin():
    values = np.random.default_rng(1).random((1000, 5))
    written = FormulaSpec.parse(SPHERE).build().evaluate(values)
    built_in = Dtlz2Spec(n_variables=5).build().evaluate(values)
    np.testing.assert_allclose(written.objectives, built_in.objectives, atol=1e-15)


@pytest.mark.slow
def test_a_function_and_formulas_give_the_same_front():
    shared = {"variables": [{"name": name, "lower": 0, "upper": 1} for name in "xy"]}
    objectives = [{"name": "f", "formula": "x"}, {"name": "g", "formula": "1 - x + y"}]
    written = {"type": "formula", **shared, "objectives": objectives}
    coded = {
        "type": "python",
        "function": lambda d: (d["x"], 1 - d["x"] + d["y"]),
        **shared,
        "objectives": [{"name": "f"}, {"name": "g"}],
    }
    job = {"algorithm": {"type": "auto", "use_formulas": False}, "stop": {"max_evaluations": 5_000}}
    first, second = (
        cubefront.optimize(**job, problem=problem, seed=1).front for problem in (written, coded)
    )
    assert first == second


def test_a_function_that_always_raises_fails_the_job_with_its_error():
    problem = {
        "type": "python",
        "function": lambda design: design["missing"],
        "variables": [{"name": "x", "lower": 0, "upper": 1}],
        "objectives": [{"name": "f"}],
    }
    with pytest.raises(cubefront.RunError, match="raised KeyError"):
        cubefront.optimize(problem=problem, stop={"max_evaluations": 50})


def test_a_mistake_is_a_422(api):
    problem = SPHERE | {"constraints": [{"formula": "f1 + ff2 ≤ 1"}]}
    assert mistakes(api.post("/v1/jobs", json={"problem": problem})) == {
        "problem.constraints.0.formula": (
            "At position 6 of 'f1 + ff2 ≤ 1': Unknown name 'ff2'. Did you mean 'f2'?"
        )
    }
