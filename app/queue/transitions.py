"""The writes that change a task's state. Each is conditional, so a repeat or a race is harmless."""

import secrets
from collections.abc import Sequence

import sqlalchemy as sa

from app.logs import printable
from app.queue.tables import CHECKPOINT, PATCH, SPEC, document, documents, tasks
from app.queue.work import Claim, Outcome
from app.storage.database import Clock, Timestamp, utc_now
from app.storage.owned import Condition
from app.webhooks.tables import webhooks
from cubefront.resources.tasks import UNFINISHED, Status

RELEASED = {"worker": None, "token": None, "lease_expires": None}

_queued, _child = tasks.alias("queued"), tasks.alias("child")
_READY = (
    sa.select(_queued.c.id)
    .where(_queued.c.status == "queued")
    .where(~sa.exists().where(_child.c.parent_id == _queued.c.id, _child.c.status.in_(UNFINISHED)))
    .order_by(_queued.c.turn, _queued.c.id)
)
_NEXT = (
    _READY.where(_queued.c.id.not_in(sa.bindparam("passed_over", expanding=True)))
    .limit(1)
    .with_for_update(skip_locked=True, of=_queued)
    .scalar_subquery()
)
_TURN = _READY.with_only_columns(_queued.c.turn).limit(1)
_CLAIM = (
    tasks.update()
    .where(tasks.c.id == _NEXT, tasks.c.status == "queued")
    .values(
        status="running",
        attempts=tasks.c.attempts + 1,
        lease_expires=Clock() + sa.bindparam("seconds"),
        started_at=sa.func.coalesce(tasks.c.started_at, sa.bindparam("now", type_=Timestamp)),
    )
    .returning(*tasks.c["id", "kind", "owner", "parent_id", "token", "attempts"])
    .returning(tasks.c.seconds_used, tasks.c.recorded)
)
_INPUTS = sa.select(document(SPEC), document(CHECKPOINT)).where(tasks.c.id == sa.bindparam("id"))
_FORGET = documents.delete().where(
    documents.c.task_id == sa.bindparam("task_id"), documents.c.name == sa.bindparam("name")
)
_ANNOUNCE_END = (
    webhooks.update()
    .where(webhooks.c.task_id == sa.bindparam("ended"))
    .values(status="pending", due=Clock())
)


def ready_ids(connection: sa.Connection, most: int) -> Sequence[str]:
    """The tasks next in line. A parent is not ready until all its children have ended."""
    return connection.scalars(_READY.limit(most)).all()


def turn_now_served(connection: sa.Connection) -> int:
    return connection.scalar(_TURN) or 0


def claim_next(
    connection: sa.Connection, worker: str, lease_seconds: float, passed_over: Sequence[str] = ()
) -> Claim | None:
    """Take the task whose turn it is."""
    values = {"worker": worker, "token": secrets.token_hex(16), "passed_over": [*passed_over]}
    row = connection.execute(_CLAIM, {**values, "seconds": lease_seconds, "now": utc_now()}).first()
    if row is None:
        return None
    return Claim(**row._asdict(), **connection.execute(_INPUTS, {"id": row.id}).one()._asdict())


def held(id: str, token: str | None) -> Condition:
    """True while nobody else has taken, ended or deleted the task."""
    return sa.and_(tasks.c.id == id, tasks.c.token == token, tasks.c.status == "running")


def save(connection: sa.Connection, which: Condition, outcome: Outcome, **values: object) -> bool:
    """Store one task's documents and these columns, if it still meets the condition."""
    update = tasks.update().where(which).values(warnings=list(outcome.warnings), **values)
    id = connection.scalar(update.returning(tasks.c.id))
    if id is not None:
        _store(connection, id, outcome)
    return id is not None


def conclude(
    connection: sa.Connection, which: Condition, outcome: Outcome, **values: object
) -> bool:
    """End one task with its results, if it still meets the condition."""
    values |= {"stop_reason": outcome.stop_reason, "warnings": list(outcome.warnings)}
    if outcome.error:
        ids = fail(connection, which, outcome.error, **values)
    else:
        ids = _end(connection, which, outcome.status, **values)
    if ids:
        _store(connection, ids[0], outcome)
    return bool(ids)


def fail(
    connection: sa.Connection, which: Condition, error: str, **values: object
) -> Sequence[str]:
    storable = "\n".join(map(printable, error.split("\n")))
    return _end(connection, which, "failed", error=storable, **values)


def cancel_outright(connection: sa.Connection, which: Condition) -> Sequence[str]:
    """End tasks with whatever they last saved."""
    return _end(connection, which, "cancelled", stop_reason="cancelled")


def hand_back(connection: sa.Connection, which: Condition, **values: object) -> None:
    """Return a task to its place in the queue, without counting the attempt."""
    update = tasks.update().where(which).values(**values)
    connection.execute(update.values(status="queued", attempts=tasks.c.attempts - 1, **RELEASED))


def _end(
    connection: sa.Connection, which: Condition, status: Status, **values: object
) -> Sequence[str]:
    update = tasks.update().where(which, tasks.c.status.in_(UNFINISHED)).returning(tasks.c.id)
    ending = update.values(status=status, finished_at=utc_now(), **RELEASED, **values)
    ids = connection.scalars(ending).all()
    if ids:
        connection.execute(
            _FORGET, [{"task_id": id, "name": n} for id in ids for n in (CHECKPOINT, PATCH)]
        )
        connection.execute(_ANNOUNCE_END, [{"ended": id} for id in ids])
    return ids


def _store(connection: sa.Connection, id: str, outcome: Outcome) -> None:
    if outcome.store:
        outcome.store(connection)
    if contents := outcome.documents:
        rows = [{"task_id": id, "name": name, "content": c} for name, c in contents.items()]
        connection.execute(_FORGET, rows)
        connection.execute(documents.insert(), rows)
