"""Connections to SQLite or PostgreSQL, and the few places where the two differ."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from app.settings import Settings

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

Row = sa.Row[*tuple[Any, ...]]

OUTAGES = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.InternalError,
    sa.exc.TimeoutError,
)
"""What is raised while the database is away or overloaded; worth trying again."""

_TIMEOUT_SECONDS = 10
_READ_ONLY_SQLSTATE = "25006"


def sqlite_file(settings: Settings) -> Path | None:
    """Where the database is or would be, unless it is PostgreSQL."""
    if not settings.database_url:
        return settings.data_dir.resolve() / "cubefront.db"
    url = sa.make_url(settings.database_url)
    return Path(url.database or "") if url.get_backend_name() == "sqlite" else None


class Database:
    """One process's connections. A forked child makes its own."""

    def __init__(self, settings: Settings) -> None:
        if settings.database_url:
            url = sa.make_url(settings.database_url)
        else:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            url = sa.URL.create("sqlite", database=str(sqlite_file(settings)))
        host = url.host or ",".join(url.normalized_query.get("host", ()))
        self.location = f"{host}/{url.database}" if host else url.database
        """Which database this is, without any password."""
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.failed_writes = 0
        self._engine = _sqlite(url) if self.is_sqlite else _postgresql(url)
        sa.event.listen(self._engine, "handle_error", _reconnect_if_read_only)
        self._sqlite_writer = threading.Lock()
        # In SQLite, a transaction that starts as a reader could fail at once on its first write.
        # In PostgreSQL, a process frozen inside one must not keep its row locks for ever. That is
        # set anew each time, as behind a pooler a session is not ours to keep.
        frozen = round(1000 * max(settings.lease_seconds, _TIMEOUT_SECONDS))
        self._begin = (
            "BEGIN IMMEDIATE"
            if self.is_sqlite
            else "BEGIN ISOLATION LEVEL READ COMMITTED; "
            f"SET LOCAL idle_in_transaction_session_timeout = {frozen}"
        )

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """A connection outside any transaction: each statement sees the latest commit."""
        return self._engine.connect()

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that commits when the block ends. Keep it short: SQLite has one writer."""
        queued = self._writer_lock() if self.is_sqlite else nullcontext()
        try:
            with queued, self._engine.begin() as connection:
                connection.exec_driver_sql(self._begin)
                yield connection
        except OUTAGES:
            self.failed_writes += 1
            raise

    @contextmanager
    def _writer_lock(self) -> Iterator[None]:
        """Threads queue here, because SQLite's own waiting is to sleep and try again."""
        if not self._sqlite_writer.acquire(timeout=_TIMEOUT_SECONDS):
            raise sa.exc.TimeoutError("Another thread is still writing to the database.")
        try:
            yield
        finally:
            self._sqlite_writer.release()

    def close(self) -> None:
        self._engine.dispose()


def wal_is_safe(version: tuple[int, int, int]) -> bool:
    """Whether this SQLite has the fix for the WAL-reset race, which can corrupt a database."""
    backported = {(3, 44): 6, (3, 50): 7}.get(version[:2])
    return version >= (3, 51, 3) or (backported is not None and version[2] >= backported)


def _sqlite(url: sa.URL) -> sa.Engine:
    arguments = {"timeout": _TIMEOUT_SECONDS, "isolation_level": None}
    engine = sa.create_engine(
        url, connect_args=arguments, pool_size=16, max_overflow=-1, hide_parameters=True
    )
    journal = "WAL" if wal_is_safe(sqlite3.sqlite_version_info) else "PERSIST"
    pragmas = [f"journal_mode={journal}", "synchronous=FULL", "foreign_keys=ON"]
    # Some builds zero every freed page, which triples the writing when a checkpoint is replaced.
    pragmas += ["secure_delete=FAST", f"journal_size_limit={2**23}"]

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in pragmas:
            connection.execute(f"PRAGMA {pragma}").close()

    return engine


def _postgresql(url: sa.URL) -> sa.Engine:
    defaults = {"connect_timeout": "3", "tcp_user_timeout": "10000", "keepalives_idle": "10"}
    # Without an encoding, an SQL_ASCII database would give bytes for text.
    defaults["client_encoding"] = "utf8"
    engine = sa.create_engine(
        url.set(query={**defaults, **url.query}),
        # Behind a pooler, the next statement may go to a session that has prepared nothing.
        connect_args={"prepare_threshold": None},
        isolation_level="AUTOCOMMIT",
        pool_size=10,
        max_overflow=10,
        pool_timeout=_TIMEOUT_SECONDS,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "checkout")
    def replace_if_closed(connection: Any, *_: object) -> None:
        """A ping without the round trip: read any closing message, then the end of the stream."""
        try:
            connection.pgconn.consume_input()
            connection.pgconn.consume_input()
        except connection.OperationalError as error:
            raise sa.exc.DisconnectionError from error

    return engine


def _reconnect_if_read_only(context: sa.engine.ExceptionContext) -> None:
    """A connection that was opened read-only stays so, even after the database has recovered."""
    error = context.original_exception
    sqlite_name = getattr(error, "sqlite_errorname", None) or ""
    if getattr(error, "sqlstate", None) == _READ_ONLY_SQLSTATE or "READONLY" in sqlite_name:
        context.is_disconnect = True


def outage_reason(error: Exception) -> str:
    """The driver's own words, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]


def utc_now() -> datetime:
    return datetime.now(UTC)


class Timestamp(sa.TypeDecorator[datetime]):
    """A time in UTC, which SQLite would give back without its zone."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Clock(FunctionElement[float]):
    """Unix time by the database's clock, so that leases hold between machines that disagree."""

    type = sa.Double()
    inherit_cache = True


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: object, **__: object) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Clock, "postgresql")
def _postgresql_clock(*_: object, **__: object) -> str:
    return "date_part('epoch', clock_timestamp())"
