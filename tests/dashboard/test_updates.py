"""What the server's answers must not disturb as they come in."""

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import BRACKET, expect_selected, tab


@pytest.fixture
def half_loaded(visit, server):
    """A finished job's page without its evaluations, and a function that lets them in."""
    job = server.run_job({"problem": BRACKET, "stop": {"max_evaluations": 100}, "seed": 1})
    page, held = visit(f"{server.url}/#/jobs"), []
    page.route("**/evaluations?*", lambda route: held.append(route))
    visit(f"{server.url}/#/jobs/{job['id']}")
    page.get_by_text("Which variables matter").wait_for()

    def let_in():
        with page.expect_request_finished(lambda request: "/evaluations?" in request.url):
            held.pop().continue_()

    yield page, let_in
    page.unroute_all()


def test_text_that_the_user_selected_stays_selected(half_loaded):
    page, let_in = half_loaded
    cost = page.locator(".values td.number").first
    cost.select_text()
    let_in()
    expect(page.get_by_label("Evaluated")).to_be_visible()
    assert page.evaluate("String(getSelection())").strip() == cost.text_content()


def test_a_click_that_has_begun_is_not_lost(half_loaded):
    page, let_in = half_loaded
    tab(page, "Table")
    page.get_by_role("button", name="Baseline", exact=True).hover()
    page.mouse.down()
    let_in()
    page.wait_for_timeout(200)  # A slow finger.
    page.mouse.up()
    expect_selected(page, "Baseline")
    tab(page, "2-D")
    expect(page.get_by_label("Evaluated")).to_be_visible()
