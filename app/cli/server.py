"""The operator's commands. Each imports what it needs, so that `--help` is quick."""

import os
from pathlib import Path
from typing import Annotated

import typer

from app.cli import keys, work
from app.cli.database import DataDir, database_errors, migrated
from cubefront.errors import CubefrontError

_PANEL = "Run a server"

commands = typer.Typer()
commands.add_typer(keys.commands, rich_help_panel=_PANEL)
commands.add_typer(work.commands, rich_help_panel=_PANEL)


@commands.command(rich_help_panel=_PANEL)
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, typer.Option(help="The port.", show_default="8000")] = None,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0, help="Local workers, if no broker is set.", show_default="one a core, up to 8"
        ),
    ] = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Answer other machines while no key exists.")
    ] = False,
) -> None:
    """Migrate the database and serve the API and the dashboard."""
    from app import server
    from app.logs import configure_logging
    from app.settings import Settings

    settings = Settings.load(
        host=host,
        port=port,
        data_dir=data_dir,
        workers=workers,
        allow_anonymous=allow_anonymous or None,
    )
    configure_logging(settings)
    with database_errors():
        server.serve(settings)


@commands.command(rich_help_panel=_PANEL)
def worker(
    concurrency: Annotated[
        int | None,
        typer.Option(min=1, help="Jobs run at once.", show_default="one a core, up to 8"),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Run a Celery worker, which takes jobs through CUBEFRONT_BROKER_URL."""
    from app.logs import configure_logging
    from app.queue.processes import worker_command, worker_environment
    from app.settings import Settings
    from app.storage.readiness import await_database

    settings = Settings.load(workers=concurrency, data_dir=data_dir)
    if not settings.broker_url:
        raise CubefrontError(
            "Set CUBEFRONT_BROKER_URL to the Redis that the server uses. "
            "Without a broker, `cubefront serve` runs its own workers."
        )
    if os.name == "nt":
        raise CubefrontError("Celery does not run on Windows. Use `cubefront serve --workers N`.")
    configure_logging(settings)
    with database_errors():
        await_database(settings)
    command = worker_command("consumer")
    os.execve(command[0], command, worker_environment(settings))


@commands.command(rich_help_panel=_PANEL)
def migrate(data_dir: DataDir = None) -> None:
    """Bring the database up to date."""
    with migrated(data_dir):
        typer.echo("It is up to date.", err=True)


@commands.command(rich_help_panel=_PANEL)
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy to write or replace.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the SQLite database as it is at one moment, also while jobs run."""
    from app.settings import Settings
    from app.storage.backup import back_up

    source = back_up(Settings.load(data_dir=data_dir), file)
    typer.echo(f"Copied {source} to {file}", err=True)
