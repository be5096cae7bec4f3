"""What a user does on a page."""

import json

from playwright.sync_api import expect

MARKUP = '</script><img src=x><a href="x">%{x}&amp;</a>'

BRACKET = {
    "type": "formula",
    "variables": [
        {"name": "depth", "lower": 0.1, "upper": 2},
        {"name": "metal", "type": "choice", "values": {"steel": {"e": 1}, "alloy": {"e": 3}}},
        {"name": "ribs", "lower": 0, "upper": 1, "size": 2},
    ],
    "objectives": [
        {"name": "cost", "formula": "metal.e^2 * depth + sum(ribs)"},
        {"name": "stiffness", "formula": "metal.e * depth", "goal": "maximize"},
    ],
    "baseline": {"depth": 1, "metal": "steel", "ribs": [1, 1]},
}


def formulas(*objectives, **more):
    """A problem in x and y from 0 to 1."""
    return {
        "type": "formula",
        "variables": [{"name": name, "lower": 0, "upper": 1} for name in "xy"],
        "objectives": [{"name": f"f{n}", "formula": text} for n, text in enumerate(objectives, 1)],
        **more,
    }


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def field(page, path):
    """A form's field by its path in the request."""
    return page.locator(" ".join(f'[data-name="{name}"]' for name in path.split("."))).first


def enter(page, values):
    """Fills in fields by their paths."""
    for path, value in values.items():
        control = field(page, path).locator("input, select:not(.variant)").first
        is_list = control.evaluate("own => own.tagName") == "SELECT"
        control.select_option(value) if is_list else control.fill(str(value))


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def more(page):
    """Opens the menu of a page's rarer actions."""
    page.locator(".menu summary").click()
    return page


def editor(page):
    tab(page, "Request")
    return page.get_by_label("Request as JSON")


def request(page):
    return json.loads(page.get_by_label("Request as JSON").input_value())


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return started.value.path().read_text(encoding="utf-8")


def expect_status(page, status):
    expect(page.locator("h1 .badge")).to_have_text(status)


def expect_complete(page):
    """A job's evaluations and insights come last, and redraw what a test may be measuring."""
    expect(page.locator(".cards")).to_have_attribute("aria-busy", "false")


def expect_selected(page, name):
    expect(page.locator(".design h2")).to_have_text(name)


def row(scope, name):
    """The cells of the table row that starts with a name."""
    line = scope.locator("tr", has=scope.page.locator("td:first-child", has_text=name)).first
    line.wait_for()
    return line.locator("td").all_inner_texts()[1:]


def number(text):
    return float(text.replace(",", ""))


def point_at(page, group, index):
    """Moves to a marker of the 2-D plot. Group 0 holds the designs, and 1 the baseline."""
    marker = page.locator(".front .scatterlayer .trace:has(.point)").nth(group).locator(".point")
    # Plotly redraws a tenth of a second after a resize, which moves markers and drops the label.
    for _ in range(40):
        page.mouse.move(0, 0)
        marker.nth(index).hover(force=True)
        page.wait_for_timeout(250)
        if page.locator(".front .hovertext").is_visible():
            return
    raise AssertionError(f"Marker {index} of group {group} shows no label.")


def click_point(page, group, index):
    point_at(page, group, index)
    page.mouse.down()
    page.mouse.up()
