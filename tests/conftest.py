"""Fixtures for every feature. They import what they need, so that library tests start quickly."""

import os
from contextlib import ExitStack

import pytest

from tests.support import missing
from tests.support.algorithms import CHOICES


@pytest.fixture(params=CHOICES)
def algorithm(request):
    """Every registered algorithm, so a new one is held to the same contract."""
    return dict(CHOICES[request.param])


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    """A developer's own CUBEFRONT_DATABASE_URL must never reach a test."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("CUBEFRONT_")]:
            patch.delenv(name)
        yield


@pytest.fixture
def make_api(tmp_path):
    """Starts in-process APIs on this test's database. Keywords are settings of any feature."""
    from app.settings import Settings, variable_name
    from tests.support.api import Api

    def make(address="127.0.0.1", **settings):
        with pytest.MonkeyPatch.context() as patch:
            for name, value in {"data_dir": tmp_path / "data", "workers": 0, **settings}.items():
                patch.setenv(variable_name(name), str(value))
            return stack.enter_context(Api(Settings.load(), address))

    with ExitStack() as stack:
        yield make


@pytest.fixture
def api(make_api):
    """An in-process API on a new SQLite database."""
    return make_api()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """A new, empty database of each sort, as in `make_api(database_url=database_url)`."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'cubefront.db'}"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture(scope="session")
def server():
    """A real server with two local workers, shared by all tests: create no key on it."""
    from benchmarks.servers import Server

    with Server() as started:
        yield started


@pytest.fixture(scope="session")
def postgresql():
    yield from _private("PostgreSQL")


@pytest.fixture(scope="session")
def redis():
    yield from _private("Redis")


def _private(name):
    from benchmarks import servers

    try:
        process = getattr(servers, name)()
    except servers.NotInstalledError as error:
        missing(str(error))
    with process:
        yield process
