"""What both analyses take: zones drawn as polygons, and lines."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter, WrapValidator

from cubefront.core.spec import Name, Spec
from cubefront.errors import quoted
from cubefront.physics.soil import LARGEST

Coordinate = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Point = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
Line = Annotated[list[Point], Field(min_length=2)]


class Zone(Spec):
    """A part of the section that is all of one material."""

    name: Name | None = None
    """What messages call this zone."""
    polygon: list[Point]
    """Its corners as [x, y] with y up, in either order. The last joins the first."""

    def label(self, index: int) -> str:
        return f"zone {quoted(self.name) if self.name else index}"


def either(number: Any, other: Any, written_as: Any) -> WrapValidator:
    """Validate a union as the one form that was meant, so that an error speaks of that alone."""
    numbers, others = TypeAdapter(number), TypeAdapter(other)
    return WrapValidator(
        lambda value, _: (others if isinstance(value, written_as) else numbers).validate_python(
            value
        )
    )
