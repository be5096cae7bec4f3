"""Finding the most probable hyperparameters."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from cubefront.core.arrays import Vector
from cubefront.core.gp.classifier import Classifier
from cubefront.core.gp.process import GaussianProcess, Hyperparameters, Observations
from cubefront.core.threads import one_thread

# The prior on the log lengths, in spans of their columns, is normal. They share one part, so that
# a few rows give like lengths. Its centre grows as the root of the number of columns, as distances
# do (Hvarfner, Hellsten and Nardi 2024).
_USUAL_LENGTH = 0.5
_SHARED_SPREAD = 1.0
_OWN_SPREAD = 0.8
_LENGTH_BOUNDS = np.log([5e-3, 1e3])

# The centre and spread of the log noise. An exact function keeps a little, for its kinks and steps.
_NOISY_PRIOR = np.log(1e-2), 4.0
_EXACT_PRIOR = np.log(1e-10), 1.5
_NOISE_BOUNDS = np.log([1e-11, 1e3])

# Few rows can be read as a quick signal or as noise on a slow one, so a fresh search tries both.
# Each start is a multiple of the usual length, and a noise.
_NOISY_STARTS = (1.0, 1e-1), (0.2, 1e-3), (0.05, 1e-2)
_EXACT_STARTS = ((0.7, 1e-9),)
_TOLERANCE = 1e-5
_LINE_STEPS = 8

Kind = type[GaussianProcess] | type[Classifier]


def fit(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    labels: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    noisy: bool = True,
) -> GaussianProcess:
    """The process that best explains these rows. `Observations` says what each argument is."""
    observations = Observations.of(inputs, targets, labels, weights)
    return GaussianProcess(observations, learn(observations, noisy=noisy))


@one_thread
def learn(
    observations: Observations,
    *,
    noisy: bool = True,
    spans: Vector | None = None,
    start: Hyperparameters | None = None,
    steps: int = 60,
    most_rows: int = 400,
    kind: Kind = GaussianProcess,
) -> Hyperparameters:
    """Maximize the posterior for about so many `steps`, from `start` or else from a few guesses.

    `spans` are the columns' ranges, by default those observed. A step costs the cube of the number
    of rows, so only a fixed sample of `most_rows` is used.
    """
    if spans is None:
        spans = np.ptp(observations.inputs, axis=0)
    spans = np.where(observations.labels | (spans == 0), 1.0, spans)
    if (count := len(observations.targets)) > most_rows:
        observations = observations.take(np.random.default_rng(0).permutation(count)[:most_rows])
    posterior = _Posterior(kind, observations, spans, noisy)
    guesses = _NOISY_STARTS if noisy else _EXACT_STARTS
    fresh = [Hyperparameters(times * posterior.usual * spans, noise) for times, noise in guesses]
    starts = [start] if start else fresh
    if not np.ptp(observations.targets):
        return starts[0]
    results = [
        minimize(
            posterior.cost,
            np.log(np.append(lengths / spans, noise)),
            jac=True,
            method="L-BFGS-B",
            bounds=[_LENGTH_BOUNDS] * len(spans) + [_NOISE_BOUNDS],
            options={"maxfun": steps, "maxls": _LINE_STEPS, "ftol": _TOLERANCE},
        )
        for lengths, noise in starts
    ]
    return posterior.hyperparameters(min(results, key=lambda result: result.fun).x)


class _Posterior:
    """A function of the logs of each length, in spans, and of the noise."""

    def __init__(self, kind: Kind, observations: Observations, spans: Vector, noisy: bool) -> None:
        self._kind, self._observations, self._spans = kind, observations, spans
        width = len(spans)
        self.usual = _USUAL_LENGTH * width**0.5
        noise_centre, noise_spread = _NOISY_PRIOR if noisy else _EXACT_PRIOR
        self._centre = np.append(np.full(width, np.log(self.usual)), noise_centre)
        covariance = np.diag(np.append(np.full(width, _OWN_SPREAD), noise_spread) ** 2)
        covariance[:width, :width] += _SHARED_SPREAD**2
        self._precision = np.linalg.inv(covariance)

    def hyperparameters(self, logs: Vector) -> Hyperparameters:
        return Hyperparameters(np.exp(logs[:-1]) * self._spans, float(np.exp(logs[-1])))

    def cost(self, logs: Vector) -> tuple[float, Vector]:
        """Minus the log posterior and its slopes, scaled so that a first step is a short one."""
        process = self._kind(self._observations, self.hyperparameters(logs))
        prior_slopes = self._precision @ (logs - self._centre)
        cost = float(prior_slopes @ (logs - self._centre)) / 2 - process.evidence
        count = len(self._observations.targets)
        return cost / count, (prior_slopes - process.evidence_slopes()) / count
