"""Webhooks, to real receivers on loopback that verify them with `standardwebhooks`."""

import json
import threading
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
import sqlalchemy as sa

import cubefront
from app.http.examples import EXAMPLES
from app.queue import transitions
from app.queue.tables import documents, tasks
from app.settings import Settings
from app.storage.database import utc_now
from app.webhooks import store
from app.webhooks.hosts import _covers, allowed_receiver, sends_webhooks
from app.webhooks.tables import webhooks
from benchmarks.receiver import Receiver
from benchmarks.servers import wait_for
from cubefront.client import Client
from cubefront.errors import InputError
from cubefront.experiments import run_experiment
from cubefront.job import JobSpec
from cubefront.resources.webhooks import DeliveryAttempt
from cubefront.sweeps import sweep
from tests.support import command_line, mistakes
from tests.support.jobs import EXPERIMENT, EXTERNAL, QUICK, SWEEP


@pytest.fixture(autouse=True)
def _quick_pauses(monkeypatch):
    monkeypatch.setattr("app.webhooks.store._FIRST_PAUSE_SECONDS", 0.02)
    monkeypatch.setattr("app.webhooks.sender._POLL_SECONDS", 0.02)


@pytest.fixture
def receiver():
    with Receiver() as started:
        yield started


def ended(api, receiver):
    """The address of a job whose webhook is due."""
    path = api.submit({**QUICK, "webhook": receiver.webhook})
    api.post(f"{path}/cancel")
    return path


def once(api, path, condition):
    return wait_for(lambda: condition(found := api.get(f"{path}/webhook").json()) and found)


def test_every_kind_of_ending_is_announced_once(make_api, database_url, receiver):
    api, other = make_api(database_url=database_url), make_api(database_url=database_url)

    def post(kind, spec):
        return api.post(f"/v1/{kind}s", json={**spec, "webhook": receiver.webhook}).json()["id"]

    expected = {post("job", QUICK): "job.failed"}
    with api.database.writing() as connection:
        transitions.fail(connection, sa.true(), "It broke.")
    for kind, spec in [("job", QUICK), ("sweep", SWEEP), ("experiment", EXPERIMENT)]:
        expected[post(kind, spec)] = f"{kind}.succeeded"
        expected[id := post(kind, EXTERNAL if kind == "job" else spec)] = f"{kind}.cancelled"
        assert api.get(f"/v1/{kind}s/{id}/webhook").json()["status"] == "waiting"
        api.post(f"/v1/{kind}s/{id}/cancel")
    api.service.webhooks.start()
    other.service.webhooks.start()
    api.drain()

    wait_for(lambda: api.samples()["cubefront_webhooks", "delivered"] == len(expected))
    assert len(receiver.seen) == len(expected)
    for message in receiver.accepted:
        kind, status = expected[id := message.event["data"]["id"]].split(".")
        assert message.event == {
            "type": expected[id],
            "timestamp": api.get(f"/v1/{kind}s/{id}").json()["finished_at"],
            "data": {"id": id, "status": status},
        }
        assert api.get(f"/v1/{kind}s/{id}/webhook").json()["id"] == message.id


def test_failures_are_retried_under_one_id_and_no_redirect_is_followed(api, receiver):
    answers = iter([500, 307, 302, 200])
    receiver.answer = lambda _: next(answers)
    api.service.webhooks.start()
    delivery = once(api, ended(api, receiver), lambda found: found["status"] == "delivered")
    assert [attempt["status_code"] for attempt in delivery["attempts"]] == [500, 307, 302, 200]
    assert "Redirects are not followed" in delivery["attempts"][1]["error"]
    assert delivery["next_attempt_at"] is None
    assert {(message.id, message.path) for message in receiver.seen} == {(delivery["id"], "/hook")}


def test_pauses_grow_and_attempts_go_on_for_a_day(api, receiver, monkeypatch):
    monkeypatch.setattr("app.webhooks.store._FIRST_PAUSE_SECONDS", 1)
    path, times, status = ended(api, receiver), [utc_now()], "pending"
    while status == "pending":
        attempt = DeliveryAttempt(started_at=times[-1], seconds=0, status_code=500, error="No.")
        status = store.record_attempt(api.database, path.rpartition("/")[2], attempt)
        if due := api.get(f"{path}/webhook").json()["next_attempt_at"]:
            times.append(times[-1] + (datetime.fromisoformat(due) - utc_now()))
    pauses = [later - earlier for earlier, later in pairwise(times)]
    assert status == "failed"
    assert timedelta(days=1) <= times[-1] - times[0] <= timedelta(hours=28)
    assert pauses[3:14] == sorted(pauses[3:14])
    assert pauses[0] < timedelta(seconds=2) < timedelta(hours=3) < pauses[-1]


