"""What a kind of task provides, in `app/FEATURE/work.py`: `KIND` and `open_work`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import sqlalchemy as sa
from pydantic import BaseModel

from app.features import feature_modules
from app.storage.database import Database
from cubefront.core.state import refuse_newer
from cubefront.errors import RunError
from cubefront.resources.tasks import Status


@dataclass(frozen=True)
class Claim:
    """A task that a worker holds. Every write it makes is conditional on `token`."""

    id: str
    kind: str
    owner: str
    parent_id: str | None
    token: str
    attempts: int
    seconds_used: float
    recorded: int
    spec: bytes
    checkpoint: bytes | None


@dataclass(frozen=True)
class Outcome:
    """What a task has to show, so far or in the end."""

    documents: Mapping[str, bytes] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    stop_reason: str | None = None
    store: Callable[[sa.Connection], None] | None = None
    """Further writes for the transaction that stores this. A save may be repeated; an end not."""
    error: str | None = None
    """Why the task failed, if it did."""

    @property
    def status(self) -> Status:
        """The status of a task that ends with this."""
        if self.error:
            return "failed"
        return "cancelled" if self.stop_reason == "cancelled" else "succeeded"


class Work(Protocol):
    """A computation that can pause. A `CubefrontError` from it fails the task with that message."""

    restarted: bool
    """Whether its checkpoint could not be used."""

    @property
    def finished(self) -> bool: ...

    @property
    def progress(self) -> BaseModel: ...

    def advance(self, seconds: float) -> None:
        """Work for about this long."""

    def stop(self, reason: Literal["cancelled", "time_limit"]) -> None:
        """Become finished with what there is."""

    def checkpoint(self) -> bytes:
        """What `open_work` needs, besides the spec, to go on from here."""

    def outcome(self) -> Outcome:
        """Called with each checkpoint, and once when finished."""


def open_work(claim: Claim, database: Database) -> Work:
    refuse_newer(claim.checkpoint or b"")  # first, as its spec may be of that version too
    for feature in feature_modules("work"):
        if claim.kind == getattr(feature, "KIND", None):
            return feature.open_work(claim, database)
    raise RunError(f"The worker does not know how to run this {claim.kind}. Upgrade it.")
