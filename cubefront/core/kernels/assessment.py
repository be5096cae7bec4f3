"""Turning a problem's outputs into what algorithms compare."""

import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import kernel

# Past this a difference of two values could overflow, so a value counts as infinite.
LARGEST = 1e300


@kernel
def assess(
    objectives: Matrix, constraints: Matrix, signs: Vector, tolerances: Vector, scales: Vector
) -> tuple[Matrix, Vector, int, float]:
    """Minimized objectives, violations, the number of failures, and the least violation.

    A constraint's violation is divided by its scale, so that all weigh alike. A scale of 0 is set
    here, once and for all, to the geometric mean of the constraint's magnitudes in this batch.
    A negative tolerance marks an inequality.
    """
    count, width = objectives.shape
    for c in range(len(scales)):
        if scales[c] == 0:
            logs, seen = 0.0, 0
            for i in range(count):
                if 0 < abs(constraints[i, c]) <= LARGEST:
                    logs += np.log(abs(constraints[i, c]))
                    seen += 1
            scales[c] = np.exp(logs / seen) if seen else 0.0
    minimized, violation = np.empty((count, width)), np.zeros(count)
    failures, least = 0, np.inf
    for i in range(count):
        works = True
        for k in range(width):
            minimized[i, k] = signs[k] * objectives[i, k]
            works &= abs(objectives[i, k]) <= LARGEST
        for c in range(len(scales)):
            value = constraints[i, c]
            works &= abs(value) <= LARGEST
            excess = value if tolerances[c] < 0 else abs(value) - tolerances[c]
            if excess > 0:
                violation[i] += min(max(excess / scales[c], 1 / LARGEST), LARGEST)
        if not works:
            failures += 1
            violation[i] = np.inf
            for k in range(width):
                minimized[i, k] = 0.0
        least = min(least, violation[i])
    return minimized, violation, failures, least
