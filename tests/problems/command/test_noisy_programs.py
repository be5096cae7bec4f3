"""`noisy`, where the results come from a program or are told to a server."""

import json
from pathlib import Path

import numpy as np
import pytest

from cubefront.client import Client
from tests.support.command_line import cubefront
from tests.support.problems import real

pytestmark = pytest.mark.slow

SHAPE = {
    "variables": [real("x"), real("y")],
    "objectives": [{"name": "cost"}, {"name": "wear"}],
    "constraints": [{"name": "cool", "formula": "heat <= 0.8"}],
    "noisy": True,
}
JOB = {"algorithm": {"type": "auto", "guided_designs": 0}, "stop": {"max_evaluations": 150}}
# The seed is the number of runs so far, and the noise's deviation is 0.1.
SCRIPT = """
echo >> "$0/calls"
awk -v x="$1" -v y="$2" -v seed="$(wc -l < "$0/calls")" '
function noise() { return 0.2 * (rand() + rand() + rand() - 1.5) }
BEGIN { srand(seed * 7919); rand()
        print "COST", x + noise(), "WEAR", 1 - x + y * y + noise(), "HEAT", x + noise() }'
"""


def assert_honest(front, evaluations):
    x, y = (np.array([s["variables"][name] for s in front]) for name in "xy")
    totals = np.array([sum(s["objectives"].values()) for s in front])
    assert abs((totals - 1 - y * y).mean()) < 0.08  # lucky draws are 0.2 off
    assert x.max() < 0.82
    for name in ("cost", "wear", "margin[cool]"):
        assert all(0 < s["details"][f"standard_error[{name}]"] < 0.1 for s in front)
    designs = [json.dumps(s["variables"]) for s in evaluations]
    assert len(designs) == 150 > len(set(designs)) + 15


@pytest.mark.parametrize("where", ["here", "on a server"])
def test_a_program(where, request):
    problem = {
        "type": "command",
        "run": ["sh", "-c", SCRIPT, "{{directory}}", "{{x}}", "{{y}}"],
        "outputs": {name: {"pattern": name.upper()} for name in ("cost", "wear", "heat")},
    }
    Path("spec.json").write_text(json.dumps({"problem": problem | SHAPE, **JOB, "seed": 1}))
    url = ["--url", request.getfixturevalue("server").url] if where == "on a server" else []
    result = cubefront("run", "spec.json", "--json", *url).json()
    assert_honest(result["front"]["solutions"], result["evaluations"])
    assert len(Path("calls").read_text()) == 150


def test_ask_and_tell_out_of_order(server):
    rng, held = np.random.default_rng(1), []
    with Client(server.url) as client:
        job = client.jobs.submit(JOB, problem={"type": "external", **SHAPE}, seed=1)
        while (offer := client.jobs.ask(job, 8 - len(held))).status == "running":
            held, results = [*held, *offer.designs], []
            for design in held[-5:]:
                x, y = design.variables.values()
                cost, wear, heat = rng.normal([x, 1 - x + y * y, x], 0.1)
                found = {"objectives": {"cost": cost, "wear": wear}, "details": {"heat": heat}}
                results.append({"id": design.id, **found})
            client.jobs.tell(job, results[::-1])
            del held[-5:]
        result = client.jobs.result(job).model_dump()
    assert_honest(result["front"]["solutions"], result["evaluations"])
