"""`cubefront datasets`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from cubefront.cli.metamodels import optimize
from cubefront.cli.options import AsJson, Id, Limit, Name, Url, connect
from cubefront.cli.output import counted, headline, print_file, print_json, print_table, say, warn
from cubefront.cli.resources import add_delete, print_list
from cubefront.cli.spec_files import STANDARD_INPUT, read_bytes
from cubefront.errors import FieldError, InputError
from cubefront.resources.datasets import Dataset
from cubefront.tables import ReadOptions, Study

_PANEL = "How to read the file"

commands = typer.Typer()


def _option(help: str) -> object:
    return typer.Option(help=help, rich_help_panel=_PANEL)


Encoding = Annotated[str | None, _option("Such as cp1251.")]
Delimiter = Annotated[str | None, _option("comma, semicolon, tab, pipe or space.")]
Decimal = Annotated[str | None, _option("point or comma.")]
Sheet = Annotated[str | None, _option("The name of a workbook's sheet.")]
HeaderRow = Annotated[int | None, _option("The row of names, from 1; 0 for none.")]
UnitsRow = Annotated[int | None, _option("The row of units; 0 for none.")]
LastRow = Annotated[int | None, _option("The last row of data.")]
Missing = Annotated[list[str] | None, _option("A value that means none, such as -999.")]
Text = Annotated[list[str] | None, _option("A column to keep as text.")]


@commands.command()
def upload(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table or an export, or - for standard input.")
    ],
    url: Url = None,
    name: Name = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    units_row: UnitsRow = None,
    last_row: LastRow = None,
    missing: Missing = None,
    text: Text = None,
    as_json: AsJson = False,
) -> None:
    """Store a table, and show how it was read."""
    name = name or (None if file == STANDARD_INPUT else file.name[:200])
    content = read_bytes(file)
    try:
        with connect(url) as client:
            dataset = client.datasets.upload(content, name=name, **_read_options(context))
    except InputError as error:
        raise InputError.of(_under_flag(mistake, file) for mistake in error.errors) from None
    _print(dataset, as_json)


def _read_options(context: typer.Context) -> dict[str, Any]:
    """The flags that say how to read a file."""
    return {name: context.params[name] for name in ReadOptions.model_fields}


def _under_flag(mistake: FieldError, file: Path) -> FieldError:
    """A mistake under the file's or the flag's name, in place of the request's."""
    whole = mistake.field in ("", "body")
    return FieldError(
        str(file) if whole else f"--{mistake.field.replace('_', '-')}", mistake.message
    )


@commands.command()
def add(
    context: typer.Context,
    id: Id,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of more rows, or - for standard input.")
    ],
    url: Url = None,
    name: Name = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    units_row: UnitsRow = None,
    last_row: LastRow = None,
    missing: Missing = None,
    text: Text = None,
    as_json: AsJson = False,
) -> None:
    """Store a new dataset, with a file's rows below this one's."""
    content = read_bytes(file)
    with connect(url) as client:
        dataset = client.datasets.add_rows(id, content, name=name, **_read_options(context))
    _print(dataset, as_json)


commands.command()(optimize)


@commands.command()
def show(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Show a dataset's columns."""
    with connect(url) as client:
        _print(client.datasets.get(id), as_json)


@commands.command()
def rows(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Print the rows as they were read, as CSV."""
    with connect(url) as client:
        if as_json:
            print_json(list(client.datasets.rows(id)))
        else:
            print_file(client.datasets.csv(id))


@commands.command("list")
def list_datasets(url: Url = None, limit: Limit = 20, as_json: AsJson = False) -> None:
    """List datasets, newest first."""
    with connect(url) as client:
        columns = {"ID": "id", "Created": "created_at", "Rows": "row_count", "Name": "name"}
        print_list(client.datasets.list(), limit, as_json, columns)


def _print(dataset: Dataset, as_json: bool) -> None:
    if as_json:
        print_json(dataset)
    else:
        say(headline("dataset", dataset.id, dataset.name, counted(dataset.row_count, "row")), "")
        print_table(
            ["Column", "Unit", "Type", "Minimum", "Maximum", "Missing", "Header"],
            (
                [c.name, c.unit, c.type, c.minimum, c.maximum, c.missing, c.header]
                for c in dataset.columns
            ),
        )
        if dataset.study:
            say("", *_described(dataset.study))
    warn(dataset.warnings)


def _described(study: Study) -> Iterator[str]:
    def kind(given: dict[str, Any]) -> str:
        known = ", ".join(f"{field} {given[field]}" for field in given if field != "name")
        return f"{given['name']} ({known})" if known else given["name"]

    yield f"Inputs: {', '.join(map(kind, study.inputs))}"
    yield "Goals: " + ", ".join(f"{given['goal']} {given['name']}" for given in study.objectives)
    yield from (f"Limit: {given['formula']}" for given in study.constraints)


add_delete(commands, "dataset")
