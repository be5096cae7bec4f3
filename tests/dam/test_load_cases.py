"""The dam's load cases: their values, their limits, and what stored work keeps."""

import json

import numpy as np
import pytest

from cubefront import optimize
from cubefront.core import cores
from cubefront.dam.load_cases import DRAWDOWN, UPSTREAM
from cubefront.dam.materials import SARDASHT_SETS
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.engine.run import Run
from cubefront.experiments import ExperimentSpec
from cubefront.job import JobSpec
from cubefront.physics.circle_search import FINE, QUICK, critical_circle
from cubefront.sweeps import SweepSpec
from tests.physics.sections import drawn, published

CASES = {case["name"]: case for case in published("load-cases")}
DAM = {"type": "rockfill-dam"}
POWER_LAW = {"coefficient": 2.535, "exponent": 0.834}
CURVED = {"cohesion": None, "friction_angle": None, "power_law": POWER_LAW}


def first_set(**changes):
    soils = SARDASHT_SETS[1].model_dump()
    return {"materials": {1: {name: soils[name] | changes.get(name, {}) for name in soils}}}


def request(name, **options):
    case = CASES[name]
    problem = DAM | {key: case[key] for key in ("upstream_angle", "material_set")} | options
    return problem, {key: case[key] for key in ("core_angle", "downstream_angle")}


def solution(name, **options):
    problem, design = request(name, **options)
    return evaluate({"problem": problem, "designs": [design]})[0]


def analysis(name, **options):
    problem, design = request(name, **options)
    built = RockfillDamSpec.parse(problem).build()
    return built.analysis(next(built.dam(built.space.read(design)).each()), exact=True)


@pytest.mark.parametrize("name", CASES)
def test_the_measured_load_cases(name):
    measured = CASES[name]["load_cases"]
    found = solution(name, seismic_coefficient=0.15, steady_pool="full")
    values = found.objectives | found.details
    assert values["core_gradient"] == pytest.approx(CASES[name]["head_over_base_width"], abs=0.01)
    for limit, keys in {
        "factor_of_safety": ["down"],
        "upstream_factor_of_safety": ["up"],
        "seismic_factor_of_safety": ["down k.15", "up k.15"],
        "drawdown_factor_of_safety": [f"drawdown to {level}" for level in (0, 20, 35, 50)],
    }.items():
        if measured.keys() >= set(keys):
            least = min(measured[key]["product_bishop"] for key in keys)
            assert values[limit] == pytest.approx(least, rel=0.02 if "drawdown" in limit else 2e-3)
            least = min(measured[key].get("noncircular_spencer", 9) for key in keys)
            assert values[f"noncircular_{limit}"] == pytest.approx(least, rel=0.021)
    bare = solution(name, **first_set(shell={"cohesion": 0})).objectives["factor_of_safety"]
    if CASES[name]["material_set"] == 1:
        assert bare == pytest.approx(measured["down c=0"]["product_bishop"], rel=2e-3)


@pytest.mark.parametrize("name", ["built", "24/61.2/up", "12/55.8/up"])
def test_each_level_of_a_drawdown_and_three_stages(name):
    measured = CASES[name]["load_cases"]
    undrained = first_set(core={"undrained": {"intercept": 15, "angle": 10}})
    plain, staged = analysis(name), analysis(name, **undrained)
    for level in (0, 20, 35, 50):
        found = critical_circle(plain.slope(DRAWDOWN, level), "bishop", FINE).factor
        assert found == pytest.approx(measured[f"drawdown to {level}"]["product_bishop"], rel=0.02)
    for level in (0, 35):
        found = critical_circle(staged.slope(DRAWDOWN, level), "spencer", FINE).factor
        expected = measured[f"three-stage drawdown to {level}"]["xslope_spencer"]
        assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["built", "24/61.2", "12/55.8"])
