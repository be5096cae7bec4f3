"""The same through the API, the client and the command line."""

from pathlib import Path

import pytest

import cubefront
from cubefront.client import Client
from tests.support import command_line, mistakes
from tests.support.jobs import QUICK
from tests.support.tables import bracket, brackets, csv_of, table

FILE = csv_of(**brackets(16))
SPEC = {
    "inputs": ["w", "h", "metal"],
    "objectives": ["mass", "stress"],
    "stop": {"max_evaluations": 300},
    "seed": 1,
}


def test_the_client_gives_what_the_library_does(server):
    with Client(server.url) as client:
        dataset = client.datasets.upload(FILE, name="brackets")
        served = client.datasets.optimize(dataset, SPEC, suggestions=2)
        rows = [s.variables | bracket(**s.variables) for s in served.suggestions.solutions]
        longer = client.datasets.add_rows(dataset, rows)
        assert (longer.name, list(client.datasets.rows(longer))[16:]) == ("brackets", rows)
    here = cubefront.optimize_table(table(**brackets(16)), SPEC, suggestions=2)
    assert (served.front.solutions, served.suggestions) == (here.front.solutions, here.suggestions)
    assert served.warnings == here.warnings


def test_the_routes(api):
    mine, theirs = api.new_key("mine"), api.new_key("theirs")
    path = api.post("/v1/datasets", content=FILE, headers=mine).headers["Location"]
    assert api.post(f"{path}/jobs", json=SPEC, headers=theirs).status_code == 404
    assert api.post(f"{path}/rows", content=FILE, headers=theirs).status_code == 404
    assert "rows.0.q" in mistakes(api.post(f"{path}/rows", json={"rows": [{"q": 1}]}, headers=mine))
    assert "inputs.0" in mistakes(
        api.post(f"{path}/jobs", json=SPEC | {"inputs": ["q"]}, headers=mine)
    )

    once = mine | {"Idempotency-Key": "once"}
    job = api.post(f"{path}/jobs", json=SPEC, headers=once).headers["Location"]
    api.delete(path, headers=mine)
    assert api.post(f"{path}/jobs", json=SPEC, headers=once).headers["Location"] == job
    form = api.get(f"{job}/suggestions?count=1&format=csv", headers=mine).text.splitlines()
    assert (len(form), form[0]) == (2, "w,h,metal,mass,stress")
    assert api.get(f"{job}/suggestions", headers=theirs).status_code == 404
    other = api.post("/v1/jobs", json=QUICK, headers=mine).headers["Location"]
    assert api.get(f"{other}/suggestions", headers=mine).status_code == 409


def test_the_commands(server, monkeypatch, tmp_path):
    monkeypatch.setenv("CUBEFRONT_URL", server.url)
    monkeypatch.chdir(tmp_path)
    run = command_line.cubefront
    Path("runs.csv").write_bytes(FILE)
    id = run("datasets", "upload", "runs.csv", "--json").json()["id"]
    inputs = ["--input", "w", "--input", "h", "--input", "metal"]
    optimize = ["datasets", "optimize", id, *inputs, "--minimize", "mass", "--next", "next.csv"]
    found = run(*optimize, "--constraint", "stress <= 200", "--suggestions", 2, "--json").json()
    assert found["front"]["solutions"][0]["details"]["stress"] == pytest.approx(200, rel=0.01)
    assert (
        run("jobs", "suggest", found["id"], "--count", 2).out.split()
        == Path("next.csv").read_text().split()
    )
    assert "may hold your results" in run(*optimize, code=2).err
    Path("next.csv").write_text(Path("next.csv").read_text().replace(",,", ",1,2"))
    assert "18 rows" in run("datasets", "add", id, "next.csv").out

    create = ["fits", "create", id, "--target", "mass"]
    process = run(*create, *inputs, "--method", "gaussian-process").out
    assert "mass = gaussian_process(w, h, metal)" in process
    assert "95% from" in run("fits", "predict", process.split()[1].strip(":"), "runs.csv").out
    line = [*create, "--formula", "a*w", "-p", "a=1", "--sigma", "relative", "--bound"]
    assert run(*line, "a=0.5:", "--json").json()["parameters"]["a"]["value"] == 0.5
    assert "NAME=LOWER:UPPER" in run(*line, "a=0", code=2).err
