"""A Gaussian process on transformed values, for a response that spans decades."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.gp.process import GaussianProcess, Hyperparameters, Observations

_CURVATURES = 0.2, 0.6, 1.5, 4.0, 15.0, 60.0
_MOST_TIED_CURVATURE = 0.6
_LARGEST_RATIO = 1e3
_TINY = 1e-12  # a share of a range that is only rounding
_LARGEST_EXPONENT = 60.0


class Warp(NamedTuple):
    """A rising function of the target."""

    apply: Callable[[Vector], Vector]
    undo: Callable[[NDArray[Any]], NDArray[Any]]
    log_slopes: Callable[[Vector], Vector]


IDENTITY = Warp(np.asarray, np.asarray, np.zeros_like)
LOG = Warp(np.log, np.exp, lambda values: -np.log(values))


def shifted_log(values: Vector, curvature: float, *, through_zero: bool) -> Warp:
    """log(1 + |curvature| u), where u is 0 at one end of these values and 1 at their median.

    A positive curvature compresses the high values, and a negative one the low. With
    `through_zero` it is defined at 0 too, where a constraint's limit lies.
    """
    side, rate = (-1.0 if curvature < 0 else 1.0), abs(curvature)
    turned = side * values
    end = min(turned.min(), 0.0) if through_zero else turned.min()
    extent = turned.max() - end or 1.0
    if not rate:
        slopes = partial(np.full_like, fill_value=-np.log(extent))
        return Warp(lambda y: (y - end) / extent, lambda z: end + extent * z, slopes)
    above = turned[turned > end] - end
    unit = max(np.median(above) if len(above) else extent, _TINY * extent)

    def apply(y: Vector) -> Vector:
        return side * np.log1p(rate * ((side * y - end) / unit))

    def undo(z: NDArray[Any]) -> Any:
        return side * (end + unit * (np.expm1(np.minimum(side * z, _LARGEST_EXPONENT)) / rate))

    return Warp(apply, undo, lambda y: np.log(rate) - np.log(unit) - np.abs(apply(y)))


def curvatures_for(values: Vector) -> list[float]:
    """Those worth trying. Values that tie at an end would favour any sharp curvature there."""
    curvatures = [0.0]
    for side, end in ((1, values.min()), (-1, values.max())):
        tied = (np.abs(values - end) <= _TINY * np.ptp(values)).sum() > 1
        curvatures += [side * c for c in _CURVATURES if not tied or c <= _MOST_TIED_CURVATURE]
    return curvatures


def log_cube(ratios: Vector) -> Callable[[Matrix], Matrix]:
    """The unit cube on log scales, given each side's upper bound over its lower."""
    growth = np.clip(ratios - 1, _TINY, _LARGEST_RATIO)
    return lambda points: np.log1p(points * growth) / np.log1p(growth)


class Warps(NamedTuple):
    inputs: Callable[[Matrix], Matrix]
    target: Warp

    def apply(self, observations: Observations) -> Observations:
        inputs, targets, labels, weights = observations
        return Observations(self.inputs(inputs), self.target.apply(targets), labels, weights)


class WarpedProcess:
    """Takes and gives plain values. Its weights and hyperparameters are of the warped ones."""

    def __init__(self, observations: Observations, warps: Warps, known: Hyperparameters) -> None:
        self.warps, self._targets = warps, observations.targets
        self.latent = GaussianProcess(warps.apply(observations), known)

    def median(self, points: Matrix) -> Vector:
        return self.warps.target.undo(self.latent.mean(self.warps.inputs(points)))

    def evidence(self, warp: Warp) -> float:
        """The log evidence with this warp of the target, comparable from one warp to another."""
        # The restricted likelihood has one row fewer than the data.
        jacobian = warp.log_slopes(self._targets).mean() * (len(self._targets) - 1)
        return self.latent.with_targets(warp.apply(self._targets)).evidence + float(jacobian)
