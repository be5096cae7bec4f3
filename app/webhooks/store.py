"""The life of a delivery in the database. Any number of senders may share it."""

import random
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from http import HTTPStatus

import sqlalchemy as sa

from app.errors import HttpError
from app.queue.tables import tasks
from app.storage.database import Clock, Database, Row
from app.webhooks.tables import webhooks
from cubefront.resources.webhooks import Delivery, DeliveryAttempt

MOST_PER_RECEIVER = 32
"""Attempts under way to one host and port, so that a slow one cannot take every connection."""

_FIRST_PAUSE_SECONDS = 1
_LONGEST_PAUSE_SECONDS = 4 * 3_600
_RETRY_PERIOD = timedelta(days=1)

_IS_DUE = webhooks.c.due <= sa.select(Clock()).scalar_subquery()
_DUE = (
    sa.select(*webhooks.c["task_id", "receiver"])
    .where(_IS_DUE, webhooks.c.receiver.not_in(sa.bindparam("busy")))
    .order_by(webhooks.c.due)
    .limit(MOST_PER_RECEIVER)
)
_CLAIM = (
    webhooks.update()
    .where(_IS_DUE, webhooks.c.task_id.in_(sa.bindparam("ids")))
    .values(due=Clock() + sa.bindparam("seconds"))
    .returning(webhooks.c.task_id)
)
_CLAIMED = sa.select(webhooks, tasks.c.kind, tasks.c.status.label("ending"), tasks.c.finished_at)
_CLAIMED = _CLAIMED.join(tasks).where(tasks.c.id.in_(sa.bindparam("ids")))


def message_id(task_id: str) -> str:
    return f"msg_{task_id}"


def claim_due(database: Database, under_way: Counter[str], seconds: float) -> Sequence[Row]:
    """Take deliveries whose time has come. If their sender dies, they fall due again by themselves.

    `under_way` counts this sender's open attempts by receiver.
    """
    busy = [receiver for receiver, count in under_way.items() if count >= MOST_PER_RECEIVER]
    with database.reading() as connection:
        due = connection.execute(_DUE, {"busy": busy}).all()
    ids, load = [], under_way.copy()
    for id, receiver in due:
        load[receiver] += 1
        if load[receiver] <= MOST_PER_RECEIVER:
            ids.append(id)
    if not ids:
        return []
    with database.writing() as connection:
        won = connection.scalars(_CLAIM, {"ids": ids, "seconds": seconds}).all()
        return connection.execute(_CLAIMED, {"ids": won}).all()


def record_attempt(database: Database, id: str, attempt: DeliveryAttempt) -> str | None:
    """Store an attempt, and plan the next if one is needed. Gives the delivery's new status."""
    pending = (webhooks.c.task_id == id) & (webhooks.c.status == "pending")
    with database.writing() as connection:
        earlier = connection.scalar(sa.select(webhooks.c.attempts).where(pending).with_for_update())
        if earlier is None:
            return None
        attempts = [*earlier, attempt.model_dump(mode="json")]
        tried_for = attempt.started_at - DeliveryAttempt(**attempts[0]).started_at
        gives_up = tried_for >= _RETRY_PERIOD or attempt.status_code == HTTPStatus.GONE
        values: dict[str, object] = {"due": None, "secret": None}
        if attempt.error is None:
            status = "delivered"
        elif gives_up:
            status = "failed"
        else:
            status, values = "pending", {"due": Clock() + pause_after(len(attempts))}
        update = webhooks.update().where(pending)
        connection.execute(update.values(status=status, attempts=attempts, **values))
    return status


def pause_after(failures: int) -> float:
    """Exponential backoff, with jitter so that retries do not all arrive together."""
    doubled = _FIRST_PAUSE_SECONDS * 2 ** (failures - 1)
    return min(doubled, _LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1)


def describe_delivery(connection: sa.Connection, noun: str, id: str) -> Delivery:
    row = connection.execute(webhooks.select().where(webhooks.c.task_id == id)).first()
    if row is None:
        raise HttpError(404, f"This {noun} was given no webhook.")
    return Delivery(
        id=message_id(id),
        url=row.url,
        status=row.status,
        attempts=row.attempts,
        next_attempt_at=row.due and datetime.fromtimestamp(row.due, UTC),
    )
