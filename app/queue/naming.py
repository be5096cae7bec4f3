"""The names and labels of tasks, and finding tasks by them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from app.queue.tables import tags, tasks
from app.storage.owned import Condition
from cubefront.core.labels import check_count
from cubefront.errors import InputError
from cubefront.resources.jobs import JobChanges

Label = tuple[str | None, str]
"""A label's name and value. A task's own name is the label that has None for a name."""


def index_names(connection: sa.Connection, owner: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Let these tasks, each with its `id`, `name` and `labels`, be found."""
    entries = [
        {"tag": _tag(owner, (name, value)), "task_id": row["id"]}
        for row in rows
        for name, value in {None: row["name"], **(row["labels"] or {})}.items()
        if value is not None
    ]
    if entries:
        connection.execute(tags.insert(), entries)


def change_names(connection: sa.Connection, owner: str, id: str, changes: JobChanges) -> None:
    """Merge as RFC 7396 does. The stored spec stays as it is; users see these in its place."""
    query = sa.select(tasks.c.name, tasks.c.labels).where(tasks.c.id == id, tasks.c.owner == owner)
    if (now := connection.execute(query.with_for_update(key_share=True)).first()) is None:
        return
    given = changes.model_dump(exclude_unset=True)
    cleared = given.get("labels", {}) is None
    merged = {} if cleared else (now.labels or {}) | given.get("labels", {})
    try:
        labels = check_count({name: value for name, value in merged.items() if value is not None})
    except InputError as error:
        raise error.under("labels") from None
    values = {"name": given.get("name", now.name), "labels": labels}
    connection.execute(tasks.update().where(tasks.c.id == id).values(values))
    connection.execute(tags.delete().where(tags.c.task_id == id))
    index_names(connection, owner, [{"id": id, **values}])


def labelled(owner: str, label: Label) -> Condition:
    return tasks.c.id.in_(sa.select(tags.c.task_id).where(tags.c.tag == _tag(owner, label)))


def _tag(owner: str, label: Label) -> str:
    """A hash fits any index, whatever the text's length and the database's encoding."""
    return hashlib.sha256(json.dumps([owner, *label]).encode()).hexdigest()[:32]
