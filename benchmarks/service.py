"""What one user of `cubefront serve` feels: start-up, ask and tell, and memory.

python -m benchmarks.service
"""

import os
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
from pymoo.problems import get_problem

from benchmarks.servers import Server
from benchmarks.targets import Target, print_targets

DTLZ2 = {"type": "dtlz2", "n_objectives": 3, "n_variables": 5}
BATCH = 50


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def start_up() -> Iterator[Target]:
    with TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        server = Server()
        began = time.perf_counter()
        with server:
            first = time.perf_counter() - began
            if "Compiling" not in server.log:
                raise RuntimeError("The first start did not say that it compiles.")
            server.stop()
            later = timed(server.start)
    yield Target.at_most("Seconds from the first start until ready", first, 60)
    yield Target.at_most("Seconds from a later start until ready", later, 5)


def ask_and_tell(server: Server) -> Iterator[Target]:
    def post(path: str, body: object) -> Any:
        return server.http.post(path, json=body).raise_for_status().json()

    problem = {
        "type": "external",
        "variables": [{"name": f"x{i + 1}", "lower": 0, "upper": 1} for i in range(5)],
        "objectives": [{"name": f"f{i + 1}"} for i in range(3)],
    }
    path = f"/v1/jobs/{post('/v1/jobs', {'problem': problem, 'seed': 1})['id']}"
    simulator, rounds, status = get_problem("dtlz2", n_var=5, n_obj=3), [], "running"
    while status == "running":
        began = time.perf_counter()
        designs = post(f"{path}/ask", {"count": BATCH})["designs"]
        asking = time.perf_counter() - began
        values = simulator.evaluate(np.array([list(d["variables"].values()) for d in designs]))
        results = [
            {"id": design["id"], "objectives": {f"f{i + 1}": f for i, f in enumerate(row)}}
            for design, row in zip(designs, values.tolist(), strict=True)
        ]
        began = time.perf_counter()
        status = post(f"{path}/tell", {"results": results})["status"]
        rounds.append(1000 * (asking + time.perf_counter() - began))
    label = f"An ask and a tell of {BATCH} designs"
    yield Target.at_most(f"{label}, median ms of {len(rounds)}", median(rounds), 50)
    yield Target.at_most(f"{label}, 95th percentile", float(np.percentile(rounds, 95)), 50)


def worker_memory(server: Server) -> Iterator[Target]:
    spec = {"problem": DTLZ2, "algorithm": {"type": "rcr-mopso"}}
    if (job := server.run_job({**spec, "stop": {"max_evaluations": 10**6}}))["error"]:
        raise RuntimeError(job["error"])
    statuses = [Path(f"/proc/{pid}/status").read_text() for pid in server.children()]
    peak = max(int(re.findall(r"VmHWM:\s+(\d+) kB", status)[0]) for status in statuses) / 1000
    yield Target.at_most("A worker's peak MB, after a million evaluations", peak, 400)


def measure() -> Iterator[Target]:
    with Server() as server:
        for part in (ask_and_tell, worker_memory):
            yield from part(server)
    yield from start_up()


if __name__ == "__main__":
    print_targets(measure())
