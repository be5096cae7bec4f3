"""Everything in examples/ runs against a real server, the heavy ones on a small budget."""

import json
import shutil
from pathlib import Path

import pytest

from cubefront.cli.spec_files import read_spec
from cubefront.experiments import ExperimentSpec
from cubefront.job import JobSpec
from cubefront.results import Result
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


@pytest.mark.slow
@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.name)
def test_a_spec_runs(path, server, tmp_path):
    command, spec = reduced(read_spec(path))
    (file := tmp_path / "spec.json").write_text(json.dumps(spec))
    table = tmp_path / "table.csv"
    task = cubefront(*command, file, "--url", server.url, "--json", "--out", table).json()
    assert (task["status"], task["progress"].get("failed", 0)) == ("succeeded", 0)
    assert len(table.read_text().splitlines()) > 1


@pytest.mark.slow
def test_the_heat_sink_is_optimized_with_no_code(tmp_path):
    folder = shutil.copytree(EXAMPLES / "heat-sink", tmp_path / "heat-sink")
    result = Result(**cubefront("run", folder / "job.yaml", "--workers", 2, "--json").json())
    assert (result.metrics.evaluations, result.metrics.failed_evaluations) == (60, 0)
    assert min(solution.details["gap"] for solution in result.evaluations) >= 1.5
    assert result.front.feasible
    for design in result.front.to_records():
        density = {"aluminium": 2.7, "copper": 8.96}[design["metal"]]
        volume = 40 + design["fins"] * design["height"] * design["thickness"] / 10
        assert design["mass"] == pytest.approx(density * volume, abs=1e-3)
        assert design["margin[cool]"] == 70 - design["temperature"] >= 0
