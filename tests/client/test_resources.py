"""Every resource, against a real server."""

import json
import re
import subprocess
import sys
from contextlib import suppress
from math import nan
from pathlib import Path

import httpx
import numpy as np
import pytest

import cubefront
from cubefront import InputError, RunError
from cubefront.client import ApiError, Client, TaskFailedError, WaitTimeoutError, collections
from cubefront.job import JobSpec, Stop
from cubefront.problems.analytic.zdt import Zdt1Spec
from tests.support.jobs import ENDLESS, EXTERNAL, QUICK

ROOT = Path(__file__).parents[2]
DAM = {"type": "rockfill-dam", "model": "regression"}


@pytest.mark.slow
def test_importing_loads_nothing_slow():
    code = "import sys, cubefront.client; print(*{'numba', 'scipy', 'fastapi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "\n"


def test_every_route_has_a_method(server):
    """A call with made-up arguments shows where each public method goes."""
    called = set()

    def note(request):
        called.add((request.method, request.url.path.replace("/ID", "/{}")))
        return httpx.Response(404)

    client = Client(http=httpx.Client(transport=httpx.MockTransport(note)))
    parts = [
        client,
        *(part for name, part in vars(client).items() if name[0] != "_" and name != "url"),
    ]
    for method in (getattr(p, name) for p in parts for name in dir(p) if name[0] != "_"):
        for arguments in ([], ["ID"], [b"x"], ["ID", []], ["ID", [0]], [{}, []]):
            with suppress(TypeError, AttributeError, OSError, InputError, ApiError):
                next(method(*arguments))
    routes = {
        (method.upper(), re.sub(r"\{\w+\}", "{}", path))
        for path, methods in server.http.get("/openapi.json").json()["paths"].items()
        for method in methods
        if path.startswith("/v1")
    }
    assert called == routes


@pytest.mark.parametrize(
    "spec",
    [
        QUICK,
        JobSpec.parse(QUICK),
        {"problem": Zdt1Spec(), "stop": Stop(max_evaluations=300), "seed": np.int64(4)},
    ],
    ids=["plain", "model", "mixed"],
)
def test_a_spec_gives_the_same_result_here_and_there(client, spec):
    there, here = client.optimize(spec), cubefront.optimize(spec)
    assert (there.front, there.stop_reason) == (here.front, here.stop_reason)
    assert there.metrics.hypervolume == here.metrics.hypervolume


def test_a_bad_spec_is_the_same_error_here_and_there(client):
    spec = {"problem": {"type": "dtlz22"}, "stop": {"max_seconds": nan}}
    with pytest.raises(InputError) as here:
        cubefront.optimize(spec)
    with pytest.raises(InputError) as there:
        client.optimize(spec)
    assert (there.value.errors, str(there.value)) == (here.value.errors, str(here.value))
    assert [error.field for error in there.value.errors] == ["problem.type", "stop.max_seconds"]
    assert isinstance(there.value, ApiError)
    assert there.value.status == 422
    assert there.value.under("mine").errors[0].field == "mine.problem.type"


def test_a_failed_job_raises_with_the_servers_reason(client):
    problem = {
        "type": "formula",
        "variables": [{"name": "x", "lower": -2, "upper": -1}],
        "objectives": [{"name": "root", "formula": "sqrt(x)"}],
    }
    with pytest.raises(TaskFailedError, match="Every evaluation failed") as caught:
        client.optimize(QUICK, problem=problem)
    assert isinstance(caught.value, RunError)
    assert client.jobs.get(caught.value.task).status == "failed"


def test_a_running_job_is_watched_and_cancelled(client):
    job = client.jobs.submit(ENDLESS)
    with pytest.raises(WaitTimeoutError, match=f"{job.id} is still"):
        client.jobs.result(job, timeout=0.05)
    statuses = []
    for event in client.jobs.events(job):
        statuses.append(event.status)
        if event.progress.evaluations:
            client.jobs.cancel(job.id)
    assert statuses[-2:] == ["running", "cancelled"]
    result = client.jobs.result(job)
    assert result.stop_reason == "cancelled"
    assert result.front.solutions


def test_lists_go_through_every_page(client, monkeypatch):
    monkeypatch.setattr(collections, "_PAGE_SIZE", 2)
    ids = [client.jobs.submit(EXTERNAL).id for _ in range(5)]
    assert [job.id for job in client.jobs.list(status="running")][:5] == ids[::-1]
    for id in ids:
        client.jobs.delete(id)


@pytest.mark.slow
def test_a_dam_jobs_results(server, client):
    job = client.jobs.submit(QUICK, problem=DAM)
    front = client.jobs.result(job).front
    cheapest = client.jobs.recommendation(job, weights={"seepage": 0, "factor_of_safety": 0})
    assert cheapest.solution.objectives["cost"] == front.summary["cost"].minimum
    safe = client.jobs.recommendation(job, limits={"factor_of_safety": np.float64(1.7)})
    assert safe.solution.objectives["factor_of_safety"] >= 1.7
    assert front.to_csv() == server.http.get(f"/v1/jobs/{job.id}/front?format=csv").text
    assert client.jobs.report(job).lower().startswith("<!doctype html>")
    assert client.jobs.section(job, 0) != client.jobs.section(job, len(front.solutions) - 1)


