from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from benchmarks.servers import Server
from tests.dashboard.steps import expect_complete
from tests.support.browser import Watch, chromium

TIMEOUT = 60_000  # Milliseconds, for a busy machine.
WINDOW = {"width": 1400, "height": 1000}


@pytest.fixture(scope="module")
def shared_page():
    """Tests move through one tab as a user does, which also loads Plotly's script less often."""
    expect.set_options(timeout=TIMEOUT)
    with chromium() as browser:
        page = browser.new_page(viewport=WINDOW)
        page.set_default_timeout(TIMEOUT)
        page.watch, page.homes = Watch(page), set()
        yield page


@pytest.fixture
def visit(shared_page):
    """Opens an address. The test fails if the page logs an error or asks for anything elsewhere."""
    homes, watch = shared_page.homes, shared_page.watch
    watch.errors.clear()
    watch.addresses.clear()

    def go(address):
        homes.add(address.partition("#")[0])
        shared_page.goto(address)
        return shared_page

    yield go
    shared_page.evaluate("location.hash = '/nowhere'")  # Ends what the page was watching.
    shared_page.set_viewport_size(WINDOW)
    assert watch.errors == []
    assert watch.outside(*homes) == []


@pytest.fixture
def open_job(visit, server):
    """Runs a job, and gives its page and its front."""

    def run(problem, evaluations=600, **spec):
        stop = {"max_evaluations": evaluations}
        id = server.run_job({"problem": problem, "stop": stop, "seed": 1, **spec})["id"]
        page = visit(f"{server.url}/#/jobs/{id}")
        expect_complete(page)
        return page, server.http.get(f"/v1/jobs/{id}/front").json()

    return run


@pytest.fixture
def own_server(shared_page):
    """Starts a server for one test. The tab leaves before it stops, or would log it as an error."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Server(**settings))
        shared_page.goto("about:blank")
