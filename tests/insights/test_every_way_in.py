"""The API, the client, the command line, the dashboard and the report give one answer on easing."""

import pytest
from playwright.sync_api import expect

import cubefront
from cubefront.client import Client
from tests.support.browser import chromium
from tests.support.command_line import cubefront as command
from tests.support.problems import formulas, integer, real

RULES = ["18 * n <= 100", "n != 9"]
JOB = {
    "problem": formulas(
        [real("size", 2, 10), integer("n", 1, 12)], ["n * size^2", "max n * size"], RULES
    ),
    "stop": {"max_evaluations": 600},
    "seed": 1,
}


@pytest.mark.slow
def test_a_cap_and_a_free_rule_read_the_same_everywhere(server, tmp_path):
    insights = cubefront.explain(cubefront.optimize(JOB))
    share, design = f"{insights.binding['c1']:.0%}", insights.easing["c1"].solution + 1
    client = Client(server.url)
    job = client.jobs.wait(client.jobs.submit(JOB))
    assert client.jobs.insights(job) == insights

    *_, cap, rule = command("jobs", "insights", job.id, "--url", server.url).out.splitlines()
    assert cap.split()[:4] == ["c1", share, "by", "8:"]
    assert cap.endswith(f"better near design {design}")
    assert rule.split() == ["c2", "0%", "no", "gain"]

    (report := tmp_path / "report.html").write_text(client.jobs.report(job), "utf-8")
    with chromium() as browser:
        for address in (report.as_uri(), f"{server.url}/#/jobs/{job.id}"):
            page = browser.new_page()
            page.goto(address)
            first = page.locator(".binding tbody tr").first
            for text in (RULES[0], "Eased by 8: f1", f"near Design {design}.", share):
                expect(first).to_contain_text(text, timeout=60_000)
            expect(page.locator(".binding .idle")).to_have_text("No gain from easing: c2.")
