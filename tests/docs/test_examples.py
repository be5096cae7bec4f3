"""Everything in examples/ runs against a real server, the heavy ones on a small budget."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.cli.spec_files import read_spec
from benchmarks.servers import environment
from cubefront.client import Client
from cubefront.experiments import ExperimentSpec
from cubefront.job import JobSpec
from tests.support.command_line import cubefront

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
SPECS = sorted(path for path in EXAMPLES.iterdir() if path.suffix in (".json", ".yaml", ".yml"))
PROGRAMS = {
    "cantilever": "tests/packaging/test_installed.py",
    "heat-sink": "tests/docs/test_examples.py",
    "paper_chain.py": "tests/sweeps/test_paper_chain.py",
}
"""The test that runs each example that is not a spec."""


def test_every_example_is_covered():
    others = {path.name for path in EXAMPLES.iterdir() if path not in SPECS}
    assert {name for name in others if name[0] not in "._"} == PROGRAMS.keys()
    for name, test in PROGRAMS.items():
        assert Path(name).stem in (ROOT / test).read_text()


def reduced(spec):
    """The command that runs a spec, and the spec at a size for a test. The full one is checked."""
    if "sampling" in spec:
        return ["sweeps", "run"], spec
    if "problems" in spec:
        ExperimentSpec.parse(spec)
        return ["experiments", "run"], {**spec, "runs": 1, "stop": {"max_evaluations": 300}}
    if getattr(JobSpec.parse(spec).problem, "model", None) == "simulation":
        return ["run"], {**spec, "stop": {"max_evaluations": 100}, "front": {"size": 2}}
    return ["run"], spec


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.name)
def test_a_spec_runs(path, server, tmp_path):
    command, spec = reduced(read_spec(path))
    (file := tmp_path / "spec.json").write_text(json.dumps(spec))
    table = tmp_path / "table.csv"
    task = cubefront(*command, file, "--url", server.url, "--json", "--out", table).json()
    assert (task["status"], task["progress"].get("failed", 0)) == ("succeeded", 0)
    assert len(table.read_text().splitlines()) > 1


def test_the_command_line_simulator_is_optimized(server):
    script = [sys.executable, EXAMPLES / "heat-sink/optimize.py", "--evaluations", "24"]
    printed = subprocess.check_output(script, env=environment(url=server.url), text=True)
    with Client(server.url) as client:
        result = client.jobs.result(re.match(r"Driving the job (\w+)", printed)[1])
    assert result.metrics.evaluations == 24
    assert result.front.feasible
    for design in result.front.to_records():
        density = {"aluminium": 2.7, "copper": 8.96}[design["metal"]]
        volume = 40 + design["fins"] * design["height"] * design["thickness"] / 10
        assert design["mass"] == pytest.approx(density * volume, abs=1e-3)
        assert f"{design['temperature']:.1f}" in printed
