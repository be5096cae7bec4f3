"""From a problem to a decision, and on from there."""

import re
from urllib.parse import quote

import moocore
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import (
    BRACKET,
    download,
    enter,
    expect_complete,
    expect_selected,
    expect_status,
    field,
    follow,
    formulas,
    more,
    number,
    press,
    row,
    tab,
)

CAN = {
    "name": "Can",
    "problem.variables.0.name": "radius",
    "problem.variables.0.lower": 6,
    "problem.variables.0.upper": 2,
    "problem.variables.0.unit": "cm",
    "problem.variables.1.name": "height",
    "problem.variables.1.lower": 5,
    "problem.variables.1.upper": 30,
    "problem.objectives.0.name": "sheet",
    "problem.objectives.0.formula": "2*pi*radus*(radius + height)",
    "problem.objectives.1.name": "volume",
    "problem.objectives.1.formula": "pi * radius^2 * ",
    "problem.objectives.1.goal": "maximize",
    "problem.constraints.0.name": "squat",
    "problem.constraints.0.formula": "height <= 3 * radius",
    "problem.baseline.radius": 4,
    "problem.baseline.height": 10,
    "stop.max_evaluations": 1000,
}


def path_of(page):
    return "/v1" + page.url.partition("#")[2].partition("?")[0]


def set_up_a_can(page):
    follow(page, "New job")
    press(page, "+ Add variable")
    press(page, "+ Add constraint")
    enter(page, {path: value for path, value in CAN.items() if "baseline" not in path})
    field(page, "problem.baseline").locator("summary").click()
    enter(page, {path: value for path, value in CAN.items() if "baseline" in path})
    press(page, "Start job")
    expect(page.locator(".form-fields .mistake")).to_contain_text(["swap", "'radius'?", "position"])
    page.watch.forgive(422)

    enter(page, {"problem.variables.0.lower": 2, "problem.variables.0.upper": 6})
    enter(page, {"problem.objectives.0.formula": "2*pi*radius*(radius + height)"})
    field(page, "problem.objectives.1.formula").locator("input").press("End")
    page.locator(".help").get_by_role("button", name="height").click()
    press(page, "Try it")
    assert number(row(page.locator(".trial"), "volume")[0]) == pytest.approx(160 * np.pi, rel=1e-5)
    assert row(page.locator(".trial"), "squat") == ["2"]
    press(page, "Start job")
    expect_status(page, "succeeded")
    expect_complete(page)


def test_from_a_blank_form_to_a_report_and_on_to_a_comparison(visit, server, tmp_path):
    page = visit(f"{server.url}/")
    set_up_a_can(page)
    first = path_of(page)
    expect(page.locator(".binding tbody tr").first).to_contain_text("radius upper bound, 6 cm")
    expect(page.locator(".headline")).not_to_contain_text("Hypervolume")

    page.get_by_label("sheet weight").press("ArrowRight")
    page.get_by_label("volume at least").fill("1000")
    wishes = "weight=sheet:2&at_least=volume:1000"
    advice = server.http.get(f"{first}/recommendation?{wishes}").json()
    assert advice["index"] != server.http.get(f"{first}/recommendation").json()["index"]
    expect_selected(page, f"Design {advice['index'] + 1}recommended")
    press(page, "Next design")
    chosen = f"Design {advice['index'] + 2}"
    page.get_by_label("Note for the report").fill("A litre & more?")
    expect(page).to_have_url(re.compile(f"{quote(wishes, '=&')}&solution=.*&note="))
    page.reload()
    expect_selected(page, chosen)
    report = tmp_path / "can.html"
    report.write_text(download(page, "Download report"), encoding="utf-8")

    follow(page, "Continue")
    enter(page, {"problem.variables.0.upper": 8})
    press(page, "Start job")
    expect(page.locator("h1")).to_have_text("Can (2)succeeded")
    expect(page.locator(".headline")).to_contain_text("after 1,000 earlier")
    second = path_of(page)
    follow(page, "Compare")
    assert row(page.locator(".differences"), "radius") == ["6", "8"]
    fronts = [
        [[s["objectives"]["sheet"], -s["objectives"]["volume"]] for s in front.json()["solutions"]]
        for front in (server.http.get(f"{path}/front") for path in (first, second))
    ]
    both = np.vstack(fronts)
    shared = both.max(axis=0) + 0.1 * np.ptp(both, axis=0)
    volumes = list(map(number, row(page.locator("main"), "Hypervolume")))
    assert volumes == pytest.approx([moocore.hypervolume(f, ref=shared) for f in fronts], rel=1e-4)
    assert volumes[0] < volumes[1]
    expect(page.locator("main")).not_to_contain_text("more than their bounds")

    visit(report.as_uri())
    expect(page.locator(".decision h2")).to_have_text(f"The choice: {chosen}")
    expect(page.locator(".decision blockquote")).to_have_text("A litre & more?")
    expect(page.locator(".decision")).to_contain_text("volume at least 1,000")
    expect(page.locator(".statement")).to_contain_text("radius cmfrom 2 to 6")
    page.get_by_label("volume at least").fill("1e9")
    expect_selected(page, "No design")
    press(page, "Back to this decision")
    expect_selected(page, chosen)


