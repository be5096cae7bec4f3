"""Queued work. A task is a job, a sweep or an experiment; `kind` says which."""

from typing import Any

import sqlalchemy as sa

from app.storage.database import Timestamp, metadata
from app.storage.owned import ID, owned_table

tasks = owned_table(
    "tasks",
    sa.Column("kind", sa.String(20), nullable=False),
    sa.Column("parent_id", ID, sa.ForeignKey("tasks.id", ondelete="CASCADE")),
    sa.Column("status", sa.String(10), nullable=False, default="queued"),
    sa.Column("turn", sa.BigInteger, nullable=False, default=0),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("worker", sa.String(100)),
    sa.Column("token", ID),
    sa.Column("lease_expires", sa.Double),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("seconds_used", sa.Double, nullable=False, default=0.0),
    sa.Column("progress", sa.JSON, nullable=False, default={}),
    sa.Column("warnings", sa.JSON, nullable=False, default=[]),
    sa.Column("stop_reason", sa.String(20)),
    sa.Column("error", sa.Text),
    sa.Column("started_at", Timestamp),
    sa.Column("finished_at", Timestamp),
    sa.Column("name", sa.JSON(none_as_null=True)),
    sa.Column("labels", sa.JSON(none_as_null=True)),
    sa.Column("recorded", sa.BigInteger, nullable=False, server_default="0"),  # evaluations
    sa.Index(None, "status", "turn", "id"),
    sa.Index(None, "owner", "status", "parent_id", "turn"),
    sa.Index(None, "parent_id", "status"),
    sa.Index(None, "parent_id", "finished_at"),
)

# A task's large parts, by name, apart from the row that every heartbeat rewrites.
documents = sa.Table(
    "documents",
    metadata,
    sa.Column("task_id", ID, sa.ForeignKey("tasks.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.String(20), primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# The index of tasks' names and labels; see `app.queue.naming`.
tags = sa.Table(
    "tags",
    metadata,
    sa.Column("tag", sa.String(32), primary_key=True),
    sa.Column(
        "task_id", ID, sa.ForeignKey("tasks.id", ondelete="CASCADE"), primary_key=True, index=True
    ),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("name", sa.String(100), primary_key=True),
    sa.Column("version", sa.String(50), nullable=False),
    sa.Column("started_at", Timestamp, nullable=False),
    sa.Column("expires", sa.Double, nullable=False),
)

SPEC = "spec"
CHECKPOINT = "checkpoint"
PATCH = "patch"
"""What an external job has changed since its checkpoint."""


def document(name: str) -> sa.Label[bytes]:
    """A task's document as a column beside those of `tasks`; null where it has none."""
    return _of_document(name, documents.c.content).label(name)


def document_size(name: str) -> sa.ScalarSelect[int]:
    """Its bytes, which neither database has to read it for."""
    return _of_document(name, sa.func.length(documents.c.content))


def _of_document(name: str, value: sa.ColumnElement[Any]) -> sa.ScalarSelect[Any]:
    match = (documents.c.task_id == tasks.c.id) & (documents.c.name == name)
    return sa.select(value).where(match).correlate(tasks).scalar_subquery()
