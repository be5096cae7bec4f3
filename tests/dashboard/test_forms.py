"""Setting up a job."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cubefront.engine.evaluation.solutions import evaluate
from cubefront.problems.formula.language.functions import FUNCTIONS
from tests.dashboard.steps import (
    BRACKET,
    editor,
    enter,
    expect_status,
    field,
    follow,
    formulas,
    more,
    press,
    request,
    row,
)


def test_mistakes_show_at_their_fields(visit, server):
    page = visit(f"{server.url}/#/jobs/new?problem=formula")
    editor(page).fill(json.dumps({"problem": formulas("x + z")}))
    press(page, "Start job")
    formula = field(page, "problem.objectives.0.formula")
    expect(formula.locator(".mistake")).to_contain_text("'z'")
    expect(formula.locator("input")).to_be_focused()
    formula.locator("input").fill("x + y")
    expect(formula.locator(".mistake")).to_have_count(0)

    # The first is folded away, and the second has no field of its own.
    for name, place in (("population_size", "algorithm.population_size"), ("sise", "algorithm")):
        editor(page).fill(
            json.dumps(request(page) | {"algorithm": {"type": "nsga2", name: "many"}})
        )
        press(page, "Start job")
        expect(field(page, place).locator("> .mistake")).to_be_visible()

    editor(page).fill('{"problem": ')
    expect(page.locator(".editor .mistake")).to_contain_text("not valid JSON")
    page.watch.forgive(422)


def test_the_form_writes_the_request(visit, server):
    page = visit(f"{server.url}/#/jobs/new?problem=formula")
    editor(page).fill(json.dumps({"problem": formulas("x")}))
    variables, constants = field(page, "problem.variables"), field(page, "problem.constants")
    variables.get_by_label("Remove variable 1").click()
    variables.get_by_label("Item 1: kind").select_option("choice")
    variables.get_by_label("Values", exact=True).fill("1.5, 2")
    constants.locator("summary").click()
    constants.get_by_role("button", name="Add").click()
    for key in ("x", "Tab", "Tab", "4"):
        page.keyboard.press(key)
    assert request(page)["problem"] == formulas("x") | {
        "variables": [{"name": "y", "type": "choice", "values": [1.5, 2]}],
        "constants": {"x": 4},
    }


@pytest.mark.slow
def test_every_example_has_a_form_and_a_rerun_keeps_the_request(visit, server):
    seed = 2**64 - 1
    job = server.run_job({"problem": BRACKET, "stop": {"max_evaluations": 100}, "seed": seed})
    page = visit(f"{server.url}/#/jobs/new?from={job['id']}")
    expect(field(page, "seed").locator("input")).to_have_value(str(seed))
    with page.expect_response("**/v1/jobs") as answer:
        press(page, "Start job")
    assert answer.value.json()["spec"] == job["spec"]

    expect_status(page, "succeeded")
    follow(more(page), "Edit and rerun")
    for name in ("problem", "algorithm"):
        for entry in server.http.get(f"/v1/{name}s").json()["items"]:
            if entry["type"] == "python":  # It has a form only where a function is installed.
                continue
            page.get_by_label(f"{name}: kind").select_option(entry["type"])
            assert request(page)[name]["type"] == entry["type"]
            if "variables" not in entry["example"]:  # Those are carried over.
                assert request(page)[name].items() >= entry["example"].items()


def test_edits_survive_other_types_a_reload_and_going_back(visit, server):
    page = visit(f"{server.url}/#/jobs/new")
    variable = {"name": "d", "lower": "1; 2", "upper": 5}
    enter(page, {f"problem.variables.0.{name}": value for name, value in variable.items()})
    enter(page, {"problem.objectives.0.name": "f", "problem.objectives.0.formula": "sum(d)"})
    enter(page, {"stop.max_seconds": 9})
    typed = request(page)
    assert typed["problem"]["variables"] == [{"name": "d", "lower": [1, 2], "upper": 5}]

    page.get_by_label("Problem: kind").select_option("external")
    assert request(page)["problem"]["variables"] == typed["problem"]["variables"]
    assert request(page)["problem"]["objectives"] == [{"name": "f"}, {}]
    assert request(page)["stop"] == {}  # An external job has no time limit.
    for kind in ("zdt1", "formula"):
        page.get_by_label("Problem: kind").select_option(kind)
    assert request(page) == typed

    follow(page, "Jobs")
    expect(page.locator("h1")).to_have_text("Jobs")
    page.go_back()
    page.reload()
    assert request(page) == typed


def test_only_what_applies_is_offered(visit, server):
    page = visit(f"{server.url}/#/jobs/new?problem=formula")
    formula, tolerance = (f"problem.constraints.0.{name}" for name in ("formula", "tolerance"))
    enter(page, {formula: "depth == 1", tolerance: 0.1})
    for text in ("depth <= 1", "metal == 'steel'", "depth <= if(bolts == 2, 1, 2)"):
        enter(page, {formula: text})
        expect(field(page, tolerance)).to_be_hidden()
        assert "tolerance" not in request(page)["problem"]["constraints"][0]
    enter(page, {formula: "sum(ribs) == 1"})
    assert request(page)["problem"]["constraints"][0]["tolerance"] == 0.1

    press(page, "Remove variable 2")
    assert list(request(page)["problem"]["baseline"]) == ["depth", "gauge", "metal", "ribs"]

    shown = " ".join(page.locator(".help dd > code").all_inner_texts())
    assert "sqrt" in shown
    assert set(re.findall(r"(\w+)\(", shown)) <= FUNCTIONS.keys()


@pytest.mark.slow
def test_only_what_the_server_can_do_is_offered(visit, server, own_server, monkeypatch):
    def offers(url):
        page = visit(f"{url}/#/jobs/new")
        page.get_by_label("Problem: kind").wait_for()
        kinds = page.get_by_label("Problem: kind").locator("option").all_inner_texts()
        return "python" in kinds, field(page, "webhook").count()

    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1] / "service/plugin"))
    other = own_server(workers=0, webhook_hosts="none")
    assert offers(other.url) == (True, 0)
    page = visit(f"{other.url}/#/jobs/new?problem=zdt1")
    page.get_by_label("Problem: kind").select_option("python")
    assert "function" not in request(page)["problem"]
    enter(page, {"problem.function": "paced"})
    assert request(page)["problem"]["function"] == "paced"
    assert offers(server.url) == (False, 1)


def test_the_regression_is_offered_no_curved_strength_and_one_upstream_angle(visit, server):
    page = visit(f"{server.url}/#/jobs/new")
    law = {"coefficient": 2, "exponent": 0.8}
    core = {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}
    materials = {"1": {"core": core, "shell": {"unit_weight": 22, "power_law": law}}}
    dam = {"type": "rockfill-dam", "materials": materials, "baseline": None}
    editor(page).fill(json.dumps({"problem": dam}))
    for model, count in (("simulation", 1), ("regression", 0), ("simulation", 1)):
        field(page, "problem.model").locator("select").select_option(model)
        expect(field(page, "problem.materials.1.shell.power_law")).to_have_count(count)
        expect(page.get_by_label("Upstream angle: kind")).to_have_count(count)
        expect(field(page, "problem.upstream_angle")).to_contain_text("2.02H:1V")
        shell = request(page)["problem"]["materials"]["1"]["shell"]
        assert shell.get("power_law") == (law if count else None)


def test_a_benchmark_has_fields_for_its_variables_and_can_be_tried(visit, server):
    page = visit(f"{server.url}/#/jobs/new?problem=zdt4")
    trial = page.locator(".trial")
    enter(page, {"problem.n_variables": 2})
    expect(trial.locator(".hint")).to_have_text(["0 to 1", "-5 to 5"])
    field(page, "problem.baseline").locator("summary").click()
    enter(page, {"problem.baseline.x1": 0.25, "problem.baseline.x2": 7})
    assert request(page)["problem"]["baseline"] == {"x1": 0.25, "x2": 7}
    press(page, "Try it")  # On the baseline's x1, but not on its x2, which is out of bounds.
    assert row(trial, "f2") == ["0.5"]


def test_a_dam_is_tried_on_the_options_that_vary(visit, server):
    page = visit(f"{server.url}/#/jobs/new")
    dam = {"type": "rockfill-dam", "model": "regression", "material_set": [2, 1]}
    editor(page).fill(json.dumps({"problem": dam}))
    trial = page.locator(".trial")
    expect(trial.locator("label")).to_have_text(["Core angle", "Downstream angle", "Material set"])
    trial.get_by_label("Core angle").fill("30")
    press(page, "Try it")
    design = {"core_angle": 30, "downstream_angle": 64.85, "material_set": 2}
    (result,) = evaluate({"problem": dam, "designs": [design]})
    assert row(trial, "Cost") == [f"{result.objectives['cost']:,.0f}"]


def test_a_dams_foundation_layers_are_entered_and_drawn(visit, server):
    page = visit(f"{server.url}/#/jobs/new")
    soil = {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}
    dam = {"type": "rockfill-dam", "materials": {"1": {"core": soil, "shell": soil}}}
    editor(page).fill(json.dumps({"problem": dam}))
    expect(field(page, "problem.materials.1.core.anisotropy")).to_have_count(1)
    expect(field(page, "problem.materials.1.shell.anisotropy")).to_have_count(0)
    field(page, "problem.foundation_layers").locator("summary").first.click()
    press(page, "+ Add layer")
    layer = soil | {"thickness": 12, "undrained_strength": 60, "conductivity": 3, "anisotropy": 4}
    enter(page, {f"problem.foundation_layers.0.{name}": value for name, value in layer.items()})
    assert request(page)["problem"] == dam | {"foundation_layers": [layer]}
    expect(page.locator(".drawing")).to_contain_text("12 m layer, su 60 kPa", timeout=30_000)
