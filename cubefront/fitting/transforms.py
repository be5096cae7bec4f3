"""A Gaussian process on the scales that suit a table.

A stationary process wants a response that changes at one pace everywhere. A power law has that in
logarithms, and a tangent in the logarithm of what is left to 90°. So each input may be bent about
a pole beyond its range, and the target may be taken as its logarithm, if the evidence is for it.
"""

import time
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.gp import GaussianProcess, Hyperparameters, Observations, learn
from cubefront.fitting.sample import Sample
from cubefront.problems.formula.language.kriging import bent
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


class Transforms(NamedTuple):
    bends: dict[str, Bend]
    exponential: bool
    """Whether the target is taken as its logarithm."""

    def observations(self, sample: Sample) -> Observations:
        targets, weights = sample.observed, sample.weights
        if self.exponential:
            # With no standard deviations given, the noise is even on this scale.
            weights = weights * targets if np.ptp(weights) else weights
            targets = np.log(targets)
        weights = np.maximum(weights / weights.max(), _LEAST_WEIGHT) ** 2
        return Observations(self.points(sample), targets, sample.is_label, weights)

    def points(self, sample: Sample) -> Matrix:
        return bent(sample.inputs, sample.names, self.bends)

    def values(self, means: Vector) -> Vector:
        return np.exp(means) if self.exponential else means


class _Trial(NamedTuple):
    transforms: Transforms
    hyperparameters: Hyperparameters
    score: float


def learn_transforms(sample: Sample, deadline: float) -> tuple[Transforms, Hyperparameters]:
    """The scales with the most evidence, tried on a few rows, and then learned on more."""
    rows = np.random.default_rng(0).permutation(len(sample.rows))
    trials = _Trials(sample, sample.subset(rows[:_TRIAL_ROWS]), deadline)
    transforms, hyperparameters, _ = trials.best()
    rows = rows[:_LEARNING_ROWS]
    if time.monotonic() + _SECONDS_PER_ROW_SQUARED * len(rows) ** 2 < deadline:
        more = transforms.observations(sample.subset(rows))
        hyperparameters = learn(
            more, spans=trials.spans(transforms), start=hyperparameters, steps=_STEPS
        )
    return transforms, hyperparameters


def leave_one_out(sample: Sample, rows: Indices) -> Vector:
    """The error of each of these rows, as predicted from the others."""
    observations = Transforms({}, exponential=False).observations(sample.subset(rows))
    return GaussianProcess(
        observations, learn(observations, steps=2 * _TRIAL_STEPS)
    ).leave_one_out()[0]


class _Trials:
    def __init__(self, sample: Sample, few: Sample, deadline: float) -> None:
        self._few, self._deadline = few, deadline
        self._ends = np.array([sample.inputs.min(axis=0), sample.inputs.max(axis=0)])
        self._targets = [False, True] if _is_wide(sample.observed) else [False]
        self._bends = {
            name: _bends(*ends)
            for name, ends in zip(sample.names, self._ends.T.tolist(), strict=True)
            if name not in sample.labels and ends[0] < ends[1]
        }

    def best(self) -> _Trial:
        plain = Transforms({}, exponential=False)
        hyperparameters = learn(
            plain.observations(self._few), spans=self.spans(plain), steps=_STEPS
        )
        best = first = self._score(plain, hyperparameters)
        if not np.ptp(self._few.observed):
            return first
        logarithms = {name: own[0] for name, own in self._bends.items() if own[0].pole == 0}
        for exponential in self._targets:
            for bends in [{}, logarithms] if logarithms else [{}]:
                if (transforms := Transforms(bends, exponential)) != plain and self._in_time:
                    best = _better(best, self._relearn(self._move(first, transforms)))
        for _ in range(_SWEEPS):
            before = best
            for name, own in self._bends.items():
                others = {key: bend for key, bend in best.transforms.bends.items() if key != name}
                for bends in [others, *(others | {name: bend} for bend in own)]:
                    if bends != best.transforms.bends and self._in_time:
                        best = _better(
                            best, self._move(best, best.transforms._replace(bends=bends))
                        )
            if best is before or not self._in_time:
                break
            best = self._relearn(best)
        return best

    def spans(self, transforms: Transforms) -> Vector:
        spans = np.ptp(bent(self._ends, self._few.names, transforms.bends), axis=0)
        return np.where(self._few.is_label | (spans == 0), 1.0, spans)

    @property
    def _in_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _move(self, trial: _Trial, transforms: Transforms) -> _Trial:
        """To other scales, with each length the same share of its input's range."""
        lengths = (
            trial.hyperparameters.lengths * self.spans(transforms) / self.spans(trial.transforms)
        )
        return self._score(transforms, trial.hyperparameters._replace(lengths=lengths))

    def _relearn(self, trial: _Trial) -> _Trial:
        observations, spans = trial.transforms.observations(self._few), self.spans(trial.transforms)
        hyperparameters = learn(
            observations, spans=spans, start=trial.hyperparameters, steps=_TRIAL_STEPS
        )
        return self._score(trial.transforms, hyperparameters)

    def _score(self, transforms: Transforms, hyperparameters: Hyperparameters) -> _Trial:
        score = GaussianProcess(transforms.observations(self._few), hyperparameters).evidence
        if transforms.exponential:
            # The restricted likelihood has one row fewer than the data.
            score -= np.log(self._few.observed).mean() * (len(self._few.rows) - 1) + _LOG_PENALTY
        score -= sum(
            _POLE_PENALTY if bend.pole else _LOG_PENALTY for bend in transforms.bends.values()
        )
        return _Trial(transforms, hyperparameters, score)


def _better(old: _Trial, new: _Trial) -> _Trial:
    return new if new.score > old.score else old


def _is_wide(values: Vector) -> bool:
    return bool(0 < _WIDE_RATIO * values.min() < values.max())


def _bends(least: float, most: float) -> list[Bend]:
    """The logarithm first, where there is one."""
    gaps = [share * (most - least) for share in _POLES]
    poles = [(least - gap, gap) for gap in gaps] + [(most + gap, gap) for gap in gaps]
    if _is_wide(np.array([least, most])):
        poles.insert(0, (0.0, least))
    return [Bend(pole=pole, width=max(_SOFTNESS * gap, _LEAST_WIDTH)) for pole, gap in poles]