def test_a_front_as_arrays_and_records():
    spec = json.loads((ROOT / "examples/bracket.json").read_text())
    front = cubefront.optimize(spec, stop={"max_evaluations": 500}).front
    last, variables, objectives = (
        front.solutions[-1],
        front.variable_array(),
        front.objective_array(),
    )
    assert objectives.shape == (len(front.solutions), 2)
    assert objectives[-1].tolist() == [last.objectives["cost"], last.objectives["stiffness"]]
    assert variables[-1].tolist() == [*list(last.variables.values())[:4], *last.variables["ribs"]]
    assert list(front.to_records()[-1]) == [
        *("depth", "bolts", "gauge", "metal", *(f"ribs[{index}]" for index in range(5))),
        *("cost", "stiffness", "violation[stress]", "violation[shear]", "violation", "feasible"),
        *("area", "margin[stress]", "margin[shear]"),
    ]
    assert cubefront.optimize(QUICK).front.variable_array().dtype == float
    empty = front.model_copy(update={"solutions": []})
    assert (empty.objective_array().shape, empty.variable_array().size) == ((0, 2), 0)


def test_a_users_name_is_not_overwritten_in_a_record():
    problem = {
        "type": "formula",
        "variables": [{"name": "feasible", "lower": 3, "upper": 3}],
        "objectives": [{"name": "violation", "formula": "2 * feasible"}],
    }
    assert cubefront.optimize(QUICK, problem=problem).front.to_records() == [
        {"feasible": 3, "violation": 6, "violation_": 0, "feasible_": True}
    ]


def test_the_catalog_evaluations_and_indicators(client):
    assert "rcr-mopso" in [entry.type for entry in client.algorithms()]
    mop2 = next(entry for entry in client.problems() if entry.type == "mop2")
    assert mop2.json_schema["properties"]["type"]["const"] == "mop2"
    (solution,) = client.evaluate({"type": "zdt1", "n_variables": 2}, [{"x1": 0.25, "x2": 0}])
    assert solution.objectives == {"f1": 0.25, "f2": 0.5}
    points = np.array([[1.0, 2.0], [2.0, 1.0]])
    assert client.indicators(points=points, reference_point=(3, 3)).hypervolume == 3


def test_analyses(client):
    slope, flow = (
        json.loads((ROOT / f"tests/physics/cases/{name}.json").read_text())["cases"][0]
        for name in ("slopes", "seepage")
    )
    safety = client.analyses.slope_stability(slope["request"], method="bishop").factor_of_safety
    assert safety == pytest.approx(slope["xslope"]["bishop"], rel=0.01)
    discharge = client.analyses.seepage(flow["request"]).discharge
    assert discharge == pytest.approx(flow["discharge"], rel=0.02)
    assert "<svg" in client.analyses.dam_section(problem=DAM)


def test_from_a_table_to_a_fit(client, tmp_path):
    file = tmp_path / "Prüfung.csv"
    file.write_text("x;y\n1;3,0\n2;5,0\n3;-999\n4;9,0\n5;11,0\n")
    dataset = client.datasets.upload(file, missing=["-999"])
    assert dataset == client.datasets.get(dataset) == next(client.datasets.list())
    assert dataset.name == "Prüfung.csv"
    assert [row["y"] for row in client.datasets.rows(dataset)] == [3, 5, None, 9, 11]
    assert client.datasets.csv(dataset).startswith("x,y\r\n")
    model = {"target": "y", "formula": "a*x + b", "parameters": {"a": 1, "b": 0}}
    fit = client.fits.create(model, dataset_id=dataset.id, folds=0)
    assert [p.value for p in fit.parameters.values()] == pytest.approx([2, 1])
    assert list(client.fits.list(dataset_id=dataset)) == [fit]
    client.fits.delete(fit)
    client.datasets.delete(dataset)
    assert list(client.fits.list(dataset_id=dataset.id)) == []


def test_a_sweep_ends_as_a_dataset(client):
    sweep = client.sweeps.wait(
        client.sweeps.submit(problem=DAM, sampling={"type": "grid", "levels": 3})
    )
    assert len(list(client.datasets.rows(sweep.dataset_id))) == 9
    assert next(client.sweeps.list(status="succeeded")) == sweep


def test_an_experiment(client):
    experiment = client.experiments.submit(
        problems=[{"type": "mop2"}],
        algorithms=[{"type": "nsga2"}, {"type": "mopso"}],
        runs=2,
        stop={"max_evaluations": 300},
    )
    rows = client.experiments.results(experiment).rows
    runs = {job.id for job in client.jobs.list(experiment_id=experiment.id)}
    assert runs == {*rows[0].job_ids, *rows[1].job_ids}
    assert len(client.experiments.csv(experiment, "runs").splitlines()) == 1 + 4
    assert "mopso" in client.experiments.report(experiment)
