"""The queue as its operator sees it: everyone's work, and the live workers."""

from collections.abc import Sequence
from datetime import datetime

import sqlalchemy as sa

import cubefront
from app.queue.tables import tasks, workers
from app.storage.database import Clock, Row, utc_now
from cubefront.resources.tasks import UNFINISHED

_run = tasks.alias("run")
_ITS_RUN = _run.c.parent_id == tasks.c.id
_LAST_RUN_ENDED = sa.select(sa.func.max(_run.c.finished_at)).where(_ITS_RUN).scalar_subquery()
_WAITING_SINCE = sa.select(
    sa.func.min(sa.func.coalesce(_LAST_RUN_ENDED, tasks.c.created_at))
).where(
    tasks.c.status == "queued",
    tasks.c.parent_id.is_(None),
    ~sa.exists().where(_ITS_RUN, _run.c.status == "running"),
)
_HELD = sa.select(tasks.c.id).where(tasks.c.status == "running", tasks.c.worker == workers.c.name)
_LIVING = sa.select(
    *workers.c["name", "version", "started_at"], _HELD.limit(1).scalar_subquery().label("task_id")
).where(workers.c.expires > Clock())


def waiting_since(connection: sa.Connection) -> datetime | None:
    """When the longest wait began. An experiment waits only while none of its runs is running."""
    return connection.scalar(_WAITING_SINCE)


def list_work(
    connection: sa.Connection, owner: str | None = None, *, ended_too: bool = False
) -> Sequence[Row]:
    """Everyone's tasks or one owner's, newest first, without the runs of experiments."""
    begun = sa.exists().where(_ITS_RUN, _run.c.started_at.is_not(None))
    status = sa.case(((tasks.c.status == "queued") & begun, "running"), else_=tasks.c.status)
    shown = tasks.c["id", "kind", "owner", "name", "created_at", "worker"]
    query = sa.select(*shown, status.label("status")).where(tasks.c.parent_id.is_(None))
    if owner is not None:
        query = query.where(tasks.c.owner == owner)
    if not ended_too:
        query = query.where(tasks.c.status.in_(UNFINISHED))
    return connection.execute(query.order_by(tasks.c.id.desc())).all()


def living_workers(connection: sa.Connection) -> Sequence[Row]:
    return connection.execute(_LIVING.order_by(workers.c.name)).all()


def mark_alive(connection: sa.Connection, name: str, seconds: float) -> None:
    """List a worker for so long from now."""
    expires = Clock() + seconds
    renew = workers.update().where(workers.c.name == name).values(expires=expires)
    if not connection.execute(renew).rowcount:
        connection.execute(workers.delete().where(workers.c.expires < Clock()))
        about = {"name": name, "version": cubefront.__version__, "started_at": utc_now()}
        connection.execute(workers.insert().values(expires=expires, **about))


def mark_gone(connection: sa.Connection, name: str) -> None:
    connection.execute(workers.delete().where(workers.c.name == name))
