"""`cubefront serve` and `cubefront worker`."""

import os
from typing import Annotated

import typer

from app import server
from app.cli.database import DataDir, database_errors
from app.logs import configure_logging
from app.queue.processes import worker_command, worker_environment
from app.settings import Settings
from app.storage.readiness import await_database
from cubefront.errors import CubefrontError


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


def worker(
    concurrency: Annotated[
        int | None,
        typer.Option(min=1, help="Jobs run at once.", show_default="one a core, up to 8"),
    ] = None,
    data_dir: DataDir = None,
) -> None:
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
