"""Slope stability against published cases, closed forms and a plain method of slices."""

from math import atan, cos, radians, sin, tan

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq

from cubefront.errors import InputError
from cubefront.physics import AnalysisError, SlopeStabilitySpec, analyse_slope_stability
from cubefront.physics.circle_search import FINE, QUICK, THOROUGH, CircleEffort, critical_circle
from cubefront.physics.stability_solver import KERNELS, slope_of
from tests.physics.sections import box, cutting, layered_slope, moved, published, soil

CASES = {case["name"]: case for case in published("slopes")}
ACADS = CASES["acads-1c"]["request"]
SEAM = {
    "zones": [
        soil(28, 20, 19, *cutting(20, depth=1)),
        soil(0, 10, 19, *box(-40, -1.5, 60, -1)),
        soil(28, 20, 19, *box(-40, -10, 60, -1.5)),
    ]
}
POND = {
    "zones": [soil(8, 25, 18, *cutting(20), saturated_unit_weight=20.5)],
    "piezometric_line": [[-40, 8], [10, 5], [60, 5]],
}
both_methods = pytest.mark.parametrize("method", ["bishop", "spencer"])


def factor(request, **changes):
    return analyse_slope_stability(request | changes).factor_of_safety


@both_methods
@pytest.mark.parametrize("name", CASES)
def test_published_cases(name, method):
    case = CASES[name]
    assert factor(case["request"], method=method) == pytest.approx(case["xslope"][method], rel=1e-3)


@pytest.mark.parametrize(
    ("request_", "bishop", "spencer"),
    [
        (ACADS | {"seismic_coefficient": 0.15}, 1.0129, 0.9892),
        (SEAM, 1.6160, 1.6133),
        (POND, 1.4894, 1.4899),
        (
            {
                "zones": [soil(32, 10, 20, *CASES["acads-1a"]["request"]["zones"][0]["polygon"])],
                "tension_crack_depth": 3.81,
                "tension_crack_water_depth": 3.81,
            },
            1.5896,
            1.5852,
        ),
    ],
    ids=["seismic", "weak seam", "pond", "flooded crack"],
)
def test_critical_circles_as_xslope_evaluates_them(request_, bishop, spencer):
    assert factor(request_) == pytest.approx(bishop, rel=1e-3)
    assert factor(request_, method="spencer") == pytest.approx(spencer, rel=1e-3)


@both_methods
@pytest.mark.parametrize(
    ("water", "seismic"), [("dry", 0), ("dry", 0.1), ("submerged", 0), ("seeping", 0)]
)
def test_the_infinite_slope(method, water, seismic):
    lines = {"submerged": [[-40, 30], [70, 30]], "seeping": [[0, 10], [30, 0]]}
    request = {"zones": [soil(0, 35, 20, *cutting(30))], "piezometric_line": lines.get(water)}
    beta = atan(1 / 3)
    uplift = 9.81 / 20 / cos(beta) if water == "seeping" else 0
    normal, shear = cos(beta) - seismic * sin(beta) - uplift, sin(beta) + seismic * cos(beta)
    found = factor(request, method=method, seismic_coefficient=seismic)
    assert found == pytest.approx(normal * tan(radians(35)) / shear, rel=1e-3)


@both_methods
@pytest.mark.parametrize(("angle", "number"), [(90, 0.261), (75, 0.219), (60, 0.191)])
def test_taylors_stability_numbers(method, angle, number):
    request = {"zones": [soil(40, 0, 20, *cutting(round(10 / tan(radians(angle)), 9)))]}
    assert 40 / (20 * 10 * factor(request, method=method)) == pytest.approx(number, abs=6e-4)


def test_a_circle_in_clay_goes_as_deep_as_the_base_allows():
    shallow, deep = (
        analyse_slope_stability({"zones": [soil(40, 0, 20, *cutting(20, depth=depth, reach=800))]})
        for depth in (10, 200)
    )
    assert shallow.circle.y - shallow.circle.radius == pytest.approx(-10, abs=1e-3)
    assert 40 / (20 * 10 * deep.factor_of_safety) == pytest.approx(0.181, abs=6e-4)  # Taylor
    assert not deep.warnings


