"""Surfaces, water, loads, strengths, drawdown, yield and reliability, alone and together."""

from itertools import combinations
from math import cos, radians, sin, tan
from statistics import NormalDist

import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.physics import SlopeStabilitySpec, analyse_slope_stability, draw_slope_stability
from cubefront.physics.circle_search import THOROUGH, local_minima
from cubefront.physics.polyline_search import PolylineEffort, Round, critical_polyline
from cubefront.physics.stability_solver import slope_of
from tests.physics.sections import box, cutting, head, layered_slope, moved, published, soil

CASES = {case["name"]: case for case in published("methods")}
BANK = {"zones": [soil(10, 30, 20, *cutting(10))], "method": "spencer"}
PLANE = [[-7, 10], [10, 0]]
FOOT, POUND = 0.3048, 47.88026  # in metres, and per square foot in Pa


def analysed(request, **changes):
    return analyse_slope_stability(request | changes)


def factor(request, **changes):
    return analysed(request, **changes).factor_of_safety


def pool(y):
    return [[0, y], [1, y]]


def figure(answer):
    return answer.yield_acceleration or answer.factor_of_safety


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name, case in CASES.items() for key in case["accept"]]
)
def test_published_cases(name, key):
    request, (low, high) = CASES[name]["request"], CASES[name]["accept"][key]
    if key == "lognormal_index":
        assert low <= analysed(request).reliability.lognormal_index <= high
    else:
        assert low <= figure(analysed(request, method=key.replace("_", "-"))) <= high


def in_other_units(request, length, stress):
    """The request mirrored and moved, with every length and every stress multiplied."""
    result = moved(request, lambda x, y: (length * (900 - x), length * (y + 70)))
    weight = stress / length
    scales = {"cohesion": stress, "intercept": stress, "unit_weight": weight}

    def scaled(part):
        if "exponent" in part:
            return part | {"coefficient": part["coefficient"] * stress ** (1 - part["exponent"])}
        return {
            name: scaled(value) if isinstance(value, dict) else value * scales.get(name, 1)
            for name, value in part.items()
        }

    result["zones"] = [scaled(zone) for zone in result["zones"]]
    result["loads"] = [
        one | {"pressure": one["pressure"] * stress} for one in result.get("loads", [])
    ]
    return result | {"water_unit_weight": request["water_unit_weight"] * weight}


@pytest.mark.parametrize("name", CASES)
def test_mirroring_and_units_change_nothing(name):
    request = CASES[name]["request"]
    there, here = analysed(request), analysed(in_other_units(request, FOOT, POUND))
    assert figure(here) == pytest.approx(figure(there), rel=1e-3)
    assert here.direction != there.direction
    assert here.warnings == there.warnings
    if there.reliability:
        assert here.reliability.probability == pytest.approx(
            there.reliability.probability, rel=0.01
        )


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
@pytest.mark.parametrize("cohesion", [0, 10])
def test_a_plane_gives_the_block_formula_under_every_load(method, cohesion):
    zones = [soil(cohesion, 35, 20, *cutting(10), ru=0.1)]
    loads = [{"from": -10, "to": -4, "pressure": [0, 60]}, {"from": -5, "to": 0, "pressure": 8}]
    found = factor(
        {"zones": zones, "loads": loads}, surface=PLANE, method=method, seismic_coefficient=0.1
    )
    weight, load, length = 20 * 7 * 10 / 2, 3 * 45 + 5 * 8, np.hypot(17, 10)
    sine, cosine = 10 / length, 17 / length
    normal = (weight + load) * cosine - 0.1 * weight * sine - 0.1 * weight / cosine
    shear = (weight + load) * sine + 0.1 * weight * cosine
    assert found == pytest.approx((cohesion * length + normal * tan(radians(35))) / shear, rel=1e-9)


def test_a_strip_load_on_level_clay_fails_at_the_known_pressure():
    level = {"zones": [soil(50, 0, 18, *box(-40, -20, 40, 0))]}
    level["loads"] = [{"from": 0, "to": 4, "pressure": 100}]
    assert factor(level) == pytest.approx(5.52 * 50 / 100, rel=2e-3)  # Fellenius's circle
    # Two blocks with no shear between them give the lower bound, which is 4 c.
    assert 0.999 * 4 * 50 / 100 < factor(level, surface="search", method="spencer") < factor(level)


