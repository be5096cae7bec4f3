"""The dam on layered ground: against closed forms, xslope, and the public analyses."""

import json
from math import cosh, exp, pi, sinh, sqrt, tanh

import numpy as np
import pytest
from scipy.special import ellipk

from cubefront import optimize
from cubefront.dam.load_cases import SEISMIC_LIMIT
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.engine.evaluation.solutions import evaluate
from cubefront.engine.start.warm_start import fingerprint
from cubefront.errors import InputError
from cubefront.physics import analyse_seepage, analyse_slope_stability
from cubefront.physics.circle_search import QUICK, critical_circle
from cubefront.sweeps import sweep
from tests.physics.sections import box, drawn, ground, head, published

SITES = {site["name"]: site for site in published("sites")}
CLAY, ALLUVIUM = (SITES[name]["problem"]["foundation_layers"][0] for name in ("clay", "alluvium"))
SIZE, SOILS = (SITES["clay"]["problem"][part] for part in ("geometry", "materials"))
SOILS, POOL, CONSTRUCTION = SOILS["5"], SIZE["water_level"], "construction_factor_of_safety"
DRAINED_CLAY = CLAY | {"undrained_strength": None}


def site(*layers, soils=SOILS, **options):
    """A 35 m dam on these layers, over rock."""
    return (
        SITES["clay"]["problem"] | {"foundation_layers": layers, "materials": {5: soils}} | options
    )


def analysis(problem, core_angle=10, downstream_angle=68):
    built = RockfillDamSpec.parse(problem).build()
    (dam,) = built.dam(np.array([core_angle, downstream_angle], dtype=float)).each()
    return built.analysis(dam, exact=True)


def solution(name, **options):
    problem, design = SITES[name]["problem"] | options, SITES[name]["design"]
    return evaluate({"problem": problem, "designs": [design]})[0]


def zones(dam):
    """The section as the slope analysis takes it, with drained strengths."""
    fields = {"cohesion", "friction_angle", "unit_weight", "saturated_unit_weight"}
    return [{"polygon": p.tolist(), **soil.model_dump(include=fields)} for soil, p in dam.zones]


@pytest.mark.parametrize("name", SITES)
def test_sites_as_xslope_analyses_them(name):
    found, expected = solution(name), SITES[name]["xslope"]
    values = found.objectives | found.details
    assert {key: values[key] for key in expected} == pytest.approx(expected, rel=0.02, abs=1e-3)


@pytest.mark.parametrize(("core_angle", "anisotropy"), [(3, 9), (10, 1), (35, 4)])
def test_flow_under_the_core_is_pavlovskys_under_a_flat_floor(core_angle, anisotropy):
    dam = analysis(site(ALLUVIUM | {"anisotropy": anisotropy}), core_angle, 50)
    depth, shrink = ALLUVIUM["thickness"], sqrt(anisotropy)
    scale = pi / (2 * depth * shrink)
    floor, toe = scale * dam.dam.core_half_width(0), scale * dam.dam.outline[-1, 0]
    complete, complementary = ellipk(tanh(floor) ** 2), ellipk(1 / cosh(floor) ** 2)
    discharge = ALLUVIUM["conductivity"] / shrink * POOL * complementary / (2 * complete)
    gradient = pi * POOL * cosh(floor) / (4 * depth * complete)
    gradient /= sqrt(sinh(toe + floor) * sinh(toe - floor))
    assert dam.flow.discharge == pytest.approx(discharge, rel=0.01)
    assert dam.flow.underseepage.exit_gradient == pytest.approx(gradient, rel=0.02, abs=1e-3)


@pytest.mark.parametrize("conductivity", [3, 0.1])
def test_flow_under_a_blanket_is_bennetts(conductivity):
    blanket = CLAY | {"thickness": 3, "conductivity": conductivity}
    dam = analysis(site(blanket, ALLUVIUM), 20, 65)
    transmissivity, base = 12 * ALLUVIUM["conductivity"], 2 * dam.dam.core_half_width(0)
    leakage = sqrt(transmissivity * 3 / conductivity)
    slope = POOL / (2 * leakage + base)
    at_toe = slope * leakage * exp((base / 2 - dam.dam.outline[-1, 0]) / leakage)
    assert dam.flow.discharge == pytest.approx(transmissivity * slope, rel=0.012)
    assert dam.flow.underseepage.exit_gradient == pytest.approx(at_toe / 3, rel=0.005)


