"""Evaluated designs."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from cubefront.core.csv_export import to_csv
from cubefront.core.spec import Record, is_empty
from cubefront.results.columns import Cell, Design, Names, around_feasible, elements, uniquely_named


class Solution(Record):
    """One evaluated design."""

    variables: Design
    """The design: each variable's value."""
    objectives: dict[str, float | None]
    """Each objective's value; null only where the evaluation failed."""
    constraints: dict[str, float | None]
    """Each constraint's violation in its own units; 0 where it holds."""
    violation: float | None
    """The sum of the constraints' violations; null where the evaluation failed."""
    feasible: bool
    """Whether the evaluation worked and every constraint holds."""
    details: dict[str, float | None] = {}
    """Other quantities that the problem reports, such as a dam's slopes as H:V."""
    error: str | None = None
    """Why the evaluation failed, if it did."""
    margins: dict[str, float | None] = {}
    """The room that each constraint leaves, in its own units; negative where it is violated."""
    residuals: dict[str, float | None] = Field(default={}, exclude_if=is_empty)
    """For each equality, its left side less its right: the side on which it is met or missed."""

    def to_record(self) -> dict[str, Cell]:
        """One flat row: variables, objectives, violations, feasibility, details, then the rest.

        A vector's elements read `ribs[0]`. A name that is already taken gets an underscore.
        """
        before, after = around_feasible(self.constraints, self.details)
        if self.constraints and not self.margins:  # Stored by 0.1.0, in its order.
            before, after = Names([*self.constraints], [*self.details]), Names([], [])
        cells: list[tuple[str, Cell]] = [
            *elements(self.variables),
            *self.objectives.items(),
            *((name, self.details[name]) for name in before.details),
            *((f"violation[{name}]", self.constraints[name]) for name in before.constraints),
            ("violation", self.violation),
            ("feasible", self.feasible),
            *((f"violation[{name}]", self.constraints[name]) for name in after.constraints),
            *((name, self.details[name]) for name in after.details),
            *((f"margin[{name}]", value) for name, value in self.margins.items()),
            *((f"residual[{name}]", value) for name, value in self.residuals.items()),
        ]
        return uniquely_named(cells)


class EvaluatedDesigns(Sequence[Solution]):
    """A job's evaluations, oldest first, failed ones too. They are loaded when first read."""

    def __init__(self, load: Callable[[], Iterable[Solution]] = tuple) -> None:
        self._load = load

    @cached_property
    def _solutions(self) -> list[Solution]:
        return list(self._load())

    def __len__(self) -> int:
        return len(self._solutions)

    def __getitem__(self, index: Any) -> Any:
        return self._solutions[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._solutions == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return EvaluatedDesigns, (self._solutions.copy,)

    def __repr__(self) -> str:
        return "EvaluatedDesigns(…)"

    def to_records(self) -> list[dict[str, Cell]]:
        """A flat dict for each design: those of a front, and its `error`."""
        return [uniquely_named([*s.to_record().items(), ("error", s.error)]) for s in self]

    def to_csv(self) -> str:
        """The records as the server's `?format=csv` gives them."""
        records = self.to_records()
        return to_csv(records[0], (record.values() for record in records)) if records else ""

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        listed = handler.generate_schema(list[Solution])
        return core_schema.no_info_wrap_validator_function(
            lambda given, read: given if isinstance(given, cls) else cls(read(given).copy),
            listed,
            serialization=core_schema.plain_serializer_function_ser_schema(
                list, return_schema=listed
            ),
        )