def test_gone_ends_the_attempts(api, receiver):
    receiver.answer = lambda _: 410
    api.service.webhooks.start()
    delivery = once(api, ended(api, receiver), lambda found: found["status"] == "failed")
    assert len(delivery["attempts"]) == 1


def test_what_a_dead_sender_had_taken_falls_due_again(api, receiver):
    path = ended(api, receiver)
    assert len(store.claim_due(api.database, Counter(), seconds=0.3)) == 1
    api.service.webhooks.start()
    once(api, path, lambda found: found["status"] == "delivered")


def test_an_ending_that_is_rolled_back_announces_nothing(api, receiver):
    path = api.submit({**QUICK, "webhook": receiver.webhook})
    with api.database.writing() as connection:
        transitions.cancel_outright(connection, sa.true())
        connection.rollback()
    assert api.get(f"{path}/webhook").json()["status"] == "waiting"


def test_a_slow_receiver_delays_no_other(make_api, receiver, monkeypatch):
    monkeypatch.setattr("app.webhooks.store.MOST_PER_RECEIVER", 2)
    monkeypatch.setattr("app.webhooks.sender._MOST_AT_ONCE", 3)
    api, release = make_api(webhook_timeout_seconds=100), threading.Event()
    with Receiver(lambda _: release.wait(60) and 204) as slow:
        stuck = [ended(api, slow) for _ in range(5)]
        path = ended(api, receiver)
        api.service.webhooks.start()
        once(api, path, lambda found: found["status"] == "delivered")
        wait_for(lambda: len(slow.seen) == 2)
        release.set()
        for path in stuck:
            once(api, path, lambda found: found["status"] == "delivered")


def test_silence_is_a_failed_attempt(make_api):
    api, release = make_api(webhook_timeout_seconds=0.1), threading.Event()
    with Receiver(lambda _: release.wait(60) and 204) as silent:
        api.service.webhooks.start()
        delivery = once(api, ended(api, silent), lambda found: found["attempts"])
        api.service.webhooks.stop()
        release.set()
    assert delivery["status"] == "pending"
    assert delivery["attempts"][0]["error"] == "No answer came in 0.1 s."


def test_a_receiver_that_is_off_the_list_gets_nothing(make_api, receiver):
    with Receiver() as unlisted:
        earlier = ended(make_api(), unlisted)
        api = make_api(webhook_hosts=receiver.host)
        api.service.webhooks.start()
        for kind, spec in [("jobs", QUICK), ("sweeps", SWEEP), ("experiments", EXPERIMENT)]:
            response = api.post(f"/v1/{kind}", json={**spec, "webhook": unlisted.webhook})
            assert "CUBEFRONT_WEBHOOK_HOSTS" in mistakes(response)["webhook.url"]
        assert len(api.get("/v1/jobs").json()["items"]) == 1
        once(api, ended(api, receiver), lambda found: found["status"] == "delivered")
        refused = once(api, earlier, lambda found: found["attempts"])
    assert "CUBEFRONT_WEBHOOK_HOSTS" in refused["attempts"][0]["error"]
    assert unlisted.seen == []


def test_by_default_only_a_server_on_loopback_sends_there(receiver):
    url = receiver.webhook["url"]
    assert allowed_receiver(url, Settings()) == receiver.host
    assert allowed_receiver(url, Settings(host="0.0.0.0", webhook_hosts="a, 127.0.0.1"))
    for settings in (Settings(host="0.0.0.0"), Settings(webhook_hosts="none")):
        with pytest.raises(InputError, match="sends no webhooks"):
            allowed_receiver(url, settings)
        assert not sends_webhooks(settings)
    assert sends_webhooks(Settings())
    assert sends_webhooks(Settings(host="0.0.0.0", webhook_hosts="127.0.0.1"))
    assert not _covers("none", "none")