def test_a_dam_on_clay_fails_at_the_end_of_construction_as_in_the_slope_analysis():
    shell, core, clay, rock = zones(analysis(SITES["clay"]["problem"]))
    clay |= {"cohesion": CLAY["undrained_strength"], "friction_angle": 0}
    section = {"zones": [shell, core, clay, rock], "piezometric_line": [[0, 0], [1, 0]]}
    polyline = {"method": "spencer", "surface": "search"}
    found = solution("clay")
    for name, options, error in (("", {}, 1e-3), ("noncircular_", polyline, 0.02)):
        expected = analyse_slope_stability(section | options).factor_of_safety
        assert found.details[name + CONSTRUCTION] == pytest.approx(expected, rel=error)
        assert found.constraints[name + CONSTRUCTION] == pytest.approx(1.3 - expected, abs=0.02)
    assert solution("clay", limits={CONSTRUCTION: None}, noncircular=False).feasible


@pytest.mark.slow
@pytest.mark.parametrize("name", ["alluvium", "blanket"])
def test_pervious_ground_gives_what_the_analyses_give_for_the_whole_section(name):
    """There the shells are very pervious, and the pressures all come from the finite elements."""
    dam, found = analysis(SITES[name]["problem"], **SITES[name]["design"]), solution(name)
    heel, crest_left, crest_right, toe = dam.dam.outline.tolist()
    shell, core, *lower = zones(dam)
    section = [
        shell | {"conductivity": 1e8},
        core | {"conductivity": dam.dam.conductivity},
    ]
    for zone, (soil, top, bottom) in zip(lower, dam.dam.ground, strict=True):
        along = getattr(soil, "conductivity", 0.1)
        flow = {"conductivity": along, "vertical_conductivity": along / (soil.anisotropy or 1)}
        section.append(zone | flow | {"polygon": box(-600, bottom, 600, top)})
    boundary = {
        "heads": [head(POOL, (-600, 0), heel, crest_left), head(0, toe, (600, 0))],
        "exit_face": [crest_right, toe],
    }
    names = "polygon", "conductivity", "vertical_conductivity"
    flow = analyse_seepage({"zones": [{n: z.get(n) for n in names} for z in section], **boundary})
    assert found.objectives["seepage"] == pytest.approx(flow.discharge, rel=0.02)
    slope = analyse_slope_stability({"zones": section, "seepage": boundary, "direction": "right"})
    # The dam takes the pressure in its core as hydrostatic, which is a little too high.
    assert 0.97 < found.objectives["factor_of_safety"] / slope.factor_of_safety < 1


def test_an_anisotropic_core_leaks_as_in_the_seepage_analysis():
    dam = analysis(site(anisotropy=9), 30)
    toe, top, top_left, heel = dam.dam.core.tolist()
    k = dam.dam.conductivity
    zone = ground(k, toe, top, top_left, heel, vertical_conductivity=k / 9)
    flow = analyse_seepage(
        {"zones": [zone], "heads": [head(POOL, heel, top_left)], "exit_face": [top, toe]}
    )
    assert dam.flow.discharge == pytest.approx(flow.discharge, rel=5e-3)
    assert dam.flow.free_surface[-1] == pytest.approx(flow.free_surface[-1], abs=0.02 * POOL)
    own = site(soils=SOILS | {"core": SOILS["core"] | {"anisotropy": 9}}, anisotropy=2)
    assert analysis(own, 30).flow.discharge == dam.flow.discharge
    assert dam.flow.free_surface[-1, 1] > analysis(site(), 30).flow.free_surface[-1, 1] + 5


@pytest.mark.slow
def test_a_layer_of_the_foundations_own_soil_changes_nothing():
    weak = SOILS | {"foundation": {k: v for k, v in DRAINED_CLAY.items() if k != "thickness"}}
    plain, layered, all_layers = (
        solution("clay", materials={5: weak}, foundation_layers=layers)
        for layers in ([], [DRAINED_CLAY], [DRAINED_CLAY | {"thickness": t} for t in (0.1, 19.9)])
    )
    assert layered.objectives == pytest.approx(plain.objectives, rel=1e-3)
    assert all_layers.objectives == pytest.approx(plain.objectives, rel=1e-3)


