import numpy as np
import pytest

from cubefront.engine.evaluation.solutions import evaluate
from cubefront.errors import InputError
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.problems.layout import Constraint

MODEL = {
    "formula": "a + y*x^2",
    "parameters": {"a": 1, "y": 10},
    "inputs": {"x": {"minimum": 0, "maximum": 5}},
}


def test_the_example_by_hand():
    spec = FormulaSpec.parse(FormulaSpec.example)
    problem = FormulaSpec.model_validate_json(spec.model_dump_json()).build()
    objectives, constraints = problem.evaluate(problem.baseline[None, :])
    assert objectives.tolist() == [[2.8, 2]]
    assert constraints.tolist() == [[60 - 250]]


def test_definitions_and_objectives_use_each_other_in_any_order(build, at):
    problem = build(
        definitions={"twice": "2 * g", "area": "x * y"},
        objectives=[
            {"name": "f", "formula": "twice + 1"},
            {"name": "g", "formula": "area"},
            {"name": "area", "formula": "area"},
        ],
        constraints=[{"formula": "f <= twice"}],
    )
    assert np.hstack(problem.evaluate(at(problem))).tolist() == [[13, 6, 6, 1]]


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("x <= y", {"c1": -1}),
        ("x ≥ y", {"c1": 1}),
        ("0 <= y <= 2.5", {"c1": 0.5}),
        ("0 <= y <= 10", {"c1": -3}),
        ("4 <= y <= x", {"c1": 2}),
        ("v <= 2", {"c1": 3}),
        ("x + y == 7", {"c1": -2}),
        ("x + y = 4", {"c1": 1}),
        ("v[:2] == 2", {"c1[0]": -1, "c1[1]": 0}),
        ("x == y <= 1", {"c1": 2, "c1[0]": -1}),
        ("x <= 1 and y <= 1", {"c1": 3}),
        ("x <= 1.5 or y == 1", {"c1": 0.5}),
        ("x >= 0 or sqrt(-x) < 1", {"c1": 0}),
        ("if(n == 1, y <= 1, x <= 1)", {"c1": 2}),
        ("metal != 'gold'", {"c1": 1}),
        ("metal == 'gold'", {"c1": 0}),
    ],
)
def test_constraint_values(build, at, formula, values):
    problem = build(constraints=[{"formula": formula}])
    names = [constraint.name for constraint in problem.constraints]
    assert dict(zip(names, problem.evaluate(at(problem)).constraints[0], strict=True)) == values


@pytest.mark.parametrize(
    ("formula", "allowed"),
    [("n < 2", [0, 1]), ("n > 2", [3]), ("0 < n < 3", [1, 2]), ("n <= 2", [0, 1, 2])],
)
def test_strict_comparisons_are_strict(build, at, formula, allowed):
    problem = build(constraints=[{"formula": formula}])
    assert [n for n in range(4) if problem.evaluate(at(problem, n=n)).constraints <= 0] == allowed


def test_constraints_get_names_and_tolerances(build):
    given = [
        {"formula": "x == 1"},
        {"name": "c1", "formula": "y == 1", "tolerance": 0.1},
        {"formula": "x < 1"},
    ]
    expected = (Constraint("c1_", 1e-4), Constraint("c1", 0.1), Constraint("c3"))
    assert build(constraints=given).constraints == expected


