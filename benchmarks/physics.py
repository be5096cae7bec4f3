"""The circle search beside xslope's, and the default dam job: `python -m benchmarks.physics`."""

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from benchmarks.targets import Target, print_targets
from benchmarks.xslope_peer import xslope_model, xslope_search
from cubefront import optimize
from cubefront.dam.analysis import DamAnalysis
from cubefront.dam.rockfill import RockfillDamSpec
from cubefront.physics.search import FINE, QUICK, THOROUGH, critical_slip
from cubefront.warmup import warm_up

Answer = TypeVar("Answer")

SEARCHES = {"a job's search": QUICK, "a final front": FINE, "the analysis route": THOROUGH}
JOB = {"problem": {"type": "rockfill-dam"}, "seed": 1}


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the median CPU time in seconds."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        answer = work()
        times.append(time.process_time() - began)
    return answer, statistics.median(times)


def searches() -> Iterator[Target]:
    problem = RockfillDamSpec().build()
    analysis = DamAnalysis(problem.dam(problem.baseline))
    slope, height = analysis.slope, analysis.dam.geometry.height
    # xslope gets the customary start: a toe circle centred over mid-slope, at twice the height.
    toe = analysis.dam.outline[-1, 0]
    start, model = (toe / 2, 2 * height, float(np.hypot(toe / 2, 2 * height))), xslope_model(slope)
    theirs, their_seconds = timed(lambda: xslope_search(model, "bishop", start))
    for use, effort in SEARCHES.items():
        # A new copy each time, so that cutting the section into strips is timed too.
        slip, seconds = timed(lambda e=effort: critical_slip(replace(slope), "bishop", e), 15)
        label = f"Sardasht by Bishop, as in {use}"
        times = f"{1000 * seconds:.1f} ms against {their_seconds:.1f} s"
        yield Target.at_least(
            f"{label}: times xslope's speed ({times})", their_seconds / seconds, 200
        )
        gap = 100 * abs(slip.factor / theirs["FS"] - 1)
        yield Target.at_most(f"{label}: % from xslope's factor", gap, 1)


def job() -> Iterator[Target]:
    result, seconds = timed(lambda: optimize(JOB))
    yield Target.at_most("The default Sardasht job: seconds on one core", seconds, 60)
    problem, solutions = RockfillDamSpec().build(), result.front.solutions
    values = problem.space.read_all([solution.variables for solution in solutions])
    slopes = (DamAnalysis(problem.dam(row)).slope for row in values)
    least = min(critical_slip(slope, "bishop", THOROUGH).factor for slope in slopes)
    unsafe = f"Its {len(solutions)} designs, searched again more finely: least factor of safety"
    yield Target.at_least(unsafe, least, 1.5)


def main() -> None:
    warm_up()
    print_targets(target for measure in (job, searches) for target in measure())


if __name__ == "__main__":
    main()
