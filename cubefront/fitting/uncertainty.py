"""How well the data determine a fit's parameters and predictions."""

from collections.abc import Sequence
from math import isfinite

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.fitting.results import Estimate
from cubefront.fitting.squares import Linearization

_COLLINEAR = 0.999


def estimates(point: Linearization, names: Sequence[str]) -> dict[str, Estimate]:
    from scipy.special import stdtrit

    student = float(stdtrit(point.row_count - point.rank, 0.975))
    errors = np.where(point.identifiable & point.converged, _standard_errors(point), np.nan)
    found = {}
    for name, value, error in zip(names, point.parameters.tolist(), errors.tolist(), strict=True):
        found[name] = Estimate(value=value, standard_error=None, confidence_interval=None)
        if isfinite(abs(value) + student * error):
            interval = value - student * error, value + student * error
            found[name] = Estimate(value=value, standard_error=error, confidence_interval=interval)
    return found


def identifiability_warnings(point: Linearization, names: Sequence[str]) -> list[str]:
    """Warnings about parameters that the data cannot tell apart, or can only just."""
    fixed = point.box.lower == point.box.upper
    ineffective = ~point.factor[:, 1:].any(axis=0) & ~fixed
    errors = _standard_errors(point)
    directions = point.covariance_root * point.deviation / errors[:, None]
    correlations = np.abs(directions @ directions.T - np.eye(len(names)))
    collinear = (correlations > _COLLINEAR).any(axis=0) & (errors > np.abs(point.parameters))
    findings = (
        (ineffective, "These parameters have no effect at the values found: {}. Try other starts."),
        (
            point.on_bound & ~fixed & ~ineffective,
            "These parameters rest on their bounds: {}. They have no standard errors, and those "
            "of the others take them as fixed.",
        ),
        (
            ~point.identifiable & ~ineffective & ~point.on_bound & (not point.ill_conditioned),
            "These parameters cannot be told apart: {}. Other values fit equally well, so they "
            "have no standard errors. Replace one with a number, or add rows that separate them.",
        ),
        (
            collinear & point.identifiable & point.converged & (point.norm > point.rounding),
            f"These parameters can hardly be told apart from others: {{}}. Each has a correlation "
            f"above {_COLLINEAR} and a standard error above its value. Simplify the formula.",
        ),
    )
    return [
        message.format(", ".join(name for name, hit in zip(names, chosen, strict=True) if hit))
        for chosen, message in findings
        if chosen.any()
    ]


def _standard_errors(point: Linearization) -> Vector:
    return point.deviation * np.hypot.reduce(point.covariance_root, axis=1, initial=0.0)
