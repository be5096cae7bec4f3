"""Matrix constants and vectors of indices, against NumPy; definitions as details."""

import numpy as np
import pytest

import cubefront
from cubefront.core.limits import Limits
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.errors import InputError

D = np.random.default_rng(1).integers(1, 99, (4, 5)).astype(float)
VARIABLES = [
    {"name": "p", "type": "integer", "lower": -4, "upper": 3, "size": 4},
    {"name": "x", "lower": -1, "upper": 1, "size": 5},
]
FIELDS = {"variables": VARIABLES, "constants": {"D": D.tolist(), "w": [3, 1, 4, 1.5]}}


@pytest.mark.parametrize(
    "formula",
    [
        "D[1, 2]",
        "D[-1,0]",
        "D[p[0], p[1]]",
        "D[p[0]][p[1]]",
        "D[2, p[1]] - D[p[1], 2]",
        "dot(D[p[0]], x)",
        "dot(D[p[0], :], x)",
        "dot(D[:, p[0]], w)",
        "dot(D[1:, 0], w[1:])",
        "dot(D[p[:-1], p[1:]], w[1:])",
        "dot(D[range(len(p)), p], w)",
        "dot(dot(D, x), w)",
        "dot(dot(w, D), x)",
        "dot(dot(D[::2, 1:], w), x[:2])",
        "dot(w[p], x[p])",
        "dot(x[[0, 2, 2]], w[1:]) + len(D)",
    ],
)
def test_as_numpy_has_it(build, formula):
    problem = build(formula, **FIELDS)
    values = problem.space.decode(np.random.default_rng(2).random((50, 9)))
    names = {"D": D, "w": np.array([3, 1, 4, 1.5]), "dot": np.dot}
    expected = [eval(formula, {**names, "p": v[:4].astype(int), "x": v[4:]}) for v in values]
    np.testing.assert_allclose(problem.evaluate(values).objectives[:, 0], expected)


def test_a_column_past_the_end_fails_and_does_not_read_the_next_row(build):
    problem = build("D[p[0], p[1] + 5]", **FIELDS)
    assert np.isnan(problem.evaluate(np.zeros((1, 9))).objectives).all()
    assert "there is no element 5" in problem.explain_failure(np.zeros(9))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("D", "This is a matrix"),
        ("sum(D * x)", "This is a matrix"),
        ("D[4, 0]", "no row 4"),
        ("D[0, 5]", "no column 5"),
        ("D[0, 0, 0]", "two indices"),
        ("D[0, ]", "Add a value"),
        ("x[0, 1]", "one index"),
        ("sum(dot(D, w))", "5 columns"),
        ("sum(dot(x, D))", "4 rows"),
        ("sum(D[:, p])", "range"),
        ("sum(D[p, p[1:]])", "3 and 4 elements"),
        ("sum(range(p[0]))", "fixed whole number"),
    ],
)
def test_mistakes_say_what_to_write(build, formula, message):
    with pytest.raises(InputError, match=message):
        build(formula, **FIELDS)


def test_a_ragged_matrix_names_its_row(build):
    with pytest.raises(InputError, match=r"constants\.D\.1.*Give 2 numbers"):
        build(constants={"D": [[1, 2], [3]]})


def test_a_long_tour_is_within_a_servers_limits(build):
    distances = np.random.default_rng(1).random((300, 300))
    route = [{"name": "p", "type": "integer", "lower": 0, "upper": 299, "size": 300}]
    with Limits().applied():
        problem = build("sum(D[p[:-1], p[1:]])", variables=route, constants={"D": distances})
    found = problem.evaluate(np.arange(300.0)[None]).objectives[0, 0]
    assert found == pytest.approx(distances.diagonal(1).sum())


DEFINED = {
    "type": "formula",
    "variables": [{"name": "x", "lower": -1, "upper": 1}],
    "definitions": {"root": "sqrt(x)", "twice": "2 * x", "pair": "[x, x]", "f": "x^2"},
    "objectives": [{"name": "f", "formula": "f"}, {"name": "g", "formula": "(twice + 1)^2"}],
}


def test_scalar_definitions_are_details_and_one_without_a_value_fails_nothing():
    low, high = evaluate({"problem": DEFINED, "designs": [{"x": -0.25}, {"x": 0.25}]})
    assert (low.details, low.feasible) == ({"root": None, "twice": -0.5}, True)
    assert high.details == {"root": 0.5, "twice": 0.5}


def test_a_front_shows_its_definitions():
    result = cubefront.optimize(problem=DEFINED, seed=1, stop={"max_evaluations": 200})
    assert result.metrics.failed_evaluations == 0
    assert all(s.details["twice"] == 2 * s.variables["x"] for s in result.front.solutions)
