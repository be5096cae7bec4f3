"""Measuring fronts in one fixed frame. Every objective here is minimized."""

from functools import cached_property
from math import prod

import moocore
import numpy as np

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.kernels.distance import mean_distance
from cubefront.core.kernels.normalization import MARGIN
from cubefront.core.spec import finite
from cubefront.problems.base import TrueFront
from cubefront.results import Indicators

# The most points whose exact hypervolume takes some tens of milliseconds, by objectives.
_EXACT_UP_TO = {4: 10_000, 5: 1_000, 6: 200, 7: 70, 8: 35, 9: 25, 10: 20}
_EXACT_ANYWHERE = 10
_ESTIMATE_WORK = 20_000_000  # samples × points × objectives


def default_reference(points: Matrix) -> Vector:
    """A tenth of the range past the worst value; where all are equal, of the value's own size."""
    nadir = points.max(axis=0)
    span = nadir - points.min(axis=0)
    return nadir + MARGIN * np.where(span > 0, span, np.maximum(np.abs(nadir), 1))


def is_exact(count: int, n_objectives: int) -> bool:
    return n_objectives <= 3 or count <= _EXACT_UP_TO.get(n_objectives, _EXACT_ANYWHERE)


def hypervolume(points: Matrix, reference: Vector, *, exact: bool | None = None) -> float:
    """The volume that points dominate; an estimate, the same each time, where that is too slow."""
    inside = points[(points < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    # Scaling by powers of 2 is exact. It keeps products finite and the estimate's rays well spread.
    sides = 2.0 ** np.rint(np.log2(reference - inside.min(axis=0)))
    unit, origin = (inside - reference) / sides, np.zeros(len(reference))
    if len(reference) == 1:
        volume = -unit.min()
    elif is_exact(*inside.shape) if exact is None else exact:
        volume = moocore.hypervolume(unit, ref=origin)
    else:
        samples = min(max(_ESTIMATE_WORK // unit.size, 4_096), 32_768)
        volume = moocore.hv_approx(unit, ref=origin, nsamples=samples)
    return float(volume) * prod(sides.tolist())


class Yardstick:
    """A reference point and, where one is known, a true front."""

    def __init__(self, reference: Vector, truth: TrueFront | None, front_size: int) -> None:
        """`front_size` settles once whether hypervolumes are exact, so that they compare."""
        self.reference, self.truth = reference, truth
        self.exact = is_exact(front_size, len(reference))

    @cached_property
    def true_hypervolume(self) -> float | None:
        if self.truth is None:
            return None
        if self.truth.hypervolume and (self.truth.points <= self.reference).all():
            return float(self.truth.hypervolume(self.reference))
        return hypervolume(self.truth.points, self.reference)

    def volumes(self, points: Matrix) -> tuple[float | None, float | None]:
        """The hypervolume, and its ratio to the true front's."""
        if not len(points):
            return None, None
        volume, whole = hypervolume(points, self.reference, exact=self.exact), self.true_hypervolume
        return finite(volume), finite(volume / whole) if whole else None

    def igd(self, points: Matrix) -> float | None:
        if self.truth is None or not len(points):
            return None
        return finite(mean_distance(self.truth.points, points, False))

    def measure(self, points: Matrix) -> Indicators:
        volume, ratio = self.volumes(points)
        igd_plus = gd = None
        if self.truth is not None and len(points):
            igd_plus = finite(mean_distance(self.truth.points, points, True))
            gd = finite(mean_distance(points, self.truth.points, False))
        return Indicators(
            hypervolume=volume,
            hypervolume_estimated=volume is not None and not self.exact,
            hypervolume_ratio=ratio,
            igd=self.igd(points),
            igd_plus=igd_plus,
            gd=gd,
        )
