"""The job report, opened from a file, and the dashboard's own files."""

import json

import pytest
from playwright.sync_api import expect

from cubefront.job import JobSpec
from cubefront.reports import job as report
from cubefront.results import Result
from tests.dashboard.steps import (
    MARKUP,
    click_point,
    expect_selected,
    formulas,
    number,
    press,
    row,
    tab,
)
from tests.service.test_storage import open_release
from tests.support.snapshots import FOLDER

# The baseline's core lies outside these bounds.
DAM = {"type": "rockfill-dam", "model": "regression", "core_angle": {"lower": 25, "upper": 45}}


@pytest.fixture
def open_file(visit, tmp_path):
    def write(html):
        path = tmp_path / "report.html"
        path.write_text(html, encoding="utf-8")
        return visit(path.as_uri())

    return write


@pytest.fixture(scope="module")
def dam(server):
    limits = {"cost": None, "factor_of_safety": None}
    spec = {"name": MARKUP, "problem": DAM | {"limits": limits}, "front": {"size": 9}, "seed": 1}
    job = server.run_job(spec | {"stop": {"max_evaluations": 500}})
    parts = {n: server.http.get(f"/v1/jobs/{job['id']}/{n}").json() for n in ("front", "metrics")}
    return job, Result(**parts, stop_reason=job["stop_reason"], warnings=job["warnings"])


@pytest.mark.slow
def test_a_dams_report_opens_offline_with_its_sections(open_file, server, dam):
    job, result = dam
    page = open_file(server.http.get(f"/v1/jobs/{job['id']}/report").text)
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".warning")).to_have_text(
        [text.replace("`", "") for text in job["warnings"]]
    )
    expect(page.locator(".statement")).not_to_contain_text("Drawdown")  # The regression has none.
    click_point(page, 1, 0)
    expect_selected(page, "Baseline")
    cost = result.front.baseline.objectives["cost"]
    expect(page.locator(".drawing")).to_contain_text(f"cost {cost:,.0f}")
    tab(page, "Parallel")
    for design in result.front.solutions:
        press(page, "Next design")
        expect(page.locator(".drawing")).to_contain_text(f"cost {design.objectives['cost']:,.0f}")

    gain = 100 * (1 - design.objectives["cost"] / cost)
    size, verdict = row(page.locator(".design"), "Cost")[2].split("% ")
    assert number(size) == pytest.approx(abs(gain), rel=1e-2)
    assert verdict == ("better" if gain > 0 else "worse")
    assert page.locator("img").count() == 0


@pytest.mark.slow
def test_a_large_front_keeps_some_sections_and_says_which_it_lacks(open_file, dam, monkeypatch):
    monkeypatch.setattr(report, "MOST_SECTIONS", 2)
    job, result = dam
    page = open_file(report.job_to_html(JobSpec.parse(job["spec"]), result))
    drawn = 0
    for _ in result.front.solutions:
        press(page, "Next design")
        drawn += "No section" not in page.locator(".drawing").text_content()
    assert drawn == 3  # The first, the last and the recommended.


def test_the_report_of_a_job_that_has_not_begun(open_file, api):
    job = api.submit({"problem": formulas("x")})
    page = open_file(api.get(f"{job}/report").text)
    expect(page.locator(".empty")).to_have_text("No design has come in yet.")


def test_the_dashboard_needs_no_key_and_a_report_needs_its_owners(api):
    mine, theirs = api.new_key("mine"), api.new_key("theirs")
    job = api.submit({"problem": {"type": "mop2"}}, headers=mine)
    statuses = [api.get(f"{job}/report", headers=own).status_code for own in ({}, theirs, mine)]
    assert statuses == [401, 404, 200]

    home = api.get("/")
    assert "script-src 'self';" in home.headers["content-security-policy"]
    assert api.get("/", headers={"If-None-Match": home.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["views/none.js", "none/dom.js", "views/%2e%2e/job.py", "views/"])
def test_only_the_dashboards_files_are_served(api, path):
    assert api.get(f"/static/{path}").status_code == 404


def test_the_forms_own_route_needs_a_key(api):
    key, body = api.new_key("mine"), {"problem": {"type": "mop2"}}
    answers = [api.post("/v1/problems/layout", json=body, headers=own) for own in ({}, key)]
    assert [answer.status_code for answer in answers] == [401, 200]


def test_any_design_of_an_old_dam_job_is_drawn_under_that_jobs_limits(make_api, tmp_path):
    api, _ = open_release(FOLDER / "database-0.1.0-full.sqlite", make_api, tmp_path)
    jobs = api.get("/v1/jobs").json()["items"]
    job = next(job for job in jobs if job["spec"]["problem"]["type"] == "rockfill-dam")
    design = {"core_angle": 20, "downstream_angle": 75}
    today = {"problem": job["spec"]["problem"], "design": design}
    drawings = (
        api.get(f"/v1/jobs/{job['id']}/section", params={"design": json.dumps(design)}),
        api.post("/v1/analyses/dam-section", json=today),
    )
    assert all("3.73H:1V" in drawing.text for drawing in drawings)
    assert ["Governing: downstream" in drawing.text for drawing in drawings] == [True, False]
    assert api.get(f"/v1/jobs/{job['id']}/section?design=[1").status_code == 422
