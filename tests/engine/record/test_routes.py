"""The record, continuing and insights on a server, and designs that nobody tells."""

import time

import pytest

import cubefront
from app.asktell import step
from app.errors import HttpError
from app.jobs import record
from app.jobs.work import open_work
from app.queue import transitions
from app.queue.tables import CHECKPOINT
from app.queue.work import Outcome
from cubefront.engine.run import Run
from cubefront.insights import explain
from cubefront.job import JobSpec
from cubefront.problems.external import Told
from tests.support import mistakes
from tests.support.jobs import EXTERNAL, simulate
from tests.support.problems import line

NSGA2 = {"type": "nsga2", "population_size": 20}
SPEC = {
    "problem": line("sqrt(x - 0.1) <= 0.8") | {"definitions": {"area": "x * y"}},
    "algorithm": NSGA2,
    "stop": {"max_evaluations": 200},
    "seed": 1,
}
TOLD = {**EXTERNAL, "algorithm": NSGA2, "stop": {"max_evaluations": 20}}


def evaluations(api, path, **query):
    items, cursor = [], "0"
    while cursor:
        page = api.get(f"{path}/evaluations", params={"cursor": cursor, **query}).json()
        items, cursor = items + page["items"], page["next_cursor"]
    return items


def finished(api, spec, **options):
    path = api.submit(spec, **options)
    api.drain()
    return path


def id_of(path):
    return path.rpartition("/")[2]


def ask(api, path, count, **body):
    return api.post(f"{path}/ask", json={"count": count, **body}).json()["designs"]


def tell(api, path, results):
    return api.post(f"{path}/tell", json={"results": list(results)}).raise_for_status().json()


def test_the_server_gives_what_the_library_does(make_api, database_url, monkeypatch):
    monkeypatch.setattr("cubefront.engine.evaluation.record._BLOCK_VALUES", 100)
    monkeypatch.setattr(record, "_READ_VALUES", 300)
    api, result = make_api(database_url=database_url), cubefront.optimize(SPEC)
    path = finished(api, SPEC)
    expected = [solution.model_dump() for solution in result.evaluations]
    assert any("sqrt" in (solution["error"] or "") for solution in expected)
    assert evaluations(api, path) == evaluations(api, path, limit=7) == expected
    assert api.get(f"{path}/evaluations?format=csv").text == result.evaluations.to_csv()
    assert api.get(f"{path}/insights").json() == explain(result).model_dump()


def test_it_grows_with_each_save_and_a_repeated_or_lost_save_changes_nothing(api):
    path, expected = api.submit(SPEC), cubefront.optimize(SPEC).model_dump()["evaluations"]
    for saved in (40, 80):
        with api.database.writing() as connection:
            claim = transitions.claim_next(connection, "worker", 30)
        work, held = open_work(claim, api.database), transitions.held(claim.id, claim.token)
        while work.progress.evaluations < saved:
            work.advance(0)
        outcome = Outcome({CHECKPOINT: work.checkpoint()}, store=work.new_blocks())
        work.advance(0)
        with api.database.writing() as connection:
            assert all(transitions.save(connection, held, outcome) for _ in range(2))
            transitions.hand_back(connection, held)
            assert not transitions.save(connection, held, work.outcome())
        assert evaluations(api, path) == expected[: len(evaluations(api, path))]
        assert saved <= len(evaluations(api, path)) < saved + 20
    api.drain()
    assert evaluations(api, path) == expected


def test_a_job_that_failed_keeps_its_reasons(api):
    path = finished(api, {**SPEC, "problem": line(objectives=["log(-x)"])})
    assert api.get(path).json()["status"] == "failed"
    assert ["log(-x)" in solution["error"] for solution in evaluations(api, path)] == [True] * 200


def test_told_details_and_reasons_are_kept_at_once(api):
    path = api.submit(TOLD)
    first, second = ask(api, path, 2)
    tell(api, path, [{"id": second["id"], "error": "no mesh"}])
    tell(api, path, [simulate(first) | {"details": {"heat": 350}}])
    failed, worked = evaluations(api, path)
    assert (failed["error"], failed["details"]) == ("no mesh", {"heat": None})
    assert (worked["variables"], worked["details"]) == (first["variables"], {"heat": 350})
    assert worked["margins"] == {"room": 0.9 - first["variables"]["x"]}


@pytest.mark.parametrize("spec", [SPEC, TOLD], ids=["model", "external"])
def test_a_job_continues_from_one_that_is_then_deleted(make_api, database_url, spec):
    api = make_api(database_url=database_url)

    def run(path):
        api.drain()
        while spec is TOLD and (designs := ask(api, path, 20)):
            tell(api, path, map(simulate, designs))
        return evaluations(api, path)

    before = run(first := api.submit(spec))
    again, once = {**spec, "start": {"job_id": id_of(first)}}, {"Idempotency-Key": "k"}
    second = api.submit(again, headers=once)
    api.delete(first)
    assert api.submit(again, headers=once) == second
    after = run(second)
    assert (after[: len(before)], len(after)) == (before, 2 * len(before))
    assert api.get(f"{second}/metrics").json()["earlier_evaluations"] == len(before)


def test_a_busy_server_does_not_start_a_job_without_the_earlier_front(api, monkeypatch):
    async def busy(*_):
        raise HttpError(429, "Try again shortly.", 1)

    start = {"start": {"job_id": id_of(finished(api, SPEC))}}
    monkeypatch.setattr("app.jobs.start.read_front", busy)
    assert api.post("/v1/jobs", json=SPEC | start).status_code == 429


