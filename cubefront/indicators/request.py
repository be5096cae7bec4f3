"""Indicators for points that come from anywhere."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cubefront.core.kernels.assessment import LARGEST
from cubefront.core.limits import enforce
from cubefront.core.spec import Spec
from cubefront.errors import InputError
from cubefront.indicators.yardstick import Yardstick, default_reference
from cubefront.problems.base import TrueFront
from cubefront.problems.layout import signs_of
from cubefront.results import Goal, Indicators

Point = Annotated[list[Annotated[float, Field(ge=-LARGEST, le=LARGEST)]], Field(min_length=1)]
Points = Annotated[list[Point], Field(min_length=1)]


class IndicatorsSpec(Spec):
    """Points to measure, as rows of objective values."""

    points: Points
    """The front. Dominated points add no hypervolume, but count in GD."""
    goals: list[Goal] | None = None
    """Which way is better in each objective. Left out, all are minimized."""
    reference_point: Point | None = None
    """Left out, a tenth of the range past the worst of the reference front, or else the points."""
    reference_front: Points | None = None
    """The true front, for the hypervolume ratio, IGD, IGD+ and GD."""

    @model_validator(mode="after")
    def _same_width(self) -> Self:
        width = len(self.points[0])
        enforce("max_objectives", width, "points.0")
        rows: dict[str, list[float] | list[Goal] | None] = {
            "goals": self.goals,
            "reference_point": self.reference_point,
        }
        for field, points in (("points", self.points), ("reference_front", self.reference_front)):
            enforce("max_indicator_points", len(points or ()), field)
            rows |= {f"{field}.{index}": point for index, point in enumerate(points or ())}
        for field, row in rows.items():
            if row is not None and len(row) != width:
                message = f"Give {width} values, as the first point has, not {len(row)}."
                raise InputError(field, message)
        return self


class MeasuredPoints(Indicators):
    """The quality of a set of points."""

    reference_point: list[float]
    """The point that the hypervolume was measured against."""


def measure(request: IndicatorsSpec | Mapping[str, Any]) -> MeasuredPoints:
    spec = IndicatorsSpec.parse(request)
    signs = signs_of(spec.goals) if spec.goals else np.ones(len(spec.points[0]))
    points = signs * spec.points
    truth = TrueFront(signs * spec.reference_front) if spec.reference_front else None
    if spec.reference_point:
        reference = signs * spec.reference_point
    else:
        reference = default_reference(truth.points if truth else points)
    indicators = Yardstick(reference, truth, len(points)).measure(points)
    return MeasuredPoints(**dict(indicators), reference_point=(signs * reference + 0.0).tolist())
