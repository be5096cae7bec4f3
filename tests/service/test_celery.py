"""The compose file's own commands as processes, on real PostgreSQL and Redis."""

import json
import os
import signal
import time
from pathlib import Path

import pytest
import yaml

from app.queue.broker import TASK_NAME, celery_app
from app.settings import Settings, variable_name
from benchmarks.servers import CUBEFRONT, CeleryWorker, Server, wait_for
from tests.support.jobs import QUICK, ended, library_front, start

pytestmark = pytest.mark.slow

COMPOSE = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"]


def test_the_compose_file_has_no_secret_and_publishes_only_the_api():
    assert [name for name, service in COMPOSE.items() if "ports" in service] == ["api"]
    variables = [item for s in COMPOSE.values() for item in s.get("environment", {}).items()]
    secrets = [value for name, value in variables if "PASSWORD" in name]
    assert len(secrets) == 3
    assert all(secret.startswith("${POSTGRES_PASSWORD:?") for secret in secrets)
    ours = {name for name, _ in variables if name.startswith("CUBEFRONT_")}
    assert ours == {variable_name("database_url"), variable_name("broker_url")}


def test_the_compose_file_passes_settings_on():
    for name in ("api", "worker"):
        assert [file["path"] for file in COMPOSE[name]["env_file"]] == [".env"]


@pytest.fixture(scope="module")
def deployed(postgresql, redis, python_job):
    server = Server(database_url=postgresql.new_database(), broker_url=redis.url, workers=1)
    worker = CeleryWorker(server)
    on_loopback = {"0.0.0.0": "127.0.0.1", "8000": str(server.port)}
    for process, name in ((server, "api"), (worker, "worker")):
        program, *arguments = COMPOSE[name]["command"]
        assert program == "cubefront"
        process.command = [*CUBEFRONT, *(on_loopback.get(word, word) for word in arguments)]
    server.http.headers["Authorization"] = f"Bearer {server.cli('keys', 'create', 'first')}"
    with server, worker:
        yield server, worker


def test_a_celery_worker_gives_the_librarys_front(deployed):
    server, _ = deployed
    job = server.run_job(QUICK)
    assert server.http.get(f"/v1/jobs/{job['id']}/front").json() == library_front(QUICK)


def test_a_function_may_use_process_pools(deployed, python_job):
    job = deployed[0].run_job(python_job("pooled", 1))
    assert (job["status"], job["warnings"]) == ("succeeded", [])


def test_with_redis_silent_or_down_jobs_are_accepted_and_later_run(deployed, redis):
    server, _ = deployed

    def post():
        response = server.http.post("/v1/jobs", json=QUICK, timeout=3)
        assert response.status_code == 202
        return response.headers["location"]

    os.kill(redis.process.pid, signal.SIGSTOP)
    try:
        paths = [post(), post()]
    finally:
        redis.kill()
    paths.append(post())
    assert "broker" in server.http.get("/readyz").json()["detail"]
    redis.start()
    assert [ended(server.http, path)["status"] for path in paths] == ["succeeded"] * 3


def test_a_worker_whose_job_ends_while_redis_is_down_takes_the_next(deployed, redis, python_job):
    server, _ = deployed
    path = start(server.http, python_job("paced", 100_000))
    redis.kill()
    server.http.post(f"{path}/cancel").raise_for_status()
    assert ended(server.http, path)["status"] == "cancelled"
    time.sleep(1)  # for the worker to find the queue empty, and be done with its message
    redis.start()
    assert server.run_job(QUICK)["status"] == "succeeded"


def test_a_busy_worker_leaves_messages_for_the_others(deployed, redis, python_job):
    server, _ = deployed
    path = start(server.http, python_job("paced", 100_000))
    with celery_app(Settings.load(**server.settings)) as celery:
        for _ in range(3):
            celery.send_task(TASK_NAME, ["any"])
    time.sleep(0.5)
    untaken = redis.client().llen("cubefront")
    server.http.post(f"{path}/cancel").raise_for_status()
    assert untaken >= 3


def test_sigterm_hands_the_job_back_at_no_cost(deployed, python_job):
    server, worker = deployed
    path = start(server.http, python_job("paced", 100_000))
    (listed,) = json.loads(server.cli("work", "workers", "--json"))
    assert path.endswith(listed["task_id"])
    assert 'cubefront_workers{state="busy"} 1.0' in server.http.get("/metrics").text
    earlier = len(worker.log)
    worker.stop()
    assert 'cubefront_workers{state="idle"} 0.0' in server.http.get("/metrics").text
    assert worker.process.returncode == 0
    job = server.http.get(path).json()
    assert (job["status"], job["attempts"]) == ("queued", 0)
    assert "Handed back" in worker.log[earlier:]
    assert '"level": "error"' not in worker.log[earlier:]


def test_a_worker_that_has_lost_processes_can_still_reconnect(postgresql, redis):
    server = Server(database_url=postgresql.new_database(), broker_url=redis.url, broker_queue="q")
    with server, CeleryWorker(server, concurrency=4) as worker:
        for _ in range(8):  # It takes a race to lose track of one.
            for pid in wait_for(worker.children):
                os.kill(pid, signal.SIGKILL)
            time.sleep(0.5)
            redis.client().client_kill_filter(_type="normal")
            time.sleep(0.5)
            assert "Unrecoverable" not in worker.log
        assert server.run_job(QUICK)["status"] == "succeeded"


def test_the_sweeper_replaces_lost_messages_but_floods_no_queue(make_api, redis):
    api, broker = make_api(broker_url=redis.url, broker_queue="own"), redis.client()
    sweeper = api.service.sweeper
    api.service.dispatcher.start()
    api.submit(QUICK)
    wait_for(lambda: broker.llen("own"))
    broker.delete("own")
    wait_for(lambda: sweeper.sweep() or broker.llen("own"))
    time.sleep(0.1)
    backlog = broker.llen("own")
    for _ in range(10):
        sweeper.sweep()
    time.sleep(0.1)
    assert broker.llen("own") == backlog
