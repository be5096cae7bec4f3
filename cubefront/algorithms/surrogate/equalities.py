"""Moving a chosen design onto the equalities, as the models see them."""

from collections.abc import Sequence

import numpy as np

from cubefront.algorithms.surrogate.model import Model
from cubefront.core.arrays import Mask, Matrix, Vector

_NEWTON_STEPS = 5
_DIFFERENCE_STEP = 1e-3
_LONGEST_STEP = 0.2


def project(design: Vector, sides: Sequence[tuple[Model, Model]], movable: Mask) -> Vector:
    """Each equality has two `sides`: its residual and its negative, each less the tolerance."""

    def residuals(designs: Matrix) -> Matrix:
        return np.array([up.median(designs) - down.median(designs) for up, down in sides]) / 2

    free = movable.copy()
    for _ in range(_NEWTON_STEPS):
        steps = np.where(design > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        values = residuals(np.vstack((design, design + np.diag(steps)[free])))
        slopes = (values[:, 1:] - values[:, :1]) / steps[free]
        sizes = np.abs(slopes).max(1, initial=np.finfo(float).tiny)
        misses = values[:, 0] / sizes
        if not (free.any() and np.isfinite(misses).all()):
            break
        step = np.linalg.lstsq(slopes / sizes[:, None], misses)[0]
        target = design.copy()
        target[free] -= step * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        design = np.clip(target, 0, 1)
        free &= design == target
    return design
