import pytest

from cubefront.experiments import results_to_html, run_experiment
from tests.support.browser import chromium

MARKUP = "</script><img src=x><b>&amp;"


@pytest.mark.slow
def test_the_report_draws_offline_and_text_stays_text(study, line, tmp_path):
    spec = study | {
        "name": MARKUP,
        "problems": [*study["problems"], line("sqrt(-x)")],
        "problem_labels": [MARKUP, "own", "failing"],
        "algorithm_labels": ["<a href=x>a</a>", "2020-01-01"],
    }
    path = tmp_path / "report.html"
    path.write_text(results_to_html(run_experiment(spec), spec), encoding="utf-8")
    complaints, requests = [], []
    with chromium() as browser:
        page = browser.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.locator(".plot .boxlayer path").last.wait_for(state="attached")

        assert page.locator(".plot.js-plotly-plot").count() == 8
        assert page.title() == page.locator("#problem-0 h2").inner_text() == MARKUP
        ticks = page.locator(".plot").first.locator(".xtick text").all_text_contents()
        assert ticks == spec["algorithm_labels"]
        assert page.locator("img, .plot svg a").count() == 0
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
