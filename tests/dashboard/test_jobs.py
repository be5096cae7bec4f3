"""Starting, watching and exploring jobs."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import (
    BRACKET,
    MARKUP,
    click_point,
    download,
    expect_complete,
    expect_selected,
    expect_status,
    field,
    formulas,
    more,
    number,
    point_at,
    press,
    row,
    tab,
)

ENDLESS = {"problem": {"type": "dtlz2"}, "stop": {"max_seconds": 100}}


@pytest.mark.slow
def test_a_dam_from_the_form_to_its_section_and_its_csv(visit, server):
    page = visit(f"{server.url}/")
    page.get_by_role("link", name="New job").click()
    page.get_by_label("Problem: kind").select_option("rockfill-dam")
    expect(page.locator(".drawing")).to_contain_text("108 m")
    field(page, "problem.model").locator("select").select_option("regression")
    field(page, "problem.geometry.height").locator("input").fill("110")
    page.get_by_label("Core angle upper").fill("45")
    field(page, "stop.max_evaluations").locator("input").fill("1e3")
    field(page, "front.size").locator("input").fill("12")
    expect(field(page, "problem.core_angle")).to_contain_text("to 1.00H:1V")
    expect(page.locator(".drawing")).to_contain_text("110 m")
    press(page, "Start job")

    expect_status(page, "succeeded")
    expect_complete(page)
    expect(page.locator(".design .drawing")).to_have_attribute("aria-busy", "false")
    path = "/v1" + page.url.partition("#")[2]
    job, advice = (server.http.get(path + tail).json() for tail in ("", "/recommendation"))
    designs = server.http.get(f"{path}/front").json()["solutions"]
    assert job["spec"]["problem"]["geometry"]["height"] == 110
    expect_selected(page, f"Design {advice['index'] + 1}recommended")
    expect(page.locator("main .warning").first).to_have_text(job["warnings"][0].replace("`", ""))

    with page.expect_request(f"**{path}/section?*"):  # Posted anew, an old spec would gain limits.
        click_point(page, 0, 0)
    expect_selected(page, "Design 1")
    cost = designs[0]["objectives"]["cost"]
    assert number(row(page.locator(".design"), "Cost")[0]) == pytest.approx(cost, rel=1e-5)
    expect(page.locator(".design .drawing")).to_contain_text(f"cost {cost:,.0f}")

    lines = list(csv.DictReader(download(more(page), "Download CSV").splitlines()))
    assert [float(line["cost"]) for line in lines] == [d["objectives"]["cost"] for d in designs]
    assert lines[0]["design"] == "1"


@pytest.mark.slow
def test_a_running_job_is_watched_cancelled_and_deleted(visit, server):
    id = server.http.post("/v1/jobs", json=ENDLESS | {"name": "endless"}).json()["id"]
    page = visit(f"{server.url}/#/jobs")
    expect(page.get_by_role("row", name="endless")).to_contain_text("running")
    page.get_by_role("link", name="endless").click()
    expect(page.locator(".headline")).to_contain_text("so far")
    expect(page.locator(".headline")).not_to_have_text(page.locator(".headline").text_content())

    press(page, "Cancel")
    as_it_ends = page.wait_for_function(
        """() => document.querySelector("h1 .cancelled")
            && document.querySelector(".headline").textContent"""
    )
    assert "on the front" in as_it_ends.json_value()

    press(more(page), "Delete")
    press(page, "Keep it")
    assert server.http.get(f"/v1/jobs/{id}").status_code == 200
    press(more(page), "Delete")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.locator("h1")).to_have_text("Jobs")
    assert server.http.get(f"/v1/jobs/{id}").status_code == 404


def test_filters_and_the_selection_hold_in_every_view(open_job):
    page, front = open_job(BRACKET, front={"size": 20})
    designs, count = front["solutions"], page.locator(".filtering [role=status]")
    click_point(page, 1, 0)
    expect_selected(page, "Baseline")

    page.get_by_label("stiffness at least").fill("1")
    page.get_by_label("Add a limit").select_option("metal")
    page.get_by_label("steel").uncheck()
    kept = [
        f"Design {place}"
        for place, design in enumerate(designs, 1)
        if design["objectives"]["stiffness"] >= 1 and design["variables"]["metal"] == "alloy"
    ]
    assert 2 < len(kept) < len(designs)
    expect(count).to_have_text(f"{len(kept)} of 20 designs")

    page.get_by_role("tab", name="Evaluations").press("ArrowLeft")
    press(page, "cost")
    press(page, "cost ↑")
    expect(page.locator(".listing td:first-child")).to_have_text(["Baseline", *kept[::-1]])
    page.get_by_role("button", name=kept[0], exact=True).press("Enter")
    page.get_by_role("tabpanel").press("ArrowRight")
    expect(page.locator(".design h2")).to_contain_text(kept[1])

    tab(page, "Parallel")
    expect(page.locator(".parallel .design")).to_have_count(len(kept))
    expect(page.locator(".parallel .name")).to_have_text(
        ["cost", "stiffness", "depth", "metal", "ribs[0]", "ribs[1]"]
    )
    press(page, "Reset")
    grip = page.locator(".parallel .grip").first
    grip.drag_to(grip, target_position={"x": 12, "y": 2})
    least = float(page.get_by_label("cost at least").input_value())
    costs = [design["objectives"]["cost"] for design in designs]
    assert least == pytest.approx((min(costs) + max(costs)) / 2, rel=0.02)
    expect(count).to_have_text(f"{sum(cost >= least for cost in costs)} of 20 designs")


def test_a_log_scale_is_one_in_colours_and_in_parallel_too(open_job):
    rate = {"name": "rate", "lower": 1e-8, "upper": 1, "scale": "log"}
    page, _ = open_job(formulas("log10(rate)", "-log10(rate)", variables=[rate]), 200)
    page.get_by_label("Colour").select_option(label="rate")
    expect(page.locator(".front-plot .colorbar")).to_contain_text("1e-81e-60.00010.011")
    exponents, shares = page.locator(".front-plot").evaluate(
        "({ data }) => [data[1].x, data[1].marker.color]"
    )
    assert shares == pytest.approx([1 + exponent / 8 for exponent in exponents], abs=1e-3)

    tab(page, "Parallel")
    expect(page.locator(".parallel g").last).to_contain_text("1e-8")
    for line in page.locator(".parallel .design").all()[::20]:
        f1, _, own = (float(point.split(",")[1]) for point in line.get_attribute("points").split())
        assert own == pytest.approx(f1, abs=0.2)

    box = page.locator(".parallel .grip").last.bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 5, box["y"] + 2)
    page.mouse.up()
    assert float(page.get_by_label("rate at least").input_value()) == pytest.approx(1e-4, rel=0.1)


@pytest.mark.slow
def test_fifteen_objectives_in_parallel_and_three_of_them_in_3d(open_job):
    page, front = open_job({"type": "dtlz2", "n_objectives": 15}, 200, front={"size": 15})
    expect(page.locator(".parallel .design")).to_have_count(15)
    tab(page, "3-D")
    page.get_by_label("Z", exact=True).select_option("f15")
    page.locator(".front .gl-container canvas").first.wait_for()
    heights = page.locator(".front-plot").evaluate("plot => plot.data[1].z")
    assert heights == pytest.approx([design["objectives"]["f15"] for design in front["solutions"]])


@pytest.mark.slow
def test_a_click_in_3d_selects_the_design_under_the_pointer(open_job):
    page, _ = open_job({"type": "dtlz2"}, 3000, front={"size": 400})
    tab(page, "3-D")
    box, label = (
        page.locator(".front .gl-container canvas").first.bounding_box(),
        page.locator(".hovertext"),
    )
    for step in range(60):
        page.mouse.move(box["x"] + box["width"] / 2 - 2 * step, box["y"] + box["height"] / 3)
        for _ in range(4):  # WebGL finds what is under the pointer only as it draws.
            page.evaluate("new Promise(requestAnimationFrame)")
        if label.count():
            break
    name = label.locator(".line").first.text_content()
    page.mouse.down()
    page.mouse.up()
    expect(page.locator(".design h2")).to_contain_text(name)


def test_one_objective(open_job):
    page, _ = open_job(formulas("(x - 0.3)^2 + y + 5"), 3000)
    assert number(row(page.locator(".design"), "f1")[0]) == pytest.approx(5, abs=1e-3)
    best = page.locator(".cards .plot").evaluate("plot => plot.data[0].y.filter(Boolean)")
    assert best[0] > best[-1] == pytest.approx(5, abs=1e-3)
    for name in ("2-D", "Parallel"):
        tab(page, name)
    expect(page.locator(".parallel .name")).to_have_text(["f1", "x", "y"])


def test_nothing_is_out_of_sight_unannounced(open_job):
    problem = BRACKET | {
        "objectives": [{"name": "price", "formula": "metal.e + depth + sum(ribs)"}]
    }
    page, _ = open_job(problem, 300, algorithm={"type": "nsga2"})
    tab(page, "Parallel")  # Only other evaluations are of alloy.
    labels = page.locator(".parallel text", has_text=re.compile("^(alloy|steel)$"))
    expect(labels).to_have_count(2)
    assert len({label.get_attribute("y") for label in labels.all()}) == 2

    page, _ = open_job({"type": "zdt1", "n_variables": 12}, 3000, front={"size": 60})
    spread = page.locator("section", has_text="Spread over")
    expect(spread.locator("tbody tr:visible")).to_have_count(8)
    spread.get_by_role("button", name="Show all 14").click()
    expect(spread.locator("tbody tr:visible")).to_have_count(14)
    page.evaluate("scrollTo(0, 0)")
    tab(page, "Table")
    expect(page.locator(".listing [aria-current]")).to_be_in_viewport()


@pytest.mark.parametrize("width", [390, 1000])
def test_no_number_is_broken_across_lines(open_job, width):
    tiny = {"name": "x", "lower": -1.23456e-10, "upper": -1.11111e-10}
    page, _ = open_job(formulas("x", variables=[tiny], baseline={"x": -1.22222e-10}), 100)
    page.set_viewport_size(page.viewport_size | {"width": width})
    cells = page.locator(".values td", has_text="e-10")
    expect(cells).to_have_count(4)
    lines = cells.evaluate_all(
        """cells => cells.map((cell) => {
            const range = new Range();
            range.selectNodeContents(cell);
            return new Set([...range.getClientRects()].map(({ top }) => top)).size;
        })"""
    )
    assert lines == [1] * 4


@pytest.mark.slow
def test_an_infeasible_front_recommends_nothing(open_job):
    page, _ = open_job(formulas("x", "1 - x + y", constraints=[{"formula": "x + y >= 3"}]), 10_000)
    expect_selected(page, "Design 1infeasible")
    expect(page.locator(".headline")).to_contain_text("none feasible")
    margin, verdict = row(page.locator(".design"), "c1")[0].split()
    assert (number(margin), verdict) == (pytest.approx(-1, abs=0.01), "missed")
    expect(page.locator(".legend")).not_to_contain_text("recommended")


def test_a_failed_job_says_why_and_offers_no_download(open_job):
    page, _ = open_job(formulas("sqrt(-1 - x)"))
    expect(page.get_by_role("alert")).to_contain_text("Every evaluation failed")
    expect(page.locator(".empty")).to_have_text("The job ended without any design.")
    expect(page.get_by_role("button", name="Download report")).to_be_hidden()
    expect(page.locator("section", has_text="Why evaluations failed")).to_contain_text("sqrt(-1")
    expect(page.get_by_role("link", name="Edit and rerun")).to_be_visible()
    page.watch.forgive(409)


@pytest.mark.slow
def test_users_text_stays_text(open_job):
    problem = formulas("x", "1 - x + y")
    problem["objectives"][0]["name"] = "<b>&amp;%{x}"
    problem["variables"].append({"name": MARKUP, "type": "choice", "values": ["<a href=x>a</a>"]})
    page, _ = open_job(problem, name=MARKUP, front={"size": 5})
    expect(page).to_have_title(f"{MARKUP} · Cubefront")
    page.get_by_label("Y", exact=True).select_option(MARKUP)
    expect(page.locator(".front .xtitle")).to_have_text("<b>&amp;%{x}")
    expect(page.locator(".front .ytick")).to_have_text("<a href=x>a</a>")
    point_at(page, 0, 0)
    expect(page.locator(".front .hovertext")).to_contain_text("<b>&amp;%{x}: ")
    expect(page.get_by_text("Which variables matter")).to_be_visible()
    for name in ("Parallel", "Table", "Evaluations"):
        tab(page, name)
    assert row(page.locator(".design"), MARKUP) == ["<a href=x>a</a>"]
    assert page.locator("main img, main b, main svg a").count() == 0

    page.get_by_label("Note for the report").fill(MARKUP)
    assert MARKUP not in download(page, "Download report")

    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()


@pytest.mark.slow
def test_a_key_is_asked_for_and_serves_updates_sections_and_downloads(visit, own_server):
    server = own_server(workers=1)
    key = server.cli("keys", "create", "engineer")
    page = visit(f"{server.url}/#/jobs/new?problem=rsdo")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("API key").fill("wrong")
    press(page, "Continue")
    expect(dialog).to_contain_text("refused")
    page.keyboard.type(f"{key}\n")
    field(page, "stop.max_evaluations").locator("input").fill("500")
    press(page, "Start job")

    expect_status(page, "succeeded")
    expect(page.locator(".design .drawing")).to_contain_text("factor of safety")
    assert download(more(page), "Download CSV").startswith("core_angle,")
    assert download(page, "Download report").startswith("<!doctype html>")
    assert not any(key in address for address in page.watch.addresses)

    press(page, "Forget key")
    expect(dialog).to_contain_text("needs an API key")
    page.watch.forgive(401)
