"""Migrations, and the databases that earlier versions left."""

import json
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from itertools import chain
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext

from app.keys.store import rotate_key
from app.queue.tables import documents, tasks
from app.settings import Settings
from app.storage.database import Database, utc_now, wal_is_safe
from app.storage.migrate import declared_schema
from app.storage.owned import new_id
from benchmarks.servers import CUBEFRONT, environment
from cubefront.job import JobSpec
from cubefront.results import Front, Metrics
from tests.support.jobs import QUICK, simulate
from tests.support.snapshots import EVALUATIONS, FOLDER, PLUGIN

RELEASES = sorted(FOLDER.glob("database-*.sqlite")) or [FOLDER / "none was kept"]


@pytest.mark.slow
def test_servers_that_migrate_at_once_reach_the_declared_schema(database_url):
    options = {"env": environment(database_url=database_url), "stderr": subprocess.DEVNULL}
    processes = [subprocess.Popen([*CUBEFRONT, "migrate"], **options) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    database = Database(Settings(database_url=database_url))
    with closing(database), database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, declared_schema()) == []


def test_jobs_from_before_names_were_indexed_are_found_by_name(make_api, database_url):
    names = [None, 'a "b" \\', "🙂" * 200]
    database = Database(Settings(database_url=database_url))
    with closing(database), database.writing() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(__file__).parents[2] / "alembic"))
        command.upgrade(config, "0003")
        old = sa.Table("tasks", sa.MetaData(), autoload_with=connection)
        row = {c.name: c.default.arg for c in tasks.c if c.default and c.default.is_scalar}
        row |= {"owner": "", "kind": "job", "created_at": utc_now()}
        for name in names:
            spec = JobSpec.parse({**QUICK, "name": name}).model_dump_json().encode()
            connection.execute(old.insert(), {**row, "id": (id := new_id())})
            connection.execute(documents.insert(), {"task_id": id, "name": "spec", "content": spec})
    api = make_api(database_url=database_url)
    assert [job["name"] for job in api.get("/v1/jobs").json()["items"]] == names[::-1]
    for name in names[1:]:
        assert len(api.get("/v1/jobs", params={"name": name}).json()["items"]) == 1


def test_migrations_import_no_live_code():
    scripts = list((Path(__file__).parents[2] / "alembic" / "versions").glob("*.py"))
    assert scripts
    for script in scripts:
        assert not re.search(r"(from|import) (app|cubefront|worker)\b", script.read_text()), script


def test_wal_is_used_only_where_its_race_is_fixed(api):
    assert all(map(wal_is_safe, [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]))
    assert not any(map(wal_is_safe, [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 51, 2)]))
    with api.database.reading() as connection:
        mode = connection.exec_driver_sql("PRAGMA journal_mode").scalar()
    assert (mode == "wal") == wal_is_safe(sqlite3.sqlite_version_info)


def open_release(kept, make_api, folder):
    """The API on a copy of a release's database, and what that release answered."""
    api = make_api(database_url=f"sqlite:///{shutil.copy(kept, folder)}")
    if not (notes := kept.with_suffix(".json")).exists():
        return api, {}
    noted = json.loads(notes.read_text())
    api.headers["authorization"] = noted["authorization"]
    return api, noted["answers"]


def recorded(api, job):
    return api.get(f"/v1/jobs/{job['id']}/evaluations?format=csv").text.splitlines()[1:]


def lost(old, new, path=""):
    """The places where a new answer lacks or changes something that an old one had."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [p for key in old for p in lost(old[key], new.get(key, ...), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [p for i in range(len(old)) for p in lost(old[i], new[i], f"{path}.{i}")]
    return [] if old == new else [path]


@pytest.mark.parametrize(
    "kept",
    [pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * ("full" in p.stem)) for p in RELEASES],
)
def test_an_old_database_opens_whole_and_its_work_finishes(
    kept, make_api, tmp_path, caplog, monkeypatch
):
    caplog.set_level("INFO", "worker")
    monkeypatch.syspath_prepend(PLUGIN)
    api, answers = open_release(kept, make_api, tmp_path)
    assert [p for path in answers for p in lost(answers[path], api.get(path).json(), path)] == []
    lists = ["/v1/jobs?standalone=true", "/v1/sweeps", "/v1/experiments"]
    jobs, *others = (api.get(path).json()["items"] for path in lists)
    names = [task["spec"]["name"] for task in chain(jobs, *others)]
    assert set(names) == {"finished", "half done", "external"}
    assert [task["name"] for task in chain(jobs, *others)] == names
    found = api.get("/v1/jobs", params={"name": "finished"}).json()["items"]
    assert found == [job for job in jobs if job["name"] == "finished"]
    if "authorization" in api.headers:
        with api.database.writing() as connection:
            key = rotate_key(connection, api.headers["authorization"].split()[1])
        api.headers["authorization"] = f"Bearer {key}"

    records = {job["id"]: recorded(api, job) for job in jobs}
    api.service.sweeper.sweep()
    api.drain()
    assert sum(text.startswith("Resumed") for text in caplog.messages) == names.count("half done")
    assert "checkpoint" not in caplog.text
    for job in jobs:
        path = f"/v1/jobs/{job['id']}"
        while job["spec"]["name"] == "external" and (
            designs := api.post(f"{path}/ask", json={"count": 50}).json()["designs"]
        ):
            api.post(f"{path}/tell", json={"results": list(map(simulate, designs))})
        assert Front(**api.get(f"{path}/front").json()).solutions
        ended, metrics = api.get(path).json(), Metrics(**api.get(f"{path}/metrics").json())
        assert metrics.evaluations == EVALUATIONS or ended["stop_reason"] == "exhausted"
        assert "checkpoint" not in str(ended["warnings"])
        if before := records[job["id"]]:
            after = recorded(api, job)
            assert after[: len(before)] == before
            assert len(after) == metrics.earlier_evaluations + metrics.evaluations
    ended = [task for path in lists for task in api.get(path).json()["items"]]
    assert {task["status"] for task in ended} == {"succeeded"}
