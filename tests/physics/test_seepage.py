"""Seepage against closed forms and published cases."""

from math import cos, pi, sin, sqrt, tanh

import numpy as np
import pytest
import shapely
from scipy.special import ellipk

from cubefront.errors import InputError
from cubefront.physics import AnalysisError, analyse_seepage, flow, seepage_solver
from cubefront.physics.mesh import Grid
from tests.physics.sections import box, ground, head, moved, published

CASES = {case["name"]: case for case in published("seepage")}
BOWLES = CASES["bowles-trapezoid"]["request"]
CORE = (45, 0), (65, 0), (58, 20), (52, 20)


def discharge(request, **changes):
    return analyse_seepage(request | changes).discharge


def wall(*zones):
    """A rectangular dam 10 long, with water 9 deep on one side and none on the other."""
    return {"zones": zones, "heads": [head(9, (0, 0), (0, 9))], "exit_face": [(10, 0), (10, 10)]}


def zoned_dam(core):
    shells = [(0, 0), (45, 0), (52, 20), (50, 20)], [(65, 0), (110, 0), (60, 20), (58, 20)]
    return {
        "zones": [ground(core, *CORE), *(ground(1, *shell) for shell in shells)],
        "heads": [head(18, (0, 0), (45, 18))],
        "exit_face": [(60, 20), (110, 0)],
    }


@pytest.mark.parametrize("name", CASES)
def test_published_cases(name):
    result = analyse_seepage(CASES[name]["request"])
    assert result.discharge == pytest.approx(CASES[name]["discharge"], rel=5e-3)
    assert result.refinement_change < 0.002
    assert not result.warnings


def test_the_free_surface_is_kozenys_parabola():
    surface = analyse_seepage(CASES["kozeny-drain"]["request"]).free_surface
    focal, y = sqrt(30**2 + 10**2) - 30, np.linspace(0, 10, 500)
    parabola = shapely.linestrings((focal**2 - y**2) / (2 * focal), y)
    assert shapely.hausdorff_distance(shapely.linestrings(surface), parabola) < 0.1
    assert surface[0] == [-30, 10]
    assert (np.diff(surface, axis=0) * [1, -1] > 0).all()


def test_one_more_refinement_brings_every_point_nearer_to_that_parabola(monkeypatch):
    """The usual mesh ends once the discharge converges, and its cells show at the drain."""
    monkeypatch.setattr(seepage_solver, "_ENOUGH_CELLS", 36)
    x, y = np.transpose(analyse_seepage(CASES["kozeny-drain"]["request"]).free_surface)
    focal = sqrt(30**2 + 10**2) - 30
    assert np.hypot(x, y) + x == pytest.approx(focal, abs=0.05)  # as far from focus as directrix


def test_a_seepage_face_stands_above_the_tailwater():
    surface = analyse_seepage(CASES["rectangular-charny"]["request"]).free_surface
    assert surface[-1] == pytest.approx([10, 3.94], abs=0.05)  # Polubarinova-Kochina


@pytest.mark.parametrize("ratio", [1e-9, 1e-4, 0.1, 10, 1e6])
def test_charnys_formula_for_zones_in_series_and_in_layers(ratio):
    series = wall(ground(1, *box(0, 0, 4, 10)), ground(ratio, *box(4, 0, 10, 10)))
    assert discharge(series) == pytest.approx(9**2 / 2 / (4 + 6 / ratio), rel=1e-4)
    layers = wall(ground(1, *box(0, 5, 10, 10)), ground(ratio, *box(0, 0, 10, 5)))
    assert discharge(layers) == pytest.approx((4**2 + ratio * (9**2 - 4**2)) / 20, rel=1e-4)


def test_layered_soil_is_a_stretched_section():
    layered = BOWLES | {
        "zones": [ground(9, *BOWLES["zones"][0]["polygon"], vertical_conductivity=1)]
    }
    squeezed = moved(BOWLES, lambda x, y: (x / 3, y))
    squeezed["zones"][0]["conductivity"] = 3
    assert discharge(layered) == pytest.approx(discharge(squeezed), rel=2e-3)


@pytest.mark.parametrize("depth", [2.5, 5, 7.5])
def test_flow_under_a_sheet_pile(depth):
    notch = (0.001, 10), (0.001, 10 - depth), (-0.001, 10 - depth), (-0.001, 10)
    result = analyse_seepage(
        {
            "zones": [ground(1, (-60, 0), (60, 0), (60, 10), *notch, (-60, 10))],
            "heads": [head(14, (-60, 10), notch[3]), head(10, notch[0], (60, 10))],
        }
    )
    angle = pi * depth / 20
    exact = 4 * ellipk(cos(angle) ** 2) / (2 * ellipk(sin(angle) ** 2))
    assert result.discharge == pytest.approx(exact, rel=5e-3)
    assert result.free_surface == []