def test_a_dataset_costs_no_budget(api):
    table = b"x,y,cost,life,room\n0.5,0,0.5,0.7,-0.4\n0.2,0.1,,,\n"
    dataset = api.post("/v1/datasets", content=table).json()
    path = api.submit({**TOLD, "start": {"dataset_id": dataset["id"]}})
    assert api.post(f"{path}/cancel").json()["progress"]["evaluations"] == 0
    (solution,) = api.get(f"{path}/front").json()["solutions"]
    assert (solution["objectives"], solution["margins"]) == (
        {"cost": 0.5, "life": 0.7},
        {"room": 0.4},
    )
    assert [s["error"] for s in evaluations(api, path)] == [None, "the table has no result"]


def test_a_start_that_does_not_fit_or_is_not_yours(api):
    mine, theirs = api.new_key("mine"), api.new_key("theirs")
    path = finished(api, SPEC, headers=mine)
    start = {"start": {"job_id": id_of(path)}}
    assert api.post("/v1/jobs", json=SPEC | start, headers=theirs).status_code == 404
    for part in ("evaluations", "evaluations?format=csv", "insights"):
        assert api.get(f"{path}/{part}", headers=theirs).status_code == 404
    other = api.post("/v1/jobs", json={"problem": {"type": "mop2"}} | start, headers=mine)
    assert "design 0 does not fit this problem's" in mistakes(other)["start.job_id"]
    wide = api.post(
        "/v1/jobs", json=SPEC | {"start": {"designs": [{"x": 0, "y": 2}]}}, headers=mine
    )
    assert "from 0 to 1, not 2" in mistakes(wide)["start.designs.0.y"]


def lapse(api, path, times):
    for _ in range(times):
        (design,) = ask(api, path, 1, lease_seconds=0.001)
        time.sleep(0.01)
    return design


@pytest.mark.parametrize("ended", [False, True])
def test_three_lapsed_leases_fail_a_design_and_a_late_result_is_recorded(
    make_api, database_url, ended
):
    api = make_api(database_url=database_url)
    path = api.submit(TOLD)
    lost = lapse(api, path, 3)
    others = ask(api, path, 20)
    assert (lost["id"], [design["id"] for design in others]) == (0, list(range(1, 20)))
    late = simulate(lost) | {"details": {"heat": 1}}
    if not ended:
        assert tell(api, path, [late])["accepted"] == 1
    assert tell(api, path, map(simulate, others))["status"] == "succeeded"
    assert tell(api, path, [late])["unused" if ended else "repeated"] == 1
    assert tell(api, path, [late])["repeated"] == 1
    failure, result = (s for s in evaluations(api, path) if s["variables"] == lost["variables"])
    assert ("ran out 3 times" in failure["error"], result["details"]) == (True, {"heat": 1})
    assert api.get(f"{path}/metrics").json()["evaluations"] == 20


def test_a_lease_can_be_renewed_and_a_design_handed_back_blamelessly(api):
    path = api.submit(TOLD)
    first = lapse(api, path, 1)
    assert api.post(f"{path}/renew", json={"ids": [first["id"]]}).status_code == 204
    assert ask(api, path, 1) != [first]
    for _ in range(4):
        api.post(f"{path}/renew", json={"ids": [first["id"]], "lease_seconds": 0})
        assert ask(api, path, 1) == [first]


def test_a_step_stores_little_and_any_server_goes_on_from_it(api, monkeypatch):
    monkeypatch.setattr("app.jobs.work._PATCHES", 3)
    spec = {
        **TOLD,
        "stop": {"max_evaluations": 3_000},
        "algorithm": {**NSGA2, "population_size": 300},
    }
    path, twin, shares = api.submit(spec), Run(JobSpec.parse(spec)), []
    for lap in range(20):
        designs = ask(api, path, 150)
        assert designs == [design.model_dump() for design in twin.ask(150)]
        tell(api, path, map(simulate, designs))
        twin.tell([Told(**simulate(design)) for design in designs])
        with api.database.reading() as connection:
            sizes = dict(
                connection.exec_driver_sql("SELECT name, length(content) FROM documents").all()
            )
        shares += [sizes["patch"] / sizes["checkpoint"]] if sizes.get("patch") else []
        if lap % 5 == 4:
            step._recent.clear()
            assert api.get(f"{path}/front").json() == twin.result().front.model_dump()
    assert min(shares) < 0.3
    assert not {"patch", "checkpoint"} & sizes.keys()


def test_a_job_in_a_region_that_no_search_finds_can_be_continued(api):
    problem = {
        "type": "external",
        "variables": [{"name": "x", "lower": 0, "upper": 1, "size": 3}],
        "objectives": [{"name": "f"}],
        "constraints": [{"formula": "(norm(x - 0.7) < 0.001) != 0"}],
    }
    spec = TOLD | {"problem": problem}
    first = api.submit(spec | {"start": {"designs": [{"x": [0.7] * 3}]}})
    tell(api, first, [{"id": ask(api, first, 1)[0]["id"], "objectives": {"f": 1}}])
    api.post(f"{first}/cancel")
    second = api.submit(spec | {"start": {"job_id": id_of(first)}, "algorithm": {"type": "auto"}})
    for _ in range(2):
        step._recent.clear()  # The second time, the run comes from its checkpoint.
        designs = ask(api, second, 8)
        assert designs
        assert all(d["variables"]["x"] == pytest.approx([0.7] * 3, abs=1e-3) for d in designs)


def test_a_job_that_is_deleted_while_its_record_is_read_is_not_found(api, monkeypatch):
    path, read = finished(api, SPEC), record.StoredRecord.read

    def late(self, start, stop):
        api.delete(path).raise_for_status()
        return read(self, start, stop)

    monkeypatch.setattr(record.StoredRecord, "read", late)
    assert api.get(f"{path}/evaluations").status_code == 404