def test_a_shell_of_curved_strength(name):
    found = solution(name, **first_set(shell=CURVED)).details["noncircular_factor_of_safety"]
    expected = CASES[name]["load_cases"]["down, power-law shell"]["noncircular_spencer"]
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("material_set", [1, 4])
@pytest.mark.parametrize("case", [UPSTREAM, DRAWDOWN], ids=lambda case: case.pool)
def test_no_pool_is_worse_than_the_worst(case, material_set):
    dam = analysis("24/61.2/up", material_set=material_set)
    pools = np.linspace(0, 98, 15)
    least = min(critical_circle(dam.slope(case, pool), "bishop", QUICK).factor for pool in pools)
    found = solution("24/61.2/up", material_set=material_set).details[case.limit]
    assert 0.997 * least < found < 1.0005 * least


def test_the_yield_acceleration_brings_the_seismic_factor_to_one():
    coefficient = solution("built").details["yield_acceleration"]
    in_earthquake = solution("built", seismic_coefficient=coefficient, seismic_pool="full")
    assert in_earthquake.details["seismic_factor_of_safety"] == pytest.approx(1, abs=1e-3)


def test_each_limit_holds_until_it_is_lifted():
    def missed(name, limits=(), **options):
        limits = {"seepage": None, "factor_of_safety": None, **dict(limits)}
        found = solution(name, limits=limits, noncircular=False, **options)
        return {limit for limit, by in found.constraints.items() if by}

    upstream, drawdown = "upstream_factor_of_safety", "drawdown_factor_of_safety"
    assert missed("built") == set()
    assert missed("built", material_set=4, baseline=None) == {upstream, drawdown}
    assert missed("1/53.9") == {"core_gradient"}
    assert missed("1/53.9", {"core_gradient": None}) == set()
    assert missed("24/61.2/up") == {upstream, drawdown}
    in_earthquake = missed("24/61.2/up", {upstream: None, drawdown: None}, seismic_coefficient=0.15)
    assert in_earthquake == {"seismic_factor_of_safety"}


def test_a_design_that_fails_only_on_a_polyline_is_infeasible_and_is_searched_around():
    weak = first_set(foundation={"cohesion": 20, "friction_angle": 22})
    limits = dict.fromkeys(["upstream_factor_of_safety", "drawdown_factor_of_safety", "cost"])
    problem = DAM | weak | {"geometry": {"foundation_depth": 4}, "limits": limits}
    design = {"core_angle": 24, "downstream_angle": 67}
    (found,) = evaluate({"problem": problem, "designs": [design]})
    factors = found.objectives["factor_of_safety"], found.details["noncircular_factor_of_safety"]
    assert factors == pytest.approx((1.79, 1.34), abs=0.01)  # as in docs/dam.md
    assert [name for name, by in found.constraints.items() if by] == [
        "noncircular_factor_of_safety"
    ]
    problem["core_angle"] = {"lower": 24, "upper": 24}
    # A front of only a few designs is spread out, and leaves out the one at the limit.
    job = {"problem": problem, "stop": {"max_evaluations": 250}, "front": {"size": 16}, "seed": 1}
    front = optimize(job | {"algorithm": {"type": "nsga2", "population_size": 20}}).front
    assert len(front.solutions) == 16
    assert 1.5 <= min(s.details["noncircular_factor_of_safety"] for s in front.solutions) < 1.53


def test_only_a_front_that_needs_the_shells_cohesion_is_warned_of():
    def warnings(downstream_angle, **options):
        return RockfillDamSpec.parse(options).build().warnings(np.array([[24, downstream_angle]]))

    limits = {"upstream_factor_of_safety": None}
    assert "factor_of_safety falls to 1.37" in warnings(61.2, limits=limits)[0]
    assert warnings(64.85, limits=limits) == warnings(61.2, **first_set(shell=CURVED)) == []


def test_a_seismic_limit_without_an_earthquake_is_warned_of():
    def warnings(**options):
        return RockfillDamSpec.parse(options).build().warnings(np.empty((0, 2)))

    limits = {"seismic_factor_of_safety": 1.1}
    assert "No earthquake was checked" in warnings(limits=limits)[0]
    assert warnings() == warnings(limits=limits, seismic_coefficient=0.1) == []


