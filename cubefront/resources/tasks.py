"""What jobs, sweeps and experiments have in common."""

from datetime import datetime
from typing import Any, Literal

from cubefront.core.spec import Record

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class Task(Record):
    """Work that the server has accepted."""

    id: str
    """Its id."""
    name: str | None = None
    """The name in its spec, if any."""
    status: Status
    """`succeeded`, `failed` and `cancelled` are final."""
    spec: dict[str, Any]
    """The request, with its defaults and seed filled in, and without its webhook. Post it again to
    repeat the work. It is empty in a list that was asked for with `specs=false`."""
    warnings: list[str]
    """What to know before trusting the result."""
    error: str | None
    """Why it failed, if it did."""
    attempts: int
    """How often a worker took it up, not counting those that handed it back on shutdown."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When work on it first began."""
    finished_at: datetime | None
    """When it ended."""

    @property
    def ended(self) -> bool:
        """Whether the status is final."""
        return self.status not in UNFINISHED
