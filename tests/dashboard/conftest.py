import pytest
from playwright.sync_api import expect

from tests.support.browser import Watch, chromium

PATIENCE = 30_000  # Milliseconds, for a busy machine.


@pytest.fixture(scope="module")
def context():
    """Shared, so that Plotly's script is fetched and compiled once."""
    expect.set_options(timeout=PATIENCE)
    with chromium() as browser:
        context = browser.new_context(viewport={"width": 1400, "height": 1000})
        context.set_default_timeout(PATIENCE)
        yield context


@pytest.fixture
def visit(context):
    """Opens an address. The test fails if the page logs an error or asks for anything elsewhere."""
    page = context.new_page()
    page.watch = Watch(page)
    homes = []

    def go(address):
        homes.append(address.partition("#")[0])
        page.goto(address)
        return page

    yield go
    page.close()
    assert page.watch.errors == []
    assert page.watch.outside(*homes) == []


@pytest.fixture
def open_job(visit, server):
    """Runs a job, and gives its page and its front."""

    def run(problem, evaluations=600, **spec):
        stop = {"max_evaluations": evaluations}
        id = server.run_job({"problem": problem, "stop": stop, "seed": 1, **spec})["id"]
        return visit(f"{server.url}/#/jobs/{id}"), server.http.get(f"/v1/jobs/{id}/front").json()

    return run
