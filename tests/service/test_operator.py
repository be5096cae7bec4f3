"""Owners and their keys, everyone's work, and backups."""

import shutil
import sqlite3
import stat
import threading
from contextlib import closing
from datetime import timedelta

import pytest

from app.queue import transitions
from app.queue.admin import mark_alive
from app.queue.tables import tasks
from app.storage.database import utc_now
from benchmarks.servers import wait_for
from tests.support.jobs import EXPERIMENT, EXTERNAL, QUICK, SWEEP, library_front, simulate


def bearer(outcome):
    return {"Authorization": f"Bearer {outcome.out.strip()}"}


def test_a_rotated_key_keeps_everything_and_the_old_one_ends(api, operator):
    keys, once = [api.new_key("ada")], {"Idempotency-Key": "k"}
    path = api.submit(QUICK, headers=keys[0] | once)
    keys.append(bearer(operator("keys", "rotate", "ada")))
    operator("keys", "revoke", "ada")
    keys.append(bearer(operator("keys", "rotate", "ada")))
    assert [api.get(path, headers=key).status_code for key in keys] == [401, 401, 200]
    assert api.submit(QUICK, headers=keys[-1] | once) == path
    assert "Did you mean 'ada'" in operator("keys", "rotate", "adam", code=1).err


def test_a_new_key_of_the_same_name_is_a_stranger_unless_given_the_owner(api, operator):
    path = api.submit(QUICK, headers=api.new_key("ada"))
    operator("keys", "revoke", "ada")
    assert api.get(path, headers=api.new_key("ada")).status_code == 404
    first = operator("keys", "list", "--json").json()[0]["id"]
    assert f"--owner {first}" in operator("keys", "rotate", first, code=1).err
    heir = bearer(operator("keys", "create", "heir", "--owner", first))
    assert api.get(path, headers=heir).status_code == 200


def test_revoking_one_of_two_keys_advises_no_cancelling(api, operator):
    api.submit(QUICK, headers=api.new_key("ada"))
    operator("keys", "create", "heir", "--owner", "ada")
    said = operator("keys", "revoke", "ada").err
    assert "still open to 'heir'" in said
    assert "cancel" not in said


def test_the_operator_sees_and_cancels_a_revoked_keys_work(api, operator):
    bobs = api.submit(QUICK, headers=api.new_key("bob")).rpartition("/")[2]
    api.headers.update(api.new_key("ada"))
    api.submit(QUICK)
    api.post("/v1/sweeps", json=SWEEP)
    api.post("/v1/experiments", json=EXPERIMENT)
    external = api.submit(EXTERNAL)
    designs = api.post(f"{external}/ask", json={"count": 5}).json()["designs"]
    api.post(f"{external}/tell", json={"results": [*map(simulate, designs)]})

    hint = operator("keys", "revoke", "ada").err.partition("until: cubefront ")[2].split()
    assert [row["key"] for row in operator("work", "list", "--json").json()] == [
        *4 * ["ada"],
        "bob",
    ]
    assert "no job" in operator("work", "cancel", bobs, "0", code=2).err
    assert "either" in operator("work", "cancel", code=2).err
    assert "Cancelled 4" in operator(*hint).err
    assert [line.split()[0] for line in operator("work", "list").out.splitlines()] == ["ID", bobs]
    operator("work", "cancel", bobs)

    api.headers.update(bearer(operator("keys", "rotate", "ada")))
    assert {job["status"] for job in api.get("/v1/jobs").json()["items"]} == {"cancelled"}
    assert api.get(f"{external}/front").json()["solutions"]
    assert len(operator("work", "list", "--all", "--json").json()) == 5


def test_an_experiment_waits_only_while_no_run_of_it_runs(make_api, database_url):
    api = make_api(database_url=database_url)
    api.post("/v1/experiments", json=EXPERIMENT)
    with api.database.writing() as connection:
        connection.execute(tasks.update().values(created_at=utc_now() - timedelta(hours=1)))

    def figures():
        found = api.samples()
        workers = [found["cubefront_workers", state] for state in ("busy", "idle")]
        return found["cubefront_oldest_queued_seconds",] // 1800, *workers

    assert figures() == (2, 0, 0)
    with api.database.writing() as connection:
        for name, seconds in [("busy", 60), ("idle", 60), ("dead", -1)]:
            mark_alive(connection, name, seconds)
        run = transitions.claim_next(connection, "busy", 60)
    assert figures() == (0, 1, 1)
    with api.database.writing() as connection:
        transitions.cancel_outright(connection, tasks.c.id == run.id)
    assert figures() == (0, 0, 2)


def test_a_backup_is_of_one_moment_however_busy_the_writer(api, operator, tmp_path):
    stop = threading.Event()
    with api.database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE pair (n, padding)")
        connection.exec_driver_sql("INSERT INTO pair VALUES (0, zeroblob(4e6)), (0, 0)")

    def write():
        while not stop.wait(0.002):
            with api.database.writing() as connection:
                for row in (1, 2):
                    connection.exec_driver_sql(f"UPDATE pair SET n = n + 1 WHERE rowid = {row}")

    def counts():
        operator("backup", tmp_path / "copy.db")
        with closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
            first, second = copy.execute("SELECT n FROM pair").fetchall()
        assert first == second
        return first[0]

    (writer := threading.Thread(target=write)).start()
    try:
        wait_for(lambda: counts() > 5)
    finally:
        stop.set()
        writer.join()
    assert stat.S_IMODE((tmp_path / "copy.db").stat().st_mode) == 0o600


@pytest.mark.slow
def test_a_backup_made_while_a_job_runs_is_restored_and_finishes_it(
    python_job, make_api, tmp_path, operator, caplog
):
    caplog.set_level("INFO", "worker")
    api = make_api(checkpoint_seconds=0.02, lease_seconds=1)
    spec = python_job("paced", 1500)
    key = api.new_key("ada")
    path = api.submit(spec, headers=key)
    (worker := threading.Thread(target=api.drain)).start()
    wait_for(lambda: api.get(path, headers=key).json()["progress"]["evaluations"], pause=0.01)
    operator("backup", tmp_path / "copy.db")
    api.delete(path, headers=key)
    worker.join()

    (tmp_path / "restored").mkdir()
    shutil.copy(tmp_path / "copy.db", tmp_path / "restored" / "cubefront.db")
    restored = make_api(data_dir=tmp_path / "restored")
    restored.headers.update(key)
    sweep = restored.service.sweeper.sweep
    wait_for(lambda: sweep() or restored.get(path).json()["status"] == "queued")
    restored.drain()
    assert "Resumed the job" in caplog.messages
    spec["problem"] |= {"function": lambda design: [design["x"], 1 - design["x"] ** 2]}
    assert restored.get(f"{path}/front").json() == library_front(spec)
    assert len(restored.get(f"{path}/evaluations?format=csv").text.splitlines()) == 1 + 1500


@pytest.mark.parametrize(
    ("target", "words"), [("data/cubefront.db", "itself"), ("absent/copy.db", "No such file")]
)
def test_a_backup_that_cannot_be_made_says_why(make_api, operator, tmp_path, target, words):
    assert "no database" in operator("backup", tmp_path / target, code=1).err
    assert not (tmp_path / "data").exists()
    make_api()
    assert words in operator("backup", tmp_path / target, code=1).err