def test_a_power_law_of_exponent_one_is_a_straight_line():
    law = {"coefficient": tan(radians(30)), "exponent": 1, "stress_offset": 10 / tan(radians(30))}
    curved = {"zones": [{"polygon": cutting(20), "unit_weight": 20, "power_law": law}]}
    straight = {"zones": [soil(10, 30, 20, *cutting(20))]}
    for more in ({}, {"method": "morgenstern-price"}, {"method": "spencer", "surface": "search"}):
        assert factor(curved | more) == pytest.approx(factor(straight | more), rel=1e-3)


def test_still_water_by_seepage_is_a_level_piezometric_line():
    zones = [soil(10, 30, 17, *cutting(0), saturated_unit_weight=21, conductivity=1)]
    seepage = {"heads": [head(6, (0, 6), (0, 0), (40, 0))]}
    request = {
        "zones": zones,
        "seismic_coefficient": 0.1,
        "circle": {"x": 9, "y": 14, "radius": 16},
    }
    expected = factor(request, piezometric_line=[[0, 6], [1, 6]])
    assert factor(request, seepage=seepage) == pytest.approx(expected, rel=1e-3)


def test_a_given_surface_starts_at_the_cracks_foot():
    cracked = BANK | {"tension_crack_depth": 2, "tension_crack_water_depth": 2}
    foot = [-3.6, 8]
    weight, length, push = 20 * (35 - 3.4), np.hypot(13.6, 8), 9.81 * 2
    normal, shear = weight * 13.6 - push * 8, weight * 8 + push * 13.6
    expected = (10 * length**2 + normal * tan(radians(30))) / shear
    for surface in (PLANE, [foot, PLANE[1]]):
        answer = analysed(cracked, surface=surface)
        assert answer.factor_of_safety == pytest.approx(expected)
        assert answer.entry == pytest.approx(foot)


def test_a_surface_rounded_off_a_seams_bottom_stays_in_the_seam():
    request = CASES["loukidis-2"]["request"] | {"yield_acceleration": False}
    found = analysed(request)
    assert factor(request, surface=found.surface) == pytest.approx(found.factor_of_safety, rel=1e-6)
    rounded = np.round(found.surface, 3).tolist()
    assert factor(request, surface=rounded) == pytest.approx(found.factor_of_safety, rel=1e-3)


@pytest.mark.parametrize("seed", range(30, 36))
def test_random_searches_keep_their_limits_and_match_a_far_larger_one(seed):
    request = layered_slope(seed) | {"method": "spencer"}
    answer = analysed(request, surface="search")
    angles = np.degrees(np.arctan2(*np.diff(answer.surface, axis=0).T[::-1]))
    assert np.diff(angles).min() > -1e-6
    assert -70.001 < angles[0] < angles[-1] < 45.001
    assert answer.factor_of_safety < 1.0005 * factor(request)
    slope, _ = slope_of(SlopeStabilitySpec.parse(request))
    larger = PolylineEffort(
        12, 20, 8, tuple(Round(size, 2e-5, size < 40) for size in (40, 16, 8, 4, 2))
    )
    least = critical_polyline([(slope, local_minima(slope, "bishop", THOROUGH))], "spencer", larger)
    assert answer.factor_of_safety == pytest.approx(least.factor, rel=5e-3)


def test_a_search_keeps_the_minimum_depth():
    sand = {"zones": [soil(0, 35, 20, *cutting(20))], "method": "spencer", "minimum_depth": 3}
    answer = analysed(sand, surface="search")
    x = np.linspace(answer.entry[0], answer.exit[0], 2001)
    depth = np.interp(x, [0, 20], [10, 0]) - np.interp(x, *np.transpose(answer.surface))
    assert depth.max() > 2.98
    assert 2 * tan(radians(35)) < answer.factor_of_safety <= 1.0005 * factor(sand)


def test_a_drawdown_reports_its_stages_and_an_earlier_failure():
    request = CASES["usace-appendix-g"]["request"]
    answer = analysed(request)
    first, second, third = (value for _, value in answer.drawdown)
    assert first == pytest.approx(factor(request, drawdown=None), rel=1e-4)
    assert answer.factor_of_safety == third < second < first
    weak = analysed(request, zones=[request["zones"][0] | {"friction_angle": 12}])
    assert "fails before the drawdown" in weak.warnings[0]


