"""What became of a webhook."""

from datetime import datetime
from typing import Literal

from cubefront.core.spec import Record

DeliveryStatus = Literal["waiting", "pending", "delivered", "failed"]


class DeliveryAttempt(Record):
    """One POST to the receiver."""

    started_at: datetime
    """When it was sent."""
    seconds: float
    """How long it took."""
    status_code: int | None
    """The HTTP status of the answer; null if none came."""
    error: str | None
    """Why it did not count as delivered, if it did not."""


class Delivery(Record):
    """The webhook of a job, a sweep or an experiment."""

    id: str
    """The `webhook-id` header, which is the same on every attempt."""
    url: str
    """Where it goes."""
    status: DeliveryStatus
    """`waiting` until the work ends, then `pending` until it is `delivered` or has `failed`."""
    attempts: list[DeliveryAttempt]
    """Oldest first."""
    next_attempt_at: datetime | None
    """While it is pending, when it will be sent next."""
