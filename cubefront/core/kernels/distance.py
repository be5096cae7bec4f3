"""The mean nearest distance behind GD, IGD and IGD+. A history needs it two dozen times."""

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.core.jit import kernel

_TILE = 512


@kernel
def mean_distance(origins: Matrix, targets: Matrix, only_worse: bool) -> float:
    """From each origin to its nearest target; with `only_worse`, where the target is greater."""
    count, width = origins.shape
    # A tile of origins stays in the processor's first cache while every target passes by.
    columns, target = np.zeros((max(width, 3), _TILE)), np.zeros(max(width, 3))
    nearest, squares, total = np.empty(_TILE), np.zeros(_TILE), 0.0
    xs, ys, zs = columns[0], columns[1], columns[2]
    floor = 0.0 if only_worse else -np.inf
    for start in range(0, count, _TILE):
        length = min(_TILE, count - start)
        for i in range(length):
            nearest[i] = np.inf
            for k in range(width):
                columns[k, i] = origins[start + i, k]
        for row in range(len(targets)):
            for k in range(width):
                target[k] = targets[row, k]
            if width <= 3 and not only_worse:  # a history's case, in one pass
                x, y, z = target[0], target[1], target[2]
                for i in range(len(xs)):
                    a, b, c = x - xs[i], y - ys[i], z - zs[i]
                    square, least = a * a + b * b + c * c, nearest[i]
                    nearest[i] = square if square < least else least
                continue
            for k in range(width):
                value = target[k]
                for i in range(len(xs)):
                    gap = max(value - columns[k, i], floor)
                    squares[i] += gap * gap
            for i in range(len(xs)):
                nearest[i], squares[i] = min(nearest[i], squares[i]), 0.0
        for i in range(length):
            total += np.sqrt(nearest[i])
    return total / count