@pytest.mark.parametrize("method", ["spencer", "morgenstern-price"])
def test_a_slide_that_only_the_pool_held_back_is_analysed_after_the_drawdown(method):
    peat = soil(10, 30, 9, *cutting(10), undrained={"intercept": 5, "angle": 0})
    water = {"piezometric_line": pool(10), "drawdown": {"piezometric_line": pool(-5)}}
    answer = analysed(water, zones=[peat], method=method, surface=PLANE)
    assert answer.drawdown.stage_1 is None
    length, weight = np.hypot(17, 10), 9 * 35
    assert answer.factor_of_safety == pytest.approx(5 * length / (weight * 10 / length))
    assert factor(water, zones=[peat]) < answer.factor_of_safety


def test_a_drawdown_with_its_lines_swapped_is_warned_of():
    def warnings(before, after):
        water = {"piezometric_line": pool(before), "drawdown": {"piezometric_line": pool(after)}}
        return " ".join(analysed(BANK | water, surface=PLANE).warnings)

    assert "falls nowhere" in warnings(2, 8)
    assert "falls nowhere" not in warnings(8, 2)


def test_a_surveyed_surface_may_cross_the_water_at_every_side():
    x = np.linspace(-10, 10, 401)
    jitter = 1e-4 * (-1) ** np.arange(len(x))

    def along(y):
        surface = [[-20, 10], *np.column_stack([x, y]).tolist(), [16, 0]]
        return factor(BANK, surface=surface, piezometric_line=pool(-2))

    assert along(jitter - 2) == pytest.approx(along(0 * x - 2), rel=1e-3)


def test_the_slope_stands_at_its_yield_acceleration_and_no_further():
    request = CASES["loukidis-2"]["request"]
    answer = analysed(request)
    shaken = request | {"yield_acceleration": False}
    assert answer.factor_of_safety == factor(shaken)
    shaken["seismic_coefficient"] = answer.yield_acceleration
    assert factor(shaken) == pytest.approx(1, abs=1e-3)
    assert factor(shaken, surface=answer.yield_surface) == pytest.approx(1, abs=1e-5)


def test_sand_yields_as_an_infinite_slope_and_a_failed_slope_at_once():
    def sand(friction):
        bank = [soil(0, friction, 20, *cutting(10 * cos(0.4) / sin(0.4)))]
        return analysed({"zones": bank, "yield_acceleration": True})

    assert sand(35).yield_acceleration == pytest.approx(tan(radians(35) - 0.4), rel=2e-3)
    assert sand(20).yield_acceleration == 0
    assert "no earthquake" in sand(20).warnings[0]


def test_both_estimates_of_reliability_match_a_factor_that_is_linear():
    clay = soil(40, 0, 20, *cutting(20), standard_deviation={"cohesion": 8})
    taylor, sampled, again = (
        analysed({"zones": [clay]}, reliability={"method": method, "samples": 2000})
        for method in ("taylor", "monte-carlo", "monte-carlo")
    )
    mean = taylor.factor_of_safety
    assert taylor.reliability.standard_deviation == pytest.approx(0.2 * mean)
    assert sampled.reliability.standard_deviation == pytest.approx(0.2 * mean, rel=0.05)
    exact = NormalDist(mean, 0.2 * mean).cdf(1)
    assert sampled.reliability.probability == pytest.approx(exact, abs=0.03)
    assert sampled == again


LAW = {"coefficient": 2.5, "exponent": 0.8}
OPTIONS = {
    "surface": ({"surface": "search"}, {}),
    "method": ({"method": "morgenstern-price"}, {}),
    "loads": ({"loads": [{"from": -8, "to": -1, "pressure": 40}]}, {}),
    "seepage": (
        {"piezometric_line": None, "seepage": {"heads": [head(5, (10, 5), (20, 0), (60, 0))]}},
        {},
    ),
    "drawdown": ({"drawdown": {"piezometric_line": [[0, 1], [1, 1]]}}, {}),
    "seismic_coefficient": ({"seismic_coefficient": 0.05}, {}),
    "yield_acceleration": ({"yield_acceleration": True}, {}),
    "reliability": ({"reliability": {}}, {}),
    "ru": ({}, {"ru": 0.1}),
    "undrained": ({}, {"undrained": {"intercept": 15, "angle": 15}}),
    "power_law": ({}, {"cohesion": None, "friction_angle": None, "power_law": LAW}),
}
REFUSED = [{"seismic_coefficient", "yield_acceleration"}, {"undrained", "power_law"}]


