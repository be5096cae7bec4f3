"""The slope searches beside xslope's, and the README's dam job: `python -m benchmarks.physics`.

Given the folder of a checkout of 0.1.0, it also times the job there, with its one load case.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.dam_study import ROOT, cases
from benchmarks.targets import Target, print_targets
from benchmarks.xslope_peer import xslope_model, xslope_search, xslope_surface_search
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.physics import analyse_slope_stability

Answer = TypeVar("Answer")

JOB = {"problem": {"type": "rockfill-dam"}, "algorithm": {"type": "rcr-mopso"}, "seed": 1}
# A small job on another dam loads the kernels first, and leaves nothing else for the timed one.
TIMED_JOB = """
import json, sys, time
from cubefront import optimize
job = json.loads(sys.argv[1])
other = job["problem"] | {"geometry": {"core_height": 106}}
optimize(job | {"problem": other, "stop": {"max_evaluations": 300}, "front": {"size": 2}})
wall, cpu = time.perf_counter(), time.process_time()
front = optimize(job).front
print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, front.model_dump()]))
"""
# xslope needs a surface to start from. These follow the seam, or the critical circle.
STARTS = {
    "acads-3a": [[41.85, 27.75], [44, 26.75], [63.5, 26.75], [73.31, 40]],
    "greco-5": [[30, 20], [60, 6.3], [95, 9.8], [125, 12.8], [170, 70]],
    "Sardasht": [[-45, 88.7], [0, 35], [55, 0], [150, -12], [240, 0]],
}


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the median CPU time in seconds."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        answer = work()
        times.append(time.process_time() - began)
    return answer, statistics.median(times)


def downstream_slope(design: dict[str, float] | None = None) -> dict:
    """A Sardasht design at full pool, as a request to the slope analysis."""
    problem = RockfillDamSpec().build()
    analysis = DamAnalysis(problem.dam(problem.space.read(design) if design else problem.baseline))
    zones = [{"polygon": polygon.tolist(), **soil.model_dump()} for soil, polygon in analysis.zones]
    line = [*analysis.flow.free_surface.tolist(), analysis.dam.core[0].tolist()]
    return {"zones": zones, "piezometric_line": line, "direction": "right"}


def race(label: str, request: dict, rival: Callable[[dict], dict]) -> Iterator[Target]:
    model = xslope_model(request)
    theirs, their_seconds = timed(lambda: rival(model))
    ours, seconds = timed(lambda: analyse_slope_stability(request).factor_of_safety, 25)
    times = f"{1000 * seconds:.0f} ms against {their_seconds:.1f} s"
    yield Target.at_least(f"{label}: times xslope's speed ({times})", their_seconds / seconds, 100)
    factors = f"{ours:.3f} against {theirs['FS']:.3f}"
    yield Target.at_most(f"{label}: factor over xslope's ({factors})", ours / theirs["FS"], 1)


def searches() -> Iterator[Target]:
    requests = {case["name"]: case["request"] for case in cases("methods")}
    requests["Sardasht"] = dam = downstream_slope()
    # The customary start: a toe circle centred over mid-slope, at twice the height.
    (_, height), (toe, _) = dam["zones"][0]["polygon"][2:4]
    circle = toe / 2, 2 * height, float(np.hypot(toe / 2, 2 * height))
    yield from race("Sardasht, circles", dam, lambda model: xslope_search(model, "bishop", circle))
    for name, start in STARTS.items():
        yield from race(
            f"{name}, polylines",
            requests[name] | {"method": "spencer", "surface": "search"},
            lambda model, start=start: xslope_surface_search(model, "spencer", start),
        )


def run_job(checkout: Path) -> tuple[float, float, dict]:
    """The seconds on the clock and on the processors, and the front."""
    command = [sys.executable, "-c", TIMED_JOB, json.dumps(JOB)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, cwd=checkout, env=environment))


def job(release: Path | None) -> Iterator[Target]:
    wall, cpu, front = run_job(ROOT)
    yield Target.at_most(f"The README's job: seconds ({cpu:.1f} s of CPU)", wall, 60)
    if release:
        old_wall, old_cpu, _ = run_job(release)
        yield Target.at_most(f"Over 0.1.0's {old_wall:.1f} s", wall / old_wall, 1)
        yield Target.at_most(f"Over 0.1.0's {old_cpu:.1f} s of CPU", cpu / old_cpu, 1)
    slopes = [downstream_slope(solution["variables"]) for solution in front["solutions"]]
    for kind, more in {
        "circles": {},
        "polylines": {"method": "spencer", "surface": "search"},
    }.items():
        least = min(analyse_slope_stability(slope | more).factor_of_safety for slope in slopes)
        yield Target.at_least(f"Its {len(slopes)} designs, by the analysis on {kind}", least, 1.5)


if __name__ == "__main__":
    print_targets([*job(Path(sys.argv[1]).resolve() if sys.argv[1:] else None), *searches()])
