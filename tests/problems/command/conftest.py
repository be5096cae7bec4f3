import sys
from pathlib import Path

import pytest

from tests.support.problems import real

SOLVER = """
import json, os, pathlib, sys, time
design = json.load(open("design.json"))
x, y = design["x"], design["y"]
home = pathlib.Path(sys.argv[0]).parent
with (home / "calls").open("a") as calls:
    print(x, y, file=calls)
while (home / "hold").exists() and len((home / "calls").read_text().splitlines()) > 6:
    time.sleep(0.02)
if y > 0.8:
    sys.exit("ERROR: no mesh")
json.dump({"cost": x, "wear": 1 - x + y, "heat": [y, 2 * y]}, open("result.json", "w"))
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program():
    """Writes a Python script, and gives the `command` problem that runs it."""

    def problem(script=SOLVER, *arguments, **fields):
        Path("solver.py").write_text(script)
        return {
            "type": "command",
            "run": [sys.executable, "-ES", "{{directory}}/solver.py", *arguments],
            "variables": [real("x"), real("y")],
            "objectives": [{"name": "cost"}, {"name": "wear"}],
            **fields,
        }

    return problem
