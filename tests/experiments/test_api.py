import csv
import io
import threading

import pytest
import sqlalchemy as sa

from app.experiments import routes
from app.queue.tables import document, tasks
from benchmarks.servers import wait_for
from cubefront.experiments import ExperimentResults, run_experiment
from tests.service.test_storage import open_release
from tests.support import mistakes
from tests.support.snapshots import FOLDER, PLUGIN


def submit(api, spec, **options):
    response = api.post("/v1/experiments", json=spec, **options)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def run_some(api, count):
    """Let only the first jobs run: the others look taken by some other worker meanwhile."""
    runs = sa.select(tasks.c.id).where(tasks.c.kind == "job").order_by(tasks.c.turn).offset(count)
    others = tasks.update().where(tasks.c.id.in_(runs))
    with api.database.writing() as connection:
        connection.execute(others.values(status="running"))
    api.drain()
    with api.database.writing() as connection:
        connection.execute(others.values(status="queued"))


def csv_lines(api, url, table):
    text = api.get(f"{url}/results", params={"format": "csv", "table": table}).text
    return list(csv.DictReader(io.StringIO(text)))


def quality(results):
    return [(r.hypervolume_ratio, r.igd, r.convergence, r.attainment) for r in results.rows]


def test_an_experiment_survives_a_restart_and_equals_the_librarys(make_api, database_url, study):
    api = make_api(database_url=database_url)
    url = submit(api, study)
    assert api.get(url).json()["status"] == "queued"
    run_some(api, 3)

    api = make_api(database_url=database_url)
    (experiment,) = api.get("/v1/experiments?status=running").json()["items"]
    expected = {"runs": 12, "succeeded": 3, "failed": 0, "cancelled": 0, "fraction": 0.25}
    assert experiment["progress"] == expected
    assert api.get("/v1/experiments?status=queued").json()["items"] == []
    assert api.get(f"{url}/results").status_code == api.get(f"{url}/report").status_code == 409
    api.drain()

    assert api.get(url).json()["status"] == "succeeded"
    results = ExperimentResults.model_validate(api.get(f"{url}/results").json())
    assert quality(results) == quality(run_experiment(study))
    job = api.get(f"/v1/jobs/{results.rows[3].job_ids[2]}").json()
    assert (job["experiment_id"], job["spec"]["seed"]) == (experiment["id"], results.seeds[2])
    assert job["spec"]["name"] == "nsga2 on formula, run 2"


def test_failed_runs_are_reported_in_every_form(api, study, line):
    changes = {"problems": [{"type": "mop2"}, line("sqrt(-x)")], "algorithm_labels": ["=a", "b"]}
    url = submit(api, study | changes)
    api.drain()
    experiment = api.get(url).json()
    assert (experiment["status"], experiment["progress"]["failed"]) == ("succeeded", 6)
    assert experiment["warnings"][0].startswith("3 of 3 runs of '=a' on 'formula' failed")
    rows = api.get(f"{url}/results").json()["rows"]
    assert [run["job_id"] for run in rows[2]["failed_runs"]] == rows[2]["job_ids"]
    assert "Every evaluation failed" in api.get(f"{url}/report").text

    summary = csv_lines(api, url, "summary")
    assert [row["failed_runs"] for row in summary] == ["0", "0", "3", "3"]
    assert summary[0]["algorithm"] == "'=a"
    assert float(summary[0]["igd_median"]) == rows[0]["igd"]["median"]
    assert [row["status"] for row in csv_lines(api, url, "runs")] == ["succeeded"] * 6 + [
        "failed"
    ] * 6
    assert [row["measure"] for row in csv_lines(api, url, "comparisons")] == [
        "hypervolume_ratio",
        "igd",
        "seconds",
    ]


