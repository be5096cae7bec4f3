"""Rows that have an owner: ids, lookups, paging and creation exactly once."""

import re
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.schema import SchemaItem

from app.errors import not_found
from app.storage.database import Row, Timestamp, metadata, utc_now
from cubefront.errors import InputError
from cubefront.resources.pages import Page

Item = TypeVar("Item")
Condition = sa.ColumnElement[bool]

ID = sa.String(32)
PAGE_BYTES = 4 * 2**20
"""A page ends early with the entry that takes it past this."""

ID_FORM = re.compile("[0-9a-f]{32}")
_id_lock = threading.Lock()
_last_tick = 0


def new_id() -> str:
    """The time in microseconds, then 72 random bits: ids sort by age and cannot be guessed."""
    global _last_tick
    with _id_lock:
        _last_tick = max(_last_tick + 1, time.time_ns() // 1000)
        return f"{_last_tick:014x}{secrets.token_hex(9)}"


def owned_table(name: str, *items: SchemaItem) -> sa.Table:
    """A table with these columns and those that `Collection` needs."""
    return sa.Table(
        name,
        metadata,
        sa.Column("id", ID, primary_key=True),
        sa.Column("owner", ID, nullable=False),
        sa.Column("created_at", Timestamp, nullable=False, default=utc_now),
        sa.Column("idempotency_key", sa.String(64)),
        sa.Column("request_hash", sa.String(64)),
        *items,
        sa.UniqueConstraint("owner", "idempotency_key"),
        sa.Index(None, "owner", "id"),
    )


class Idempotency(NamedTuple):
    """The hashes of a request's `Idempotency-Key` and of all else in it."""

    key: str
    request_hash: str


@dataclass(frozen=True)
class Window:
    """Which page of a list is wanted."""

    limit: int
    cursor: str | None = None


class Collection:
    """The rows of an `owned_table`. Those of another owner are as good as absent."""

    def __init__(
        self,
        table: sa.Table,
        noun: str,
        columns: Sequence[sa.ColumnElement[Any]] = (),
        where: Sequence[Condition] = (),
        extra_size: sa.ColumnElement[int] | None = None,
    ) -> None:
        """`columns` are those that `get` and `page` read; leave out large ones.

        A row's size is that of its JSON columns, and any `extra_size`.
        """
        self.table, self.noun = table, noun
        mine = table.c.owner == sa.bindparam("asker")
        rows = sa.select(*(columns or table.c)).where(mine, *where)
        self._one = rows.where(table.c.id == sa.bindparam("wanted"))
        self._some = rows.where(table.c.id.in_(sa.bindparam("wanted")))
        texts = [c for c in rows.selected_columns if isinstance(c.type, sa.JSON)]
        sizes = [sa.func.coalesce(sa.func.length(sa.cast(c, sa.Text)), 0) for c in texts]
        size = sum(sizes, sa.literal(0) if extra_size is None else extra_size)
        self._sizes = rows.with_only_columns(table.c.id, size.label("size"))

    def get(
        self, connection: sa.Connection, owner: str, id: str, *columns: sa.ColumnElement[Any]
    ) -> Row:
        """One row, with the usual columns or only those given, or else a 404."""
        query = self._one.with_only_columns(*columns) if columns else self._one
        if ID_FORM.fullmatch(id) and (
            row := connection.execute(query, {"asker": owner, "wanted": id}).first()
        ):
            return row
        raise not_found(self.noun, id)

    def some(self, connection: sa.Connection, owner: str, ids: Iterable[str]) -> Sequence[Row]:
        """The rows that there are of these, in any order."""
        wanted = [*filter(ID_FORM.fullmatch, ids)]
        return connection.execute(self._some, {"asker": owner, "wanted": wanted}).all()

    def page(
        self,
        connection: sa.Connection,
        owner: str,
        window: Window,
        convert: Callable[[Row], Item],
        *where: Condition,
    ) -> Page[Item]:
        """Newest first. Rows that come or go meanwhile shift nothing."""
        newest_first = self.table.c.id.desc()
        query = self._sizes.where(*where).order_by(newest_first).limit(window.limit + 1)
        if window.cursor is not None:
            if not ID_FORM.fullmatch(window.cursor):
                raise InputError("cursor", "Give the `next_cursor` of the page before, unchanged.")
            query = query.where(self.table.c.id < window.cursor)
        found = connection.execute(query, {"asker": owner}).all()
        before = accumulate((row.size for row in found), initial=0)
        ids = [row.id for row, size in zip(found, before, strict=False) if size < PAGE_BYTES]
        del ids[window.limit :]
        shown = self._some.where(*where).order_by(newest_first)
        rows = connection.execute(shown, {"asker": owner, "wanted": ids})
        cursor = ids[-1] if len(found) > len(ids) else None
        return Page(items=[convert(row) for row in rows], next_cursor=cursor)

    def created_by(
        self, connection: sa.Connection, owner: str, once: Idempotency | None
    ) -> str | None:
        """The id of what this same request has already created, if anything."""
        if once is None:
            return None
        columns = self.table.c
        query = sa.select(columns.id, columns.request_hash).where(
            columns.owner == owner, columns.idempotency_key == once.key
        )
        row = connection.execute(query).first()
        if row and row.request_hash != once.request_hash:
            raise InputError(
                "Idempotency-Key",
                "This key was used for a different request. Send the same body, or a new key.",
            )
        return row.id if row else None

    def create(
        self, connection: sa.Connection, owner: str, once: Idempotency | None, **values: object
    ) -> str:
        """Insert a row unless this same request already has, and give its id."""
        row = {"id": new_id(), "owner": owner, **values}
        if once is None:
            connection.execute(self.table.insert(), row)
            return str(row["id"])
        row |= {"idempotency_key": once.key, "request_hash": once.request_hash}
        dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
        insert = dialect.insert(self.table).on_conflict_do_nothing(
            index_elements=["owner", "idempotency_key"]
        )
        # The insert waits for a concurrent duplicate to commit. Repeat if that is deleted at once.
        while True:
            inserted = connection.scalar(insert.returning(self.table.c.id), row)
            if id := inserted or self.created_by(connection, owner, once):
                return id

    def delete(self, connection: sa.Connection, owner: str, id: str) -> None:
        self.get(connection, owner, id, self.table.c.id)
        connection.execute(self.table.delete().where(self.table.c.id == id))
