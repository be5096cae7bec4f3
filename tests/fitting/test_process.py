"""Gaussian-process fits: their accuracy, their honesty, and their use in a problem."""

import numpy as np
import pytest

import cubefront
from cubefront.algorithms.mathprog.formulation import Formulation
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.errors import InputError
from cubefront.fitting import fit, predict
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.formula.language.derivatives import gradient
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.sweeps import sweep
from cubefront.tables import read_table
from tests.support.tables import brackets, table

PROCESS = {"method": "gaussian-process"}
VARIABLES = [
    {"name": "w", "lower": 11, "upper": 19},
    {"name": "h", "lower": 5.5, "upper": 10.5},
    {"name": "metal", "type": "choice", "values": ["alloy", "steel"]},
]


@pytest.fixture(scope="module")
def stress():
    return fit(
        table(**brackets(40)), {"target": "stress", "inputs": ["w", "h", "metal"], **PROCESS}
    )


def problem(model, variables=VARIABLES):
    objectives = [{"name": "s", "formula": "fitted"}]
    return {
        "type": "formula",
        "variables": variables,
        "models": {"fitted": model},
        "objectives": objectives,
    }


def answers(model, rows):
    found = predict(model, rows).predictions
    return np.array([(p.value, p.lower, p.upper) for p in found]).T


def test_a_power_law_with_labels_is_learned_from_few_rows(stress):
    unseen = table(**brackets(100, seed=1))
    values, _, _ = answers(stress.model, unseen.rows())
    assert values == pytest.approx(unseen.numbers("stress"), rel=2e-3)
    assert (stress.warnings, stress.parameters, stress.converged) == ([], {}, True)
    assert stress.cross_validation.r_squared > 0.999


@pytest.mark.parametrize("count", [60, 5_000])
def test_noise_is_smoothed_and_lies_within_the_intervals(count):
    random = np.random.default_rng(count)
    x, z = random.uniform(-3, 3, (2, count + 500))
    exact = np.sin(x) + z / 2
    y = exact + random.normal(0, 0.2, len(x))
    result = fit(table(x=x[500:], z=z[500:], y=y[500:]), {"target": "y", **PROCESS})
    values, lower, upper = answers(result.model, table(x=x[:500], z=z[:500]).rows())
    assert np.std(values - exact[:500]) < (0.15 if count < 100 else 0.04)
    assert 0.88 < np.mean((lower < y[:500]) & (y[:500] < upper)) < 0.995
    assert result.cross_validation.rmse == pytest.approx(0.2, rel=0.35)
    assert ("cannot hold all 5,000 rows" in result.warnings[-1]) == (count == 5_000)


def test_a_row_with_a_large_standard_deviation_counts_for_little():
    x = np.linspace(0, 3, 30)
    y, sigma = np.sin(x), np.full(30, 0.01)
    y[15], sigma[15] = 5, 10
    result = fit(table(x=x, sigma=sigma, y=y), {"target": "y", "sigma": "sigma", **PROCESS})
    assert answers(result.model, [{"x": x[15]}])[0] == pytest.approx(np.sin(x[15]), abs=0.01)


@pytest.mark.parametrize("repeats", [1, 3])
def test_pure_noise_is_not_passed_off_as_a_model(repeats):
    x, z, y = np.random.default_rng(0).random((3, 30)).repeat(repeats, axis=1)
    result = fit(table(run=range(len(x)), x=x, z=z, y=y), {"target": "y", **PROCESS})
    assert list(result.model.inputs) == ["x", "z"]
    assert "far below" in result.warnings[-1] or "explains little" in result.warnings[-1]


def test_a_constant_target_is_predicted():
    result = fit(table(x=range(8), y=[3] * 8), {"target": "y", **PROCESS})
    assert answers(result.model, [{"x": 2.5}])[:, 0] == pytest.approx([3, 3, 3])


def test_a_problem_computes_what_the_process_predicts(stress):
    designs = [{"w": 12.5, "h": 6, "metal": "steel"}, {"w": 18, "h": 10, "metal": "alloy"}]
    stored = FittedModel.model_validate_json(stress.model.model_dump_json())
    solutions = evaluate({"problem": problem(stored), "designs": designs})
    for solution, wanted in zip(solutions, predict(stress.model, designs).predictions, strict=True):
        assert solution.objectives["s"] == pytest.approx(wanted.value, rel=1e-7)
        assert list(solution.details.values()) == pytest.approx(list(dict(wanted).values()), 1e-7)
    swept = sweep({"problem": problem(stored), "sampling": {"type": "grid", "levels": 2}})
    assert (swept.numbers("fitted_lower") < swept.numbers("s")).all()


