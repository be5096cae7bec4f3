"""`cubefront keys`."""

from typing import Annotated

import typer

from app.cli.database import DataDir, migrated
from app.keys import store
from app.queue.admin import list_work
from cubefront.cli.options import AsJson
from cubefront.cli.output import print_json
from cubefront.errors import quoted_names

commands = typer.Typer()

Which = Annotated[str, typer.Argument(metavar="NAME", help="Its name, its id or the key.")]


@commands.command("create")
def create_key(
    name: Annotated[str, typer.Argument(help="Who or what the key is for.")],
    owner: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Share all that this key owns, given by its name or id."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Make a key and print it. From then on, every request under /v1 needs one."""
    with migrated(data_dir) as connection:
        shared = None if owner is None else store.find_key(connection, owner, revoked_too=True)
        key = store.create_key(connection, name, shared.owner if shared else None)
    _print_key(key)


@commands.command("rotate")
def rotate_key(which: Which, data_dir: DataDir = None) -> None:
    """Print a new key for the same owner, and end the old one. That may be revoked already."""
    with migrated(data_dir) as connection:
        key = store.rotate_key(connection, which)
    _print_key(key)


@commands.command("list")
def list_keys(data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """List the keys, revoked ones too."""
    with migrated(data_dir) as connection:
        rows = store.list_keys(connection)
    if as_json:
        print_json([row._asdict() for row in rows])
        return
    for row in rows:
        state = "revoked" if row.revoked_at else "active"
        typer.echo(f"{row.id}  {row.created_at:%Y-%m-%d}  {state:<7}  {row.name}")


@commands.command("revoke")
def revoke_key(which: Which, data_dir: DataDir = None) -> None:
    """Refuse a key from now on. Revoking the last one does not open the service."""
    with migrated(data_dir) as connection:
        key = store.revoke_key(connection, which)
        unfinished = list_work(connection, key.owner)
        keys = store.list_keys(connection)
    typer.echo("Revoked.", err=True)
    if others := [own.name for own in keys if own.owner == key.owner and not own.revoked_at]:
        typer.echo(f"All that it owned is still open to {quoted_names(others)}.", err=True)
    elif unfinished:
        command = f"cubefront work cancel --owner {key.id}"  # Its name is free for a new key.
        typer.echo(f"Its unfinished work ({len(unfinished):,}) goes on until: {command}", err=True)


def _print_key(key: str) -> None:
    typer.echo(key)
    typer.echo("Keep this key now: only its hash is stored.", err=True)
