"""The `cubefront` command. Each command imports what it needs, so that `--help` is quick."""

import sys
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cubefront import __version__
from cubefront.cli import datasets, experiments, fits, jobs, run, sweeps, templates
from cubefront.cli.exits import fail
from cubefront.errors import CubefrontError

_OPTIMIZE = "Optimize"
_USE = "Use a server"


@cache
def _server_commands() -> dict[str, Any]:
    """Those of the `app` package, which the library must work without."""
    return dict(typer.main.get_group(import_module("app.cli.server").commands).commands)


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [*super().list_commands(ctx), *_server_commands()]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return super().get_command(ctx, cmd_name) or _server_commands().get(cmd_name)


cli = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
cli.command(rich_help_panel=_OPTIMIZE)(run.run)
cli.command(rich_help_panel=_OPTIMIZE)(templates.template)
for group in (jobs, experiments, sweeps, datasets, fits):
    cli.add_typer(group.commands, rich_help_panel=_USE)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Multi-objective design optimization."""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        # Given its arguments, Typer does not expand a formula's `*` as a file pattern on Windows.
        cli(arguments, prog_name="cubefront")
    except CubefrontError as error:
        fail(error, as_json="--json" in arguments)
