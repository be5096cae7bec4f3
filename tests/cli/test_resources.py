"""The commands that work on a server's resources."""

import csv
import re
import socket
from pathlib import Path

import httpx
import pytest

from cubefront.cli import options
from cubefront.cli.exits import Exit
from tests.support.command_line import cubefront
from tests.support.jobs import ENDLESS, QUICK, library_front

pytestmark = pytest.mark.usefixtures("served")

DAM = {**QUICK, "name": "my dam", "problem": {"type": "rsdo"}}


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_job_from_submission_to_deletion(saved):
    submit = ["jobs", "submit", saved(DAM), "--idempotency-key", "my dam"]
    id = cubefront(*submit).out.strip()
    assert cubefront(*submit, "--json").json()["id"] == id
    assert cubefront("jobs", "wait", id).out.startswith(f"Job {id} (my dam): succeeded")
    assert re.search(f"{id} .* succeeded +100% +rsdo +my dam", cubefront("jobs", "list").out)
    assert id not in cubefront("jobs", "list", "--status", "failed").out

    front = cubefront("jobs", "front", id, "--json").json()
    assert front == cubefront("jobs", "show", id, "--json").json()["front"] == library_front(DAM)
    costs = [float(row["cost"]) for row in rows_of(cubefront("jobs", "front", id).out)]
    cheapest = ["jobs", "recommend", id, "--weight", "seepage:0", "--weight", "factor_of_safety:0"]
    assert cubefront(*cheapest, "--json").json()["index"] == costs.index(min(costs))
    assert f"{min(costs):,.0f}" in cubefront(*cheapest).out
    assert "No design reaches 1" in cubefront(*cheapest, "--limit", "cost:1", code=2).err
    assert "<svg" in cubefront("jobs", "section", id, "--solution", 0).out

    cubefront("jobs", "delete", id)
    assert "There is no job" in cubefront("jobs", "show", id, code=4).err


def test_waiting_tells_a_timeout_from_a_cancellation(saved):
    id = cubefront("jobs", "submit", saved(ENDLESS)).out.strip()
    assert "is still" in cubefront("jobs", "wait", id, "--timeout", 0, code=6).err
    assert "% done" in cubefront("jobs", "show", id).out
    assert cubefront("jobs", "cancel", id).out == f"Job {id}: cancelled\n"
    assert cubefront("jobs", "wait", id, "--json", code=5).json()["status"] == "cancelled"


def test_a_list_says_when_it_is_cut(saved):
    ids = [cubefront("jobs", "submit", saved(QUICK)).out.strip() for _ in range(3)]
    outcome = cubefront("jobs", "list", "--limit", 2, "--json")
    assert [job["id"] for job in outcome.json()] == [ids[2], ids[1]]
    assert "There are more" in outcome.err


