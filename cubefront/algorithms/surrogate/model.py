"""The model of one output: a Gaussian process, between the warps that suit it best."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.training import HyperparameterCache, squared_distances
from cubefront.algorithms.surrogate.warp import InputWarp, Warp, curvatures_for
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp import GaussianProcess, Hyperparameters, Observations, Prediction, learn

_STEPS, _FIRST_STEPS = 12, 30
_LEARNING_ROWS = 150
_SMOOTH = 1e-3  # of the spread of the values: less noise than this is only rounding
_DETAIL = 0.03  # the distance over which detail changes
_LEAST_VARIANCE = 0.01  # the share of the variance that remains right beside a result
_CURVATURE_PENALTY, _LOGS_PENALTY = (
    1.5,
    1.0,
)  # in log evidence: so that a warp is used only where it clearly helps


class Model(NamedTuple):
    process: GaussianProcess
    view: InputWarp
    warp: Warp
    rough: bool
    """Whether an exact output has detail that the process took for noise."""

    def predict(self, designs: Matrix) -> Prediction:
        """In the warped scale."""
        points = self.view(designs)
        mean, deviation = self.process.predict(points)
        if not self.rough:
            return Prediction(mean, deviation)
        # A design shares its neighbour's detail. Without this, a design that did worse than the
        # smooth prediction would be tried again and again.
        squares = squared_distances(points, self.process.observations.inputs)
        shared = np.exp(-np.sqrt(np.abs(squares.min(1))) / _DETAIL)
        residuals = self.process.hyperparameters.noise * self.process.coefficients
        mean += shared * residuals[squares.argmin(1)]
        unshared = np.sqrt(1 + _LEAST_VARIANCE - shared**2)
        return Prediction(mean, np.hypot(deviation, self.process.noise()) * unshared)

    @property
    def error(self) -> float:
        """The usual leave-one-out error, as a share of the values' spread."""
        spread = self.process.observations.targets.std()
        return float(self.process.leave_one_out()[0].std() / spread) if spread else 0.0

    def value(self, designs: Matrix) -> Vector:
        """The median prediction."""
        return self.warp.undo(self.process.mean(self.view(designs)))

    def outcomes(self, designs: Matrix, deviates: Vector) -> Matrix:
        """For each standard normal deviate, a row with what each design would then give."""
        mean, deviation = self.predict(designs)
        return self.warp.undo(mean + deviates[:, None] * deviation)

    def log_chance_below(self, designs: Matrix, limit: float, inflation: float) -> Vector:
        """With its own deviation multiplied by `inflation`."""
        mean, deviation = self.predict(designs)
        chance: Vector = log_ndtr((self.warp(np.array([limit])) - mean) / (inflation * deviation))
        return chance

    def fantasize(self, designs: Matrix) -> "Model":
        """As if these designs had given what it predicts, which removes its uncertainty there."""
        if not len(designs):
            return self
        (inputs, targets, labels, _), points = self.process.observations, self.view(designs)
        targets = np.append(targets, self.process.mean(points))
        more = Observations.of(np.vstack((inputs, points)), targets, labels)
        return self._replace(process=GaussianProcess(more, self.process.hyperparameters))


class Form(NamedTuple):
    curvature: float
    logs: bool


@dataclass(frozen=True)
class Output:
    """What is known of one output."""

    info: ProblemInfo
    designs: Matrix
    values: Vector
    is_constraint: bool = False

    def model(self, cache: HyperparameterCache, index: int, told: int) -> Model:
        """By its row of the cache, which is learned again whenever the results have grown."""
        form = Form(cache.curvatures[index], cache.logs[index])
        known = Hyperparameters(cache.lengths[index], cache.noises[index])
        if cache.is_stale(index, told):
            form, known = self._sample()._learn(form, known if cache.learned_at[index] else None)
            cache.curvatures[index], cache.logs[index] = form
            cache.lengths[index], cache.noises[index] = known
            cache.learned_at[index] = told
        seen, view, warp = self._warped(form)
        process = GaussianProcess(seen, known)
        rough = not self.info.noisy and process.noise() > _SMOOTH * seen.targets.std()
        return Model(process, view, warp, rough)

    def _sample(self) -> "Output":
        count = len(self.values)
        rows = np.linspace(0, count - 1, min(count, _LEARNING_ROWS)).round().astype(int)
        return replace(self, designs=self.designs[rows], values=self.values[rows])

    def _warped(self, form: Form) -> tuple[Observations, InputWarp, Warp]:
        view = InputWarp(self.info.ratios if form.logs else None)
        warp = Warp(self.values, form.curvature, through_zero=self.is_constraint)
        weights = np.ones(len(self.values))
        seen = Observations(view(self.designs), warp(self.values), self.info.unordered, weights)
        return seen, view, warp

    def _learn(self, form: Form, known: Hyperparameters | None) -> tuple[Form, Hyperparameters]:
        start = known or self._climb(form, None)
        if np.ptp(self.values):
            views = [False] if self.info.ratios is None else [False, True]
            merits = dict(merit for logs in views for merit in self._merits(logs, start))
            form = max(merits, key=merits.__getitem__)
        return form, self._climb(form, start)

    def _climb(self, form: Form, start: Hyperparameters | None) -> Hyperparameters:
        return learn(
            self._warped(form)[0],
            noisy=self.info.noisy,
            spans=np.ones(self.info.width),
            start=start,
            steps=_STEPS if start else _FIRST_STEPS,
        )

    def _merits(self, logs: bool, known: Hyperparameters) -> Iterator[tuple[Form, float]]:
        """Each bend's log evidence, less its penalty."""
        process = GaussianProcess(self._warped(Form(0, logs))[0], known)
        for curvature in curvatures_for(self.values):
            warp = Warp(self.values, curvature, through_zero=self.is_constraint)
            # The restricted likelihood has one row fewer than the data.
            slopes = warp.log_slopes(self.values).mean() * (len(self.values) - 1)
            penalty = _CURVATURE_PENALTY * np.log1p(abs(curvature)) + _LOGS_PENALTY * logs
            evidence = process.with_targets(warp(self.values)).evidence
            yield Form(curvature, logs), evidence + slopes - penalty
