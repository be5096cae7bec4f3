"""`cubefront run`, in this process and on a server."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.servers import CUBEFRONT, environment
from cubefront import optimize
from cubefront.catalog import PROBLEMS
from cubefront.cli import saving
from cubefront.cli.spec_files import read_spec
from cubefront.core.spec import type_name
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from tests.support.command_line import cubefront
from tests.support.jobs import ENDLESS, EXTERNAL, QUICK, library_front

anywhere = pytest.mark.usefixtures("_anywhere")


def formula(objective, **fields):
    variables = [{"name": "x", "lower": 1, "upper": 2}]
    objectives = [{"name": "f", "formula": objective}]
    return {"type": "formula", "variables": variables, "objectives": objectives, **fields}


@anywhere
def test_the_front_is_printed_and_saved(saved):
    files = ["--out", "front.CSV", "--out", "all.json", "--out", "report.html"]
    printed = cubefront("run", saved(QUICK), "--seed", 5, "--json", *files).json()
    assert (printed["status"], printed["spec"]["seed"]) == ("succeeded", 5)
    assert printed["front"] == library_front({**QUICK, "seed": 5})
    assert json.loads(Path("all.json").read_text()) == printed
    assert Path("front.CSV").read_bytes() == optimize(printed["spec"]).front.to_csv().encode()
    assert Path("report.html").read_text().lower().startswith("<!doctype html>")


@anywhere
def test_the_summary_of_a_dam(saved):
    spec = {**QUICK, "problem": {"type": "rsdo"}}
    outcome, front = cubefront("run", saved(spec)), optimize(spec).front
    cost = front.summary["cost"]
    assert "rsdo with rcr-mopso, seed 1: 600 evaluations" in outcome.out
    assert re.search(
        f"cost +minimize +{cost.minimum:,.0f} +{cost.maximum:,.0f} .* 230,171", outcome.out
    )
    assert "Warning: The paper's regressions can be unsafe" in outcome.err


def test_an_infeasible_front_is_hard_to_miss(saved):
    problem = formula("x", constraints=[{"name": "far", "formula": "x >= 3"}])
    outcome = cubefront("run", saved(QUICK, problem=problem))
    assert "INFEASIBLE" in outcome.out
    assert "violation[far]" in outcome.out


def test_many_variables_still_fit_a_screen(saved):
    outcome = cubefront("run", saved(QUICK, problem={"type": "zdt1", "n_variables": 200}))
    assert outcome.out.splitlines()[20:] == [
        *outcome.out.splitlines()[20:22],
        "and 185 more variables",
    ]


def test_a_name_neither_steers_the_terminal_nor_needs_its_letters(saved):
    outcome = cubefront("run", saved(QUICK, name="σ \x9b2J [bold]"), encoding="ascii")
    assert r"Job (\u03c3 \x9b2J [bold]): succeeded" in outcome.out


@anywhere
def test_a_bad_spec_names_every_field(saved):
    spec = saved(QUICK, algorithm={"type": "nsga4"}, seed=-1)
    outcome = cubefront("run", spec, "--json", code=2)
    assert [error["field"] for error in outcome.json()["errors"]] == ["algorithm.type", "seed"]
    assert "\n  algorithm.type: Unknown algorithm 'nsga4'. Did you mean" in outcome.err


@anywhere
def test_a_run_that_fails(saved):
    outcome = cubefront("run", saved(QUICK, problem=formula("sqrt(-x)")), code=1)
    assert "Every evaluation failed" in outcome.err
    assert outcome.out == ""


@pytest.mark.parametrize(
    ("spec", "arguments", "message"),
    [
        (ENDLESS, ["--out", "front.xlsx"], "End the name front.xlsx with .csv or"),
        (ENDLESS, ["--out", "nowhere/front.csv"], "There is no folder nowhere"),
        (ENDLESS, ["--out", "./spec.json"], "would overwrite the spec"),
        (ENDLESS, ["--url", "localhost"], "Give an address such as"),
        (EXTERNAL, [], "needs a server"),
        ({"problems": []}, [], "cubefront experiments run"),
    ],
)
def test_what_would_waste_a_run_is_refused_before_it(saved, spec, arguments, message):
    assert message in cubefront("run", saved(spec), *arguments, code=2).err


def test_a_missing_file():
    assert "absent.json: Cannot read" in cubefront("run", "absent.json", code=2).err


def test_a_file_that_is_locked_by_the_end_costs_no_results(saved, monkeypatch, tmp_path):
    def lock(self, *arguments, result=Run.result):
        Path("front.csv").mkdir()
        return result(self)

    monkeypatch.setattr(Run, "result", lock)
    monkeypatch.setattr(saving.tempfile, "tempdir", str(tmp_path))
    message = cubefront("run", saved(QUICK), "--out", "front.csv", code=1).err
    assert Path(re.search("It is in (.*) instead", message)[1]).read_text().startswith("x1,")


def test_an_interrupted_run_with_no_out_still_keeps_its_front(saved, monkeypatch):
    def interrupt(self, seconds, advance=Run.advance):
        advance(self, 0)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(Run, "advance", interrupt)
    Path("front-1.csv").write_text("earlier")
    assert "Wrote front-2.csv" in cubefront("run", saved(ENDLESS), code=130).err
    assert Path("front-1.csv").read_text() == "earlier"
    assert len(Path("front-2.csv").read_text().splitlines()) > 1


@pytest.mark.slow
@anywhere
def test_ctrl_c_at_a_terminal_keeps_the_front_so_far(saved):
    screen, terminal = pty.openpty()
    command = [*CUBEFRONT, "run", saved(ENDLESS), "--out", "front.csv", "--json"]
    variables = environment(url=os.environ.get("CUBEFRONT_URL", "")) | {"TERM": "xterm"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=variables)
    try:
        shown = b""
        while not re.search(rb"%.*\d\d evaluations", shown):
            assert select.select([screen], [], [], 120)[0], shown
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        job = json.loads(process.communicate(timeout=60)[0])
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert (process.returncode, job["status"], job["stop_reason"]) == (
        130,
        "cancelled",
        "cancelled",
    )
    assert len(Path("front.csv").read_text().splitlines()) - 1 == len(job["front"]["solutions"]) > 0


@pytest.mark.parametrize("problem", [type_name(spec) for spec in PROBLEMS])
def test_each_template_reads_back_as_it_was_meant(problem):
    Path("job.yaml").write_text(cubefront("template", problem).out)
    spec = read_spec(Path("job.yaml"))
    assert spec == cubefront("template", problem, "--json").json()
    if problem != "python":  # Its function is not installed.
        assert type_name(type(JobSpec.parse(spec).problem)) == problem


def test_templates_are_listed_and_suggested():
    assert "rockfill-dam  A rockfill dam" in cubefront("template").out
    assert "Did you mean 'formula'" in cubefront("template", "formulas", code=2).err


def test_help_imports_nothing_slow():
    slow = {"fastapi", "httpx", "numba", "numpy", "pydantic", "sqlalchemy", "yaml"}
    command = [sys.executable, "-X", "importtime", *CUBEFRONT[1:], "--help"]
    run = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in imported
    assert not slow & imported


def test_commands_load_no_solver_and_nothing_that_windows_lacks():
    names = ("run", "templates", "jobs", "experiments", "sweeps", "datasets", "fits")
    code = (
        "import sys; sys.modules['fcntl'] = sys.modules['resource'] = None;"
        f"import {', '.join(f'cubefront.cli.{name}' for name in names)};"
        "print(*{'numba', 'scipy', 'fastapi'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env=environment()).strip() == b""


@anywhere
@pytest.mark.parametrize("source", ["all.json", "all.csv"])
def test_a_run_goes_on_from_what_it_saved(saved, source):
    spec = saved(QUICK, problem=formula("(x - 1.5)^2"), stop={"max_evaluations": 50})
    first = cubefront("run", spec, "--out", "all.json", "--evaluations", "all.csv", "--insights")
    assert re.search(r"\nx +100% ", first.out)
    earlier = json.loads(Path("all.json").read_text())["evaluations"]
    second = cubefront("run", spec, "--start", source, "--json").json()
    assert (second["evaluations"][:50], len(second["evaluations"])) == (earlier, 100)


def test_a_job_on_a_server_is_read_back_explained_and_continued(saved, served):
    first = cubefront("run", saved(QUICK), "--json").json()
    assert len(cubefront("jobs", "evaluations", first["id"]).out.splitlines()) == 601
    assert list(cubefront("jobs", "insights", first["id"], "--json").json()["importance"]) == [
        "f1",
        "f2",
        "f3",
    ]
    for command in (
        ["jobs", "continue", first["id"], "--budget", 600],
        ["run", "spec.json", "--start", first["id"]],
    ):
        metrics = cubefront(*command, "--json").json()["metrics"]
        assert (metrics["earlier_evaluations"], metrics["evaluations"]) == (600, 600)
        assert metrics["hypervolume"] > first["metrics"]["hypervolume"]