@pytest.mark.slow
def test_the_page_recommends_what_the_server_does(open_job, server):
    page, _ = open_job({"type": "dtlz2", "n_variables": 4}, front={"size": 40})
    path, rng = path_of(page), np.random.default_rng(1)
    for _ in range(4):
        a, b = rng.uniform(0, 4, 2).round(2)
        query = f"weight=f1:{a}&weight=f3:{b}&limit=f2:{0.5 + a / 8}&at_least=x1:{b / 10}"
        page.evaluate("hash => location.hash = hash", f"{path[3:]}?{query}")
        advice = server.http.get(f"{path}/recommendation?{query}").json()
        expect(page.locator(".filtering .note")).to_have_text(
            f"{advice['candidates']} of 40 designs"
        )
        expect_selected(page, f"Design {advice['index'] + 1}recommended")

    page.evaluate("hash => location.hash = hash", f"{path[3:]}?at_most=f9:1&solution=40")
    expect(page.locator("main")).to_contain_text("nothing to match at_most=f9:1, solution=40")


def test_a_link_to_another_decision_is_not_overwritten_by_the_last(open_job):
    page, _ = open_job(BRACKET, 300)
    page.get_by_label("Note for the report").evaluate(
        """note => {
            note.dispatchEvent(new Event("input"));
            location.hash += "?note=linked";
            note.click();  // This writes the decision at once, as its timer would.
        }"""
    )
    expect(page.get_by_label("Note for the report")).to_have_value("linked")


def test_evaluations_stand_behind_the_front_and_failed_ones_say_why(open_job, server):
    page, _ = open_job(formulas("x", "1 - x + sqrt(y - 0.4)"), 300)
    tried = server.http.get(f"{path_of(page)}/evaluations").json()["items"]
    failed = [design for design in tried if design["error"]]
    assert row(page.locator(".cards"), failed[0]["error"]) == [str(len(failed))]

    for name in "xy":
        page.get_by_label(name.upper(), exact=True).select_option(name)
    page.get_by_label("Evaluated").select_option("all")
    expect(page.locator(".legend .cross")).to_have_text("failed")
    spots = np.array([list(design["variables"].values()) for design in tried])
    gaps = np.sort(np.linalg.norm(spots[:, None] - spots, axis=2), axis=1)[:, 1]
    lonely = int(np.argmax(np.where(spots[:, 1] < 0.3, gaps, 0)))
    page.wait_for_function(
        "() => document.querySelector('.front-plot').layout.yaxis.range[0] < 0.2"
    )
    ranges = page.locator(".front-plot").evaluate(
        "p => [p.layout.xaxis.range, p.layout.yaxis.range]"
    )
    across, up = (np.interp(*own, [0, 1]) for own in zip(spots[lonely], ranges, strict=True))
    box = page.locator(".front .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"])
    expect_selected(page, f"Evaluation {lonely + 1}failed")
    expect(page.locator(".design .error")).to_have_text(tried[lonely]["error"])

    tab(page, "Evaluations")
    press(page, "Next page")
    expect(page.locator(".listing td").first).to_have_text("Evaluation 101")


def test_a_changed_model_is_compared_with_a_warning(visit, server):
    heavier = formulas("2 * x", "1 - x^2")
    ids = [
        server.run_job({"problem": problem, "stop": {"max_evaluations": 200}, "seed": 1})["id"]
        for problem in (formulas("x", "1 - x^2"), heavier)
    ]
    page = visit(f"{server.url}/#/jobs/compare?job={ids[0]}&job={ids[1]}")
    expect(page.locator("main .warning").first).to_contain_text("more than their bounds")
    assert row(page.locator(".differences"), "f1") == ["x", "2 * x"]
    light, heavy = map(number, row(page.locator("main"), "Hypervolume"))
    assert heavy < light


def test_a_job_is_renamed_labelled_and_found(open_job):
    page, _ = open_job(formulas("x"), 50, labels={"old": "gone"})
    press(more(page), "Rename and label")
    enter(page, {"name": "Pump housing"})
    page.locator(".renaming .key").fill("order")
    page.locator(".renaming .row .field input").fill("8152")
    press(page, "Save")
    expect(page.locator("h1")).to_contain_text("Pump housing")
    expect(page.locator(".chip")).to_have_text("order: 8152")

    follow(page, "order: 8152")
    expect(page.locator("tbody .name")).to_have_text(["Pump housing"])
    follow(page, "Jobs")
    for text, names in (("HOUS 81", ["Pump housing"]), ("housing gone", [])):
        page.get_by_label("Search").fill(text)
        page.get_by_label("Search").press("Enter")
        expect(page.locator("tbody .name")).to_have_text(names)
    expect(page.locator(".empty")).to_have_text("There are none here.")


def test_a_choice_that_the_report_cannot_hold_is_said_to_be_so(open_job):
    page, _ = open_job(BRACKET, 100)
    press(page, "Next design")
    expect(page.locator(".design")).not_to_contain_text("will open on another design")
    tab(page, "Evaluations")
    press(page, "Evaluation 1")
    expect_selected(page, "Evaluation 1")
    expect(page.locator(".design")).to_contain_text("will open on another design")
