"""Claims, leases and the sweeper, step by step on both databases."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest.mock import Mock

import pytest
import sqlalchemy as sa

from app.http.caller import Call
from app.jobs.work import JobWork
from app.queue import transitions
from app.queue.collection import Tasks, task_fields
from app.queue.sweeper import Sweeper
from app.queue.tables import documents, tasks
from app.queue.work import Outcome
from app.storage.database import utc_now
from cubefront.job import JobSpec
from cubefront.resources.tasks import Task
from tests.support.algorithms import CHOICES
from tests.support.jobs import ENDLESS, EXTERNAL, QUICK, library_front
from worker.runner import Runner

PARENTS = Tasks("parent", lambda row: Task(**task_fields(row)))


@pytest.fixture
def api(make_api, database_url):
    return make_api(database_url=database_url)


def claim(api, lease_seconds=60):
    with api.database.writing() as connection:
        return transitions.claim_next(connection, "test", lease_seconds)


def conclude(api, held):
    with api.database.writing() as connection:
        return transitions.conclude(connection, transitions.held(held.id, held.token), Outcome())


def sweep(api):
    """One sweep; gives the ids that it reminded the workers of."""
    dispatcher = Mock()
    Sweeper(api.service.settings, api.database, dispatcher).sweep()
    return [id for call in dispatcher.remind.call_args_list for id in call.args[0]]


def submit_parent(api, children, owner=""):
    spec = JobSpec.parse(QUICK).resolved()
    return api.portal.call(PARENTS.submit, Call(api.service, owner), None, spec, [spec] * children)


def test_racing_workers_never_claim_the_same_job(api):
    submit_parent(api, 30)
    with ThreadPoolExecutor(6) as pool:
        claims = [held.id for held in pool.map(lambda _: claim(api), range(40)) if held]
    assert len(claims) == len(set(claims)) == 30


def test_a_stale_worker_writes_nothing(api):
    path = api.submit(QUICK)
    stale = claim(api, lease_seconds=-1)
    assert sweep(api) == [stale.id]
    fresh = claim(api)
    assert sweep(api) == []
    with api.database.writing() as connection:
        lost = transitions.held(stale.id, stale.token)
        assert not transitions.save(connection, lost, Outcome({"front": b"{}"}))
        assert not transitions.fail(connection, lost, "stale")
        transitions.hand_back(connection, lost)
    assert not conclude(api, stale)
    job = api.get(path).json()
    assert (job["status"], job["attempts"]) == ("running", 2)
    assert [conclude(api, fresh), conclude(api, fresh)] == [True, False]


def test_a_job_that_keeps_losing_workers_fails_with_that_reason(api):
    path = api.submit(QUICK)
    while claim(api, lease_seconds=-1):
        sweep(api)
    job = api.get(path).json()
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "worker died" in job["error"]


def test_one_keys_thousand_jobs_do_not_starve_anothers_one(api):
    submit_parent(api, 1000, owner="ada")
    for _ in range(3):
        claim(api)
    api.submit(QUICK)
    assert {claim(api).owner, claim(api).owner} == {"ada", ""}


def test_keys_take_turns_and_each_keeps_its_order(api):
    keys = api.new_key("ada"), api.new_key("bob")
    ada, bob = ([api.submit(QUICK, headers=key) for _ in range(3)] for key in keys)
    order = [f"/v1/jobs/{claim(api).id}" for _ in range(6)]
    assert order == [ada[0], bob[0], ada[1], bob[1], ada[2], bob[2]]


def test_a_newcomer_gets_no_credit_for_the_turns_before_it_came(api):
    submit_parent(api, 20, owner="ada")
    for _ in range(10):
        claim(api)
    submit_parent(api, 20, owner="bob")
    assert [claim(api).owner for _ in range(4)] == ["ada", "bob", "ada", "bob"]


def test_a_parent_is_ready_when_its_last_child_has_ended(api):
    parent = submit_parent(api, 2)
    first, second = claim(api), claim(api)
    conclude(api, first)
    assert claim(api) is None
    api.post(f"/v1/jobs/{second.id}/cancel")
    assert claim(api).id == parent.id


def test_children_are_cancelled_and_deleted_with_their_parent(api):
    parent, call = submit_parent(api, 3), Call(api.service, "")
    api.portal.call(PARENTS.cancel, call, parent.id)
    children = api.get(f"/v1/jobs?experiment_id={parent.id}").json()["items"]
    assert [child["status"] for child in children] == ["cancelled"] * 3
    assert api.get("/v1/jobs?standalone=true").json()["items"] == []
    assert api.get(f"/v1/jobs/{parent.id}").status_code == 404
    assert api.delete(f"/v1/jobs/{children[0]['id']}").status_code == 409
    api.portal.call(PARENTS.delete, call, parent.id)
    with api.database.reading() as connection:
        assert connection.execute(sa.select(documents)).all() == []


def test_an_external_job_is_never_claimed_or_swept(api):
    path = api.submit(EXTERNAL)
    assert (sweep(api), claim(api)) == ([], None)
    assert api.get(path).json()["status"] == "running"


def test_retention_deletes_only_what_ended_long_ago(make_api, database_url):
    api = make_api(database_url=database_url, retention_days=7)
    paths = old, recent, _ = [api.submit(QUICK) for _ in range(3)]
    for path, days in ((old, 8), (recent, 6)):
        id = api.post(f"{path}/cancel").json()["id"]
        ended = tasks.update().where(tasks.c.id == id)
        with api.database.writing() as connection:
            connection.execute(tasks.update().values(created_at=utc_now() - timedelta(30)))
            connection.execute(ended.values(finished_at=utc_now() - timedelta(days)))
    sweep(api)
    assert [api.get(path).status_code for path in paths] == [404, 200, 200]


def test_a_job_whose_checkpoint_is_damaged_starts_over(make_api):
    api = make_api()
    path, lost = api.submit(QUICK), claim(api, lease_seconds=-1)
    with api.database.writing() as connection:
        transitions.save(connection, tasks.c.id == lost.id, Outcome({"checkpoint": b"damaged"}))
    sweep(api)
    api.drain()
    assert api.get(f"{path}/front").json() == library_front(QUICK)


def test_the_time_limit_keeps_the_front_so_far(make_api):
    api = make_api(max_job_seconds=0.3)
    path = api.submit(ENDLESS)
    api.drain()
    job = api.get(path).json()
    assert (job["status"], job["stop_reason"]) == ("succeeded", "time_limit")
    assert api.get(f"{path}/front").json()["solutions"]


@pytest.mark.parametrize("algorithm", CHOICES)
def test_handing_back_again_and_again_changes_nothing(make_api, monkeypatch, algorithm):
    api, advance, runners = make_api(max_attempts=1), JobWork.advance, []
    spec = {**QUICK, "algorithm": CHOICES[algorithm]}
    path = api.submit(spec)

    def advance_then_stop(work, _):
        goal = work.progress.evaluations + 130
        while work.progress.evaluations < goal and not work.finished:
            advance(work, 0)
        runners[-1].stop()

    with monkeypatch.context() as patch:
        patch.setattr(JobWork, "advance", advance_then_stop)
        while api.get(path).json()["status"] == "queued":
            runners.append(Runner(api.service.settings))
            runners[-1].drain()
            runners[-1].close()
    assert len(runners) > 2
    assert api.get(path).json()["attempts"] == 1
    assert api.get(f"{path}/front").json() == library_front(spec)
