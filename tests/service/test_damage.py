"""Checkpoints and records that are damaged, or that a newer version wrote."""

import json
from dataclasses import replace

import pytest
import sqlalchemy as sa

from app.asktell import step
from app.jobs.tables import evaluation_blocks
from app.queue import transitions
from app.queue.tables import CHECKPOINT, PATCH, documents
from app.queue.work import open_work
from tests.support.algorithms import CHOICES
from tests.support.jobs import EXTERNAL, QUICK, SWEEP, library_front, simulate
from tests.support.snapshots import FUNCTION, MIXED, PLUGIN

JOB = {"problem": FUNCTION, "stop": {"max_evaluations": 60}, "seed": 1}
GENETIC = {"algorithm": {"type": "nsga2", "population_size": 10}}
DAMAGE = {
    "cut short": lambda data: data[: len(data) // 2],
    "a flipped bit": lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
    "a lost name": lambda data: data.replace(b'"search.proposed"', b'"search.prop0sed"'),
    "nonsense": lambda data: b"\0" * 40,
    "empty": lambda data: b"",
    "missing": lambda data: None,
}


def newer(data):
    return b'{"format": 99, "whatever": "it has"}\n' + data


@pytest.fixture(autouse=True)
def _functions(monkeypatch):
    monkeypatch.syspath_prepend(PLUGIN)


def change(api, table, which, how):
    with api.database.writing() as connection:
        content = how(connection.execute(sa.select(table.c.content).where(which)).scalar_one())
        edit = table.delete() if content is None else table.update().values(content=content)
        connection.execute(edit.where(which))
    step._recent.clear()  # as after a restart


def change_document(api, path, how, name=CHECKPOINT):
    change(api, documents, (documents.c.task_id == path[-32:]) & (documents.c.name == name), how)


def half_done(api, spec, collection="jobs", fraction=0.4):
    path = api.post(f"/v1/{collection}", json=spec).raise_for_status().headers["location"]
    with api.database.writing() as connection:
        claim = transitions.claim_next(connection, "gone", 600)
    work = open_work(claim, api.database)
    while work.progress.fraction < fraction or not work.progress.evaluations:
        work.advance(0)
    outcome, held = work.outcome(), transitions.held(claim.id, claim.token)
    outcome = replace(outcome, documents={**outcome.documents, CHECKPOINT: work.checkpoint()})
    with api.database.writing() as connection:
        transitions.save(connection, held, outcome, progress=work.progress.model_dump())
        transitions.hand_back(connection, held)
    return path


def record(api, path):
    return api.get(f"{path}/evaluations").raise_for_status().json()["items"]


def goes_on_from_its_record(api, spec, how):
    path = half_done(api, spec)
    before = record(api, path)
    change_document(api, path, how)
    api.drain()
    job, after, metrics = api.get(path).json(), record(api, path), api.get(f"{path}/metrics").json()
    assert (job["status"], after[: len(before)]) == ("succeeded", before)
    assert f"went on from the {len(before)} evaluations in its record" in job["warnings"][0]
    assert len(after) == metrics["earlier_evaluations"] + metrics["evaluations"]
    assert metrics["evaluations"] == spec["stop"]["max_evaluations"]
    return path, before, after


@pytest.mark.parametrize("how", DAMAGE.values(), ids=DAMAGE)
def test_a_job_goes_on_from_its_record_whatever_befell_its_checkpoint(api, how):
    goes_on_from_its_record(api, JOB | GENETIC, how)


@pytest.mark.parametrize("name", CHOICES)
def test_every_algorithm_goes_on_from_a_record(api, name):
    spec = JOB | {"algorithm": CHOICES[name], "stop": {"max_evaluations": 400}}
    goes_on_from_its_record(api, spec, DAMAGE["cut short"])


def test_a_continued_job_and_a_models_details_come_through_a_recovery(api):
    first = api.submit(JOB | GENETIC)
    api.drain()
    spec = JOB | GENETIC | {"start": {"job_id": first[-32:]}}
    path, *_ = goes_on_from_its_record(api, spec, DAMAGE["nonsense"])
    assert api.get(f"{path}/metrics").json()["earlier_evaluations"] == 60
    problem = MIXED | {"definitions": {"twice": "2 * n"}, "constraints": []}
    path, _, after = goes_on_from_its_record(
        api, spec | {"problem": problem, "start": None}, DAMAGE["empty"]
    )
    for design in [*after, *api.get(f"{path}/front").json()["solutions"]]:
        assert design["details"]["twice"] == 2 * design["variables"]["n"]


def test_work_with_no_record_begins_again_and_says_so(api):
    spec = QUICK | {"keep_evaluations": False}
    job = half_done(api, spec)
    change_document(api, job, DAMAGE["a flipped bit"])
    api.drain()
    sweep = half_done(api, SWEEP | {"problem": FUNCTION}, "sweeps", 0)
    change_document(api, sweep, DAMAGE["cut short"])
    api.drain()
    assert all("began again" in api.get(path).json()["warnings"][0] for path in (job, sweep))
    assert api.get(f"{job}/front").json() == library_front(spec)


def test_a_newer_checkpoint_waits_for_a_newer_worker_and_holds_up_nothing(make_api, database_url):
    api = make_api(database_url=database_url)
    path = half_done(api, JOB | GENETIC)
    before = record(api, path)
    change_document(api, path, newer)
    other = api.submit(QUICK)
    api.drain()
    job = api.get(path).json()
    assert (job["status"], api.get(other).json()["status"]) == ("queued", "succeeded")
    assert "A newer version" in job["warnings"][0]
    assert record(api, path) == before
    change_document(api, path, lambda data: data.removeprefix(newer(b"")))
    api.drain()
    assert "newer" not in str(api.get(path).json()["warnings"])
    assert api.get(f"{path}/front").json() == library_front(JOB | GENETIC)


def told_in_part(api, **more):
    """An external job, and five designs whose results are owed."""
    path = api.submit(EXTERNAL | {"stop": {"max_evaluations": 40}} | GENETIC | more)
    for told in (10, 5):
        designs = api.post(f"{path}/ask", json={"count": 10}).json()["designs"]
        api.post(f"{path}/tell", json={"results": [*map(simulate, designs[:told])]})
    return path, designs[5:]


@pytest.mark.parametrize(
    "algorithm", [GENETIC, {"algorithm": {"type": "auto"}}], ids=["ga", "auto"]
)
@pytest.mark.parametrize(
    ("name", "how"), [(CHECKPOINT, "cut short"), (CHECKPOINT, "missing"), (PATCH, "nonsense")]
)
def test_an_external_job_goes_on_and_takes_the_results_that_were_owed(api, algorithm, name, how):
    path, designs = told_in_part(api, **algorithm)
    change_document(api, path, DAMAGE[how], name)
    assert api.get(f"{path}/front").json()["solutions"]
    ids = []
    while designs:
        receipt = api.post(f"{path}/tell", json={"results": [*map(simulate, designs)]}).json()
        assert receipt["accepted"] == len(designs)
        assert "went on from the 15 evaluations" in api.get(path).json()["warnings"][0]
        ids += [design["id"] for design in designs]
        designs = api.post(f"{path}/ask", json={"count": 10}).json()["designs"]
    assert (ids, api.get(path).json()["status"]) == ([*range(15, 40)], "succeeded")
    rows = record(api, path)
    assert [row["objectives"] for row in rows] == [
        simulate({"id": 0} | r)["objectives"] for r in rows
    ]
    assert len(rows) == 40


@pytest.mark.parametrize("how", [DAMAGE["nonsense"], newer], ids=["damaged", "newer"])
def test_an_external_job_can_always_be_cancelled_with_its_front(api, how):
    path, designs = told_in_part(api)
    change_document(api, path, how)
    if how is newer:
        refusal = api.post(f"{path}/tell", json={"results": [*map(simulate, designs)]})
        assert (refusal.status_code, "retry-after" in refusal.headers) == (503, True)
        assert "A newer version" in refusal.json()["detail"]
    assert api.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert len(record(api, path)) == api.get(f"{path}/metrics").json()["evaluations"] == 15
    assert api.get(f"{path}/front").json()["solutions"]


def without_checksum(data):
    head, body = data.split(b"\n", 1)
    fields = {name: value for name, value in json.loads(head).items() if name != "crc32"}
    return json.dumps(fields).encode() + b"\n" + body


ROW = 4 * 8  # bytes
BLOCK_DAMAGE = {name: DAMAGE[name] for name in ("missing", "a flipped bit", "nonsense")} | {
    "a row short": lambda data: data[:-ROW],
    "a row short, from 0.2.0": lambda data: without_checksum(data)[:-ROW],
}


@pytest.mark.parametrize("first", [0, 20, 50])
@pytest.mark.parametrize("how", BLOCK_DAMAGE.values(), ids=BLOCK_DAMAGE)
def test_a_damaged_record_is_refused_where_it_is_damaged(api, monkeypatch, first, how):
    monkeypatch.setattr("cubefront.engine.evaluation.record._BLOCK_VALUES", 40)
    monkeypatch.setattr("worker.runner._FIRST_SAVE_SECONDS", 60)
    path = api.submit(JOB | GENETIC)
    api.drain()
    whole = record(api, path)
    change(api, evaluation_blocks, evaluation_blocks.c.stop == first + 10, how)
    for query in ("", "?format=csv", f"?cursor={first + 3}&limit=2"):
        refusal = api.get(f"{path}/evaluations{query}")
        assert refusal.status_code == 409
        assert f" to {first + 9} cannot be read" in refusal.json()["detail"]
    for start in {0, 10, 20, 30, 40, 50} - {first}:
        page = api.get(f"{path}/evaluations?cursor={start}&limit=10").json()
        assert page["items"] == whole[start : start + 10]
    assert api.post("/v1/jobs", json=JOB | {"start": {"job_id": path[-32:]}}).status_code == 409
    assert api.get(f"{path}/front").json()["solutions"]


def test_a_job_that_lost_its_checkpoint_and_a_block_says_how_much(api, monkeypatch):
    monkeypatch.setattr("cubefront.engine.evaluation.record._BLOCK_VALUES", 40)
    path = half_done(api, JOB | GENETIC, fraction=0.5)
    change_document(api, path, DAMAGE["empty"])
    change(api, evaluation_blocks, evaluation_blocks.c.stop == 20, DAMAGE["missing"])
    api.drain()
    job = api.get(path).json()
    assert (job["status"], job["progress"]["evaluations"]) == ("succeeded", 60)
    assert "from the 20 evaluations in its record. Another 10 were damaged" in job["warnings"][0]
    assert len(api.get(f"{path}/evaluations?cursor=20").json()["items"]) == 40
