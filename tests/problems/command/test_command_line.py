"""`cubefront run` with a program: trials, stopping and going on, and several machines."""

import csv
import json
import re
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from benchmarks.servers import CUBEFRONT, environment, wait_for
from cubefront.client import Client, UnreachableError
from cubefront.client.jobs import Jobs
from tests.support.command_line import cubefront
from tests.support.problems import real
from tests.support.snapshots import FOLDER

JOB = {"algorithm": {"type": "nsga2", "population_size": 8}, "stop": {"max_evaluations": 16}}


def saved(problem, **fields):
    Path("spec.json").write_text(json.dumps({"problem": problem, **(fields or JOB)}))
    return "spec.json"


def calls():
    return Path("calls").read_text().splitlines() if Path("calls").exists() else []


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def held_after_six_runs(*arguments):
    """The command in a process of its own, once six runs have ended and two more are stuck."""
    Path("hold").touch()
    command = [*CUBEFRONT, *arguments, "--workers", "2"]
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    process = subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGHUP, before)
    wait_for(lambda: len(calls()) >= 8, 240)
    return process


def test_a_trial_shows_how_each_output_was_read(program, tmp_path, monkeypatch):
    outputs = {"cost": {"pattern": "COST"}, "wear": {"pattern": "WEAR"}}
    spec = Path(saved(program("print('\\nCOST = 2.5 EUR')", outputs=outputs))).resolve()
    monkeypatch.chdir(tmp_path.parent)  # Paths count from the spec's folder.
    printed = cubefront("run", spec, "--trial", code=1).out
    assert re.search(r"cost +2.5 +from stdout.txt, line 2: 'COST = 2.5 EUR'", printed)
    assert "nothing that matches 'WEAR'" in printed


@pytest.mark.slow
@pytest.mark.parametrize("where", ["here", "on a server", "as a sweep"])
def test_ctrl_c_loses_no_finished_run_and_the_same_command_goes_on(program, where, request):
    if where == "as a sweep":
        sampling = {"type": "latin-hypercube", "size": 16}
        command = ["sweeps", "run", saved(program(), sampling=sampling), "--out", "all.csv"]
    else:
        command = ["run", saved(program()), "--evaluations", "all.csv"]
    if where == "on a server":
        command += ["--url", request.getfixturevalue("server").url]
    # Asking for a file only the second time makes it no other command.
    process = held_after_six_runs(
        *(a for a in command if a not in ("--evaluations", "--out", "all.csv"))
    )
    process.send_signal(signal.SIGINT)
    assert "the same command goes on" in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    Path("hold").unlink()
    cubefront(*command)
    designs = [f"{row['x']} {row['y']}" for row in rows("all.csv")]
    assert set(designs) == set(calls())
    assert (len(designs), len(calls())) == (16, 18)  # Only those that were cut short ran again.
    assert not list(Path("cubefront-runs").glob("unfinished*"))


@pytest.mark.parametrize("command", [("run", "job.json"), ("sweeps", "run", "sweep.json")])
def test_work_that_version_0_2_left_goes_on(command):
    shutil.copytree(FOLDER / "command-0.2.0", ".", dirs_exist_ok=True, copy_function=shutil.copy)
    for saved in Path("runs").iterdir():
        saved.touch()  # so that no file is newer
    assert "Going on after 6 evaluations" in cubefront(*command).err
    assert len(calls()) == 10


def test_a_damaged_resume_file_goes_on_from_its_record_or_is_left_alone():
    shutil.copytree(FOLDER / "command-0.2.0", ".", dirs_exist_ok=True, copy_function=shutil.copy)
    path = max(Path("runs").iterdir(), key=lambda path: path.stat().st_size)
    whole = path.read_bytes()
    path.write_bytes(whole[:-100])
    assert f"Move {path.resolve()} away" in cubefront("run", "job.json", code=1).err
    path.write_bytes(whole.replace(b"search.proposed", b"search.prop0sed"))
    result = cubefront("run", "job.json", "--json").json()
    assert "went on from the 6 evaluations" in result["warnings"][0]
    assert (len(result["evaluations"]), len(calls())) == (16, 10)


def test_the_summary_has_units_and_a_table_of_numbered_labels_is_a_start(program):
    grade = {"name": "Steel grade", "type": "choice", "values": ["304", "316", "410", "none"]}
    problem = program(objectives=[{"name": "cost", "unit": "€"}, {"name": "wear"}])
    problem["variables"] = [real("x", unit="mm"), real("y"), grade]
    printed = cubefront("run", spec := saved(problem), "--evaluations", "all.csv").out
    assert re.search(r"^cost \(€\) +minimize.*^x \(mm\) +variable", printed, re.M | re.S)
    metrics = cubefront("run", spec, "--start", "all.csv", "--json").json()["metrics"]
    assert metrics["earlier_evaluations"] == 16


