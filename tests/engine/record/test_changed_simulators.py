"""Earlier results are reused only while the simulator that gave them is the same."""

import json
import os
import random
from pathlib import Path

import pytest

import cubefront
from cubefront.client import Client
from cubefront.engine.run import Run
from cubefront.engine.start.request import prepare
from cubefront.engine.start.warm_start import fingerprint
from cubefront.problems.command import CommandSpec
from cubefront.problems.python import PythonSpec
from tests.support.command_line import cubefront as command_line
from tests.support.problems import real
from tests.support.simulators import counted

JOB = {"algorithm": {"type": "nsga2", "population_size": 4}, "stop": {"max_evaluations": 8}}
PARTS = {"variables": [real("x", 1, 2)], "objectives": [{"name": "y"}, {"name": "z"}]}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gain").write_text("1")


def program(script, **templates):
    outputs = {name: {"pattern": f"^{name}"} for name in "yz"}
    return {"type": "command", "run": ["sh", "-c", script], "outputs": outputs, **PARTS} | {
        "templates": templates
    }


def scaled_by(gain):
    return f'awk -v g={gain} \'BEGIN {{ print "y", g * {{{{x}}}}; print "z", 1 / {{{{x}}}} }}\''


def from_a_file(design):
    return [float(Path("gain").read_text()) * design["x"], 1 / design["x"]]


def gains(result):
    solutions = [*result.evaluations, *result.front.solutions]
    return {round(s.objectives["y"] / s.variables["x"], 3) for s in solutions}


NAMED = program(scaled_by("$(cat {{directory}}/gain)"))
HIDDEN = program(scaled_by("$(cd {{directory}} && cat gain)"))
FUNCTION = {"type": "python", "function": from_a_file, **PARTS}
SIMULATORS = {
    "an argument names the file": (NAMED, "is not this one"),
    "a template names it": (
        program(". ./deck", deck={"text": scaled_by('$(cat "{{ directory }}/gain")')}),
        "is not this one",
    ),
    "nothing names it": (HIDDEN, "was run again and gave"),
    "a function reads it": (FUNCTION, "was run again and gave"),
}


@pytest.mark.parametrize("where", ["here", "on a server"])
@pytest.mark.parametrize(("problem", "cause"), SIMULATORS.values(), ids=SIMULATORS)
def test_an_edit_is_noticed_and_an_unchanged_simulator_keeps_its_results(
    problem, cause, where, api
):
    client = Client("http://localhost", http=api)
    optimize = cubefront.optimize if where == "here" else client.optimize
    first = optimize(JOB, problem=problem)
    same = optimize(JOB, problem=problem, start=first)
    assert (same.metrics.earlier_evaluations, len(same.evaluations)) == (8, 16)
    Path("gain").write_text("10")
    edited = optimize(JOB, problem=problem, start=first)
    assert (gains(edited), edited.metrics.earlier_evaluations) == ({10}, 0)
    assert edited.metrics.evaluations == len(edited.evaluations) == 8
    assert cause in edited.warnings[0]
    assert "none of its results were reused" in edited.warnings[0]


def test_a_job_id_is_rechecked_by_a_client_and_on_request_by_any_simulator(api):
    client = Client("http://localhost", http=api)
    start = {"job_id": client.optimize(JOB, problem=FUNCTION).job_id}
    Path("gain").write_text("10")
    assert gains(client.optimize(JOB, problem=FUNCTION, start=start)) == {10}
    for more, offered in (({}, 4), ({"recheck": True}, 1)):
        job = client.jobs.submit(JOB, problem={"type": "external", **PARTS}, start=start | more)
        assert len(client.jobs.ask(job, 4).designs) == offered


def test_the_recheck_costs_one_run_of_the_budget_and_survives_a_restart():
    problem = FUNCTION | {"function": (function := counted(from_a_file))}
    first = cubefront.optimize(JOB, problem=problem)
    spec, earlier = prepare(JOB | {"problem": problem, "start": first})
    run = Run(spec, earlier=earlier)
    while not (run := Run(run.spec, run.checkpoint())).finished:
        run.advance(0)
    assert (len(function.calls), run.result().metrics.earlier_evaluations) == (16, 8)
    assert function.calls[8] in function.calls[:8]


@pytest.mark.parametrize("trouble", ["noise", "one failure"])
def test_chance_is_not_taken_for_a_change(trouble):
    rng = random.Random(1)

    @counted
    def function(design):
        if trouble == "one failure" and len(function.calls) == 9:
            raise OSError("no licence")
        return [value + rng.gauss(0, 0.01) * (trouble == "noise") for value in from_a_file(design)]

    problem = FUNCTION | {"function": function}
    first = cubefront.optimize(JOB, problem=problem, seed=1)
    assert cubefront.optimize(JOB, problem=problem, start=first).metrics.earlier_evaluations == 8
    Path("gain").write_text("10")
    assert cubefront.optimize(JOB, problem=problem, start=first).metrics.earlier_evaluations == 0