def test_a_section_too_narrow_for_its_circle_is_pointed_out():
    [warning] = analyse_slope_stability(
        {"zones": [soil(40, 0, 20, *cutting(20, reach=5))]}
    ).warnings
    assert "wider" in warning


@pytest.mark.parametrize("run", [0, 15])
@pytest.mark.parametrize("crack", [0, 2])
def test_a_submerged_slope_is_a_dry_one_of_buoyant_weight(run, crack):
    dry = {"zones": [soil(15, 25, 20 - 9.81, *cutting(run))], "tension_crack_depth": crack}
    wet = dry | {"zones": [soil(15, 25, 17, *cutting(run), saturated_unit_weight=20)]}
    found = factor(wet, piezometric_line=[[0, 500], [1, 500]])
    assert found == pytest.approx(factor(dry), rel=1e-4)


@both_methods
@pytest.mark.parametrize("name", ["acads-1c", "fredlund-krahn-piezo", "baker-leshchinsky-dam"])
def test_mirroring_and_moving_change_nothing(name, method):
    request = CASES[name]["request"] | {"method": method, "seismic_coefficient": 0.05}
    there = analyse_slope_stability(request)
    here = analyse_slope_stability(moved(request, lambda x, y: (5e5 - x, y + 3e3)))
    assert here.factor_of_safety == pytest.approx(there.factor_of_safety, rel=1e-4)
    assert {here.direction, there.direction} == {"left", "right"}
    assert 5e5 - here.exit[0] == pytest.approx(there.exit[0], abs=0.2)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_units_change_nothing(scale):
    scaled = moved(POND, lambda x, y: (x * scale, y * scale))
    scaled["zones"][0]["cohesion"] *= scale
    assert factor(scaled) == pytest.approx(factor(POND), rel=1e-5)


def test_direction_picks_one_face_of_an_embankment():
    bank = {"zones": [soil(0, 35, 20, (0, 0), (55, 0), (25, 10), (20, 10))]}
    friction = tan(radians(35))
    assert factor(bank, direction="right") == pytest.approx(3 * friction, rel=1e-3)
    assert factor(bank) == factor(bank, direction="left") == pytest.approx(2 * friction, rel=1e-3)


def test_minimum_depth_passes_over_ravelling():
    result = analyse_slope_stability({"zones": [soil(0, 35, 20, *cutting(20))], "minimum_depth": 3})
    x, circle = np.linspace(result.entry[0], result.exit[0], 2001), result.circle
    arc = circle.y - np.sqrt(circle.radius**2 - (x - circle.x) ** 2)
    assert (np.interp(x, [0, 20], [10, 0]) - arc).max() == pytest.approx(3, abs=0.01)
    assert result.factor_of_safety > 2.05 * tan(radians(35))


def plain_bishop(request, result, slices=4000):
    """The textbook method, with thin slices whose soils Shapely looks up."""
    edges, circle = np.linspace(result.entry[0], result.exit[0], slices + 1), result.circle
    x, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    sine = (circle.x - x) / circle.radius
    cosine = np.sqrt(1 - sine**2)
    base = circle.y - circle.radius * cosine
    columns = shapely.linestrings(np.stack([np.column_stack([x, base + h]) for h in (0, 1e3)], 1))
    weight, lever, cohesion, friction = np.zeros((4, slices))
    nearest = np.full(slices, np.inf)
    for zone in request["zones"]:
        shape = shapely.Polygon(zone["polygon"])
        pieces = shapely.intersection(columns, shape)
        load = shapely.length(pieces) * zone["unit_weight"] * width
        weight += load
        lever += load * np.nan_to_num(circle.y - shapely.bounds(pieces)[:, 1::2].mean(axis=1))
        distance = shapely.distance(shape, shapely.points(x, base))
        closer, nearest = distance < nearest, np.minimum(distance, nearest)
        cohesion[closer], friction[closer] = zone["cohesion"], tan(radians(zone["friction_angle"]))
    pressure = 9.81 * (np.interp(x, *np.transpose(request["piezometric_line"])) - base).clip(0)
    driving = weight @ sine + request["seismic_coefficient"] * lever.sum() / circle.radius
    strength = cohesion * width + (weight - pressure * width) * friction
    pole = (-sine * friction / cosine).max(initial=0) + 1e-6
    return brentq(lambda f: (strength / (f * cosine + sine * friction)).sum() - driving, pole, 100)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_slopes_against_plain_slices_and_a_far_denser_search(seed):
    request = layered_slope(seed)
    result = analyse_slope_stability(request)
    least = result.factor_of_safety
    assert least == pytest.approx(plain_bishop(request, result), rel=3e-3)
    assert least == pytest.approx(factor(request, circle=result.circle.model_dump()), rel=1e-3)
    slope, _ = slope_of(SlopeStabilitySpec.parse(request))
    dense = critical_circle(slope, "bishop", CircleEffort(100, 16, 60, 14, 24))
    assert least == pytest.approx(dense.factor, rel=1e-3)


