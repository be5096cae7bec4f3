"""The catalog of problems and algorithms."""

from typing import Any

from pydantic import ConfigDict, Field

from cubefront.core.spec import Record


class CatalogEntry(Record):
    """A problem or an algorithm."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    type: str
    """The value of `type` that selects it."""
    description: str
    """What it is and when to use it."""
    json_schema: dict[str, Any] = Field(alias="schema")
    """The JSON Schema of its spec."""
    example: dict[str, Any]
    """A valid spec."""
