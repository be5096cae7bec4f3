"""How likely a slide on one surface is, where the soils' properties are uncertain."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, log, log1p, radians, sqrt, tan
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.physics.errors import AnalysisError, Deadline
from cubefront.physics.slip import Slip
from cubefront.physics.stability import ReliabilitySpec, SoilZone
from cubefront.physics.stability_answer import Reliability
from cubefront.physics.tables import COHESION, FRICTION, MOIST, RU, SATURATED

_COLUMNS = {"cohesion": COHESION, "friction_angle": FRICTION, "unit_weight": MOIST, "ru": RU}
_MOST = {"friction_angle": 89.0, "ru": 1.0}
_MOST_UNSOLVED = 0.05
_FEW_FAILURES = 10


class _Variable(NamedTuple):
    zone: int
    name: str
    mean: float
    deviation: float


def reliability(
    slip: Slip, zones: Sequence[SoilZone], spec: ReliabilitySpec, deadline: Deadline
) -> tuple[Reliability, list[str]]:
    """The answer on the surface that is critical at the means, and any warnings."""
    variables = [
        _Variable(index, name, getattr(zone, name), deviation)
        for index, zone in enumerate(zones)
        for name, deviation in zone.standard_deviation or ()
        if deviation
    ]
    means, deviations = np.array([(v.mean, v.deviation) for v in variables]).T
    most = np.array([_MOST.get(variable.name, inf) for variable in variables])

    def factors(draws: Vector) -> Vector:
        return np.array([_factor(slip, variables, values, deadline) for values in draws.tolist()])

    warnings: list[str] = []
    if spec.method == "taylor":
        up, down = ((means + sign * np.diag(deviations)).clip(0, most) for sign in (1, -1))
        higher, lower = factors(up), factors(down)
        _refuse_unsolved(np.append(higher, lower), 0)
        # Where a step down ends at 0, the slope that it shows stands for the whole step.
        mean = slip.factor
        spread = float(np.linalg.norm((higher - lower) / np.diag(up - down) * deviations))
        probability = None
    else:
        random = np.random.default_rng(spec.seed)
        found = factors(random.normal(means, deviations, (spec.samples, len(means))).clip(0, most))
        if unsolved := _refuse_unsolved(found, _MOST_UNSOLVED):
            warnings.append(
                f"{unsolved:,} samples have no solution by this method, and are left out."
            )
        found = found[found < inf]
        mean, spread = float(found.mean()), float(found.std(ddof=1))
        probability = float((found < 1).mean())
        if (found < 1).sum() < _FEW_FAILURES:
            warnings.append(
                f"Only {(found < 1).sum()} of the samples fail, so the probability is rough. "
                "Take more samples, or go by the lognormal index."
            )

    index = None
    if mean > 0 and spread > 1e-7 * mean:
        variance = log1p((spread / mean) ** 2)
        index = (log(mean) - variance / 2) / sqrt(variance)
    else:
        warnings.append(
            "Nothing that varies changes the factor on this surface. A slide through the "
            "uncertain zones may be more likely; give it as `circle` or `surface`."
        )
    if probability is None:
        probability = float(mean < 1) if index is None else NormalDist().cdf(-index)
    answer = Reliability(
        method=spec.method,
        mean=mean,
        standard_deviation=spread,
        lognormal_index=index,
        probability=probability,
    )
    return answer, warnings


def _factor(
    slip: Slip, variables: Sequence[_Variable], values: Sequence[float], deadline: Deadline
) -> float:
    deadline.check()
    soils = slip.slope.soils.copy()
    for (zone, name, mean, _), value in zip(variables, values, strict=True):
        soils[zone, _COLUMNS[name]] = tan(radians(value)) if name == "friction_angle" else value
        if name == "unit_weight":
            soils[zone, SATURATED] = max(soils[zone, SATURATED] + value - mean, 0)
    return replace(slip, slope=replace(slip.slope, soils=soils)).solution()[0]


def _refuse_unsolved(factors: Vector, share: float) -> int:
    if (count := int((factors == inf).sum())) > share * len(factors):
        raise AnalysisError(
            "reliability",
            f"The method did not converge for {count:,} of {len(factors):,} sets of properties. "
            "Check the standard deviations, add a tension crack, or use Bishop's method.",
        )
    return count
