"""The short form of `python -m benchmarks.faults`, and proof that it can fail."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from app.queue import transitions
from benchmarks.faults import trial
from benchmarks.faults.judge import Judge
from benchmarks.faults.verdict import Miss, Verdict
from benchmarks.servers import NotInstalledError
from benchmarks.stacks import STACKS
from cubefront.client import Client
from tests.support import missing
from tests.support.jobs import QUICK


@pytest.mark.slow
@pytest.mark.parametrize("name", STACKS)
def test_with_each_fault_once_nothing_is_lost_repeated_or_changed(name):
    try:
        verdict = trial.run(name, jobs=10, faults=1)
    except NotInstalledError as error:
        missing(str(error))
    assert verdict.passed, str(verdict)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mutation", "miss"),
    [
        ("token", Miss.STALE_WRITE),
        ("checkpoint", Miss.RESTARTED),
        ("sweeper", Miss.LOST),
        ("record", Miss.ROWS_LOST),
    ],
)
def test_a_broken_safeguard_is_noticed_and_the_logs_are_kept(monkeypatch, mutation, miss):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("mutations")), os.pathsep)
    monkeypatch.setenv("MUTATION", mutation)
    verdict = trial.run("embedded", jobs=0, faults=1, kinds=["overtake_worker"], workers=1)
    assert not verdict.passed
    assert miss in verdict.misses, str(verdict)
    assert (verdict.resumed > 0) == (mutation == "record")
    assert "Started the job" in (verdict.logs / "0-server.log").read_text()
    shutil.rmtree(verdict.logs)


@pytest.mark.parametrize("held", [False, True], ids=["no worker gets to it", "its worker is slow"])
def test_work_on_a_stalled_machine_is_late_and_not_lost(api, monkeypatch, held):
    monkeypatch.setattr("benchmarks.faults.judge._LOOK_SECONDS", 0.01)
    id, verdict = api.submit(QUICK).rpartition("/")[2], Verdict()
    if held:
        with api.database.writing() as connection:
            transitions.claim_next(connection, "slow", 60)
    stack, client = SimpleNamespace(database=api.database), Client("http://localhost", http=api)
    Judge(stack, client, verdict, limits=0.3).settle()
    assert verdict.misses == {Miss.LATE: {id: 1}}
