"""What to optimize in a table."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cubefront.core.labels import Labels
from cubefront.core.spec import Name, Spec
from cubefront.core.webhook import OptionalWebhook
from cubefront.job import FrontSpec, Seed, Stop
from cubefront.problems.formula.parts import FormulaConstraint
from cubefront.problems.variables import Objective


class TableObjective(Objective):
    """A column to make small or large, or a formula of columns."""

    formula: str | None = None
    """Such as `2 * mass + price`; by default the column of this name."""


def _or_string(kind: Any, field: str) -> BeforeValidator:
    """Accepts a string in place of an object that has only that field."""
    return BeforeValidator(
        lambda value: {field: value} if isinstance(value, str) else value,
        json_schema_input_type=str | kind,
    )


Input = Annotated[dict[str, Any], _or_string(dict[str, Any], "name")]


class StudySpec(Spec):
    """What is wanted of a table. Whatever is left out is what the table remembers."""

    inputs: list[Input] | None = Field(default=None, min_length=1)
    """The columns that make a design. Each is a name, or a variable with what differs from the
    data's own range or labels, such as `{"name": "depth", "upper": 250, "step": 5}`."""
    objectives: list[Annotated[TableObjective, _or_string(TableObjective, "name")]] | None = Field(
        default=None, min_length=1
    )
    """What to minimize or maximize. A column's name alone minimizes it."""
    constraints: list[Annotated[FormulaConstraint, _or_string(FormulaConstraint, "formula")]] = []
    """The limits, such as `stress <= 200`. They take the place of the table's own, so an empty list
    means none."""


class TableJobSpec(StudySpec):
    """An optimization of the designs between a table's rows."""

    name: Name | None = None
    """A label for the job."""
    stop: Stop = Stop()
    """When to end the search of the fitted models."""
    front: FrontSpec = FrontSpec()
    """Which designs to return."""
    seed: Seed | None = None
    """The same table, spec and seed give the same front and suggestions."""
    labels: Labels = {}
    """Text of your own by name. A server finds the job by it."""
    webhook: OptionalWebhook = None
    """Where a server is to report the job's end."""