@pytest.mark.parametrize(
    ("fields", "field", "message"),
    [
        ({"definitions": {"a": "b", "b": "f + a"}}, "definitions.a", "a → b → a"),
        ({"definitions": {"unused": "z"}}, "definitions.unused", "Unknown name 'z'"),
        ({"definitions": {"x": "1"}}, "definitions.x", "taken by variables.0.name"),
        ({"constants": {"f": 1}}, "objectives.0.name", "taken by constants.f"),
        ({"constants": {"k": "1,5"}}, "constants.k", "valid number"),
        ({"constants": {"k": True}}, "constants.k", "valid number"),
        ({"constants": {"k": [1, float("nan")]}}, "constants.k.1", "finite"),
        ({"constraints": [{"formula": "x - 1"}]}, "constraints.0.formula", "needs a comparison"),
        ({"constraints": [{"formula": "x < 1", "tolerance": 1}]}, "constraints.0.tolerance", "=="),
        ({"constants": {"a b": 1}, "definitions": {"d": "a_b"}}, "definitions.d", "`a b`"),
        (
            {"variables": [{"name": "x", "type": "choice", "values": ["1.5", "2"]}]},
            "objectives.0.formula",
            "remove the quotes",
        ),
        ({"models": {"m": {**MODEL, "formula": "n"}}}, "models.m.formula", "Unknown name 'n'"),
        ({"models": {"m": {**MODEL, "parameters": {"x": 1}}}}, "models.m.parameters.x", "input"),
        (
            {"models": {"m": {**MODEL, "inputs": {"xx": MODEL["inputs"]["x"]}}}},
            "models.m.inputs.xx",
            "Did you mean 'x'?",
        ),
    ],
)
def test_mistakes_name_their_field(build, fields, field, message):
    with pytest.raises(InputError) as caught:
        build(**fields)
    (error,) = caught.value.errors
    assert error.field == field
    assert message in error.message


@pytest.mark.parametrize(
    ("formula", "explanation"),
    [
        ("sqrt(-x)", "the objective 'f', 'sqrt(-x)', is not a number: it computes sqrt(-2)"),
        ("y / (n - 1)", "the objective 'f', 'y / (n - 1)', is infinite: it computes 3 / 0"),
        ("if(x < 0, root, outer)", "because of 'inner', 'log(1 - y)': it computes log(-2)"),
        ("v[n + 5]", "there is no element 6"),
        ("x", "the constraint 'c1', 'root < 1', is not a number because of 'root'"),
    ],
)
def test_a_failure_names_the_formula_at_fault(build, at, formula, explanation):
    definitions = {"root": "sqrt(-y)", "outer": "inner + 1", "inner": "log(1 - y)"}
    problem = build(formula, definitions=definitions, constraints=[{"formula": "root < 1"}])
    assert explanation in problem.explain_failure(at(problem)[0])


def test_a_models_parameters_are_its_own(value):
    assert value("m + y", {"models": {"m": MODEL}}) == 41 + 3


def test_a_model_warns_where_the_front_leaves_its_data(build, at):
    model = {**MODEL, "formula": "area", "inputs": {"area": {"minimum": 0, "maximum": 9}}}
    problem = build("m", models={"m": model}, definitions={"area": "x * y"})
    inside = np.vstack([at(problem, x=0), at(problem, x=3)])
    assert problem.warnings(inside) == problem.warnings(inside[:0]) == []
    (warning,) = problem.warnings(np.vstack([inside, at(problem, x=4)]))
    assert "1 of 3 designs: 'area' runs from 0 to 12 on the front, but from 0 to 9" in warning


def test_a_fit_id_validates_but_runs_only_once_swapped():
    spec = FormulaSpec.parse(
        {
            "variables": [{"name": "x", "lower": 0, "upper": 5}],
            "models": {"fos": "fit-1"},
            "objectives": [{"name": "fos", "formula": "fos"}],
        }
    )
    with pytest.raises(InputError, match=r"models\.fos: Only a server"):
        spec.build().evaluate(np.array([[2.0]]))
    swapped = spec.model_copy(update={"models": {"fos": FittedModel.parse(MODEL)}})
    assert swapped.build().evaluate(np.array([[2.0]])).objectives == 41


def test_a_baseline_is_asked_for_every_value_that_it_lacks(build):
    with pytest.raises(InputError, match="Give a value") as caught:
        build(baseline={"x": 1})
    assert [error.field for error in caught.value.errors[:2]] == ["baseline.y", "baseline.n"]


def test_a_definition_named_like_a_dams_detail_moves_no_released_column():
    problem = {
        "type": "formula",
        "variables": [{"name": "x", "lower": 1, "upper": 2}],
        "definitions": {"core_slope": "1 / x"},
        "objectives": [{"name": "f", "formula": "core_slope"}],
    }
    (solution,) = evaluate({"problem": problem, "designs": [{"x": 1}]})
    assert list(solution.to_record()) == ["x", "f", "violation", "feasible", "core_slope"]
