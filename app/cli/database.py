"""How the operator's commands reach the database, and `cubefront migrate` and `backup`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer
from alembic.util import CommandError
from sqlalchemy import Connection
from sqlalchemy.exc import ArgumentError, DatabaseError

from app.settings import Settings
from app.storage import migrate as migrations
from app.storage.backup import back_up
from app.storage.database import Database, outage_reason
from cubefront.errors import CubefrontError

DataDir = Annotated[
    Path | None, typer.Option(help="Where the SQLite database is.", show_default="cubefront-data")
]


@contextmanager
def migrated(data_dir: Path | None) -> Iterator[Connection]:
    """One transaction, on a database that is up to date."""
    with database_errors(), closing(Database(Settings.load(data_dir=data_dir))) as database:
        # A key made in the wrong folder would leave the real server open, so say which this is.
        typer.echo(f"Database: {database.location}", err=True)
        migrations.migrate(database)
        with database.writing() as connection:
            yield connection


@contextmanager
def database_errors() -> Iterator[None]:
    """Turn the errors of the driver and of Alembic into messages for the operator."""
    try:
        yield
    except (ArgumentError, DatabaseError, OSError) as error:
        raise CubefrontError(
            f"Cannot use the database: {outage_reason(error)}. "
            "Check CUBEFRONT_DATABASE_URL, or else --data-dir."
        ) from None
    except CommandError as error:
        raise CubefrontError(f"A newer Cubefront may have written this database: {error}") from None


def migrate(data_dir: DataDir = None) -> None:
    with migrated(data_dir):
        typer.echo("It is up to date.", err=True)


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write or replace.")],
    data_dir: DataDir = None,
) -> None:
    source = back_up(Settings.load(data_dir=data_dir), file)
    typer.echo(f"Copied {source} to {file}", err=True)
