"""Ask and tell, for jobs on `external` problems."""

from typing import Annotated

from pydantic import Field

from cubefront.core.limits import within
from cubefront.core.spec import Record, Spec
from cubefront.problems.external import Proposal, Told
from cubefront.resources.tasks import Status
from cubefront.results import Progress


class AskSpec(Spec):
    """A request for designs."""

    count: Annotated[int, Field(ge=1), within("max_designs")] = 1
    """The most designs wanted."""
    lease_seconds: float | None = Field(default=None, gt=0, le=1e9)
    """How long you may take before they are offered again; by default, as the server is set."""


class TellSpec(Spec):
    """Results of designs that were asked for. If one is at fault, none is taken."""

    results: Annotated[list[Told], within("max_designs")]
    """In any order, and from any number of asks."""


class RenewSpec(Spec):
    """A request to keep designs that were asked for."""

    ids: Annotated[list[Annotated[int, Field(ge=0, lt=2**31)]], within("max_designs")]
    """The designs' ids."""
    lease_seconds: float | None = Field(default=None, ge=0, le=1e9)
    """How long from now; by default, as the server is set. 0 hands them back for others to take."""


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
