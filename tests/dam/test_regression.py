"""The regression problems against the paper's tables and its equations worked by hand."""

import numpy as np
import pytest

from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.dam.rsdo import RsdoSpec
from cubefront.errors import InputError
from tests.physics.sections import published

SOIL = {"cohesion": 10, "friction_angle": 30, "unit_weight": 20}


def regression(**options):
    return RockfillDamSpec.parse({"model": "regression", **options}).build()


def outputs(problem, *row):
    objectives, constraints = problem.evaluate(np.array([row], dtype=float))
    names = [constraint.name for constraint in problem.constraints]
    return objectives[0], dict(zip(names, constraints[0], strict=True))


@pytest.mark.parametrize(
    ("design", "seepage", "safety", "cost"),
    [
        ((3.116, 80), 8999.305, 2.98318, 334476.09),
        ((44.617, 60), 6707.070, 1.58662, 269724.11),
        ((24, 64.85), 6869.858, 1.77250, 230171.42),
    ],
)
def test_rsdo_gives_the_extremes_of_table_7(design, seepage, safety, cost):
    objectives, constraints = outputs(RsdoSpec().build(), *design)
    assert objectives == pytest.approx([seepage, safety, cost], rel=3e-6)
    assert constraints == pytest.approx(
        {
            "seepage": seepage - 9000,
            "factor_of_safety": 1.5 - safety,
            "cost": cost - 404585,
            "core_inside_shell": design[0] - min(design[1], 63.67),
        },
        abs=0.01,
    )


def test_rsdo_keeps_the_printed_baseline_apart_from_the_computed_one():
    problem = RsdoSpec().build()
    assert problem.baseline.tolist() == [24, 64.85]
    [(label, printed)] = problem.published_baselines.items()
    assert "Table 1" in label
    assert printed == (9000, 1.85, 404585)


@pytest.mark.parametrize("problem", [RsdoSpec().build(), regression()])
def test_the_regressions_carry_a_warning(problem):
    [warning] = problem.warnings(np.empty((0, 2)))
    assert "unsafe" in warning


def test_the_built_dam_sets_the_default_limits():
    objectives, constraints = outputs(regression(), 24, 64.85)
    assert objectives[0] == pytest.approx(9323.52, abs=0.01)
    assert constraints["seepage"] == constraints["cost"] == 0


@pytest.mark.parametrize("case", published("sardasht"))
def test_equation_4_for_each_material_set(case):
    angles, number = (case["core_angle"], case["downstream_angle"]), case["material_set"]
    fixed, _ = outputs(regression(material_set=number), *angles)
    chosen, _ = outputs(regression(material_set=[1, 2, 3, 4]), *angles, number)
    assert fixed[1] == chosen[1] == pytest.approx(case["equation_4"], abs=6e-4)


@pytest.mark.parametrize(("width", "cost"), [(0.1, 224393 + 96.3), (12, 235949)])
def test_cost_follows_the_top_width_of_the_core(width, cost):
    problem = regression(core_top_width={"lower": 0.1, "upper": 12})
    assert outputs(problem, 24, 64.85, width)[0][2] == pytest.approx(cost, abs=1)


def test_each_set_has_its_own_price_and_a_stored_spec_keeps_it():
    spec = RockfillDamSpec.parse(
        {
            "model": "regression",
            "material_set": [1, 5],
            "materials": {"5": {"core": SOIL, "shell": SOIL}},
            "prices": {"core": 1, "shell": 1},
            "prices_by_set": {"5": {"core": 3}},
        }
    )
    assert RockfillDamSpec.parse(spec.model_dump(mode="json")) == spec
    costs = spec.build().evaluate(np.array([[45, 60, 5], [45, 60, 1.0]])).objectives[:, 2]
    assert costs[0] - costs[1] == pytest.approx(2 * 107 * (107 + 6))


def test_limits_can_be_changed_or_lifted():
    problem = regression(limits={"factor_of_safety": 2, "seepage": None})
    objectives, constraints = outputs(problem, 24, 64.85)
    assert constraints.keys() == {"factor_of_safety", "cost", "core_inside_shell"}
    assert constraints["factor_of_safety"] == pytest.approx(2 - objectives[1])
    assert outputs(regression(baseline=None), 24, 60)[1].keys() == {
        "factor_of_safety",
        "core_inside_shell",
    }


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"material_set": 7}, "material_set", "no set 7"),
        ({"material_set": [1, 1]}, "material_set", "unique"),
        ({"material_set": []}, "material_set", "at least 1"),
        ({"prices_by_set": {"9": {}}}, "prices_by_set", "no set 9"),
        ({"geometry": {"height": 50}}, "geometry.core_height", "above height"),
        ({"geometry": {"water_level": 120}}, "geometry.water_level", "above core_height"),
        ({"core_top_width": 20}, "core_top_width", "under the crest"),
        ({"core_angle": {"lower": 30, "upper": 10}}, "core_angle.lower", "swap"),
        ({"upstream_angle": {"lower": 50, "uper": 70}}, "upstream_angle.uper", "'upper'"),
        ({"upstream_angle": {"lower": 50, "upper": 70}}, "upstream_angle", "simulation"),
        ({"upstream_angle": 90}, "upstream_angle", "85"),
        ({"limits": {"cost": "built"}}, "limits.cost", "baseline"),
        ({"baseline": {"material_set": 2}}, "baseline.material_set", "does not vary"),
        ({"material_set": [1, 2], "baseline": {"material_set": 3}}, "baseline.material_set", "3"),
    ],
)
def test_a_mistake_names_its_field(options, field, words):
    with pytest.raises(InputError) as caught:
        regression(**options)
    [error] = caught.value.errors
    assert error.field == field
    assert words in error.message
