"""One answer names all of a request's mistakes, and none that is not there."""

import sys

import pytest

from cubefront.errors import InputError
from cubefront.experiments import ExperimentSpec
from cubefront.job import JobSpec
from tests.dashboard.steps import formulas

X, Y = formulas()["variables"]


def faults(problem, **more):
    with pytest.raises(InputError) as caught:
        JobSpec.parse({"problem": problem, **more})
    return sorted(error.field.removeprefix("problem.") for error in caught.value.errors)


def test_bounds_formulas_the_baseline_and_the_budget_are_all_judged():
    problem = formulas(
        "x + z",
        "2 y",
        "x + y",
        variables=[X | {"lower": 2}, Y],
        constraints=[{"formula": "x <= 1"}, {"formula": "x"}, {"formula": "y<1", "tolerance": 1}],
        baseline={},
    )
    assert faults(problem, stop={"max_evaluations": "many"}) == [
        "baseline.x",
        "baseline.y",
        "constraints.1.formula",
        "constraints.2.tolerance",
        "objectives.0.formula",
        "objectives.1.formula",
        "stop.max_evaluations",
        "variables.0.lower",
    ]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"definitions": {"v": "[x, y", "w": "2 * v"}}, "definitions.v"),
        (
            {"variables": [X, Y, {"name": "w", "lower": 2, "upper": 1, "size": 2}]},
            "variables.2.lower",
        ),
        ({"constants": {"w": [1, "two"]}}, "constants.w.1"),
    ],
)
def test_a_formula_is_not_blamed_for_what_it_uses(changes, expected):
    assert faults(formulas("w[1]", "x + z", **changes)) == sorted(
        [expected, "objectives.1.formula"]
    )


def test_a_jobs_own_checks_are_all_made():
    found = faults(formulas("x"), reference_point={"f": 1}, start={"designs": [{"x": 2, "y": 3}]})
    assert found == ["reference_point.f", "start.designs.0.x", "start.designs.0.y"]


def test_an_unknown_field_hides_no_other_mistake_and_causes_none():
    variables = [{"name": "x", "lower": "a", "uper": 1}, Y]
    found = faults(formulas("y + z", variables=variables), sede=1, stop={"max_seconds": 0})
    assert found == [
        "objectives.0.formula",
        "sede",
        "stop.max_seconds",
        "variables.0.lower",
        "variables.0.uper",
    ]


def test_a_variables_checks_hide_neither_each_other_nor_behind_its_name():
    faulty = {"lower": [3, 0, 4], "upper": [1, 1, 2], "scale": "log", "step": 1e-20, "unit": ""}
    table = {"a": {"p": 1, "q": 1}, "b": {"p": 1}, "c": {"p": 1, "r": 1}}
    variables = [X, Y | faulty, {"type": "choice", "values": table}]
    assert {
        name.removeprefix("variables.") for name in faults(formulas("x", variables=variables))
    } == {
        *("1.lower.0", "1.lower.1", "1.lower.2", "1.upper.0", "1.upper.1", "1.upper.2", "1.unit"),
        *("2.name", "2.values.b", "2.values.c.r"),
    }


def test_a_dams_checks_are_all_made_while_other_fields_are_wrong():
    law = {"unit_weight": 20, "power_law": {"coefficient": 2, "exponent": 0.8}}
    dam = {
        "type": "rockfill-dam",
        "model": "regression",
        "core_angle": {"lower": 40, "upper": 4},
        "upstream_angle": {"lower": 50, "upper": 70},
        "core_top_width": 20,
        "material_set": [1, 1, 9],
        "materials": {5: {"core": law, "shell": law}},
        "baseline": {"conductivity": 1},
    }
    assert faults(dam) == [
        *("baseline.conductivity", "core_angle.lower", "core_top_width"),
        *("material_set", "material_set", "materials.5", "upstream_angle"),
    ]
    geometry = {"height": 50, "water_level": 200, "crest_length": 0}
    assert faults({"type": "rockfill-dam", "geometry": geometry}) == [
        f"geometry.{name}" for name in ("core_height", "crest_length", "water_level")
    ]


@pytest.mark.parametrize("name", ["materials", "materails"])
def test_a_check_is_not_made_on_the_default_of_a_field_at_fault(name):
    dam = {"type": "rockfill-dam", "material_set": 7, name: {7: {"core": {}}}}
    assert {field.partition(".")[0] for field in faults(dam)} == {name}


def test_a_jobs_and_an_experiments_checks_wait_for_no_other_field():
    assert faults(formulas("x", "y"), reference_point={}, seed=-1) == [
        *("reference_point.f1", "reference_point.f2", "seed")
    ]
    spec = {"problems": [formulas("z", "w")], "algorithms": [{"type": "auto"}], "runs": 0}
    with pytest.raises(InputError) as caught:
        ExperimentSpec.parse(spec | {"algorithm_labels": ["a", "b"]})
    assert len(caught.value.errors) == 4


@pytest.mark.parametrize(
    ("kind", "more", "expected"),
    [
        ({"type": "external"}, {}, []),
        ({"type": "python"}, {"function": "none such"}, ["function"]),
        ({"type": "python"}, {}, ["function"]),
        (
            {"type": "command", "run": [sys.executable]},
            {"objectives": [{"name": "f", "formula": "2 out"}, {"name": "g", "formula": "f +"}]},
            ["objectives.0.formula", "objectives.1.formula"],
        ),
    ],
)
def test_a_simulators_formulas_are_all_judged(kind, more, expected):
    texts = ["x +", "stress <= 200", "x", "x <= 2 y", "f <= y"]
    parts = {
        "variables": [X | {"lower": 2}, Y],
        "objectives": [{"name": "f"}],
        "constraints": [{"formula": text} for text in texts],
        "baseline": {"x": 1},
    }
    formulas_at_fault = [f"constraints.{index}.formula" for index in (0, 2, 3)]
    assert faults(kind | parts | more) == sorted(
        ["baseline.y", "variables.0.lower", *formulas_at_fault, *expected]
    )
