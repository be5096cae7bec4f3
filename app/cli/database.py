"""How the operator's commands reach the database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cubefront.errors import CubefrontError

if TYPE_CHECKING:
    from sqlalchemy import Connection

DataDir = Annotated[
    Path | None, typer.Option(help="Where the SQLite database is.", show_default="cubefront-data")
]


@contextmanager
def migrated(data_dir: Path | None) -> Iterator["Connection"]:
    """One transaction, on a database that is up to date."""
    from app.settings import Settings
    from app.storage.database import Database
    from app.storage.migrate import migrate

    with database_errors(), closing(Database(Settings.load(data_dir=data_dir))) as database:
        # A key made in the wrong folder would leave the real server open, so say which this is.
        typer.echo(f"Database: {database.location}", err=True)
        migrate(database)
        with database.writing() as connection:
            yield connection


@contextmanager
def database_errors() -> Iterator[None]:
    """Turn the errors of the driver and of Alembic into messages for the operator."""
    from alembic.util import CommandError
    from sqlalchemy.exc import ArgumentError, DatabaseError

    from app.storage.database import outage_reason

    try:
        yield
    except (ArgumentError, DatabaseError, OSError) as error:
        raise CubefrontError(
            f"Cannot use the database: {outage_reason(error)}. "
            "Check CUBEFRONT_DATABASE_URL, or else --data-dir."
        ) from None
    except CommandError as error:
        raise CubefrontError(f"A newer Cubefront may have written this database: {error}") from None
