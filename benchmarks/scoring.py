"""The problems on which fronts are scored, and the score.

A score is the hypervolume against 1.1 of at most 100 feasible points, scaled so that a problem's
ideal is 0 and its nadir is 1. Each file holds pymoo's median scores at 10,000 evaluations.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import moocore
import numpy as np

import cubefront
from cubefront.core.arrays import Matrix
from cubefront.results import Front

PAPER = ("mop2", "dtlz2-3x5", "c2dtlz2-3x5", "dtlz2-5x12", "csdv", "rsdo")


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    problem: dict[str, Any]
    ideal: list[float]
    nadir: list[float]
    pymoo_hypervolume: dict[str, float]

    @property
    def pymoo_best(self) -> float:
        return max(self.pymoo_hypervolume.values())

    def score(self, points: Matrix) -> float:
        if not len(points):
            return 0.0
        scaled = (points - self.ideal) / np.subtract(self.nadir, self.ideal)
        return float(moocore.hypervolume(scaled, ref=1.1))

    def median_score(
        self,
        algorithm: str,
        seeds: int,
        evaluations: int = 10_000,
        selection: str = "best",
        *,
        use_formulas: bool = False,
    ) -> float:
        """By default as a black box, which is all that a peer sees."""
        options = {"use_formulas": use_formulas, "guided_designs": 0} if algorithm == "auto" else {}
        results = (
            cubefront.optimize(
                problem=self.problem,
                algorithm={"type": algorithm, **options},
                stop={"max_evaluations": evaluations},
                front={"selection": selection},
                seed=seed,
            )
            for seed in range(1, seeds + 1)
        )
        return median(self.score(feasible_points(result.front)) for result in results)


def feasible_points(front: Front) -> Matrix:
    return np.array([list(s.objectives.values()) for s in front.solutions if s.feasible])


def files(folder: str) -> list[Path]:
    return sorted((Path(__file__).parent / folder).glob("*.json"))


def cases(folder: str = "suite") -> dict[str, Case]:
    return {path.stem: Case(path.stem, **json.loads(path.read_text())) for path in files(folder)}