def test_the_new_limits_apply_only_where_the_site_calls_for_them():
    def added(*layers, **options):
        plain = RockfillDamSpec.parse(site()).build().constraint_names
        names = RockfillDamSpec.parse(site(*layers, **options)).build().constraint_names
        return [name for name in names if name not in plain]

    construction = [CONSTRUCTION, f"noncircular_{CONSTRUCTION}"]
    soft = {"undrained_strength": 40}
    assert added(DRAINED_CLAY) == added(ALLUVIUM, limits={"exit_gradient": None}) == []
    assert added(ALLUVIUM) == ["exit_gradient"]
    assert added(CLAY) == construction
    for zone in ("core", "foundation"):
        assert added(soils=SOILS | {zone: SOILS[zone] | soft}) == construction
    blanket = solution("blanket")
    assert blanket.constraints["exit_gradient"] == blanket.details["exit_gradient"] - 0.25 > 0


def test_the_earthquake_is_checked_at_the_worst_steady_pool():
    problem = RockfillDamSpec.parse(SITES["earthquake"]["problem"])
    dam, upstream = analysis(problem, **SITES["earthquake"]["design"]), problem.load_cases[-1]
    *partial, full = (
        critical_circle(dam.slope(upstream, pool), "bishop", QUICK).factor
        for pool in np.linspace(0, POOL, 13)
    )
    assert solution("earthquake").details[SEISMIC_LIMIT] == pytest.approx(min(partial), rel=2e-3)
    at_full = solution("earthquake", seismic_pool="full").details[SEISMIC_LIMIT]
    assert 1.05 * min(partial) < at_full <= full


def test_a_plane_along_a_cohesionless_face_is_no_slide():
    """At these angles the search tries one, whose forces are all rounding errors."""
    problem = RockfillDamSpec.parse(site(upstream_angle=81.33835909075492)).build()
    outputs, details = problem.report(np.array([[14.69119214158798, 59.33760423692843]]))
    circle = outputs.objectives[0, 1]
    assert details["noncircular_factor_of_safety"] == pytest.approx([circle], rel=0.01)


@pytest.mark.parametrize("name", ["clay", pytest.param("blanket", marks=pytest.mark.slow)])
def test_a_sweeps_quick_values_are_near_the_full_ones(name):
    levels = {variable: [value] for variable, value in SITES[name]["design"].items()}
    sampling = {"type": "grid", "levels": levels}
    (quick,), (full,) = (
        sweep({"problem": SITES[name]["problem"], "sampling": sampling, "refine": refine}).rows()
        for refine in (False, True)
    )
    assert full[CONSTRUCTION] == solution(name).details[CONSTRUCTION]
    for key in {"seepage", "factor_of_safety", CONSTRUCTION, "exit_gradient"} & full.keys():
        assert quick[key] == pytest.approx(full[key], rel=0.02)
    assert quick["feasible"] == full["feasible"] == "false"


@pytest.mark.slow
def test_a_job_on_a_blanket_finds_the_designs_at_the_limit_on_the_exit_gradient():
    angles = {"downstream_angle": {"lower": 68, "upper": 72}, "upstream_angle": 76}
    problem = SITES["blanket"]["problem"] | angles | {"core_angle": {"lower": 12, "upper": 15}}
    result = optimize(problem=problem, stop={"max_evaluations": 200}, front={"size": 16}, seed=1)
    margins = [s.margins for s in result.front.solutions]
    assert len(margins) == 16
    assert min(min(each.values()) for each in margins) >= 0
    assert min(each["exit_gradient"] for each in margins) < 0.01


def test_the_drawing_has_the_layers_and_the_end_of_construction(api):
    def drawing(name):
        body = {part: SITES[name][part] for part in ("problem", "design")}
        return drawn(api.post("/v1/analyses/dam-section", json=body))

    shapes, words = drawing("clay")
    assert "Governing: end of construction" in words
    assert "12 m layer, su 60 kPa" in words
    assert "water" not in shapes
    depth, height = (np.ptp(shapes[name][:, 1]) for name in ("layer", "shell"))
    assert depth / height == pytest.approx(12 / 35, rel=0.01)
    assert "exit gradient 0.25" in drawing("blanket")[1]


