"""The `cubefront` command."""

import sys

import typer

from app.cli import server
from cubefront.errors import CubefrontError

cli = typer.Typer(
    help="Multi-objective design optimization.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.add_typer(server.commands)


def main() -> None:
    try:
        cli()
    except CubefrontError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
