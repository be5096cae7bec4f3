"""Logarithmic warps, which let a Gaussian process follow an output that spans decades."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import Matrix, Vector

_CURVATURES = (0.2, 0.6, 1.5, 4.0, 15.0, 60.0)
_MOST_TIED_CURVATURE = 0.6
_LARGEST_RATIO = 1e3
_TINY = 1e-12  # a share of a range that is only rounding
_LARGEST_EXPONENT = 60.0


def curvatures_for(values: Vector) -> list[float]:
    """The bends worth trying. Values that tie at an end would favour any sharp bend there."""
    curvatures = [0.0]
    for side, end in ((1, values.min()), (-1, values.max())):
        tied = (np.abs(values - end) <= _TINY * np.ptp(values)).sum() > 1
        curvatures += [
            side * curvature
            for curvature in _CURVATURES
            if not tied or curvature <= _MOST_TIED_CURVATURE
        ]
    return curvatures


class InputWarp:
    """The cube on a log scale for positive quantities, where a power law is a plane."""

    def __init__(self, ratios: Vector | None) -> None:
        """With None, it changes nothing."""
        self._growth = None if ratios is None else np.clip(ratios - 1, _TINY, _LARGEST_RATIO)

    def __call__(self, designs: Matrix) -> Matrix:
        if self._growth is None:
            return designs
        logs: Matrix = np.log1p(designs * self._growth) / np.log1p(self._growth)
        return logs


class Warp:
    """Rises with the value. A positive bend draws in the high values, a negative one the low.

    It is log(1 + bend * u), where u is 0 at the end that is not drawn in and 1 at the median.
    """

    def __init__(self, values: Vector, curvature: float, *, through_zero: bool) -> None:
        """With `through_zero` it is defined at 0 too, where a constraint's limit lies."""
        self._side, self._curvature = (-1.0 if curvature < 0 else 1.0), abs(curvature)
        turned = self._side * values
        self._end = min(turned.min(), 0.0) if through_zero else turned.min()
        extent = turned.max() - self._end or 1.0
        above = turned[turned > self._end] - self._end
        bulk = np.median(above) if curvature and len(above) else extent
        self._unit = max(bulk, _TINY * extent)

    def __call__(self, values: Vector) -> Vector:
        shares = (self._side * values - self._end) / self._unit
        return self._side * np.log1p(self._curvature * shares) if self._curvature else shares

    def undo(self, warped: NDArray[Any]) -> NDArray[Any]:
        if self._curvature:
            warped = np.expm1(np.minimum(self._side * warped, _LARGEST_EXPONENT)) / self._curvature
        values: NDArray[Any] = self._side * (self._end + self._unit * warped)
        return values

    def log_slopes(self, values: Vector) -> Vector:
        """What makes the evidence of one warp comparable with that of another."""
        slopes: Vector = (
            np.log(self._curvature or 1.0)
            - np.log(self._unit)
            - np.abs(self(values)) * bool(self._curvature)
        )
        return slopes
