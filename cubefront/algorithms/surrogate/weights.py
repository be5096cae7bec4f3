"""The weight of each part of an objective's range in the hypervolume.

Hypervolume needs a reference point, and the front's true ends are unknown. So gains count in full
up to a knee on the front so far, and for less and less beyond it. That is the hypervolume averaged
over the reference points that seem possible.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.dominance import non_dominated

_TRADE = 0.02  # a design that gains less than this for each unit that it loses is no end
_TRIMS = 2  # dropping such designs changes the spans, by which the next are judged
_FIRST_KNEE = 0.6  # the knee's quantile of the front, which rises to 1 as the run goes on
_TAIL = 0.2  # of the front's span: what all that lies beyond the knee is worth
_MARGIN = 0.15  # of the span, past the nearest design, for a reference point that is too tight
_FIRST = 12  # results, which are spread over the whole space
_FLAT = 2e-3  # of the usual distance from the best: a front so thin is likely only its own edge
_TIE = 1e-9


class HypervolumeWeights(NamedTuple):
    floor: Vector
    """No objective is expected to fall below this."""
    knee: Vector
    tail: Vector

    def shares(self, objectives: NDArray[Any]) -> NDArray[Any]:
        """Objectives, along the last axis, on the scale from 0 to 1 where volumes are measured."""
        near = np.clip(objectives, self.floor, self.knee)
        far = self.tail - self.tail / (1 + np.maximum(objectives - self.knee, 0) / self.tail)
        shares: NDArray[Any] = (near - self.floor + far) / (self.knee - self.floor + self.tail)
        return shares


def hypervolume_weights(
    front: Matrix,
    seen: Matrix,
    given: Vector | None,
    progress: float,
    reach: float,
    limitless: bool,
) -> HypervolumeWeights:
    """From the front, all the objectives seen, and the job's reference point if it has one.

    `reach` is the least tail, in the results' usual distances from the best. With `limitless`, an
    objective may still improve where it seems to have met a limit, such as 0.
    """
    least, extent = seen.min(0), np.ptp(seen, axis=0)
    extent = np.where(extent > 0, extent, np.maximum(np.abs(least), 1))
    # By the first results too, or a search that began at one end would take that for the whole.
    usual = np.maximum(np.median(seen, axis=0), np.median(seen[:_FIRST], axis=0)) - least
    usual = np.where(usual > _TIE * extent, usual, extent)
    core = _without_extreme_trade_offs(front, usual)
    span = np.ptp(core, axis=0)
    settled = (span > _FLAT * usual) & (len(core) > front.shape[1])
    span = np.where(settled, span, np.maximum(usual, span))
    # Several designs that tie for the least value have probably met a limit.
    limited = ((seen <= least + _TIE * usual).sum(0) > 1) & (not limitless)
    widest = np.maximum(span, usual)
    floor = np.where(limited, least, least - widest)
    if given is None:
        knee = np.quantile(core, _FIRST_KNEE + (1 - _FIRST_KNEE) * progress, axis=0)
        return HypervolumeWeights(floor, knee, np.maximum(_TAIL * span, reach * widest))
    # Until a design is within the job's point, that point moves out to take in the nearest.
    miss = ((front - given) / span).max(1).min()
    knee = given if miss < 0 else given + (miss + _MARGIN) * span
    return HypervolumeWeights(floor, knee, _TIE * span)


def _without_extreme_trade_offs(front: Matrix, usual: Vector) -> Matrix:
    """The front without the designs that lose much to gain next to nothing."""
    core, span = front, usual
    for _ in range(_TRIMS):
        span = np.where(np.ptp(core, axis=0) > 0, np.ptp(core, axis=0), span)
        shares = (front - front.min(0)) / span
        mixed = shares + _TRADE * (shares.sum(1, keepdims=True) - shares)
        core = front[non_dominated(mixed, np.zeros(len(front)))]
    return core
