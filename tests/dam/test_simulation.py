"""The dam on physics, and its drawing."""

import numpy as np
import pytest

from cubefront import optimize
from cubefront.dam import core_flow, reference_grid
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.physics import analyse_seepage, analyse_slope_stability
from tests.physics.sections import drawn, ground, head, published
from tests.support import mistakes

EVERYTHING_VARIES = {
    "upstream_angle": {"lower": 45, "upper": 70},
    "core_top_width": {"lower": 4, "upper": 7},
    "material_set": [1, 2, 3, 4],
}


def dam(**options):
    return RockfillDamSpec.parse(options).build()


def in_full(problem, values):
    """One design through the public analyses, which share no shortcut with the problem."""
    analysis = DamAnalysis(problem.dam(np.array(values, dtype=float)))
    toe, top, top_left, heel = analysis.dam.core.tolist()
    seepage = analyse_seepage(
        {
            "zones": [ground(analysis.dam.conductivity, toe, top, top_left, heel)],
            "heads": [head(analysis.dam.geometry.water_level, heel, top_left)],
            "exit_face": [top, toe],
        }
    )
    section = {
        "zones": [
            {"polygon": polygon.tolist(), **soil.model_dump()} for soil, polygon in analysis.zones
        ],
        "piezometric_line": [*seepage.free_surface, toe],
    }
    factors = (
        analyse_slope_stability(section | {"direction": d}).factor_of_safety
        for d in ("right", "left")
    )
    return seepage, *factors


@pytest.mark.parametrize("case", published("sardasht"))
def test_sardasht_sections(case):
    values = np.array([[case["core_angle"], case["downstream_angle"]]], dtype=float)
    outputs, details = dam(material_set=case["material_set"]).report(values)
    seepage, bishop, _ = outputs.objectives[0]
    assert bishop == pytest.approx(case["bishop"], rel=2e-3)
    assert details["spencer_factor_of_safety"] == pytest.approx([case["spencer"]], rel=2e-3)
    assert details["total_seepage"] == pytest.approx([278 * seepage])
    if "discharge_per_metre" in case:
        assert seepage == pytest.approx(case["discharge_per_metre"], rel=5e-3)


def test_water_leaves_the_core_high_on_its_face():
    seepage, *_ = in_full(dam(), [24, 64.85])
    assert seepage.free_surface[-1][1] == pytest.approx(79, abs=1)


@pytest.mark.slow
def test_the_search_errs_slightly_on_the_safe_side_in_any_order():
    problem = dam(**EVERYTHING_VARIES, core_angle={"lower": 22, "upper": 26})
    values = problem.space.decode(np.random.default_rng(1).uniform(0.3, 1, (8, 5)))
    quick, exact = problem.evaluate(values), problem.report(values).outputs
    excess = (quick.objectives / exact.objectives - 1) * problem.signs
    assert (excess >= 0).all()
    assert (excess < 2e-3).all()
    core_flow._summary.cache_clear()
    reference_grid._node.cache_clear()
    assert np.array_equal(problem.evaluate(values[::-1].copy()).objectives[::-1], quick.objectives)


def test_a_varying_upstream_slope_must_be_safe():
    problem, values = dam(**EVERYTHING_VARIES, steady_pool="full"), [10, 66, 50, 5, 2]
    outputs, details = problem.report(np.array([values], dtype=float))
    seepage, downstream, upstream = in_full(problem, values)
    assert outputs.objectives[0, :2] == pytest.approx([seepage.discharge, downstream], rel=2e-3)
    assert details["upstream_factor_of_safety"] == pytest.approx([upstream], rel=1e-3)
    column = [c.name for c in problem.constraints].index("upstream_factor_of_safety")
    assert outputs.constraints[0, column] == pytest.approx(1.5 - upstream, abs=2e-3)
    assert upstream < 1.5 < downstream


