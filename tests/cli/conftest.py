import json
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def served(server, monkeypatch):
    """Commands go to the shared server."""
    monkeypatch.setenv("CUBEFRONT_URL", server.url)
    return server


@pytest.fixture(params=["here", "on a server"])
def _anywhere(request):
    if request.param != "here":
        request.getfixturevalue("served")


@pytest.fixture
def saved():
    """Writes a spec, with changes, to a file."""

    def save(spec, **changes):
        Path("spec.json").write_text(json.dumps({**spec, **changes}))
        return "spec.json"

    return save
