"""Runs that take far longer than the others, where no time limit is set."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cubefront
from cubefront.client import Client
from cubefront.engine.evaluation import watchdog as watch
from cubefront.sweeps import sweep
from tests.support.problems import real

# The design says how long it takes.
SCRIPT = 'sleep "$0"; echo COST 1'
QUICK, HUNG = 0.0, 600.0


@pytest.fixture(autouse=True)
def _seconds_for_minutes(monkeypatch):
    monkeypatch.setattr(watch, "_SUSPECT_SECONDS", 0.3)
    monkeypatch.setattr(watch, "_HUNG_SECONDS", 1.0)
    monkeypatch.setattr(watch, "_SUSPECT", 1.5)
    monkeypatch.setattr(watch, "_HUNG", 4)


def job(*seconds, **fields):
    problem = {
        "type": "command",
        "run": ["sh", "-c", SCRIPT, "{{seconds}}"],
        "variables": [real("seconds", 0, HUNG)],
        "outputs": {"cost": {"pattern": "COST"}},
        "objectives": [{"name": "cost"}],
    }
    start = {"designs": [{"seconds": own} for own in seconds]}
    return {"problem": problem | fields, "start": start, "stop": {"max_evaluations": len(seconds)}}


@pytest.mark.parametrize("where", ["library", "executor", "server"])
def test_a_hung_program_is_warned_of_and_then_ended(where, caplog, request):
    spec = job(QUICK, HUNG, 0.01)
    if where == "server":
        with Client(request.getfixturevalue("server").url) as client:
            result = client.optimize(spec)
    else:
        with ThreadPoolExecutor(1) as pool:
            result = cubefront.optimize(spec, executor=pool if where == "executor" else None)
    first, hung, last = (solution.error for solution in result.evaluations)
    assert (first, last) == (None, None)
    folder = re.fullmatch("the program sh was taken for hung .*its folder is (.*)", hung)[1]
    assert (Path(folder) / "design.json").exists()
    expected = rf'{{"seconds": 600.0}} has run for .* process \d+ in {folder}\. After .* be ended'
    assert re.search(expected, caplog.messages[0])
    assert any("taken for hung" in message for message in caplog.messages[1:])


def test_so_it_is_in_a_sweep():
    spec = {"problem": job()["problem"], "sampling": {"type": "grid", "levels": 2}}
    assert "taken for hung" in sweep(spec).rows()[1]["error"]


def test_with_nothing_to_compare_a_long_run_is_only_warned_of(caplog):
    assert cubefront.optimize(job(1.3)).metrics.failed_evaluations == 0
    assert "none has worked yet. It is process" in caplog.messages[0]
    assert len(caplog.messages) <= 2


def test_where_long_runs_are_the_rule_one_may_show_it(monkeypatch):
    monkeypatch.setattr(watch, "_HUNG", 0)
    result = cubefront.optimize(job(QUICK, HUNG, 1.3))
    assert [bool(solution.error) for solution in result.evaluations] == [False, True, False]


def test_a_limit_of_ones_own_replaces_the_rule(caplog):
    result = cubefront.optimize(job(QUICK, 1.3, timeout_seconds=60))
    assert (result.metrics.failed_evaluations, caplog.messages) == (0, [])


def test_a_function_is_warned_of_too(caplog):
    def slow(design):
        while design["seconds"] and not caplog.messages and time.monotonic() < deadline:
            time.sleep(0.01)
        return 1

    spec, deadline = job(QUICK, HUNG), time.monotonic() + 30
    shape = {field: spec["problem"][field] for field in ("variables", "objectives")}
    cubefront.optimize(spec, problem={"type": "python", "function": slow, **shape}, workers=2)
    assert "If it hangs, stop the job and set a time limit." in caplog.messages[0]
