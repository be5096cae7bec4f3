"""The model of one output: a Gaussian process, between the warps that suit it best."""

import numpy as np
from scipy.special import log_ndtr

from cubefront.algorithms.base import ProblemInfo
from cubefront.algorithms.surrogate.training import HyperparameterCache, squared_distances
from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp import GaussianProcess, Hyperparameters, Observations, Prediction, learn
from cubefront.core.gp.warped import WarpedProcess, Warps, curvatures_for, log_cube, shifted_log

_STEPS, _FIRST_STEPS = 12, 30
_LEARNING_ROWS = 150
_SMOOTH = 1e-3  # of the spread of the values: less noise than this is only rounding
_DETAIL = 0.03  # the distance over which detail changes
_LEAST_VARIANCE = 0.01  # the share of the variance that remains right beside a result
_CURVATURE_PENALTY, _LOGS_PENALTY = 1.5, 1.0  # in log evidence, so that a warp must clearly help


class Model(WarpedProcess):
    def __init__(
        self, info: ProblemInfo, seen: Observations, cache: HyperparameterCache, output: int
    ) -> None:
        """Its warps and hyperparameters are the cache's, chosen again if those are stale."""
        self._info, self._cache, self._output = info, cache, output
        known = cache.get(output, lambda start: self._learn(seen, start))
        super().__init__(seen, self._cached_warps(seen), known)
        spread = self.latent.observations.targets.std()
        self._rough = not info.noisy and self.latent.noise() > _SMOOTH * spread
        """Whether an exact output has detail that the process took for noise."""

    def predict(self, designs: Matrix) -> Prediction:
        """In the warped scale."""
        process, points = self.latent, self.warps.inputs(designs)
        mean, deviation = process.predict(points)
        if not self._rough:
            return Prediction(mean, deviation)
        # A design shares its neighbour's detail. Without this, a design that did worse than the
        # smooth prediction would be tried again and again.
        squares = squared_distances(points, process.observations.inputs)
        shared = np.exp(-np.sqrt(np.abs(squares.min(1))) / _DETAIL)
        residuals = process.hyperparameters.noise * process.coefficients
        mean += shared * residuals[squares.argmin(1)]
        unshared = np.sqrt(1 + _LEAST_VARIANCE - shared**2)
        return Prediction(mean, np.hypot(deviation, process.noise()) * unshared)

    @property
    def error(self) -> float:
        """The usual leave-one-out error, as a share of the values' spread."""
        spread = self.latent.observations.targets.std()
        return float(self.latent.leave_one_out()[0].std() / spread) if spread else 0.0

    def outcomes(self, designs: Matrix, deviates: Vector) -> Matrix:
        """For each standard normal deviate, a row with what each design would then give."""
        mean, deviation = self.predict(designs)
        return self.warps.target.undo(mean + deviates[:, None] * deviation)

    def log_chance_below(self, designs: Matrix, limit: float, inflation: float) -> Vector:
        """With its own deviation multiplied by `inflation`."""
        mean, deviation = self.predict(designs)
        margins = self.warps.target.apply(np.array([limit])) - mean
        chance: Vector = log_ndtr(margins / (inflation * deviation))
        return chance

    def fantasize(self, designs: Matrix) -> None:
        """Take it that these designs gave what it predicts, which ends its uncertainty there."""
        (inputs, targets, labels, _), points = self.latent.observations, self.warps.inputs(designs)
        targets = np.append(targets, self.latent.mean(points))
        more = Observations.of(np.vstack((inputs, points)), targets, labels)
        self.latent = GaussianProcess(more, self.latent.hyperparameters)

    def _warps(self, seen: Observations, curvature: float, logs: bool) -> Warps:
        ratios, is_constraint = self._info.ratios, self._output >= self._info.n_objectives
        inputs = log_cube(ratios) if logs and ratios is not None else np.asarray
        return Warps(inputs, shifted_log(seen.targets, curvature, through_zero=is_constraint))

    def _cached_warps(self, seen: Observations) -> Warps:
        cache, output = self._cache, self._output
        return self._warps(seen, cache.curvatures[output], cache.logs[output])

    def _learn(self, seen: Observations, start: Hyperparameters | None) -> Hyperparameters:
        info, cache, count = self._info, self._cache, len(seen.targets)
        seen = seen.take(np.linspace(0, count - 1, min(count, _LEARNING_ROWS)).round().astype(int))

        def optimized(start: Hyperparameters | None, steps: int) -> Hyperparameters:
            warped, spans = self._cached_warps(seen).apply(seen), np.ones(info.width)
            return learn(warped, noisy=info.noisy, spans=spans, start=start, steps=steps)

        start = start or optimized(None, _FIRST_STEPS)
        if np.ptp(seen.targets):
            cache.curvatures[self._output], cache.logs[self._output] = self._best_form(seen, start)
        return optimized(start, _STEPS)

    def _best_form(self, seen: Observations, known: Hyperparameters) -> tuple[float, bool]:
        """The curvature, and whether to take logs of the inputs, by their penalized evidence."""
        scores = {}
        for logs in [False] if self._info.ratios is None else [False, True]:
            process = WarpedProcess(seen, self._warps(seen, 0, logs), known)
            for curvature in curvatures_for(seen.targets):
                penalty = _CURVATURE_PENALTY * np.log1p(abs(curvature)) + _LOGS_PENALTY * logs
                warp = self._warps(seen, curvature, logs).target
                scores[curvature, logs] = process.evidence(warp) - penalty
        return max(scores, key=scores.__getitem__)
