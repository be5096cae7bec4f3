"""`cubefront work`: everyone's work, for the operator. It needs the database, and no key."""

from operator import itemgetter
from typing import Annotated

import typer
from sqlalchemy import Connection

from app.cli.database import DataDir, database_errors, migrated
from app.keys.store import find_key, list_keys
from app.queue import admin
from app.settings import Settings
from cubefront.cli.options import AsJson, Limit
from cubefront.cli.output import note
from cubefront.cli.resources import Columns, print_list
from cubefront.errors import InputError

commands = typer.Typer()

Owner = Annotated[
    str | None, typer.Option(metavar="KEY", help="A key's name or id; it may be revoked.")
]


@commands.command("list")
def list_work(
    owner: Owner = None,
    ended_too: Annotated[bool, typer.Option("--all", help="Also what has ended.")] = False,
    limit: Limit = 50,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """List the unfinished jobs, sweeps and experiments of every key, newest first."""
    with migrated(data_dir) as connection:
        rows = admin.list_work(connection, _owner_id(connection, owner), ended_too=ended_too)
        names = {key.owner: key.name for key in list_keys(connection)}
    found = ({**row._asdict(), "key": names.get(row.owner)} for row in rows)
    headings = {"ID": "id", "Created": "created_at", "Kind": "kind", "Status": "status"}
    print_list(found, limit, as_json, _cells(headings | {"Key": "key", "Name": "name"}))


@commands.command()
def cancel(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="As `list` shows them.")
    ] = None,
    owner: Owner = None,
    data_dir: DataDir = None,
) -> None:
    """Cancel some work, or all of one owner's. It keeps what it has found."""
    from app.cancelling import cancel_work  # loads the whole API, which listing can do without

    if bool(ids) == (owner is not None):
        raise InputError("", "Give either ids or --owner.")
    with migrated(data_dir) as connection:
        whose = _owner_id(connection, owner)
        ids = ids or [row.id for row in admin.list_work(connection, whose)]
    with database_errors():
        count = cancel_work(Settings.load(data_dir=data_dir, workers=0), ids)
    note(f"Cancelled {count:,}.")


@commands.command()
def workers(data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """List the worker processes that live, and what each is working on."""
    with migrated(data_dir) as connection:
        found = [row._asdict() for row in admin.living_workers(connection)]
    headings = {"Worker": "name", "Version": "version", "Started": "started_at", "On": "task_id"}
    print_list(found, 0, as_json, _cells(headings))


def _owner_id(connection: Connection, key: str | None) -> str | None:
    return None if key is None else find_key(connection, key, revoked_too=True).owner


def _cells(headings: dict[str, str]) -> Columns:
    return {heading: itemgetter(field) for heading, field in headings.items()}
