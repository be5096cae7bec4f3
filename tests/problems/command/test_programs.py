"""A program as the simulator: what it is given, what is read back, and how it is ended."""

import os
import re
import sys
from math import isnan
from pathlib import Path

import psutil
import pytest

import cubefront
from benchmarks.servers import wait_for
from cubefront import InputError, RunError
from cubefront.client import Client
from cubefront.job import JobSpec
from cubefront.problems.command.outputs import Output, Unreadable
from cubefront.problems.command.spec import CommandSpec
from cubefront.results import Result
from cubefront.sweeps import sweep
from tests.support import mistakes
from tests.support.problems import integer, real

SMALL = {
    "algorithm": {"type": "nsga2", "population_size": 6},
    "stop": {"max_evaluations": 12},
    "seed": 2,
}
ONE = {"objectives": [{"name": "cost"}]}

PRINTED = {"heat": {"pattern": "HEAT"}}


def trial(problem, design=None):
    return CommandSpec.parse(problem).trial(design)


def test_json_goes_in_and_out_and_only_failed_runs_keep_their_folders(program):
    result = cubefront.optimize(SMALL, problem=program(), workers=2)
    kept = []
    for solution in result.evaluations:
        x, y = solution.variables.values()
        if y > 0.8:
            assert "exited with code 1 after printing 'ERROR: no mesh'" in solution.error
            kept.append(Path(solution.error.rpartition("its folder is ")[2]))
        else:
            assert solution.objectives == {"cost": x, "wear": 1 - x + y}
            assert solution.details == {"heat[0]": y, "heat[1]": 2 * y}
    assert sorted(Path("cubefront-runs").resolve().iterdir()) == sorted(kept) != []


def test_the_client_and_a_sweep_run_it_too(program, server):
    with Client(server.url) as client:
        result = client.optimize(SMALL, problem=program(), workers=2)
        assert client.jobs.get(result.job_id).spec["problem"]["type"] == "external"
    assert result.front == cubefront.optimize(SMALL, problem=program()).front
    rows = sweep(
        {"problem": program(), "sampling": {"type": "grid", "levels": 2}}, workers=2
    ).rows()
    assert [row["wear"] for row in rows] == [1, None, 0, None]
    assert "no mesh" in rows[1]["error"]


def test_values_are_data_in_arguments_and_templates(program):
    label = "$(touch owned); `touch owned` {{x}} \\1 'é\""
    Path("deck.in").write_bytes(b"\xb0C {x} {{ x:8.3f }}|{{n:03d}}|{{v}}|{{v[1]}}\r\n")
    variables = [real("x"), integer("n", 0, 9), real("v", size=2)]
    problem = program(
        "import sys; open('seen', 'w').write(repr(sys.argv[1:])); print('cost 1')",
        "{{metal}}",
        "--x={{x}}",
        variables=[*variables, {"name": "metal", "type": "choice", "values": [label]}],
        templates={"in/deck": {"source": "deck.in"}, "label": {"text": "{{metal}}"}},
        outputs={"cost": {"pattern": "cost"}},
        **ONE,
    )
    folder = trial(problem, {"x": 0.1 + 0.2, "n": 7, "v": [0.5, 1], "metal": label}).folder
    assert (folder / "seen").read_text() == repr([label, "--x=0.30000000000000004"])
    assert (folder / "in/deck").read_bytes() == b"\xb0C {x}    0.300|007|0.5 1.0|1.0\r\n"
    assert (folder / "label").read_text() == label
    assert not list(Path().rglob("owned"))


