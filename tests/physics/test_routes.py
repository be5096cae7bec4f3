"""The analysis routes, and sections as people get them wrong."""

import contextlib
import json
import re

import numpy as np
import pytest

from cubefront.errors import InputError
from cubefront.physics import analyse_seepage, analyse_slope_stability, draw_slope_stability
from tests.physics.sections import box, cutting, drawn, head, published, soil
from tests.support import mistakes

SLOPES, SEEPAGE = "/v1/analyses/slope-stability", "/v1/analyses/seepage"


def test_both_routes_take_the_published_requests(api):
    case = published("slopes")[1]
    answer = api.post(SLOPES, json=case["request"] | {"method": "spencer"}).json()
    assert answer["factor_of_safety"] == pytest.approx(case["xslope"]["spencer"], rel=1e-3)
    assert answer["circle"].keys() == {"x", "y", "radius"}
    case = published("seepage")[0]
    answer = api.post(SEEPAGE, json=case["request"]).json()
    assert answer["discharge"] == pytest.approx(case["discharge"], rel=1e-3)
    assert answer["free_surface"][0] == [0, 10]


@pytest.mark.parametrize(
    ("polygons", "words"),
    [
        ([box(5, 4, 15, 8)], "overlaps zone 'rock' near"),
        ([box(0, 0, 10, 5)], "overlaps zone 'rock'"),
        ([[(0, 5), (10, 9), (10, 5), (0, 9)]], "crosses itself near (5, 7)"),
        ([[(0, 5), (10, 5)]], "is open"),
        ([[(0, 5), (4, 5), (10, 5)]], "is open"),
        ([[]], "is open"),
        ([box(0, 6, 10, 8)], "shares no edge"),
        ([box(10, 5, 12, 8)], "shares no edge"),
        ([[(0, 5), (3, 5), (5, 7), (7, 5), (10, 5), (10, 9), (0, 9)]], "open gap near (5, 6)"),
    ],
)
def test_a_faulty_zone_is_named(api, polygons, words):
    zones = [
        {"name": "rock", "polygon": box(0, 0, 10, 5)},
        {"name": "clay", "polygon": polygons[0]},
    ]
    strength = {"cohesion": 5, "friction_angle": 30, "unit_weight": 20}
    bodies = {
        SLOPES: {"zones": [zone | strength for zone in zones]},
        SEEPAGE: {
            "zones": [zone | {"conductivity": 1} for zone in zones],
            "heads": [head(4, (0, 0), (0, 4))],
        },
    }
    for route, body in bodies.items():
        message = mistakes(api.post(route, json=body))["zones.1.polygon"]
        assert message.startswith("Zone 'clay'")
        assert words in message


@pytest.mark.parametrize("corner", [6.66, 6.67])
def test_a_corner_rounded_off_its_neighbours_edge_is_mended(corner):
    def layers(x):
        rock = soil(9, 30, 20, (-40, -10), (60, -10), (60, 0), (20, 0), (0, 10), (-40, 10))
        return {"zones": [rock, soil(5, 25, 18, (x, 10 - 10 / 3), (20, 0), (30, 0), (12, 7))]}

    exact, typed = (analyse_slope_stability(layers(x)).factor_of_safety for x in (20 / 3, corner))
    assert typed == pytest.approx(exact, rel=1e-3)


def test_a_neck_thinner_than_the_mending_is_kept():
    cap = (-40, 10), (0, 10), (-5, 12), (-10, 10.004), (-15, 12), (-40, 12)
    rock = soil(9, 30, 20, *cutting(20))
    assert analyse_slope_stability({"zones": [rock, soil(9, 30, 20, *cap)]}).factor_of_safety > 1


def test_size_and_time_are_limited(make_api):
    api = make_api(max_section_points=6, max_analysis_seconds=1e-6)
    body = {"zones": [soil(5, 30, 20, *cutting(20))]}
    assert "did not converge within its limit" in mistakes(api.post(SLOPES, json=body))[""]
    body["piezometric_line"] = [[0, 0], [1, 0]]
    assert "MAX_SECTION_POINTS" in mistakes(api.post(SLOPES, json=body))["zones"]


def test_any_analysis_is_drawn_to_scale(api):
    request = next(c for c in published("methods") if c["name"] == "usace-appendix-g")["request"]
    request["zones"][0]["name"] = "<fill> & clay"
    request |= {
        "loads": [{"from": 320, "to": 370, "pressure": [0, 10]}],
        "yield_acceleration": True,
    }
    shapes, words = drawn(api.post("/v1/analyses/slope-section", json=request))
    answer = api.post(SLOPES, json=request).json()
    assert shapes.keys() >= {"water", "water-after", "drawn-down", "load", "yield-surface"}
    assert f"{answer['factor_of_safety']:.3f} (Spencer)" in words
    assert "<fill> & clay" in words
    origin, scale = shapes["zone"][0], np.ptp(shapes["zone"][:, 0]) / 380
    ends = (shapes["slip-surface"][[0, -1]] - origin) / [scale, -scale]
    assert ends == pytest.approx(np.array([answer["exit"], answer["entry"]]), abs=0.2)


def scrambled(value, random):
    """A request with a few of its numbers replaced by awkward ones."""
    if isinstance(value, dict):
        return {name: scrambled(part, random) for name, part in value.items()}
    if isinstance(value, list):
        return [scrambled(part, random) for part in value]
    if isinstance(value, str | bool) or random.random() > 0.04:
        return value
    return float(random.choice([0, 1e-300, 1e-9, 1e12, -1e12, -value, value + 1e-7, value * 1e5]))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("analyse", "name", "rounds"),
    [
        (analyse_slope_stability, "slopes", 10),
        (draw_slope_stability, "methods", 2),
        (analyse_seepage, "seepage", 10),
    ],
)
def test_awkward_numbers_give_an_answer_or_an_input_error(analyse, name, rounds):
    random, answers = np.random.default_rng(1), 0
    for case in published(name) * rounds:
        with contextlib.suppress(InputError):
            answer = analyse(scrambled(case["request"], random), max_seconds=1)
            text = answer if isinstance(answer, str) else json.dumps(answer.model_dump())
            assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
            answers += 1
    assert answers > 5
