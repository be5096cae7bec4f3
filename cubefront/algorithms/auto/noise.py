"""The shortest sub-search: a few designs next to each other, to see whether results repeat."""

from math import inf

import numpy as np

from cubefront.algorithms.auto.memory import EvolutionMemory
from cubefront.algorithms.auto.subsearch import BatchSearch, Context
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.random import below
from cubefront.core.state import stored

_DESIGNS, _LEAST_WORKING = 4, 3
_MOST_RUNS = 2
_APART = 1e-12  # enough not to count as repeats
_LEAST_BUDGET = 400
_CLOSE = 1e-9
_NOTICEABLE = 2e-3  # of an objective's range, or of a constraint's usual size
_SMOOTH = 1e-8  # of an output's largest size: what slopes and rounding can explain


class NoiseCheck(BatchSearch):
    skips_repair = True
    saved = BatchSearch.saved | stored("limits", "settled", "noisy")

    def __init__(self, info: ProblemInfo, memory: EvolutionMemory) -> None:
        super().__init__(info)
        self._memory = memory
        self.limits = np.empty(0)
        """For each output, the difference between the designs' results that shows noise."""
        self.noisy = info.noisy
        self.settled = info.noisy or bool(info.levels.all()) or info.budget < _LEAST_BUDGET
        """Whether it knows the answer, or has no way to."""

    def cost(self, budget: int) -> float:
        return inf if self.settled else _DESIGNS

    def begin(self, context: Context) -> None:
        design = context.front.designs[below(self.rng, context.front.size)]
        sizes = np.abs(self._memory.model.outputs)
        scales = np.append(context.spans, np.median(sizes[:, len(context.spans) :], axis=0))
        self.limits = np.maximum(_NOTICEABLE * scales, _SMOOTH * sizes.max(axis=0, initial=0))
        inward = np.copysign(_APART, 0.5 - design) * (self.info.levels == 0)
        self.batch = design + (np.arange(_DESIGNS) + _DESIGNS * self.runs)[:, None] * inward

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        self.running, worked = False, outputs[violation < inf, : len(self.limits)]
        conclusive = len(worked) >= _LEAST_WORKING and np.ptp(self.batch, axis=0).max() < _CLOSE
        self.settled = bool(conclusive or self.runs == _MOST_RUNS)
        if conclusive and not self.info.deterministic:  # A steep formula can look like noise.
            gaps = np.sort(np.diff(np.sort(worked, axis=0), axis=0), axis=0)
            self.noisy = bool((gaps[-2] > self.limits).any())  # a jump gives one gap alone