def read(text, encoding="utf-8", **output):
    Path("stdout.txt").write_bytes(text.encode(encoding))
    return Output.parse({"pattern": "T", **output}).read(Path()).value


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("T = 12.5 C", {}, 12.5),
        ("T: -.5e-3, next", {}, -0.0005),
        ("T\t1.5D+03", {}, 1500),
        ("T 1.5-103", {}, 1.5e-103),
        ("T = −4.", {}, -4),
        ("T = 12.5kg", {}, 12.5),
        ("T 12.5 300.25", {}, 12.5),
        ("T = 1,5", {"decimal": "comma"}, 1.5),
        ("T,7,1.5,9\r\n", {"pattern": r"^T,\d+,([^,]+),9$"}, 1.5),
        ("T = 2\nT = 2.0", {}, 2),
        ("T = 3\nT = 1\nT = 2", {"match": "last"}, 2),
        ("T = 3\nT = 1\nT = 2", {"match": "min"}, 1),
        ("T = ****\nT = 2", {"match": "last"}, 2),
        ("°\nT = 7", {"encoding": "cp1252"}, 7),
        ("T = 7\r\n", {"encoding": "utf-16"}, 7),
        ("T = 7\r\n", {"encoding": "utf-16-le"}, 7),
        ("\ufeffT = 7\r\r\n", {"encoding": "utf-16-be", "pattern": "^T = (.*)$"}, 7),
        ("Durée (°C) = –7", {"encoding": "cp1252", "pattern": r"Durée \(°C\)"}, -7),
        ("T = \x1b[1;32m7.5\x1b[0m", {}, 7.5),
        ("T = 1.5Q+03", {}, 1500),
        ("T 1.5E+00-2.5E+00", {}, 1.5),
        ("T = 1.5+/-0.1", {}, 1.5),
        ("T = 5: converged", {}, 5),
        ("T = 3m/s", {"pattern": r"T = (\d+)"}, 3),
        ("T = 4.7k", {"pattern": r"T = ([\d.]+)k"}, 4.7),
        ("T......12.5", {"pattern": r"T\.+(\S+)"}, 12.5),
        ("T,7,2,9", {"pattern": r"^T,\d+,([^,]+)"}, 2),
        ("T1234.5672345.678", {"pattern": r"T.{8}(.{8})"}, 2345.678),
        ("T;1,5E-3;7", {"pattern": "T;([^;]+)", "decimal": "comma"}, 0.0015),
    ],
)
def test_numbers_as_programs_write_them(text, options, value):
    assert read(text, **options) == value


def test_a_nan_among_the_matches_is_never_hidden():
    assert isnan(read("T 1\nT NaN\nT 2", match="max"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T = 3\nT = 1", "2 different matches"),
        ("T = *******", "no number at stdout.txt, line 1"),
        ("T =\n5", "no number"),
        ("heat = 3", "nothing that matches"),
        *(
            (f"T = {n}", "may not end")
            for n in (
                *("1,5", "1,234.5", "1 234.5", "1\u2009234", "1'234", "1_000", "4.7k", "4k7"),
                *("2meg", "5 %", "1.#INF", "-1.#IND00", "7.85-9", "1.+5", "2.5-", "1.5E 03"),
                *("1.5E+", "1.5 E-03", "1.5 x 10^3", "1.5×10⁻³", "1.5*^3", "10^3", "1/3", "12:30"),
                *("0x1A", "1.5+2.5j", "2i"),
            )
        ),
        ("T2 = 5", "part of a name"),
        ("T2   5.0", "part of a name"),
        ("T 2: 5", "part of a name"),
    ],
)
def test_what_could_be_read_in_two_ways_is_not_read(text, cause):
    with pytest.raises(Unreadable, match=cause):
        read(text)


def test_a_code_pages_narrow_space_and_micro_sign_are_seen():
    for text in ("T = 1\xa0234", "T = 4.7µ"):
        with pytest.raises(Unreadable, match="may not end"):
            read(text, "cp1252")


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("T = 1.5e-3", r"T = ([\d.]+)"),
        ("T = 1.5D+03 K", r"T = ([\d.]+).*K"),
        ("T = 1.5-103", r"T = ([\d.]+)"),
        ("T = 12.5", r"T = (\d+)"),
        ("T = 1,5", r"T = ([\d.]+)"),
        ("T = -1.5", r"T\D*([\d.]+)"),
        ("T = .5", r"T\D*(\d+)"),
        ("T = 12.5", r"T.*([\d.]+)"),
        ("T = 1.5e+3 K", r"(\d+) K"),
    ],
)
def test_a_group_that_takes_only_a_part_of_a_number_is_not_read(text, pattern):
    with pytest.raises(Unreadable, match="let the group take all of it"):
        read(text, pattern=pattern)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (None, "wrote no result.json"),
        ('{"cost": 1', "not JSON"),
        ("[1]", "not an object"),
        ('{"steps": 1}', "gave no 'cost', only ['steps']"),
        ('{"cots": 1}', "gave only ['cots'], and the spec needs 'cost'"),
        ('{"cost": "1"}', "wrote \"1\" for 'cost'"),
        ('{"cost": true}', "wrote true for 'cost'"),
        ('{"cost": NaN}', "gave nan for 'cost'"),
        ('{"cost": 1, "cost": 2}', "two values"),
        ('{"cost": 1, "error": "diverged"}', "reported 'diverged'"),
        ('{"cost": 1, "error": {"text": "diverged"}}', "diverged"),
        ('{"cost": 1, "error": true}', "reported True"),
        ('{"cost": 1, "failed": true}', "reported that it failed"),
    ],
)
def test_a_bad_result_fails_the_design_with_its_reason(program, written, cause):
    Path("result.json").write_text('{"cost": 9}')  # from a run by hand
    script = f"open('result.json', 'w').write({written!r})" if written else ""
    assert cause in trial(program(script, files=["result.json"], **ONE)).error


