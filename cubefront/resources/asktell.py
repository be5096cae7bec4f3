"""Ask and tell, for jobs on `external` problems."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cubefront.core.limits import enforce
from cubefront.core.spec import Record, Spec
from cubefront.problems.external import Proposal, Told
from cubefront.resources.tasks import Status
from cubefront.results import Progress


class AskSpec(Spec):
    """A request for designs."""

    count: int = Field(default=1, ge=1)
    """The most designs wanted."""
    lease_seconds: float | None = Field(default=None, gt=0, le=1e9)
    """How long you may take before they are offered again; by default, as the server is set."""

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("max_designs", self.count, "count")
        return self


class TellSpec(Spec):
    """Results of designs that were asked for. If one is at fault, none is taken."""

    results: list[Told]
    """In any order, and from any number of asks."""

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("max_designs", len(self.results), "results")
        return self


class RenewSpec(Spec):
    """A request to keep designs that were asked for."""

    ids: list[Annotated[int, Field(ge=0, lt=2**31)]]
    """The designs' ids."""
    lease_seconds: float | None = Field(default=None, ge=0, le=1e9)
    """How long from now; by default, as the server is set. 0 hands them back for others to take."""

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("max_designs", len(self.ids), "ids")
        return self


class Offer(Record):
    """Designs to evaluate."""

    designs: list[Proposal]
    """Fewer than asked for, or none, while results are owed or once the job has ended."""
    lease_seconds: float
    """After this long, an untold design is offered again. The third time, it counts as failed."""
    status: Status
    """The job's status. While it is `running`, more designs may come."""
    progress: Progress
    """How far the job has come."""


class Receipt(Record):
    """What became of the results told."""

    accepted: int
    """How many were new."""
    repeated: int
    """How many had been told before."""
    unused: int
    """How many came after the job had ended without them. They are among its evaluations."""
    status: Status
    """The job's status."""
    progress: Progress
    """How far the job has come."""