@pytest.mark.parametrize("change", ["edited", "moved"])
def test_the_fingerprint_is_that_of_the_start(change):
    deck, problem = Path("deck.tpl"), program(". ./deck", deck={"source": "deck.tpl"})
    deck.write_text(scaled_by(1))
    before = fingerprint(CommandSpec.parse(problem))

    def meddle(progress):
        deck.write_text(scaled_by(10)) if change == "edited" else deck.unlink(missing_ok=True)

    first = cubefront.optimize(JOB, problem=problem, on_progress=meddle)
    assert (gains(first), first.fingerprint) == ({1}, before)
    deck.write_text(scaled_by(10))
    assert gains(cubefront.optimize(JOB, problem=problem, start=first)) == {10}


@pytest.mark.parametrize(
    ("text", "file", "counts"),
    [
        (".include {{directory}}/load.lib", "load.lib", True),
        ("*INCLUDE, INPUT={{directory}}/mesh/a b.inp, FORMAT=1", "mesh/a b.inp", True),
        ("read('{{directory}}/table-{{x:.0f}}.dat');", "table-2.dat", True),
        ("source {{directory}}/a[1].sh", "a[1].sh", True),
        ("echo {{x}} >> {{directory}}/calls", "calls", False),
        ("echo {{x}} | tee -a '{{directory}}/calls'", "calls", False),
    ],
)
def test_which_files_a_template_depends_on(text, file, counts):
    spec = CommandSpec.parse(program("true", deck={"text": text}))
    Path(file).parent.mkdir(exist_ok=True)
    prints = {Path(file).write_text(content) and fingerprint(spec) for content in "ab"}
    assert len(prints) == 1 + counts


MODULE = """
import numpy as np
E, LOADS, SHAPE, CALLS, CACHE, count = 210e9, {"wind": [1, 2]}, np.ones(3), [], {}, 0
def helper(x): return x * SHAPE[0]
def model(design):
    global count
    count += 1
    CALLS.append(design["x"])
    CACHE[design["x"]] = E * count
    return [helper(design["x"]) * E, sum(load for load in LOADS["wind"])]
"""


@pytest.mark.parametrize(
    ("change", "counts"),
    [
        ("E = 70e9", True),
        ("LOADS['wind'][1] = 3", True),
        ("SHAPE[2] = 2", True),
        ("def helper(x): return x + SHAPE[0]", True),
        ("model({'x': 1})", False),
        ("UNUSED = 1", False),
    ],
)
def test_which_globals_a_function_depends_on(change, counts):
    exec(MODULE, scope := {})
    spec = PythonSpec.parse(FUNCTION | {"function": scope["model"]})
    before = fingerprint(spec)
    exec(change, scope)
    assert (fingerprint(spec) != before) == counts


def test_a_result_with_the_fingerprint_of_version_0_2_is_rechecked_and_reused():
    first = cubefront.optimize(JOB, problem=NAMED)
    first.fingerprint, dependencies = first.fingerprint.split(".")
    assert dependencies
    assert cubefront.optimize(JOB, problem=NAMED, start=first).metrics.earlier_evaluations == 8
    Path("gain").write_text("10")
    assert gains(cubefront.optimize(JOB, problem=NAMED, start=first)) == {10}


@pytest.mark.parametrize("where", ["here", "on a server"])
@pytest.mark.parametrize(("gain", "kept"), [("1.0", True), ("10", False)])
def test_a_stopped_command_goes_on_only_if_an_edit_changed_nothing(gain, kept, where, request):
    stops = "echo >> ../calls; [ $(wc -l < ../calls) = 4 ] && kill -INT $PPID && sleep 9; "
    problem = program(stops + HIDDEN["run"][2])
    Path("job.json").write_text(json.dumps(JOB | {"problem": problem}))
    command = ["run", "job.json", "--json"]
    command += ["--url", request.getfixturevalue("server").url] if where != "here" else []
    command_line(*command, code=130)
    Path("gain").write_text(gain)
    os.utime("gain", (later := Path("gain").stat().st_mtime + 5, later))
    outcome = command_line(*command)
    assert gains(cubefront.results.Result(**outcome.json())) == {float(gain)}
    # Three runs ended and one was cut short. A disagreement takes a second run to confirm.
    assert len(Path("cubefront-runs/calls").read_text()) == (4 + 1 + 5 if kept else 4 + 2 + 8)
    assert ("in place of" in outcome.err) != kept