NO_FOUNDATION = {zone: SOILS[zone] for zone in ("core", "shell")}
SOFT_GROUND = NO_FOUNDATION | {"foundation": SOILS["core"]}
SARDASHTS_ROCK = RockfillDamSpec().material_sets[1].foundation.model_dump()


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ({}, []),
        (site(CLAY), []),
        (site(soils=NO_FOUNDATION), ["set 5 has no `foundation`"]),
        (site(CLAY, soils=NO_FOUNDATION, material_set=[1, 5]), ["set 5 has no `foundation`"]),
        ({"materials": {1: NO_FOUNDATION}}, ["set 1 has no `foundation`"]),
        (site(soils=NO_FOUNDATION, material_set=1), []),
        (site(soils=NO_FOUNDATION, geometry=SIZE | {"foundation_depth": 0}), []),
        (site(CLAY | {"thickness": 20}, soils=NO_FOUNDATION), []),
        (site(soils=NO_FOUNDATION | {"foundation": SARDASHTS_ROCK}), []),
        (site(soils=SOFT_GROUND), ["set 5 is as weak as soil"]),
        (site(CLAY | {"thickness": 2}, DRAINED_CLAY), ["`foundation_layers.1` is as weak as soil"]),
        (site(DRAINED_CLAY | {"conductivity": 0.1}), ["`foundation_layers.0` is as weak as soil"]),
        (site(ALLUVIUM), ["needs a filter"]),
        (site(geometry=SIZE | {"water_level": 35, "core_height": 35}), ["freeboard is 0 m"]),
        (site(geometry=SIZE | {"water_level": 34.7, "core_height": 35}), ["freeboard is 0.3 m"]),
        (site(geometry=SIZE | {"water_level": 34}), ["core has no freeboard"]),
        (site(limits={CONSTRUCTION: 1.4}), ["No end of construction was checked"]),
        (site(CLAY, limits={"exit_gradient": 0.2}), ["No exit gradient was checked"]),
        (
            site(CLAY, model="regression", anisotropy=4, geometry=SIZE | {"water_level": 34}),
            ["can be unsafe", "'foundation_layers', 'anisotropy'", "no freeboard"],
        ),
    ],
)
def test_what_the_spec_leaves_out_is_warned_of_also_once_it_is_stored(problem, expected):
    spec = RockfillDamSpec.parse(problem)
    for each in (spec, RockfillDamSpec.reopen(spec.model_dump_json().encode())):
        built = each.build()
        warnings = built.warnings(built.no_rows().values)
        assert len(warnings) == len(expected), warnings
        assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        (site(CLAY, CLAY), "geometry.foundation_depth", "at least 24 m"),
        (site(CLAY | {"thickness": 2}, ALLUVIUM), "foundation_layers.0.conductivity", "under this"),
        (site(CLAY | {"anisotropy": 4}), "foundation_layers.0.anisotropy", "`conductivity`"),
        (site(CLAY | {"thickness": 0}), "foundation_layers.0.thickness", "0.1"),
        (site(ALLUVIUM, conductivity=1e-9), "foundation_layers", "m/year"),
        (
            site(soils=SOILS | {"shell": SOILS["shell"] | {"anisotropy": 2}}),
            "materials.5.shell.anisotropy",
            "Remove",
        ),
    ],
)
def test_a_site_that_cannot_be_analysed_is_refused(problem, field, words):
    with pytest.raises(InputError) as refused:
        RockfillDamSpec.parse(problem)
    (error,) = refused.value.errors
    assert (error.field, words in error.message) == (field, True)


SOIL = {"cohesion": 10, "friction_angle": 25, "unit_weight": 20}


@pytest.mark.parametrize(
    ("options", "released"),
    [
        ({}, "7e92133e0ff730b93121d34195208242"),
        ({"seismic_coefficient": 0.15, "seismic_pool": "full"}, "819187a7a93ebd8795121e2eb814e98a"),
        ({"materials": {1: {"core": SOIL, "shell": SOIL}}}, "ae5099464df1531a0004b5f5bbefc589"),
    ],
)
def test_results_of_version_0_2_are_reused_only_where_they_still_hold(options, released):
    assert fingerprint(RockfillDamSpec.parse(options)) == released
    quake = {"seismic_coefficient": 0.15, "seismic_pool": None}
    for change in ({"anisotropy": 2}, {"foundation_layers": [CLAY]}, quake):
        assert fingerprint(RockfillDamSpec.parse(options | change)) != released


def test_a_stored_earthquake_keeps_its_pool():
    posted = RockfillDamSpec(seismic_coefficient=0.15)
    released = json.loads(posted.model_dump_json(exclude={"seismic_pool"}))
    reopened = RockfillDamSpec.reopen(released)
    assert (reopened.load_cases[-1].pool, posted.load_cases[-1].pool) == ("full", "steady")
    assert reopened.build().constraint_names == posted.build().constraint_names
    assert RockfillDamSpec.parse(released) == posted
    for spec in (posted, reopened):
        assert RockfillDamSpec.reopen(spec.model_dump_json().encode()) == spec
