"""The problems of the small-budget benchmarks, and the black box that every search sees."""

from collections import deque
from typing import Any

import numpy as np

from benchmarks.scoring import Case, cases
from cubefront.core.arrays import Matrix
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.external import Told

COUNTS = 50, 100
"""The evaluations after which a search is scored."""


def _objectives(formulas: list[str]) -> list[dict[str, str]]:
    return [{"name": f"f{k}", "formula": text} for k, text in enumerate(formulas)]


def _unit_case(name: str, width: int, objectives: list[str]) -> Case:
    problem = {
        "type": "formula",
        "variables": [{"name": "x", "lower": 0, "upper": 1, "size": width}],
        "objectives": _objectives(objectives),
    }
    return Case(name, "", problem, [0] * len(objectives), [1] * len(objectives), {})


def _zdt1(width: int) -> Case:
    g = "(1 + 9 * mean(x[1:]))"
    return _unit_case(f"zdt1-{width}", width, ["x[0]", f"{g} - sqrt(x[0] * {g})"])


def _shifted_dtlz2() -> Case:
    """Its front is not at the centre of the cube, where a search may well begin."""
    g = "(1 + sum((x[2:11] - 0.33)^2) + sum((x[11:] - 0.72)^2))"
    turns = "cos(x[0]*pi/2) * cos(x[1]*pi/2)", "cos(x[0]*pi/2) * sin(x[1]*pi/2)", "sin(x[0]*pi/2)"
    return _unit_case("dtlz2-20, shifted", 20, [f"{g} * {turn}" for turn in turns])


def _rotated_bowls(width: int = 20) -> Case:
    """Two like ellipsoids with axes from 1 to 10, turned so that no variable acts alone."""
    rng = np.random.default_rng(0)
    axes = np.geomspace(1, 10, width)[:, None] * np.linalg.qr(rng.normal(size=(width, width)))[0]
    centres = rng.uniform(0.1, 0.9, (2, width))
    axes /= np.linalg.norm(axes @ (centres[0] - centres[1]))  # so that the nadir is (1, 1)
    forms = [" + ".join(f"{weight:.6f} * x[{j}]" for j, weight in enumerate(a)) for a in axes]
    bowls = [
        " + ".join(f"(u{i} - {middle:.6f})^2" for i, middle in enumerate(axes @ centre))
        for centre in centres
    ]
    case = _unit_case(f"rotated-bowls-{width}", width, bowls)
    case.problem["definitions"] = {f"u{i}": form for i, form in enumerate(forms)}
    return case


def _long_cantilever(steps: int = 10) -> Case:
    """The stepped cantilever, in more steps. Both ends of its front have a closed form."""
    arms = 500 * np.arange(steps + 1)[::-1] / steps
    moments, sags = 6 * 50_000 * arms[:-1], -np.diff(arms**3) / 100
    sag = " + ".join(f"{each} / (b[{i}] * h[{i}]^3)" for i, each in enumerate(sags))
    stresses = [f"{moment} / (b[{i}] * h[{i}]^2) <= 14000" for i, moment in enumerate(moments)]
    problem = {
        "type": "formula",
        "variables": [
            {"name": "b", "lower": 1, "upper": 5, "size": steps},
            {"name": "h", "lower": 30, "upper": 65, "size": steps},
        ],
        "objectives": _objectives([f"{500 / steps} * sum(b * h)", sag]),
        "constraints": [{"formula": text} for text in (*stresses, "h <= 20 * b")],
    }
    slimmest = np.maximum(np.cbrt(moments / (14_000 * 20**2)), 30 / 20)
    light, stiff = (
        [500 * np.mean(b * h), np.sum(sags / (b * h**3))]
        for b, h in ((slimmest, 20 * slimmest), (5, 65))
    )
    ideal, nadir = [light[0], stiff[1]], [stiff[0], light[1]]
    return Case(f"cantilever-{2 * steps}", "", problem, ideal, nadir, {})


_BUILT = _zdt1(8), _zdt1(20), _shifted_dtlz2(), _rotated_bowls(), _long_cantilever()
CASES = cases() | cases("engineering") | {case.name: case for case in _BUILT}


class Simulator:
    """A case that shows nothing of itself but its results, and remembers them."""

    def __init__(self, name: str) -> None:
        self.case = CASES[name]
        self.model: Problem = JobSpec.parse({"problem": self.case.problem}).problem.build()
        self._results: list[tuple[Matrix, bool]] = []

    def __call__(self, values: Matrix) -> tuple[list[float], list[float]]:
        (objectives,), (constraints,) = self.model.evaluate(values[None])
        self._results.append((objectives, bool((constraints <= 0).all())))
        return objectives.tolist(), constraints.tolist()

    def outcome(self, variables: dict[str, Any]) -> dict[str, Any]:
        objectives, constraints = self(self.model.space.read(variables))
        if not np.isfinite([*objectives, *constraints]).all():
            return {"failed": True}
        return {
            "objectives": dict(zip(self.model.objective_names, objectives, strict=True)),
            "constraints": dict(zip(self.model.constraint_names, constraints, strict=True)),
        }

    def job(self, algorithm: str, budget: int, seed: int, **more: Any) -> Run:
        problem = {
            "type": "external",
            "variables": self.model.space.variables,
            "objectives": [{"name": o.name, "goal": o.goal} for o in self.model.objectives],
            "constraints": [{"name": name} for name in self.model.constraint_names],
        }
        stop = {"max_evaluations": budget}
        spec = {"problem": problem | more, "algorithm": {"type": algorithm}, "stop": stop}
        return Run(JobSpec.parse(spec | {"seed": seed}))

    def drive(self, run: Run, workers: int = 1) -> None:
        out = deque(run.ask(workers))
        while out:
            proposal = out.popleft()
            run.tell([Told(id=proposal.id, **self.outcome(proposal.variables))])
            out += run.ask(workers - len(out))

    def score(self, evaluations: int | None = None) -> float:
        """Of all the feasible designs among the first so many."""
        return self.case.score(np.array([f for f, holds in self._results[:evaluations] if holds]))
