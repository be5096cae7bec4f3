"""Admission to the queue: each key's cap on unfinished work, and fair queuing between keys."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.errors import HttpError, limit_of
from app.queue.naming import index_names
from app.queue.tables import documents, tasks
from app.queue.transitions import turn_now_served
from app.storage.owned import Collection, Idempotency, new_id
from app.webhooks.tables import webhooks
from cubefront.errors import InputError
from cubefront.resources.tasks import UNFINISHED

JOB = "job"

_ALL = Collection(tasks, "task")
_MINE = tasks.c.owner == sa.bindparam("owner")
_UNFINISHED_COUNT = sa.select(sa.func.count()).where(_MINE, tasks.c.status.in_(UNFINISHED))
_LAST_TURN = sa.select(sa.func.max(tasks.c.turn)).where(_MINE, tasks.c.status == "queued")
_LAST_SINGLE_TURN = _LAST_TURN.where(tasks.c.parent_id.is_(None))
_LAST_CHILD_TURN = _LAST_TURN.where(tasks.c.parent_id.is_not(None))


class Entry(NamedTuple):
    """A task that is to be stored."""

    values: Mapping[str, Any]
    """For columns of `tasks`, with `kind`, `name` and `labels` among them."""
    documents: Mapping[str, bytes]
    webhook: Mapping[str, str] | None = None
    """For columns of `webhooks`."""


def admit(
    connection: sa.Connection,
    owner: str,
    once: Idempotency | None,
    task: Entry,
    jobs: Sequence[Entry],
    most: int,
    order: Sequence[int] | None = None,
) -> list[str]:
    """Store a task and the jobs that it waits for. Gives the ids that are new.

    A repeated request gets only the id of its task.
    """
    if connection.dialect.name == "postgresql":
        # One admission at a time for each key, as on SQLite, so that its cap is exact.
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(1, sa.func.hashtext(owner))))
    if id := _ALL.created_by(connection, owner, once):
        return [id]
    _enforce_cap(connection, owner, 1 + len(jobs), most)
    turn = _next_turn(connection, owner, _LAST_SINGLE_TURN)
    id = _ALL.create(connection, owner, once, turn=turn, **task.values)
    runs = {new_id(): job for job in jobs}
    if runs:
        first, ids = _next_turn(connection, owner, _LAST_CHILD_TURN), list(runs)
        rows = [
            {"id": run, "turn": turn, "owner": owner, "parent_id": id, **runs[run].values}
            for turn, run in enumerate([ids[place] for place in order] if order else ids, first)
        ]
        connection.execute(tasks.insert(), rows)
    entries = {id: task, **runs}
    parts = [
        {"task_id": one, "name": name, "content": content}
        for one, entry in entries.items()
        for name, content in entry.documents.items()
    ]
    connection.execute(documents.insert(), parts)
    index_names(connection, owner, [{"id": one, **entry.values} for one, entry in entries.items()])
    if task.webhook:
        connection.execute(webhooks.insert(), {"task_id": id, **task.webhook})
    return [*entries]


def _next_turn(connection: sa.Connection, owner: str, last_turn: sa.Select[int]) -> int:
    """Fair queuing: a key's tasks take consecutive turns, from the one that is now being served.

    So keys alternate, however much each has queued. The runs of a key's experiments are counted
    apart, so that they do not hold up its own single jobs either.
    """
    last = connection.scalar(last_turn, {"owner": owner})
    return max(turn_now_served(connection), 0 if last is None else last + 1)


def _enforce_cap(connection: sa.Connection, owner: str, count: int, most: int) -> None:
    limit = limit_of(most, "unfinished jobs for each key", "max_queued_jobs")
    if count > most:
        raise InputError("", f"This would queue {count:,} jobs, over {limit}. Ask for fewer.")
    if connection.execute(_UNFINISHED_COUNT, {"owner": owner}).scalar_one() + count > most:
        raise HttpError(
            429, f"This would pass {limit}. Let some end, or cancel some.", retry_after=5
        )