def test_a_trial_has_the_time_limit_and_shows_what_is_doubtful(program):
    problem = program("import time; time.sleep(60)", templates={"deck": {"text": "{{x}} {y}"}})
    outcome = cubefront("run", saved(problem), "--trial", "--timeout", 0.1, code=1)
    assert "took longer than its limit of 0.1 s" in outcome.out
    assert "No template or argument names 'y'" in outcome.err


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("run: [solver, {{x}}]", "Put quotes around any text that holds {{name}}"),
        ("run: [solver, --x={{x}}]", "Put quotes around any text that holds {{name}}"),
        ('pattern: "MASS\\s*="', "in single quotes"),
    ],
)
def test_what_yaml_makes_of_places_and_patterns_is_explained(line, advice):
    Path("spec.yaml").write_text(line)
    assert advice in cubefront("run", "spec.yaml", code=2).err


def test_a_job_is_only_opened_once_and_a_missing_budget_is_pointed_out(program, server):
    command = ["run", saved(program(), seed=1), "--url", server.url, "--workers", 0]
    first, second = cubefront(*command), cubefront(*command)
    assert (first.out, calls()) == (second.out, [])
    with Client(server.url) as client:
        budget = client.jobs.cancel(first.out.strip()).spec["stop"]["max_evaluations"]
    assert f"will run {budget:,} times" in first.err


@pytest.mark.slow
def test_a_closed_terminal_ends_all_runs_and_another_spec_can_build_on_the_rest(program):
    process = held_after_six_runs("run", saved(program(baseline={"x": 9, "y": 0})))
    programs = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGHUP)
    process.communicate(timeout=60)
    assert (process.returncode, len(calls())) == (130, 8)
    assert [child.is_running() for child in programs] == [False, False]

    Path("hold").unlink()
    smaller = saved(program(), **JOB | {"stop": {"max_evaluations": 2}})
    stopped = re.search("To build on it: --start (.*)", cubefront("run", smaller).err)[1]
    metrics = cubefront("run", smaller, "--start", stopped, "--json").json()["metrics"]
    assert metrics["earlier_evaluations"] == 6


@pytest.mark.slow
def test_nor_does_a_kill_and_two_copies_never_share_a_file(program):
    process = held_after_six_runs("run", spec := saved(program()))
    assert "running already" in cubefront("run", spec, code=1).err
    process.kill()
    process.communicate()
    Path("hold").unlink()
    outcome = cubefront("run", spec)
    assert re.search("Going on after [1-6] evaluation", outcome.err)
    results = re.search("Every result is in (.*)", outcome.err)[1]
    metrics = cubefront("run", spec, "--start", results, "--json").json()["metrics"]
    assert (metrics["earlier_evaluations"], metrics["evaluations"]) == (16, 16)


def test_results_that_a_server_could_not_be_told_wait_on_disk(program, server, monkeypatch):
    def away(*_, **__):
        raise UnreachableError("The server is away.")

    command = ["run", saved(program()), "--url", server.url]
    with monkeypatch.context() as patch:
        patch.setattr(Jobs, "tell", away)
        cubefront(*command, code=3)
    assert cubefront(*command, "--json").json()["metrics"]["evaluations"] == len(calls()) == 16


@pytest.mark.slow
def test_a_second_machine_joins_the_job_but_only_with_its_problem(program, server):
    first = held_after_six_runs("run", spec := saved(program()), "--url", server.url)
    id = re.search(r"--job (\w+)", first.stderr.readline())[1]
    Path("other").mkdir()
    Path("other/solver.py").write_text(Path("solver.py").read_text())
    other = json.loads(Path(spec).read_text())
    Path("other/spec.json").write_text(json.dumps(other).replace('"wear"', '"tear"'))
    joining = ["run", "other/spec.json", "--url", server.url, "--job", id]
    assert "other objectives" in cubefront(*joining, code=2).err
    Path("other/spec.json").write_text(json.dumps(other))
    first.send_signal(signal.SIGINT)
    first.communicate(timeout=60)
    cubefront(*joining)
    with Client(server.url) as client:
        assert len(client.jobs.result(id).evaluations) == 16
    assert len(Path("other/calls").read_text().splitlines()) == 10


def test_work_that_was_left_does_not_go_on_under_another_spec_or_start(program, server):
    def left(problem, *arguments):
        cubefront("run", saved(problem), "--url", server.url, *arguments, code=130)
        return len(list(Path("cubefront-runs").glob("unfinished*")))

    def interrupt(*_):
        raise KeyboardInterrupt

    for number in (1, 2):
        Path(f"{number}.csv").write_text(f"x,y,cost,wear\n0.{number},0.5,1,1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cubefront.client.simulation.Simulation.finish", interrupt)
        assert [left(program()), left(program()), left(program(noisy=True))] == [1, 1, 2]
        assert [left(program(), "--start", f"{number}.csv") for number in (1, 1, 2)] == [3, 3, 4]