@pytest.mark.slow
@pytest.mark.parametrize("names", list(combinations(OPTIONS, 2)), ids="+".join)
def test_options_combine_or_are_refused_by_name(names):
    spread = {"unit_weight": 1}
    zone = soil(10, 30, 20, *cutting(20), conductivity=1, standard_deviation=spread)
    request = {"method": "spencer", "piezometric_line": [[0, 5], [1, 5]]}
    for name in names:
        request, zone = request | OPTIONS[name][0], zone | OPTIONS[name][1]
    if set(names) in REFUSED:
        with pytest.raises(InputError, match=f"{names[0]}.*{names[1]}|{names[1]}.*{names[0]}"):
            analysed(request, zones=[zone])
        return
    answer = analysed(request, zones=[zone])
    assert 1 < answer.factor_of_safety < 3
    assert all(getattr(answer, name, True) for name in names)
    given = {"surface": answer.surface} if answer.surface else {"circle": dict(answer.circle)}
    assert factor(request | given, zones=[zone]) == pytest.approx(answer.factor_of_safety, rel=1e-3)


def test_an_undrained_strength_that_is_not_used_is_warned_of():
    zones = [BANK["zones"][0] | {"undrained": {"intercept": 5, "angle": 10}}]
    plain, marked = analysed(BANK, surface=PLANE), analysed(BANK, surface=PLANE, zones=zones)
    assert marked.factor_of_safety == plain.factor_of_safety
    assert not plain.warnings
    assert "only in a `drawdown`" in marked.warnings[0]


def test_a_drawing_states_a_curved_strength_with_its_offset():
    zone = {"polygon": BANK["zones"][0]["polygon"], "unit_weight": 20}
    zones = [zone | {"power_law": LAW | {"stress_offset": 4}}]
    assert "2.5 (σ + 4)^0.8" in draw_slope_stability(BANK | {"zones": zones, "surface": PLANE})


def test_a_given_surface_with_a_locked_slice_is_warned_of_and_a_false_root_refused():
    zones = [soil(0, 35, 20, *cutting(12, depth=3)), soil(1, 17.5, 19, *box(-40, -10, 52, -3))]
    request = {"zones": zones, "method": "spencer", "seismic_coefficient": 0.15}
    (warning,) = analysed(
        request, surface=[[-14.2, 10], [-6.9, -1.3], [15.5, -1.3], [17.3, 0]]
    ).warnings
    assert "locked" in warning
    with pytest.raises(InputError, match="did not converge"):
        analysed(request, surface=[[-7, 10], [6, -3.8], [12, -3.8], [13, 0]])


@pytest.mark.parametrize(
    ("changes", "zone", "field", "words"),
    [
        ({"surface": PLANE, "method": "bishop"}, {}, "method", "`surface` needs"),
        ({"surface": "search", "circle": {"x": 0, "y": 0, "radius": 1}}, {}, "surface", "`circle`"),
        ({"surface": "critical"}, {}, "surface", "'search'"),
        ({"surface": PLANE[::-1]}, {}, "surface", "left to right"),
        ({"surface": [[-7, 9], [10, 0]]}, {}, "surface", "away from the ground"),
        ({"surface": [[-30, 10], [0, -11], [30, 0]]}, {}, "surface", "leaves the soil"),
        ({"surface": [[-7, 10], [30, 0]]}, {}, "surface", "leaves the soil"),
        ({"surface": PLANE, "direction": "left"}, {}, "surface", "nothing drives"),
        ({"surface": PLANE, "tension_crack_depth": 5}, {}, "surface", "as deep as"),
        ({"loads": [{"from": 2, "to": 1, "pressure": 5}]}, {}, "loads.0.to", "left to right"),
        ({"loads": [{"to": 1, "pressure": 5}]}, {}, "loads.0.from", "required"),
        ({"seepage": {"heads": [head(5, (5, 5), (10, 0))]}}, {}, "zones.0.conductivity", "add it"),
        (
            {"seepage": {"heads": [head(5, (5, 9), (10, 9))]}},
            {"conductivity": 1},
            "seepage.heads.0.line",
            "along the zones' edges",
        ),
        ({"drawdown": {"piezometric_line": PLANE}}, {}, "drawdown", "water before"),
        ({"reliability": {}}, {}, "reliability", "`standard_deviation`"),
        ({}, {"standard_deviation": {"ru": 0.1}}, "zones.0.standard_deviation.ru", "a mean `ru`"),
        ({}, {"power_law": LAW}, "zones.0.power_law", "replaces cohesion"),
        ({}, {"cohesion": None}, "zones.0.cohesion", "required"),
    ],
)
def test_a_mistake_names_its_field(changes, zone, field, words):
    with pytest.raises(InputError) as caught:
        analysed(BANK | changes, zones=[BANK["zones"][0] | zone])
    [error] = caught.value.errors
    assert error.field == field
    assert words in error.message
