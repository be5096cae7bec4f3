"""What a table remembers of the problem that its rows belong to."""

from typing import Any

from cubefront.core.spec import Record


class Study(Record):
    """A table's inputs, goals and limits, in the form that a job on the table takes them."""

    inputs: list[dict[str, Any]]
    """The columns that make a design, each with what is known of it: its `type`, its `step`…"""
    objectives: list[dict[str, Any]]
    """Each with its `name` and `goal`, and a `formula` if it is not a column."""
    constraints: list[dict[str, Any]]
    """Each with its `formula` of the columns."""