def test_cancel_keeps_the_finished_runs_and_delete_removes_all(api, study):
    url = submit(api, study)
    run_some(api, 4)
    cancelled = api.post(f"{url}/cancel").json()
    assert (cancelled["status"], cancelled["progress"]["cancelled"]) == ("cancelled", 8)
    rows = api.get(f"{url}/results").json()["rows"]
    assert [row["failed_runs"] for row in rows] == [[]] * 4
    assert [[run["run"] for run in row["cancelled_runs"]] for row in rows] == [[1, 2]] * 4
    assert all(row["hypervolume_ratio"]["median"] > 0 for row in rows)
    summary = csv_lines(api, url, "summary")
    assert {(row["failed_runs"], row["cancelled_runs"]) for row in summary} == {("0", "2")}
    statuses = [row["status"] for row in csv_lines(api, url, "runs")]
    assert statuses == ["succeeded", "cancelled", "cancelled"] * 4
    assert api.get(f"{url}/report").status_code == 200

    job = f"/v1/jobs/{rows[0]['job_ids'][0]}"
    assert api.delete(job).status_code == 409
    assert api.delete(url).status_code == 204
    assert api.get(url).status_code == api.get(job).status_code == 404


def test_too_few_runs_are_announced_and_never_called_no_difference(api, study):
    accepted = api.post("/v1/experiments", json=study).json()
    assert "Set `runs` to 4 or more" in accepted["warnings"][0]
    api.drain()
    url = f"/v1/experiments/{accepted['id']}"
    results = api.get(f"{url}/results").json()
    assert (results["comparisons"], len(results["inconclusive"])) == ([], 6)
    assert "6 of 6 tests could not reach" in api.get(url).json()["warnings"][0]
    assert {row["verdict"] for row in csv_lines(api, url, "comparisons")} == {"too_few_runs"}
    assert api.post("/v1/experiments", json=study | {"runs": 4}).json()["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_a_releases_experiments_are_scored_run_by_run(version, make_api, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(PLUGIN)
    api, _ = open_release(FOLDER / f"database-{version}-full.sqlite", make_api, tmp_path)
    api.service.sweeper.sweep()
    api.drain()
    half_done, finished = api.get("/v1/experiments").json()["items"]
    for url in (f"/v1/experiments/{own['id']}" for own in (half_done, finished)):
        for line in csv_lines(api, url, "runs"):
            job = f"/v1/jobs/{line['job_id']}"
            assert api.get(job).json()["name"] == "{algorithm} on mop2, run {run}".format(**line)
            assert api.get(f"{job}/metrics").json()["igd"] == float(line["igd"])
        report = api.get(f"{url}/report").text.partition("<main")[2]
        assert (report.count(">too few runs<"), report.count("no difference")) == (3, 0)


def test_scoring_that_outlasts_its_request_is_kept(api, make_api, study, monkeypatch):
    url = submit(api, study)
    run_some(api, 1)
    api.post(f"{url}/cancel")
    overdue, outcome_of = threading.Event(), routes.outcome_of
    monkeypatch.setattr(routes, "outcome_of", lambda found: overdue.wait() and outcome_of(found))
    impatient = make_api(max_computation_seconds=0.05)
    assert impatient.get(f"{url}/results").status_code == 422
    overdue.set()

    def stored():
        query = sa.select(document(routes.RESULTS)).where(tasks.c.kind == "experiment")
        with api.database.reading() as connection:
            return connection.scalar(query)

    wait_for(stored)
    assert impatient.get(f"{url}/results").status_code == 200


def test_too_large_an_experiment_queues_nothing(make_api, study):
    for setting in ("max_experiment_runs", "max_queued_jobs"):
        api = make_api(**{setting: 11})
        (message,) = mistakes(api.post("/v1/experiments", json=study)).values()
        assert setting.upper() in message
        with api.database.reading() as connection:
            assert connection.scalar(sa.select(sa.func.count()).select_from(tasks)) == 0


def test_a_retry_is_the_same_experiment_and_another_key_sees_none(api, study):
    mine, other = api.new_key("mine") | {"Idempotency-Key": "once"}, api.new_key("other")
    url = submit(api, study | {"seed": None}, headers=mine)
    assert submit(api, study | {"seed": None}, headers=mine) == url
    assert api.get(url, headers=mine).json()["progress"]["runs"] == 12
    for path in ("", "/results", "/report"):
        assert api.get(url + path, headers=other).status_code == 404
