"""The embedded default, with real processes."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from app.settings import Settings
from app.storage.database import Database
from benchmarks.servers import Server, living_processes, wait_for
from tests.support.jobs import ENDLESS, QUICK, ended, library_front, start


@pytest.fixture(scope="module")
def own(python_job):
    """A server that these tests may harm, started beside a user's own `app` and `worker`."""
    server = Server(workers=1, max_attempts=2, lease_seconds=2, checkpoint_seconds=0.1)
    for name in ("app", "worker"):
        (server.folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    with server:
        yield server


def test_a_local_worker_gives_the_librarys_front(server):
    job = server.run_job(QUICK)
    assert server.http.get(f"/v1/jobs/{job['id']}/front").json() == library_front(QUICK)


def test_a_running_job_shows_its_front_streams_events_and_is_cancelled(server):
    path = start(server.http, ENDLESS)
    so_far = server.http.get(f"{path}/front").json()
    assert so_far["solutions"]
    assert not so_far["final"]
    assert server.http.get(f"{path}?wait=0.05").json()["status"] == "running"

    events = []
    with server.http.stream("GET", f"{path}/events") as stream:
        for line in filter(lambda line: line.startswith("data: "), stream.iter_lines()):
            events.append(json.loads(line.removeprefix("data: ")))
            if len(events) == 2:
                job = server.http.post(f"{path}/cancel").json()

    assert events[0]["progress"]["evaluations"] < events[1]["progress"]["evaluations"]
    assert events[-1]["status"] == job["status"] == job["stop_reason"] == "cancelled"
    front = server.http.get(f"{path}/front").json()
    assert front["solutions"]
    assert front["final"]


@pytest.mark.slow
def test_deleting_a_running_job_frees_its_worker_and_its_waiters(own):
    path = start(own.http, ENDLESS)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(ended, own.http, path)
        own.http.delete(path)
    assert waiting.result()["status"] == 404
    assert own.run_job(QUICK)["status"] == "succeeded"


@pytest.mark.slow
def test_logs_are_json_with_job_and_request_ids(own):
    headers = {"X-Request-ID": "trace-1"}
    path = own.http.post("/v1/jobs", json=QUICK, headers=headers).headers["location"]
    id = ended(own.http, path)["id"]
    own.http.get("/v1/jobs/a%0A%1Bforged")
    wait_for(lambda: "forged" in own.log)
    lines = [json.loads(line) for line in own.log.splitlines()]
    about = {line["message"]: line for line in lines if line.get("job_id") == id}
    assert about["Accepted the job"]["request_id"] == "trace-1"
    assert about["Started the job"]["process"] in own.children()


@pytest.mark.slow
def test_the_lease_is_renewed_during_one_slow_evaluation(own, python_job):
    job = own.run_job(python_job("slow", 1))
    assert (job["status"], job["attempts"]) == ("succeeded", 1)


@pytest.mark.slow
def test_a_function_may_use_process_pools(own, python_job):
    job = own.run_job(python_job("pooled", 1))
    assert (job["status"], job["warnings"]) == ("succeeded", [])


def test_workers_that_cannot_start_are_not_said_to_compile(make_api, monkeypatch):
    monkeypatch.setattr("app.queue.local.worker_command", lambda _: ["sh", "-c", "exit 3"])
    api = make_api(workers=1)
    api.service.dispatcher.start()
    wait_for(lambda: "fail as they start, with code 3" in api.get("/readyz").json()["detail"])


@pytest.mark.slow
def test_cancel_does_not_wait_for_a_frozen_worker(own):
    path = start(own.http, ENDLESS)
    (worker,) = own.children()
    # Frozen inside a transaction it would hold SQLite's one lock, so ours is held at that moment.
    with closing(Database(Settings.load(**own.settings))) as database, database.writing():
        os.kill(worker, signal.SIGSTOP)
        time.sleep(0.05)
    try:
        assert own.http.post(f"{path}/cancel").json()["status"] == "cancelled"
        front = own.http.get(f"{path}/front").json()
    finally:
        os.kill(worker, signal.SIGCONT)
    assert front["final"]
    assert front["solutions"]
    assert own.run_job(QUICK)["status"] == "succeeded"
    assert own.http.get(f"{path}/front").json() == front


@pytest.mark.slow
def test_a_job_that_kills_its_workers_fails_and_they_are_replaced(own, python_job):
    job = own.run_job(python_job("crash", 100))
    assert (job["status"], job["attempts"]) == ("failed", 2)
    assert "worker died" in job["error"]
    assert own.run_job(QUICK)["status"] == "succeeded"


@pytest.mark.slow
def test_however_the_server_ends_its_workers_hand_back_and_go(own, python_job):
    spec = python_job("paced", 2500)
    path = start(own.http, spec)
    for end in (own.stop, own.kill):
        workers, resumed = set(own.children()), own.log.count("Resumed")
        end()
        wait_for(lambda workers=workers: not workers & living_processes().keys())
        own.start()
        wait_for(lambda resumed=resumed: own.log.count("Resumed") > resumed)
    job = ended(own.http, path)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    spec["problem"] |= {"function": lambda design: [design["x"], 1 - design["x"] ** 2]}
    assert own.http.get(f"{path}/front").json() == library_front(spec)


@pytest.mark.slow
def test_an_evaluation_that_never_returns_fails_at_the_time_limit(python_job):
    with Server(workers=1, max_job_seconds=0.1, lease_seconds=1) as server:
        job = server.run_job(python_job("hang", 100))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "CUBEFRONT_MAX_JOB_SECONDS" in job["error"]
