"""Optimizes a command-line simulator through ask and tell.

    python examples/heat-sink/optimize.py [--evaluations N] [--workers N] [--job ID] [--url URL]

The server searches, and the simulator runs here. Give `--job` to go on after an interruption, or
to add another machine to a job that is running. To use your own program, change `PROBLEM` and
`simulate`.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from cubefront import CubefrontError
from cubefront.client import Client

SIMULATOR = [sys.executable, str(Path(__file__).resolve().with_name("simulator.py"))]
SIMULATOR_SECONDS = 20
NARROWEST_GAP = 1.5

PROBLEM = {
    "type": "external",
    "variables": [
        {"name": "fins", "type": "integer", "lower": 5, "upper": 45},
        {"name": "height", "lower": 10, "upper": 60},
        {"name": "thickness", "lower": 0.5, "upper": 2.5},
        {"name": "metal", "type": "choice", "values": ["aluminium", "copper"]},
    ],
    "objectives": [{"name": "temperature"}, {"name": "mass"}],
    "constraints": [{"name": "machinable"}],
}


def simulate(design):
    """Write the input, run the program and read its report. An exception is a failed design."""
    with tempfile.TemporaryDirectory() as folder:  # one each, since several run at once
        deck = "".join(f"{name.upper()} {value}\n" for name, value in design.items())
        Path(folder, "sink.inp").write_text(deck)
        command = [*SIMULATOR, "sink.inp"]
        run = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=SIMULATOR_SECONDS
        )
    if run.returncode:
        raise RuntimeError(run.stderr.strip())
    report = {name: float(value) for name, value in re.findall(r"(\w+) = (\S+)", run.stdout)}
    return {
        "temperature": report["TEMPERATURE"],
        "mass": report["MASS"],
        "machinable": NARROWEST_GAP - report["GAP"],  # a constraint holds at 0 or below
    }


def optimize(client, options):
    job_id = options.job
    if job_id is None:
        stop = {"max_evaluations": options.evaluations}
        job_id = client.jobs.submit(
            name="heat sink", problem=PROBLEM, stop=stop, front={"size": 12}
        ).id
    print(f"Driving the job {job_id}", flush=True)
    try:
        # If this process dies, the designs that it held are offered again once their lease ends.
        result = client.jobs.drive(
            job_id, simulate, workers=options.workers, batch=1, lease_seconds=SIMULATOR_SECONDS + 10
        )
    except KeyboardInterrupt:
        sys.exit(f"Interrupted. Go on with --job {job_id}")
    print("Temperature (C)  Mass (g)  Fins  Height (mm)  Thickness (mm)  Metal")
    row = "{temperature:15.1f}{mass:10.0f}{fins:6}{height:13.1f}{thickness:16.2f}  {metal}"
    for record in result.front.to_records():
        print(row.format(**record))
    print(
        f"{result.metrics.failed_evaluations} of {result.metrics.evaluations} simulations failed."
    )


def main():
    parser = argparse.ArgumentParser(description="Optimize a heat sink with its own simulator.")
    parser.add_argument("--evaluations", type=int, default=300, help="the budget of a new job")
    parser.add_argument("--workers", type=int, default=4, help="simulators that run at once")
    parser.add_argument("--job", help="the id of a job to go on with")
    parser.add_argument("--url", help="the server; by default CUBEFRONT_URL, or this machine's")
    options = parser.parse_args()
    try:
        with Client(options.url) as client:
            optimize(client, options)
    except CubefrontError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