def test_heads_on_another_datum_mean_confined_flow_under_a_weir():
    heads = [head(1, (-60, 10), (-5, 10)), head(0, (5, 10), (60, 10))]
    result = analyse_seepage({"zones": [ground(1, *box(-60, 0, 60, 10))], "heads": heads})
    modulus = tanh(pi * 10 / 40) ** 2
    assert result.discharge == pytest.approx(ellipk(1 - modulus) / ellipk(modulus) / 2, rel=5e-3)
    assert "confined" in result.warnings[0]


@pytest.mark.parametrize("core", [1e-4, 1e-8])
def test_free_draining_shells_leave_the_core_to_itself(core):
    alone = {
        "zones": [ground(core, *CORE)],
        "heads": [head(18, (45, 0), (52, 20))],
        "exit_face": [(58, 20), (65, 0)],
    }
    result = analyse_seepage(zoned_dam(core))
    assert result.discharge == pytest.approx(discharge(alone), rel=2e-3)
    heights = np.interp([48, 90], *np.transpose(result.free_surface))
    assert heights == pytest.approx([18, 0], abs=0.3)


def test_a_drain_may_be_an_exit_face_or_a_head():
    drain = [(80, 0), (100, 0)]
    as_head = discharge(BOWLES, heads=[*BOWLES["heads"], head(0, *drain)], exit_face=None)
    assert as_head == pytest.approx(discharge(BOWLES, exit_face=drain), rel=1e-3)
    assert as_head > 1.2 * discharge(BOWLES)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_mirroring_moving_and_units_change_nothing(scale):
    request = zoned_dam(0.05)
    elsewhere = moved(request, lambda x, y: ((1e4 - x) * scale, (y + 900) * scale))
    assert discharge(elsewhere) == pytest.approx(scale * discharge(request), rel=1e-3)


def test_a_line_typed_to_a_few_digits_lies_on_its_edge():
    exact, typed = ([head(17.77, (0, 0), (x, 17.77))] for x in (17.77 * 2.5, 44.4))
    assert discharge(BOWLES, heads=typed) == pytest.approx(discharge(BOWLES, heads=exact), rel=2e-3)


def test_still_water_does_not_flow():
    result = analyse_seepage(BOWLES | {"exit_face": None})
    assert result.discharge == 0
    assert "Nothing flows" in result.warnings[0]
    assert np.transpose(result.free_surface)[1] == pytest.approx(18.5, abs=1e-3)


def test_an_empty_reservoir_wets_nothing():
    result = analyse_seepage(BOWLES | {"heads": [head(0, (0, 0), (50, 20))]})
    assert (result.discharge, result.free_surface) == (0, [])


@pytest.mark.parametrize("seed", range(10))
def test_a_mesh_fills_its_zones_and_has_no_crack(seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * pi, 9)[:-1] + random.uniform(0, 0.6, 8)
    rim = random.uniform(2, 10, (8, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    polygons = [np.vstack([[0, 0], rim[:5]]), np.vstack([[0, 0], rim[4:], rim[:1]])]
    mesh = Grid.over(polygons, rim[:1], rim[:2], 8).mesh()
    areas = shapely.area(shapely.polygons(mesh.nodes[mesh.triangles]))
    assert np.bincount(mesh.zone, areas) == pytest.approx(
        [shapely.Polygon(p).area for p in polygons]
    )
    edges = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    outline = shapely.length(shapely.linestrings(mesh.nodes[edges[uses == 1]])).sum()
    assert outline == pytest.approx(shapely.Polygon(rim).length)


def test_no_number_is_given_without_convergence(monkeypatch):
    with pytest.raises(AnalysisError, match="limit of"):
        analyse_seepage(BOWLES, max_seconds=1e-6)
    monkeypatch.setattr(flow, "_ITERATIONS", 1)
    with pytest.raises(AnalysisError, match="did not converge"):
        analyse_seepage(BOWLES)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"heads": [head(18, (0, 0), (20, 18))]}, "heads.0.line", "along the zones' edges"),
        ({"exit_face": [(60, 20), (0, 0)]}, "exit_face", "along the zones' edges"),
        ({"exit_face": [(60, 20), (60, 20)]}, "exit_face", "along the zones' edges"),
        ({"heads": [head(-2, (0, 0), (45, 18))]}, "heads.0.head", "not its depth"),
        ({"heads": [*BOWLES["heads"], head(1, (0, 0), (9, 0))]}, "heads.1.line", "infinite"),
        ({"zones": zoned_dam(1e-14)["zones"]}, "zones.0.conductivity", "at least 1e-10"),
    ],
)
def test_a_mistake_names_its_field(changes, field, words):
    with pytest.raises(InputError) as caught:
        discharge(BOWLES, **changes)
    [error] = caught.value.errors
    assert error.field == field
    assert words in error.message
