"""Expected hypervolume improvement.

The region that a front leaves undominated is cut into boxes. Within one, the improvement is a
product over the objectives, and so is its expectation, since their models are independent:

    E[gain] = Σ over boxes of Π over objectives of (E[(upper - y)⁺] - E[(lower - y)⁺])
"""

import numpy as np
from numpy.typing import NDArray

from cubefront.core.arrays import IndexMatrix, Indices, Matrix, Vector
from cubefront.core.jit import kernel

# A prediction stands for these standard normal deviates. The far ones weigh next to nothing, but
# they still rank the designs that are all but sure to gain nothing.
_FAR_WEIGHTS = {-300.0: 1e-30, -40.0: 1e-20, -12.0: 1e-13, -6.0: 1e-8, -4.5: 2e-5}
_NEAR = np.arange(-3.5, 2.6, 0.5)  # a worse outcome than these seldom gains anything
DEVIATES = np.array([*_FAR_WEIGHTS, *_NEAR])
_WEIGHTS = np.array([*_FAR_WEIGHTS.values(), *np.exp(-(_NEAR**2) / 2)])
_WEIGHTS /= _WEIGHTS.sum()
OPTIMISTIC = int(np.searchsorted(DEVIATES, -1))
"""The deviate at which a chosen design is taken to come out, so that others go elsewhere."""

_MOST_BOXES = 1_000  # exact up to about four objectives


class NondominatedRegion:
    """The part of the unit cube that is not dominated yet."""

    def __init__(self, front: Matrix) -> None:
        self._lower, self._upper = np.zeros((1, front.shape[1])), np.ones((1, front.shape[1]))
        self.close(front)

    def close(self, points: Matrix) -> None:
        """Take away what these points dominate."""
        for point in points[np.argsort(points[:, 0], kind="stable")]:
            lower, upper = _split_boxes(self._lower, self._upper, point)
            if len(lower) > _MOST_BOXES:
                # A box counts by its size, and by how much of the region can reach into it.
                importance = ((upper - lower) * upper**2).prod(1)
                kept = np.argsort(-importance, kind="stable")[:_MOST_BOXES]
                lower, upper = lower[kept], upper[kept]
            self._lower, self._upper = lower, upper
        self._index_levels()

    def _index_levels(self) -> None:
        """Boxes share most of their sides, so each side's expectation is worked out only once."""
        corners = np.vstack((self._lower, self._upper)).T
        levels, places = zip(*(np.unique(c, return_inverse=True) for c in corners), strict=True)
        counts = [len(each) for each in levels]
        self._levels = np.concatenate(levels)
        self._owners = np.repeat(np.arange(len(counts)), counts)
        self._places = np.column_stack(places) + np.cumsum([0, *counts[:-1]])

    def expected_gain(self, outcomes: NDArray[np.float64]) -> Vector:
        """`outcomes` is indexed by objective, deviate and design."""
        rows = np.ascontiguousarray(outcomes).reshape(-1, outcomes.shape[2])
        return _expected_gain(rows, _WEIGHTS, self._levels, self._owners, self._places)


@kernel
def _split_boxes(lower: Matrix, upper: Matrix, point: Vector) -> tuple[Matrix, Matrix]:
    """The boxes less what the point dominates: of each one it cuts, a slab for each objective."""
    count, m = lower.shape
    new_lower, new_upper = np.empty((count * m, m)), np.empty((count * m, m))
    made = 0
    for box in range(count):
        cut = True
        for k in range(m):
            cut &= point[k] < upper[box, k]
        for side in range(m if cut else 1):
            if cut and point[side] <= lower[box, side]:
                continue
            for k in range(m):
                past = cut and k < side and point[k] > lower[box, k]
                new_lower[made, k] = point[k] if past else lower[box, k]
                new_upper[made, k] = point[k] if cut and k == side else upper[box, k]
            made += 1
    return new_lower[:made], new_upper[:made]


@kernel
def _expected_gain(
    outcomes: Matrix, weights: Vector, levels: Vector, owners: Indices, places: IndexMatrix
) -> Vector:
    """`places` holds each box's lower corner, and then each one's upper, as indices of `levels`.

    `owners` gives each level's objective, and `outcomes` has a row for each objective and weight.
    """
    count, boxes = outcomes.shape[1], len(places) // 2
    below = np.zeros((len(levels), count))  # how far below each level a design is expected to be
    for row in range(len(levels)):
        for node in range(len(weights)):
            level, weight = levels[row], weights[node]
            values, sums = outcomes[owners[row] * len(weights) + node], below[row]
            for i in range(count):
                sums[i] += weight * max(level - values[i], 0.0)
    gains, volumes = np.zeros(count), np.empty(count)
    for box in range(boxes):
        for i in range(count):
            volumes[i] = 1.0
        for k in range(places.shape[1]):
            low, high = below[places[box, k]], below[places[boxes + box, k]]
            for i in range(count):
                volumes[i] *= high[i] - low[i]
        for i in range(count):
            gains[i] += volumes[i]
    return gains
