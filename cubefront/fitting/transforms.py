"""Choosing the scales on which a Gaussian process best follows a table.

A stationary process wants a response that changes at one pace everywhere. A power law has that in
logarithms, and a tangent in the logarithm of what is left to 90°. So each input may be bent about
a pole beyond its range, and the target may be taken as its logarithm, if the evidence is for it.
"""

import time
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.core.gp import Hyperparameters, Observations, learn
from cubefront.core.gp.warped import WarpedProcess
from cubefront.fitting.sample import Sample
from cubefront.problems.formula.language.kriging import bent, warps_of
from cubefront.problems.formula.language.models import Bend

_TRIAL_ROWS, _LEARNING_ROWS = 200, 400
_TRIAL_STEPS, _STEPS = 15, 40
_SWEEPS = 2
_SECONDS_PER_ROW_SQUARED = 6e-6
"""About what `_STEPS` steps of learning cost."""
_WIDE_RATIO = 1.5
_POLES = (1.0, 0.3, 0.1)
"""How far beyond an input's range, as shares of it."""
_SOFTNESS = 0.1
"""A bend's width, as a share of the pole's distance from the data."""
_LOG_PENALTY, _POLE_PENALTY = 0.5, 2.5
"""In log evidence: a bend is used only where it clearly helps, and a logarithm is the likelier."""
_LEAST_WEIGHT = 1e-6
_LEAST_WIDTH = 1e-150
_SCORE = attrgetter("score")


class Transforms(NamedTuple):
    bends: dict[str, Bend]
    exponential: bool
    """Whether the target is taken as its logarithm."""

    def observations(self, sample: Sample) -> Observations:
        """Before warping, but with the weights that they have after it."""
        weights = sample.weights
        if self.exponential and np.ptp(weights):  # With none given, the noise is even in logs.
            weights = weights * sample.observed
        weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT) ** 2
        return Observations(sample.inputs, sample.observed, sample.is_label, weights)


PLAIN = Transforms({}, exponential=False)


class _Trial(NamedTuple):
    transforms: Transforms
    known: Hyperparameters
    score: float


class TransformSearch:
    def __init__(self, sample: Sample, deadline: float) -> None:
        rows = np.random.default_rng(0).permutation(len(sample.rows))
        self._few, self._more = (sample.subset(rows[:n]) for n in (_TRIAL_ROWS, _LEARNING_ROWS))
        self._names, self._deadline = sample.names, deadline
        self._ends = np.array([sample.inputs.min(axis=0), sample.inputs.max(axis=0)])
        self._targets = [False, True] if _is_wide(sample.observed) else [False]
        self._bends = {
            name: _bends(*ends)
            for name, ends in zip(sample.names, self._ends.T.tolist(), strict=True)
            if name not in sample.labels and ends[0] < ends[1]
        }

    def run(self) -> tuple[Transforms, Hyperparameters]:
        """The transforms with the most evidence on a few rows, and hyperparameters from more."""
        transforms, known, _ = self._best()
        if time.monotonic() + _SECONDS_PER_ROW_SQUARED * len(self._more.rows) ** 2 < self._deadline:
            known = self._learn(transforms, self._more, known, _STEPS)
        return transforms, known

    def _best(self) -> _Trial:
        best = first = self._score(PLAIN, self._learn(PLAIN, self._few, None, _STEPS))
        if not np.ptp(self._few.observed):
            return first
        logarithms = {name: own[0] for name, own in self._bends.items() if own[0].pole == 0}
        for exponential in self._targets:
            for bends in [{}, logarithms] if logarithms else [{}]:
                if (transforms := Transforms(bends, exponential)) != PLAIN and self._in_time:
                    best = max(best, self._relearn(self._move(first, transforms)), key=_SCORE)
        for _ in range(_SWEEPS):
            before = best
            for name, own in self._bends.items():
                others = {key: bend for key, bend in best.transforms.bends.items() if key != name}
                for bends in [others, *(others | {name: bend} for bend in own)]:
                    if bends != best.transforms.bends and self._in_time:
                        moved = self._move(best, best.transforms._replace(bends=bends))
                        best = max(best, moved, key=_SCORE)
            if best is before or not self._in_time:
                break
            best = self._relearn(best)
        return best

    def _spans(self, transforms: Transforms) -> Vector:
        spans = np.ptp(bent(self._ends, self._names, transforms.bends), axis=0)
        return np.where(self._few.is_label | (spans == 0), 1.0, spans)

    @property
    def _in_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _move(self, trial: _Trial, transforms: Transforms) -> _Trial:
        """To other transforms, with each length the same share of its input's range."""
        lengths = trial.known.lengths * self._spans(transforms) / self._spans(trial.transforms)
        return self._score(transforms, trial.known._replace(lengths=lengths))

    def _learn(
        self, transforms: Transforms, rows: Sample, start: Hyperparameters | None, steps: int
    ) -> Hyperparameters:
        warped = warps_of(self._names, *transforms).apply(transforms.observations(rows))
        return learn(warped, spans=self._spans(transforms), start=start, steps=steps)

    def _relearn(self, trial: _Trial) -> _Trial:
        known = self._learn(trial.transforms, self._few, trial.known, _TRIAL_STEPS)
        return self._score(trial.transforms, known)

    def _score(self, transforms: Transforms, known: Hyperparameters) -> _Trial:
        warps = warps_of(self._names, *transforms)
        process = WarpedProcess(transforms.observations(self._few), warps, known)
        penalty = sum(_POLE_PENALTY if b.pole else _LOG_PENALTY for b in transforms.bends.values())
        penalty += _LOG_PENALTY * transforms.exponential
        return _Trial(transforms, known, process.evidence(warps.target) - penalty)


def _is_wide(values: Vector) -> bool:
    return bool(0 < _WIDE_RATIO * values.min() < values.max())


def _bends(least: float, most: float) -> list[Bend]:
    """The logarithm first, where there is one."""
    gaps = [share * (most - least) for share in _POLES]
    poles = [(least - gap, gap) for gap in gaps] + [(most + gap, gap) for gap in gaps]
    if _is_wide(np.array([least, most])):
        poles.insert(0, (0.0, least))
    return [Bend(pole=pole, width=max(_SOFTNESS * gap, _LEAST_WIDTH)) for pole, gap in poles]
