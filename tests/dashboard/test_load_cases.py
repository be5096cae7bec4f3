"""A simulated dam's load cases in the view of a design."""

import pytest
from playwright.sync_api import expect

from cubefront import optimize
from cubefront.reports.job import job_to_html
from tests.dashboard.steps import row
from tests.physics.sections import published

pytestmark = pytest.mark.slow


def test_every_load_case_is_listed_with_its_factor_limit_and_margin(visit, tmp_path):
    fixed = {
        "core_angle": {"lower": 24, "upper": 24},
        "downstream_angle": {"lower": 62, "upper": 62},
    }
    problem = {
        "type": "rockfill-dam",
        **fixed,
        "upstream_angle": 55.74,
        "seismic_coefficient": 0.15,
        "seismic_pool": "full",
    }
    problem["limits"] = {"upstream_factor_of_safety": None, "core_gradient": "baseline"}
    result = optimize({"problem": problem, "seed": 1})
    (design,) = result.front.solutions
    (path := tmp_path / "report.html").write_text(job_to_html(result.spec, result), "utf-8")
    view = visit(path.as_uri()).locator(".design")

    for label, name, limit in (
        ("Rapid drawdown", "drawdown_factor_of_safety", 1.2),
        ("Earthquake", "seismic_factor_of_safety", 1),
    ):
        *shown, verdict = " ".join(row(view, label)).split()
        factor, noncircular = design.details[name], design.details[f"noncircular_{name}"]
        expected = [factor, noncircular, limit, factor - limit]
        assert [float(cell) for cell in shown] == pytest.approx(expected, abs=6e-4)
        assert verdict == "missed"
    assert row(view, "steady pool")[2:] == ["–", "–"]
    assert row(view, "Core gradient") == ["0.968", "–", "0.9676", "0.000"]
    expect(view.locator("tr", has_text="governs")).to_contain_text("Rapid drawdown")
    expect(view.locator(".drawing")).to_contain_text("Governing: rapid drawdown")


def test_the_end_of_construction_and_the_exit_gradient_are_listed(visit, tmp_path):
    site = next(site for site in published("sites") if site["name"] == "blanket")
    fixed = {name: {"lower": angle, "upper": angle} for name, angle in site["design"].items()}
    result = optimize({"problem": site["problem"] | fixed, "seed": 1})
    (design,) = result.front.solutions
    (path := tmp_path / "report.html").write_text(job_to_html(result.spec, result), "utf-8")
    view = visit(path.as_uri()).locator(".design")
    for label, name, limit in (
        ("End of construction", "construction_factor_of_safety", 1.3),
        ("Exit gradient", "exit_gradient", 0.25),
    ):
        value, _, shown_limit, _ = row(view, label)
        assert float(value) == pytest.approx(design.details[name], abs=6e-4)
        assert float(shown_limit) == limit