def test_a_problem_on_a_process_is_not_linear_and_has_true_derivatives(stress):
    built = FormulaSpec.parse(problem(stress.model)).build()
    assert Formulation(built.space, built.algebra).linear is None
    graph = built.algebra.graph
    slopes = gradient(graph, built.algebra.objectives[0], [graph.input(0), graph.input(1)])
    w, h, _ = stress.model.process.rows[0]  # At a row itself, the distance has no slope.
    points = np.array([[w, h, 1], [15, 8, 0]])
    values = built.evaluate(points).objectives
    assert graph.program(slopes)(points) == pytest.approx(values * [-1, -2] / points[:, :2], 2e-3)


@pytest.mark.parametrize(
    ("metal", "message"),
    [
        ({"type": "choice", "values": ["steel", "brass"]}, "no row with 'brass'"),
        ({"lower": 0, "upper": 1}, "takes one choice among the labels"),
    ],
)
def test_a_label_must_be_one_that_the_data_have(stress, metal, message):
    with pytest.raises(InputError, match=message):
        cubefront.optimize(
            problem=problem(stress.model, [*VARIABLES[:2], {"name": "metal", **metal}])
        )
    with pytest.raises(InputError, match=r"rows\.0\.metal: Unknown label 'brass'"):
        predict(stress.model, [{"w": 1, "h": 1, "metal": "brass"}])


@pytest.mark.parametrize(
    "damage", [{"targets": [1]}, {"lengths": [1]}, {"labels": {"q": ["a"]}}, {"rows": [[1]] * 40}]
)
def test_a_damaged_process_is_refused(stress, damage):
    model = stress.model.model_dump()
    with pytest.raises(InputError, match="process"):
        predict(model | {"process": model["process"] | damage}, [])


def job_warnings(model, lower, upper):
    variables = [{"name": name, "lower": lower, "upper": upper} for name in model.inputs]
    spec = {"problem": problem(model, variables), "algorithm": {"type": "nsga2"}}
    return " ".join(cubefront.optimize(spec, stop={"max_evaluations": 1000}, seed=1).warnings)


def test_a_job_says_where_its_front_is_far_from_the_data_and_beyond_it():
    random = np.random.default_rng(0)
    x = np.linspace(0, 1, 40)
    z = np.clip(x + random.normal(0, 0.03, 40), 0, 1)
    z[[0, -1]] = 0, 1
    model = fit(table(x=x, z=z, y=5 + 3 * x - 2 * z), {"target": "y", "degree": 1}).model
    said = job_warnings(model, 0, 1)
    assert "The fit of the model 'fitted' warned: All other columns" in said
    assert "is used far from any data" in said
    assert "outside anything observed" in said
    assert "outside the range of its data" not in said


@pytest.mark.parametrize(("method", "left_out"), [({}, "metal"), (PROCESS, "dp")])
def test_a_column_that_is_not_taken_as_an_input_is_named(method, left_out):
    rows = (f"{x / 7},{('tin', 'gold')[x % 2]},{x * x + 3},{x % 2 + x}" for x in range(12))
    data = read_table("\n".join(["x,metal,dp,y", *rows]).encode())
    result = fit(data, {"target": "y", **method})
    assert left_out not in result.model.inputs
    assert f"Not taken as inputs, though they vary: '{left_out}'." in result.warnings[0]


def test_a_job_among_the_data_has_no_warnings():
    x, z = np.mgrid[0:1:6j, 0:1:6j].reshape(2, -1)
    spec = {"target": "y", "inputs": ["x", "z"], **PROCESS}
    assert job_warnings(fit(table(x=x, z=z, y=1 + x + (z - 0.5) ** 2), spec).model, 0, 1) == ""


@pytest.mark.slow
def test_the_dams_factor_of_safety_is_predicted_from_200_rows():
    dam = {
        "type": "rockfill-dam",
        "model": "simulation",
        "core_angle": {"lower": 3, "upper": 45},
        "downstream_angle": {"lower": 51, "upper": 80},
        "material_set": [1, 2, 3, 4],
    }
    sampling = {"type": "latin-hypercube", "size": 200}
    seen, unseen = (
        sweep({"problem": dam, "sampling": sampling, "seed": seed, "refine": False})
        for seed in (1, 2)
    )
    spec = {"target": "factor_of_safety", "inputs": list(dam)[2:], **PROCESS}
    values, lower, upper = answers(fit(seen, spec).model, unseen.rows())
    truth = unseen.numbers("factor_of_safety")
    assert np.sqrt(np.mean((values - truth) ** 2)) < 0.015
    assert 0.85 <= np.mean((lower < truth) & (truth < upper)) <= 0.99