FAMILY = """
import os, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
children = [subprocess.Popen(["sleep", "600"], start_new_session=own) for own in (False, True)]
orphan = subprocess.check_output(["sh", "-c", "sleep 600 >/dev/null & echo $!"], text=True)
print(os.getpid(), *(child.pid for child in children), orphan, flush=True)
time.sleep(600)
"""


@pytest.mark.slow
def test_a_time_limit_ends_the_program_and_its_children(program):
    found = trial(program(FAMILY, timeout_seconds=2))
    assert "took longer than its limit of 2 s" in found.error
    family = list(map(int, (found.folder / "stdout.txt").read_text().split()))

    def alive():
        return [
            p
            for p in psutil.process_iter(["status"])
            if p.pid in family and p.info["status"] != "zombie"
        ]

    assert len(family) == 4
    wait_for(lambda: not alive(), 5)


def test_the_program_sees_no_key(program, monkeypatch):
    monkeypatch.setenv("CUBEFRONT_API_KEY", "secret")
    found = trial(program("import os; print(os.environ)"))
    assert "secret" not in (printed := (found.folder / "stdout.txt").read_text())
    assert os.environ["PATH"] in printed


@pytest.mark.parametrize(
    ("fields", "field", "message"),
    [
        ({"run": "solver a.inp"}, "run", "give a list"),
        ({"run": ["true", 4]}, "run.1", "Put quotes around it"),
        ({"run": ["no-such-solver"]}, "run.0", "There is no program"),
        ({"run": ["./solver.py"]}, "run.0", "Put its interpreter"),
        ({"run": ["{{x}}"]}, "run.0", "only its arguments vary"),
        ({"run": ["true", "{{z}}"]}, "run.1", "Unknown variable 'z'"),
        ({"templates": {"a": {"text": "\n{{x:d}}"}}}, "templates.a", "Line 2: 'd' is no format"),
        ({"templates": {"a": {"source": "absent"}}}, "templates.a.source", "Cannot read"),
        ({"templates": {"../a": {"text": ""}}}, "templates.../a", "inside the design's folder"),
        ({"outputs": {"a": {"pattern": "T", "file": "/a"}}}, "outputs.a.file", "inside the"),
        ({"outputs": {"a": {"pattern": "T ("}}}, "outputs.a.pattern", "no regular expression"),
        (
            {"outputs": PRINTED, "constraints": [{"formula": "x + z <= heat"}]},
            "constraints.0.formula",
            "Unknown variable or output 'z'",
        ),
        (
            {"outputs": PRINTED, "objectives": [{"name": "cost", "formula": "2 * hat"}]},
            "objectives.0.formula",
            "Did you mean 'heat'?",
        ),
        ({"outputs": {"cots": {"pattern": "T"}}}, "outputs.cots", "none is 'cost'"),
        ({"files": ["absent"]}, "files.0", "There is no"),
        ({"files": ["."]}, "files.0", "own folders"),
    ],
)
def test_mistakes_are_named_before_anything_runs(program, fields, field, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        cubefront.optimize(problem=program(**fields))
    assert caught.value.errors[0].field == f"problem.{field}"


def test_two_usual_slips_are_pointed_out(program):
    problem = program(templates={"deck": {"text": "{{x}}"}})
    assert "names 'y'" in cubefront.optimize(SMALL, problem=problem).warnings[0]
    problem["run"][2] = "solver.py"
    with pytest.raises(RunError, match=r"list 'solver.py' in `files`"):
        cubefront.optimize(SMALL, problem=problem)


@pytest.mark.parametrize(
    ("variable", "form", "caution"),
    [
        (real("x", 0.001, 0.004), ".3f", "writes 0.0010411 as 0.001"),
        (real("x", 1e-6, 1, scale="log"), ".5f", "writes 1e-06 as 0.00000"),
        (real("x", -5, 500), "5.2f", "too narrow for 256.14"),
        (integer("x", 1, 1000), "3d", "too narrow for 1000"),
        (real("x", 0.001, 0.004, step=0.001), ".3f", None),
        (real("x", -5, 500), "10.4f", None),
        (real("x", -5, 500), "1.4f", None),
        (real("x", -5, 500), ".4e", None),
        (real("x", 0, 1), ".1%", None),
    ],
)
def test_a_format_that_changes_the_design_is_pointed_out(program, variable, form, caution):
    problem = program(variables=[variable], templates={"deck": {"text": "{{x:" + form + "}}"}})
    cautions = CommandSpec.parse(problem).build().spec_warnings
    assert [caution in found for found in cautions] == [True] * bool(caution)


def test_a_shells_habits_are_followed_or_pointed_out(program, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("solve").symlink_to(sys.executable)
    paths = {"files": ["~/solver.py"], "templates": {"a": {"source": "~/solver.py"}}}
    problem = program("{{x}}{{y}}", run=["~/solve", ">", "log"], **paths)
    (caution,) = CommandSpec.parse(problem).build().spec_warnings
    assert "gets > as an argument" in caution


def test_an_objective_that_no_pattern_gives_ends_the_job_at_the_first_result(program):
    with pytest.raises(RunError, match=r"only \['heat'\], and the spec needs 'cost'"):
        cubefront.optimize(SMALL, problem=program("print('HEAT 1')", outputs=PRINTED))
    assert len([*Path("cubefront-runs").iterdir()]) == 1


def test_a_template_keeps_its_encoding_or_says_that_it_cannot(program):
    metal = {"name": "metal", "type": "choice", "values": ["étain", "lead", "gold"]}
    problem = program("", variables=[metal], templates={"deck": {"source": "deck.in"}})
    for encoding in ("utf-16-be", "utf-16-le", "utf-8"):
        Path("deck.in").write_bytes("\ufeff° {{metal}}".encode(encoding))
        written = trial(problem, {"metal": "étain"}).folder / "deck"
        assert written.read_bytes() == "\ufeff° étain".encode(encoding)
    Path("deck.in").write_bytes("° {{metal}}".encode("cp1252"))
    with pytest.raises(InputError, match="not UTF-8, so 'étain' cannot be written"):
        CommandSpec.parse(problem).build()


def test_results_are_reused_until_the_program_is_edited(program):
    first = cubefront.optimize(SMALL, problem=(problem := program()))
    patient = problem | {"timeout_seconds": 99}
    assert cubefront.optimize(SMALL, problem=patient, start=first).metrics.earlier_evaluations == 12
    Path("solver.py").write_text(Path("solver.py").read_text().replace("1 - x", "2 - x"))
    assert cubefront.optimize(SMALL, problem=problem, start=first).metrics.earlier_evaluations == 0


def test_no_route_takes_a_command(program, api):
    problem, schema = program(), api.get("/openapi.json").json()
    bodies = {
        "/v1/jobs": {"problem": problem},
        "/v1/sweeps": {"problem": problem, "sampling": {"type": "sobol", "size": 2}},
        "/v1/evaluations": {"problem": problem, "designs": [{"x": 0, "y": 0}]},
        "/v1/experiments": {"problems": [problem], "algorithms": [{"type": "auto"}]},
    }
    for path, body in bodies.items():
        assert "never runs a command" in str(mistakes(api.post(path, json=body)))
    models = schema["components"]["schemas"]
    takers = {name for name in models if "FormulaSpec" in str(models[name].get("properties"))}
    assert takers == {"JobSpec", "SweepSpec", "EvaluationsSpec", "ExperimentSpec"}
    assert "CommandSpec" not in str(schema)
    assert not Path("calls").exists()


def test_no_stored_spec_runs_a_command(program, server):
    stored = cubefront.optimize(SMALL, problem=program()).model_dump_json()
    Path("calls").unlink()
    result = Result.model_validate_json(stored)
    with pytest.raises(InputError, match="never runs a command"):
        JobSpec.reopen(result.spec)
    with Client(server.url) as client:
        for optimize in (cubefront.optimize, client.optimize):
            with pytest.raises(InputError, match="A stored command is never run"):
                optimize(start=result)
    assert not Path("calls").exists()