def test_no_server(monkeypatch):
    monkeypatch.setattr(options, "_BRIEF_RETRY_SECONDS", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"No answer from {url}" in cubefront("jobs", "wait", "a1", "--url", url, code=3).err


def test_a_run_outlasts_an_outage_and_says_so(saved, monkeypatch):
    outage = iter(range(2))

    def send(self, request, send=httpx.Client.send, **options):
        if request.method == "GET" and next(outage, None) is not None:
            raise httpx.ConnectError("Refused")
        return send(self, request, **options)

    monkeypatch.setattr(httpx.Client, "send", send)
    assert cubefront("run", saved(QUICK)).err.count("Still trying") == 1


def test_the_key_comes_from_the_environment(api, monkeypatch):
    key = api.new_key("me")["Authorization"].removeprefix("Bearer ")

    def send(self, request, **options):
        answer = api.request(request.method, request.url.path, headers=dict(request.headers))
        return httpx.Response(answer.status_code, content=answer.content)

    client = type("Forwarding", (httpx.Client,), {"send": send})
    monkeypatch.setattr(httpx, "Client", client)
    assert "CUBEFRONT_API_KEY" in cubefront("jobs", "list", code=4).err
    monkeypatch.setenv("CUBEFRONT_API_KEY", key)
    assert cubefront("jobs", "list").err == "There are none.\n"


def test_an_experiment(saved):
    spec = {
        "problems": [{"type": "zdt1"}],
        "algorithms": [{"type": "nsga2", "population_size": size} for size in (1500, 30)],
        "algorithm_labels": ["random", "evolved"],
        "runs": 5,
        "stop": {"max_evaluations": 1500},
        "seed": 1,
    }
    out = cubefront("experiments", "run", saved(spec), "--out", "a.csv", "--out", "a.html").out
    assert "10 of 10 runs succeeded" in out
    assert re.search("zdt1 +evolved .* random\n", out)
    id = cubefront("experiments", "list", "--json").json()[0]["id"]
    assert "1 problem" in cubefront("experiments", "list").out
    assert Path("a.csv").read_bytes().decode() == cubefront("experiments", "results", id).out
    assert "evolved" in Path("a.html").read_text()
    assert len(rows_of(cubefront("experiments", "results", id, "--table", "runs").out)) == 10
    results = cubefront("experiments", "results", id, "--json").json()
    assert results == cubefront("experiments", "show", id, "--json").json()["results"]
    assert len(cubefront("jobs", "list", "--experiment", id, "--json").json()) == 10
    assert results["rows"][0]["job_ids"][0] not in cubefront("jobs", "list").out


def test_an_experiment_with_too_few_runs_says_so_at_once(saved):
    algorithms = [{"type": "nsga2"}, {"type": "mopso"}]
    spec = {"problems": [{"type": "mop2"}], "algorithms": algorithms, "runs": 1}
    outcome = cubefront("experiments", "submit", saved(spec | {"stop": {"max_evaluations": 100}}))
    assert outcome.err.startswith("Warning: Too few runs")
    assert cubefront("experiments", "wait", outcome.out.strip()).out.count("(too few runs)") == 2


def test_a_sweep_is_saved_as_a_table(saved):
    spec = {"problem": {"type": "rsdo"}, "sampling": {"type": "grid", "levels": 3}}
    out = cubefront("sweeps", "run", saved(spec), "--out", "cases.csv").out
    dataset = re.search(r"9 evaluations, kept as the dataset (\w+)", out)[1]
    assert Path("cases.csv").read_bytes().decode() == cubefront("datasets", "rows", dataset).out


def test_from_a_table_to_a_fit():
    Path("tests.csv").write_text("Load (kN);Sag\n1;3,0\n2;5,1\n3;-999\n4;8,9\n5;11,0\n")
    outcome = cubefront("datasets", "upload", "tests.csv", "--missing", "-999")
    id = re.match(r"Dataset (\w+) \(tests.csv\): 5 rows", outcome.out)[1]
    assert re.search(r"load +kN +number +1 +5 +0 +Load \(kN\)", outcome.out)
    assert cubefront("datasets", "show", id).out == outcome.out
    assert cubefront("datasets", "rows", id, "--json").json()[2] == {"load": 3, "sag": None}
    assert id in cubefront("datasets", "list").out

    create = ["fits", "create", id, "--target", "sag"]
    out = cubefront(*create, "--formula", "a*load + b", "-p", "a=1", "-p", "b = -1e-3").out
    assert re.search(r"\na +1.98 ", out)
    line = cubefront(*create, "--degree", 1, "--input", "load", "--json").json()
    assert line["parameters"]["b1"]["value"] == pytest.approx(1.98)
    assert "cross-validated" in cubefront("fits", "show", line["id"]).out
    ids = [fit["id"] for fit in cubefront("fits", "list", "--dataset", id, "--json").json()]
    cubefront("fits", "delete", *ids)
    assert line["id"] not in cubefront("fits", "list").out
    assert "NAME=START" in cubefront(*create, "--formula", "a", "-p", "a", code=2).err


def test_a_tables_mistakes_are_put_in_the_commands_words():
    Path("tests.csv").write_text("x,y\n1,2\n")
    assert (
        "--header-row: "
        in cubefront("datasets", "upload", "tests.csv", "--header-row", -1, code=2).err
    )
    Path("tests.csv").write_text("")
    assert "Error: tests.csv: " in cubefront("datasets", "upload", "tests.csv", code=2).err


def test_the_manual_lists_every_exit_code():
    page = (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    assert re.findall(r"^\| (\d+) \|", page, re.MULTILINE) == ["0", *(str(code) for code in Exit)]
