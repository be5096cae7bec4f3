"""From a table to a front, against the closed forms that made the table."""

import numpy as np
import pytest

import cubefront
from cubefront.errors import InputError
from cubefront.tables import add_rows
from tests.support.tables import bracket, brackets, table

QUICK = {"stop": {"max_evaluations": 1500}, "front": {"size": 20}, "seed": 1}
BRACKET = {
    "inputs": ["w", "h", "metal"],
    "objectives": ["mass", {"name": "H", "goal": "minimize"}],
    "constraints": ["Stress <= 200"],
    **QUICK,
}


def test_the_front_holds_when_it_is_simulated():
    result = cubefront.optimize_table(table(**brackets(40)), BRACKET, suggestions=3)
    assert len(result.front.solutions) == 20
    for design in result.front.solutions:
        truth = bracket(**design.variables)
        assert design.objectives["mass"] == pytest.approx(truth["mass"], rel=2e-3)
        assert truth["stress"] < 200.5
        assert design.details["stress_lower"] < design.details["stress"] < 200.001
    assert {design.variables["metal"] for design in result.front.solutions} == {"steel", "alloy"}
    header, *rows = result.suggestions.to_csv().splitlines()
    assert (header, len(set(rows)), rows[0][-2:]) == ("w,h,metal,mass,stress", 3, ",,")


def valley(x, z):
    return {
        "near": (x - 0.2) ** 2 + np.sin(5 * (z - 0.7)) ** 2,
        "far": (x - 0.9) ** 2 + (z - 0.7) ** 2,
    }


@pytest.mark.slow
def test_the_suggestions_lead_to_the_true_front():
    x, z = np.random.default_rng(0).random((2, 10))
    data = table(x=x, z=z, **valley(x, z))
    inputs = [{"name": name, "lower": 0, "upper": 1} for name in "xz"]
    for _ in range(4):
        result = cubefront.optimize_table(data, QUICK, inputs=inputs, objectives=["near", "far"])
        designs = [solution.variables for solution in result.suggestions.solutions]
        data = add_rows(data, [design | valley(**design) for design in designs])
    # The true front lies along z = 0.7, within 0.05 of which a tenth of random designs would fall.
    assert data.row_count == 30
    assert np.mean(np.abs(data.numbers("z")[-10:] - 0.7) < 0.05) >= 0.6
    assert np.median([abs(s.variables["z"] - 0.7) for s in result.front.solutions]) < 0.02


def test_suggestions_are_new_and_keep_to_what_is_known_for_certain():
    a, b = np.mgrid[1:5, 1:5].reshape(2, -1)[:, [0, 3, 5, 6, 9, 12, 15]]
    y = (a * b).astype(object)
    y[2] = ""  # This design failed.
    spec = {"inputs": ["a", "b"], "objectives": [{"name": "y", "goal": "maximize"}], **QUICK}
    result = cubefront.optimize_table(table(a=a, b=b, y=y), spec, constraints=["a + b <= 5"])
    designs = [tuple(solution.variables.values()) for solution in result.suggestions.solutions]
    assert 0 < len(designs) == len(set(designs))
    assert set(designs) <= {(1, 2), (1, 3), (2, 1), (3, 1)}


@pytest.mark.parametrize(
    ("changes", "field", "message"),
    [
        ({"inputs": ["w", "hh"]}, "inputs.1", "Unknown column"),
        ({"inputs": ["w", "W"]}, "inputs", "appears 2 times"),
        ({"inputs": [{"lower": 1}]}, "inputs.0.name", "name of a column"),
        ({"inputs": [{"name": "w", "lower": 99}, "h"]}, "inputs.0.lower", "swap"),
        ({"objectives": ["mas"]}, "objectives.0", "Did you mean 'mass'"),
        ({"objectives": ["w"], "constraints": []}, "objectives", "only inputs"),
        ({"inputs": ["w", "h"], "objectives": ["metal"]}, "objectives.0", "holds text"),
        ({"constraints": ["mass"]}, "constraints.0.formula", "needs a comparison"),
        ({"suggestions": 99}, "suggestions", "0 to 20"),
    ],
)
def test_mistakes_are_named_as_they_were_asked(changes, field, message):
    with pytest.raises(InputError) as refusal:
        cubefront.optimize_table(table(**brackets(6)), **BRACKET | changes)
    assert refusal.value.errors[0].field == field
    assert message in refusal.value.errors[0].message


@pytest.mark.parametrize(("limit", "within"), [("x + z == 1", 1e-4), ("total == 1", 0.1)])
def test_the_suggestions_follow_an_equality(limit, within):
    x, z = np.random.default_rng(0).random((2, 12))
    data = table(x=x, z=z, total=x + z, **valley(x, z))
    wanted = {"inputs": ["x", "z"], "objectives": ["near", "far"], "constraints": [limit]}
    suggested = cubefront.optimize_table(data, QUICK | wanted, suggestions=2).suggestions.solutions
    assert [sum(s.variables.values()) for s in suggested] == pytest.approx([1, 1], abs=within)
