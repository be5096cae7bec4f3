"""The shortest excursion: a few designs next to each other, to see whether results repeat."""

from math import inf

import numpy as np

from cubefront.algorithms.auto.experience import Experience
from cubefront.algorithms.auto.subsearch import Outlook, Stepwise
from cubefront.algorithms.base import ProblemInfo
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.random import below
from cubefront.core.state import stored

_DESIGNS, _LEAST_WORKING = 4, 3
_MOST_OUTINGS = 2
_APART = 1e-12  # enough not to count as repeats
_LEAST_BUDGET = 400
_CLOSE = 1e-9
_NOTICEABLE = 2e-3  # of an objective's range, or of a constraint's usual size
_SMOOTH = 1e-8  # of an output's largest size: what slopes and rounding can explain


class NoiseCheck(Stepwise):
    verbatim = True
    saved = Stepwise.saved | stored("limits", "settled", "noisy")

    def __init__(self, shape: ProblemInfo, experience: Experience) -> None:
        super().__init__(shape)
        self._experience = experience
        self.limits = np.empty(0)
        """For each output, the difference between the designs' results that shows noise."""
        self.noisy = shape.noisy
        self.settled = shape.noisy or bool(shape.levels.all()) or shape.budget < _LEAST_BUDGET
        """Whether it knows the answer, or has no way to."""

    def cost(self, allowance: int) -> float:
        return inf if self.settled else _DESIGNS

    def begin(self, outlook: Outlook) -> None:
        design = outlook.front.designs[below(self.rng, outlook.front.size)]
        sizes = np.abs(self._experience.model.outputs)
        scales = np.append(outlook.spans, np.median(sizes[:, len(outlook.spans) :], axis=0))
        self.limits = np.maximum(_NOTICEABLE * scales, _SMOOTH * sizes.max(axis=0, initial=0))
        inward = np.copysign(_APART, 0.5 - design) * (self.shape.levels == 0)
        self.batch = design + (np.arange(_DESIGNS) + _DESIGNS * self.outings)[:, None] * inward

    def advance(self, outputs: Matrix, violation: Vector) -> None:
        self.running, worked = False, outputs[violation < inf, : len(self.limits)]
        telling = len(worked) >= _LEAST_WORKING and np.ptp(self.batch, axis=0).max() < _CLOSE
        self.settled = bool(telling or self.outings == _MOST_OUTINGS)
        if telling:
            gaps = np.sort(np.diff(np.sort(worked, axis=0), axis=0), axis=0)
            self.noisy = bool((gaps[-2] > self.limits).any())  # a jump gives one gap alone