def test_the_baseline_meets_its_own_limits_at_both_precisions():
    problem = dam(limits={"factor_of_safety": "baseline"})
    values = problem.baseline[None]
    for outputs in (problem.evaluate(values), problem.report(values).outputs):
        assert outputs.constraints[0, :3].tolist() == [0, 0, 0]


@pytest.mark.slow
def test_every_design_of_a_job_meets_its_limits_when_computed_again():
    stop, front = {"max_evaluations": 500}, {"size": 6}
    result = optimize(
        {"problem": {"type": "rockfill-dam"}, "stop": stop, "front": front, "seed": 1}
    )
    assert len(result.front.solutions) == 6
    (warning,) = result.warnings
    assert "75 kPa of cohesion" in warning
    built, *_ = in_full(dam(), [24, 64.85])
    for solution in result.front.solutions:
        seepage, factor, _ = in_full(dam(), list(solution.variables.values()))
        assert factor >= 1.5
        assert seepage.discharge <= built.discharge
        assert solution.objectives["cost"] <= 230171.43
        assert min(solution.margins.values()) >= 0
        assert solution.details["spencer_factor_of_safety"] > factor


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("geometry", "width", "angles"),
    [
        ({"foundation_depth": 0}, 6, (24, 64.85)),
        ({"core_height": 108, "water_level": 108}, 12, (45, 25)),
        ({"height": 5, "core_height": 4, "water_level": 0.1}, 12, (0.1, 85)),
        ({"height": 300, "core_height": 300, "water_level": 299}, 0.1, (0.1, 0.1)),
        ({"water_level": 20, "foundation_depth": 1e4}, 0.1, (85, 85)),
    ],
)
def test_extreme_dams_are_analysed(geometry, width, angles):
    problem = dam(geometry=geometry, core_top_width=width, baseline=None)
    values = np.array([angles], dtype=float)
    quick, exact = problem.evaluate(values), problem.report(values).outputs
    assert (exact.objectives >= 0).all()
    assert quick.objectives == pytest.approx(exact.objectives, rel=0.02)


def test_a_drawing_is_to_scale_and_has_every_part(api):
    design = {"core_angle": 40, "downstream_angle": 60}
    body = {"problem": {"type": "rsdo"}, "design": design}
    shapes, words = drawn(api.post("/v1/analyses/dam-section", json=body))
    assert shapes.keys() >= {"core", "water", "free-surface", "critical-circle", "baseline"}
    run, rise = shapes["shell"][3] - shapes["shell"][2]
    assert run / rise == pytest.approx(3**0.5, rel=2e-3)
    assert all(label in words for label in ("1.73H:1V", "2.02H:1V", "0.84H:1V", "1.04 downstream"))
    wrong = body | {"design": {"core_angle": 40}}
    assert "design.downstream_angle" in mistakes(api.post("/v1/analyses/dam-section", json=wrong))


def test_a_jobs_designs_and_baseline_are_drawn(api):
    small = {"stop": {"max_evaluations": 300}, "front": {"size": 3}, "seed": 1}
    job, other = (api.submit({"problem": {"type": kind}, **small}) for kind in ("rsdo", "mop2"))
    api.drain()
    slope = api.get(f"{job}/front").json()["solutions"][2]["details"]["downstream_slope"]
    assert f"{slope:.2f}H:1V" in drawn(api.get(f"{job}/section?solution=2"))[1]
    assert "1.75 downstream" in drawn(api.get(f"{job}/section"))[1]
    assert "3 solutions" in mistakes(api.get(f"{job}/section?solution=3"))["solution"]
    assert api.get(f"{other}/section").status_code == 409


def test_a_fixed_upstream_angle_of_ones_own_is_checked():
    steep = {"type": "rockfill-dam", "upstream_angle": 35, "material_set": 2}
    design = {"core_angle": 24, "downstream_angle": 64.85}
    (solution,) = evaluate({"problem": steep, "designs": [design]})
    assert solution.details["upstream_factor_of_safety"] < 1
    assert not solution.feasible