def test_threads_change_no_result(monkeypatch):
    problem = RockfillDamSpec().build()
    values, results = problem.space.decode(np.random.default_rng(1).uniform(0.5, 0.7, (4, 2))), []
    for count in (1, 3):
        monkeypatch.setattr(cores, "free_cores", lambda count=count: count)
        outputs, details = problem.report(values)
        results.append(np.column_stack([*problem.evaluate(values), *outputs, *details.values()]))
    assert np.array_equal(*results)


def test_the_final_recomputation_shows_progress_and_can_be_cancelled():
    job = {"problem": DAM, "algorithm": {"type": "rcr-mopso"}, "stop": {"max_evaluations": 400}}
    run = Run(JobSpec.parse(job | {"seed": 1}))
    while run.progress.evaluations < 400:
        run.advance(0)
    search_circles = run.progress.fraction
    while run.progress.fraction == search_circles:
        run.advance(0)
    assert search_circles < run.progress.fraction < 1
    run.stop("cancelled")
    result = run.result()
    assert result.stop_reason == "cancelled"
    assert result.front.solutions
    assert any("quick values" in warning for warning in result.warnings)


def test_the_regression_keeps_the_papers_limits():
    problem = RockfillDamSpec(model="regression", seismic_coefficient=0.1).build()
    assert problem.constraint_names == ["factor_of_safety", "seepage", "cost", "core_inside_shell"]
    assert "'seismic_coefficient'" in problem.warnings(np.empty((0, 2)))[1]


def test_the_regression_names_the_limits_that_it_cannot_apply():
    def warnings(**limits):
        spec = RockfillDamSpec(model="regression", limits=limits)
        return spec.build().warnings(np.empty((0, 2)))[1:]

    assert not warnings(factor_of_safety=1.6, core_gradient=None)
    assert "'limits.drawdown_factor_of_safety'" in warnings(drawdown_factor_of_safety=1.3)[0]


@pytest.mark.parametrize(("angle", "more"), [(63.67, []), (60, ["upstream_factor_of_safety"])])
def test_what_the_first_release_stored_keeps_its_constraints(angle, more):
    stored = RockfillDamSpec(upstream_angle=angle).model_dump(
        exclude={
            **dict.fromkeys(["seismic_coefficient", "steady_pool", "noncircular"], True),
            "limits": {"drawdown_factor_of_safety", "seismic_factor_of_safety", "core_gradient"},
        }
    )
    sweep = {"problem": stored, "sampling": {"type": "sobol", "size": 4}}
    experiment = {"problems": [stored], "algorithms": [{"type": "nsga2"}]}
    for reopened in (
        JobSpec.reopen(json.dumps({"problem": stored}).encode()).problem,
        SweepSpec.reopen(sweep).problem,
        ExperimentSpec.reopen(experiment).problems[0],
    ):
        old = ["factor_of_safety", *more, "seepage", "cost", "core_inside_shell"]
        assert reopened.build().constraint_names == old
        assert reopened.steady_pool == "full"
    posted = JobSpec.parse({"problem": stored})
    assert "drawdown_factor_of_safety" in posted.problem.build().constraint_names
    assert JobSpec.reopen(posted.model_dump_json().encode()) == posted


@pytest.mark.parametrize(
    ("options", "words", "side"),
    [
        ({}, "upstream slope, pool at 4", -1),
        ({"limits": {"upstream_factor_of_safety": None}}, "rapid drawdown to 3", -1),
        ({"limits": {"factor_of_safety": 2}}, "downstream slope, full pool", 1),
        ({"seismic_coefficient": 0.3}, "earthquake of 0.3 g, upstream", -1),
    ],
)
def test_the_drawing_shows_the_governing_case(api, options, words, side):
    problem, design = request("24/61.2/up", **options)
    response = api.post("/v1/analyses/dam-section", json={"problem": problem, "design": design})
    shapes, text = drawn(response)
    assert f"Governing: {words}" in text
    assert "UNDER its limit" in text
    for surface in ("critical-circle", "non-circular"):
        assert np.sign(shapes[surface][:, 0].mean() - shapes["core"][:, 0].mean()) == side
