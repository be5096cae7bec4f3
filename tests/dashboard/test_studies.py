"""Experiments, sweeps, tables and fits."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.stats import linregress

from tests.dashboard.steps import (
    MARKUP,
    download,
    editor,
    enter,
    expect_status,
    field,
    follow,
    formulas,
    more,
    number,
    press,
    request,
    row,
    tab,
)
from tests.support.tables import brackets, csv_of

pytestmark = pytest.mark.slow


def test_an_experiment_from_the_form_to_its_results(visit, server):
    page = visit(f"{server.url}/#/experiments/new")
    field(page, "algorithms").get_by_label("Remove algorithm 1").click()
    page.locator(".more > summary").click()
    field(page, "problem_labels").locator("input").fill(MARKUP)
    field(page, "runs").locator("input").fill("4")
    expect(page.locator("form .warning")).to_have_count(0)
    field(page, "runs").locator("input").fill("3")
    expect(page.locator("form .warning")).to_contain_text("with fewer than 4.")
    field(page, "stop.max_evaluations").locator("input").fill("400")
    press(page, "Start experiment")

    expect_status(page, "succeeded")
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    address = page.url
    rows = server.http.get(f"/v1{address.partition('#')[2]}/results").json()["rows"]
    shown = [float(cell.split()[0]) for cell in row(page.locator("main"), MARKUP)]
    assert shown == pytest.approx([own["hypervolume_ratio"]["median"] for own in rows], rel=1e-3)
    page.get_by_role("link", name=MARKUP).click()
    assert page.url == address
    assert download(page, "Download report").startswith("<!doctype html>")

    page.get_by_role("link", name="all runs").click()
    expect(page.locator("tbody tr")).to_have_count(6)
    page.go_back()
    follow(more(page), "Edit and rerun")
    assert request(page)["problem_labels"] == [MARKUP]
    assert "algorithm_labels" not in request(page)


def test_an_experiment_is_cancelled(visit, server):
    page = visit(f"{server.url}/#/experiments/new")
    editor(page).fill(json.dumps(request(page) | {"runs": 2, "stop": {"max_seconds": 100}}))
    press(page, "Start experiment")
    expect(page.locator("tbody")).to_contain_text("running")
    expect(page.locator(".warning:visible")).to_contain_text("Set runs to 5 or more")
    press(page, "Cancel")
    expect_status(page, "cancelled")
    expect(page.get_by_role("button", name="Download CSV")).to_be_visible()
    page.get_by_role("link", name="Experiments").click()
    expect(page.locator("tbody tr").first).to_contain_text("cancelled")


def test_a_table_is_uploaded_fitted_and_optimized(visit, server):
    x = np.arange(1.0, 13)
    y = (3 + 2 * x + np.random.default_rng(1).normal(size=12)).round(3)
    truth = linregress(x, y)
    text = "Load (kN),Sag (mm)\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True))

    page = visit(f"{server.url}/#/tables")
    file = {"name": "<b>sag.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Table file").set_input_files(file)
    press(page, "Upload")
    expect(page.locator("h1")).to_have_text("<b>sag.csv")
    tab(page, "Formula")
    field(page, "formula").locator("input").fill("a + b * lod")
    press(page, "Fit")
    expect(field(page, "formula").locator(".mistake")).to_contain_text("'load'")
    field(page, "formula").locator("input").fill("a + b * load")
    press(page, "Fit")

    expect(page.locator("h1")).to_have_text("Fit of sag")
    slope, error, _ = row(page.locator("main"), "b")
    assert number(slope) == pytest.approx(truth.slope, rel=1e-6)
    assert number(error) == pytest.approx(truth.stderr, rel=1e-2)
    squares, freedom, _ = row(page.locator("main"), "Residual")
    residuals = y - truth.intercept - truth.slope * x
    assert (number(squares), freedom) == (pytest.approx(residuals @ residuals, rel=1e-5), "10")
    expect(page.locator(".plot").first.locator(".point")).to_have_count(12)

    page.get_by_role("link", name="Use in a job").click()
    press(page, "Start job")
    expect_status(page, "succeeded")
    least = number(row(page.locator(".design"), "sag")[0])
    assert least == pytest.approx(truth.intercept + truth.slope, rel=1e-4)
    page.watch.forgive(422)


def test_a_process_with_labels_is_fitted_shown_and_optimized(visit, server):
    columns = brackets(16)
    del columns["mass"]
    dataset = server.http.post("/v1/datasets", content=csv_of(**columns)).json()
    page = visit(f"{server.url}/#/tables/{dataset['id']}")
    tab(page, "Formula")
    expect(field(page, "bounds")).to_be_visible()
    tab(page, "Gaussian process")
    press(page, "Fit")
    expect(page.locator("h1")).to_have_text("Fit of stress")
    expect(page.locator("main")).to_contain_text("steel, alloy")
    expect(page.locator(".plot").first.locator(".point")).to_have_count(16)
    page.get_by_role("link", name="Use in a job").click()
    press(page, "Start job")
    expect_status(page, "succeeded")


def test_a_sweep_is_plotted_and_its_table_gives_a_front(visit, server):
    problem = formulas("x + y", "(1 - x)^2 + y", constraints=[{"formula": "x <= 0.6"}])
    job = server.run_job({"problem": problem, "stop": {"max_evaluations": 10}})
    page = visit(f"{server.url}/#/jobs/{job['id']}")
    follow(more(page), "Sweep this problem")
    page.get_by_label("Sampling: kind").select_option("grid")
    page.get_by_label("Levels: kind").select_option("for each variable")
    page.get_by_label("y: kind").select_option("values")
    enter(page, {"sampling.levels.x": 6, "sampling.levels.y": "0, 0.5, 1"})
    press(page, "Start sweep")
    expect(page.locator(".plot .point")).to_have_count(18)
    x, y = page.locator(".plot").evaluate("plot => [plot.data[0].x, plot.data[0].y]")
    assert y == pytest.approx(np.add(x, [0, 0.5, 1] * 6))

    follow(page, "Open its table")
    press(page, "Find the front")
    expect_status(page, "succeeded")
    assert number(row(page.locator(".cards section", has_text="Spread"), "x")[2]) == pytest.approx(
        0.6, abs=0.01
    )
    expect(page.locator(".design")).to_contain_text("95%: ")
    press(page, "Suggest designs")
    expect(page.locator(".suggestions tbody tr")).to_have_count(5)


def test_a_table_with_added_rows_keeps_what_was_asked_of_it(visit, server):
    dataset = server.http.post("/v1/datasets", content=csv_of(**brackets(10))).json()
    asked = {
        "inputs": ["w", {"name": "h", "lower": 6, "step": 0.5}, "metal"],
        "objectives": [{"name": "cost", "formula": "2 * mass"}],
        "constraints": ["stress <= 200"],
        "stop": {"max_evaluations": 50},
    }
    path = f"/v1/datasets/{dataset['id']}"
    first = server.http.post(f"{path}/jobs", json=asked).json()["spec"]["problem"]
    longer = server.http.post(f"{path}/rows", json={"rows": [{"w": 12}]}).json()
    page = visit(f"{server.url}/#/tables/{longer['id']}")
    expect(page.locator("main")).to_contain_text("h: lower 6, step 0.5")
    press(page, "Find the front")
    expect_status(page, "succeeded")
    assert (
        server.http.get(f"/v1/jobs/{page.url[-32:]}").json()["spec"]["problem"]["variables"]
        == first["variables"]
    )
    expect(page.locator("main")).to_contain_text("stress <= 200")