@both_methods
def test_refining_the_search_and_the_slices_converges(method):
    slope = slope_of(SlopeStabilitySpec.parse(ACADS))[0].mirrored()
    finer = THOROUGH._replace(halvings=14, pieces=24)
    finest = THOROUGH._replace(stations=60, halvings=18, pieces=48)
    limit = critical_circle(slope, method, finest).factor
    for effort, error in ((QUICK, 1e-3), (FINE, 2e-4), (THOROUGH, 1e-4), (finer, 2e-5)):
        assert critical_circle(slope, method, effort).factor == pytest.approx(limit, rel=error)


def test_the_warm_up_compiles_what_an_analysis_calls():
    analyse_slope_stability(POND | {"method": "spencer", "surface": "search"})
    for kernel in KERNELS:
        kernel.compile()
        assert len(kernel.dispatcher.signatures) == 1


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
@pytest.mark.parametrize("run", [0, 1, 2.5, 4])
def test_a_steep_cohesive_face_lies_between_bishops_circle_and_the_worst_plane(method, run):
    cliff = {"zones": [soil(30, 30, 20, *cutting(run))]}
    reach = np.linspace(run + 1, 20, 400)
    weight, length = 20 * 10 * (reach - run) / 2, np.hypot(reach, 10)
    planes = (30 * length**2 + weight * reach * tan(radians(30))) / (weight * 10)
    bishop, found = factor(cliff), analyse_slope_stability(cliff | {"method": method})
    assert (
        0.98 * bishop < found.factor_of_safety < (1 if method == "spencer" else 1.03) * planes.min()
    )


def test_a_critical_circle_that_spencers_method_cannot_balance_is_named():
    cliff = {"zones": [soil(30, 30, 20, *cutting(2.5))]}
    (warning,) = analyse_slope_stability(cliff | {"method": "spencer"}).warnings
    assert f"Bishop's gives {factor(cliff):.3f}" in warning
    circle = analyse_slope_stability(cliff).circle.model_dump()
    with pytest.raises(AnalysisError, match="did not converge"):
        factor(cliff, method="spencer", circle=circle)


def test_an_analysis_stops_at_its_time_limit():
    with pytest.raises(AnalysisError, match="limit of 1e-06 s"):
        analyse_slope_stability(ACADS, max_seconds=1e-6)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"circle": {"x": 10, "y": 100, "radius": 5}}, "circle", "enter the ground"),
        ({"circle": {"x": 10, "y": 20, "radius": 35}}, "circle", "below the section"),
        ({"circle": {"x": 40, "y": 5, "radius": 8}}, "circle", "Nothing drives"),
        ({"direction": "left", "piezometric_line": None}, "zones", "anything to drive"),
        (
            {"zones": [soil(5, 30, 20, *box(0, 0, 9, 5))], "piezometric_line": None},
            "zones",
            "slopes",
        ),
        ({"piezometric_line": [[0, 1], [5, 1], [3, 1]]}, "piezometric_line", "doubles back"),
        ({"tension_crack_water_depth": 1}, "tension_crack_water_depth", "deeper than the crack"),
        ({"seismic": 0.1}, "seismic", "seismic_coefficient"),
    ],
)
def test_a_mistake_names_its_field(changes, field, words):
    with pytest.raises(InputError) as caught:
        factor(POND, **changes)
    [error] = caught.value.errors
    assert error.field == field
    assert words in error.message


def test_water_in_other_units_than_the_soil_is_warned_of():
    request = CASES["fredlund-krahn-piezo"]["request"]
    assert analyse_slope_stability(request).warnings == []
    (warning,) = analyse_slope_stability(request | {"water_unit_weight": 9.81}).warnings
    assert "62.4" in warning