def test_a_wildcard_covers_whole_labels_only():
    assert _covers("*.b.c", "a.b.c")
    assert not any(_covers("*.b.c", name) for name in ("b.c", "ab.c", "a.b.c.d"))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("url", "{host}/hook"),
        ("url", "ftp://{host}/"),
        ("url", "http://user:hidden@{host}/"),
        ("url", "http://{host}/a b"),
        ("url", "http://{host}0000/"),
        ("secret", "hidden" * 8),
        ("secret", "whsec_hidden"),
        ("secret", "whsec_" + "hidden!?" * 8),
    ],
)
def test_a_bad_webhook_is_named_and_not_echoed(api, receiver, field, value):
    webhook = receiver.webhook | {field: value.format(host=receiver.host)}
    response = api.post("/v1/jobs", json={**QUICK, "webhook": webhook})
    assert mistakes(response).keys() == {f"webhook.{field}"}
    assert "hidden" not in response.text


def test_the_secret_goes_nowhere_and_is_erased(api, receiver, caplog):
    caplog.set_level("DEBUG", "app")
    caplog.set_level("DEBUG", "worker")
    client, spec = Client("http://localhost", http=api), {**QUICK, "webhook": receiver.webhook}
    job = client.jobs.submit(model := JobSpec.parse(spec))
    client.sweeps.submit(SWEEP, webhook=receiver.webhook)
    experiment = client.experiments.submit(EXPERIMENT, webhook=receiver.webhook)
    api.service.webhooks.start()
    api.drain()
    again = [client.jobs.submit(job.spec), client.jobs.continue_from(job)]
    wait_for(lambda: api.samples()["cubefront_webhooks", "delivered"] == 3)

    with api.database.reading() as connection:
        stored = [connection.execute(t.select()).all() for t in (tasks, documents, webhooks)]
    shown = [api.get(f"/v1/{kind}").text for kind in ("jobs", "sweeps", "experiments")]
    shown += [client.jobs.report(job), client.experiments.report(experiment)]
    shown += [client.jobs.result(job).model_dump_json(), caplog.text, repr(model)]
    shown += [str(cell) for rows in stored for row in rows for cell in row]
    assert not any(receiver.secret[6:] in text for text in shown)
    assert [api.get(f"/v1/jobs/{new.id}/webhook").status_code for new in again] == [404, 404]


def test_a_job_on_a_table_takes_a_webhook_and_labels_too(api, receiver):
    table = EXAMPLES["create_dataset"]["A small table"]
    (spec,) = EXAMPLES["create_dataset_job"].values()
    spec = spec | {"webhook": receiver.webhook, "labels": {"a": "b"}}
    job = api.post(api.post("/v1/datasets", content=table).headers["location"] + "/jobs", json=spec)
    assert job.json()["labels"] == {"a": "b"}
    assert receiver.secret not in job.text
    assert api.get(f"{job.headers['location']}/webhook").json()["status"] == "waiting"


def test_retention_spares_what_still_owes_a_webhook(make_api, receiver):
    api = make_api(retention_days=1e-12)
    path = ended(api, receiver)
    api.service.sweeper.sweep()
    api.service.webhooks.start()
    once(api, path, lambda found: found["status"] == "delivered")
    api.service.sweeper.sweep()
    assert api.get(path).status_code == 404


@pytest.mark.parametrize(
    ("run", "spec"), [(cubefront.optimize, QUICK), (sweep, SWEEP), (run_experiment, EXPERIMENT)]
)
def test_the_library_says_that_only_a_server_sends(run, spec, receiver):
    with pytest.raises(InputError, match="webhook: Only a server sends"):
        run({**spec, "webhook": receiver.webhook})


def test_the_command_line_submits_one_and_shows_its_attempts(server, receiver, tmp_path):
    (file := tmp_path / "job.json").write_text(json.dumps({**QUICK, "webhook": receiver.webhook}))
    assert "Only a server" in command_line.cubefront("run", file, code=2).err
    done = command_line.cubefront("run", file, "--url", server.url, "--json")
    assert receiver.secret not in done.out
    show = ["jobs", "webhook", done.json()["id"], "--url", server.url]
    wait_for(lambda: "Delivered." in command_line.cubefront(*show).out)
