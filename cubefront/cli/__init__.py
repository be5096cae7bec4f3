"""The `cubefront` command. A command's module loads when it is called, so `--help` is quick."""

import sys
from pkgutil import resolve_name
from types import ModuleType
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from cubefront import __version__
from cubefront.cli.exits import fail
from cubefront.errors import CubefrontError

_PANELS = {
    ("Optimize", "cubefront.cli"): {
        "run.run": "Run a job, in this process or on a server. Ctrl-C keeps the front so far.",
        "templates.template": "Print a job's spec to start from, as YAML.",
    },
    ("Use a server", "cubefront.cli"): {
        "jobs": "Submit optimizations, and get their fronts.",
        "experiments": "Compare algorithms over repeated runs.",
        "sweeps": "Evaluate a grid or a sample of designs, to make a dataset.",
        "datasets": "Upload tables, and read them back.",
        "fits": "Fit formulas, polynomials and Gaussian processes to datasets.",
    },
    ("Run a server", "app.cli"): {
        "server.serve": "Migrate the database and serve the API and the dashboard.",
        "server.worker": "Run a Celery worker, which takes jobs through CUBEFRONT_BROKER_URL.",
        "database.migrate": "Bring the database up to date.",
        "database.backup": "Copy the SQLite database as it is at one moment, also while jobs run.",
        "keys": "Create, list, rotate and revoke API keys.",
        "work": "See and cancel anyone's work, and see the workers.",
    },
}
"""By heading and package, the help of each command: a function, or a module with `commands`."""


class _LazyGroup(TyperGroup):
    """Lists the commands of `_PANELS`, and imports only the one that is called."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._paths: dict[str | None, str] = {}
        for (panel, package), helps in _PANELS.items():
            for path, help in helps.items():
                name = path.rpartition(".")[2]
                self.add_command(TyperCommand(name, help=help, rich_help_panel=panel))
                self._paths[name] = f"{package}.{path}"

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, listed, rest = super().resolve_command(ctx, args)
        assert listed is not None
        found, holder = resolve_name(self._paths[name]), typer.Typer()
        if isinstance(found, ModuleType):
            holder.add_typer(found.commands, name=name, help=listed.help, no_args_is_help=True)
        else:
            holder.command(name, help=listed.help)(found)
        [command] = typer.main.get_group(holder).commands.values()
        return name, command, rest


cli = typer.Typer(
    cls=_LazyGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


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
