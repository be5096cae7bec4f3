"""`cubefront fits`."""

from pathlib import Path
from typing import Annotated

import typer

from cubefront.cli.exits import Exit
from cubefront.cli.options import AsJson, Id, Limit, Name, Url, connect
from cubefront.cli.output import counted, headline, print_json, print_table, say, warn
from cubefront.cli.resources import add_delete, print_list
from cubefront.cli.spec_files import read_bytes
from cubefront.errors import InputError, quoted
from cubefront.resources.fits import Fit
from cubefront.tables import read_table

commands = typer.Typer()


@commands.command()
def create(
    dataset_id: Annotated[str, typer.Argument(metavar="DATASET", help="The dataset's id.")],
    target: Annotated[str, typer.Option(help="The column to explain.")],
    method: Annotated[
        str | None, typer.Option(help="Or gaussian-process.", show_default="least-squares")
    ] = None,
    formula: Annotated[
        str | None, typer.Option(help="The model.", show_default="a polynomial")
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME=START", help="One for each parameter."),
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOWER:UPPER", help="A parameter's range; a=0: has no upper end."
        ),
    ] = None,
    sigma: Annotated[
        str | None, typer.Option(help="The column of standard deviations, or relative.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", help="A column, without a formula.", show_default="all others"),
    ] = None,
    degree: Annotated[int | None, typer.Option(help="A polynomial's.", show_default="2")] = None,
    folds: Annotated[int, typer.Option(help="Parts for cross-validation; 0 for none.")] = 5,
    name: Name = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model and show it. One that does not converge is shown too, with the exit code 1."""
    parameters = _starting_values(parameter or [])
    # A server of the first release refuses these fields, so they go only where they are used.
    newer = {"bounds": _bounds(bound or []), "sigma": sigma, "method": method}
    with connect(url) as client:
        fit = client.fits.create(
            {field: value for field, value in newer.items() if value},
            dataset_id=dataset_id,
            target=target,
            formula=formula,
            parameters=parameters,
            inputs=inputs,
            degree=degree,
            folds=folds,
            name=name,
        )
    _print(fit, as_json)
    if not fit.converged:
        raise typer.Exit(Exit.FAILED)


def _starting_values(pairs: list[str]) -> dict[str, str]:
    values = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.replace(":", "=").rpartition("="))
        if not name or name in values:
            message = f"Give each once, as NAME=START, such as a=1.5; not {quoted(pair)}."
            raise InputError("--parameter", message)
        values[name] = value
    return values


def _bounds(ranges: list[str]) -> dict[str, dict[str, str | None]]:
    bounds = {}
    for text in ranges:
        name, _, ends = (part.strip() for part in text.partition("="))
        lower, colon, upper = (part.strip() for part in ends.partition(":"))
        if not (name and colon) or name in bounds:
            message = f"Give each once, as NAME=LOWER:UPPER, such as a=0:1; not {quoted(text)}."
            raise InputError("--bound", message)
        bounds[name] = {"lower": lower or None, "upper": upper or None}
    return bounds


@commands.command()
def predict(
    id: Id,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table of inputs, or - for standard input.")
    ],
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a fit at each row of a table."""
    table = read_table(read_bytes(file))
    with connect(url) as client:
        answer = client.fits.predict(id, table.rows())
    if as_json:
        print_json(answer)
    else:
        print_table(
            [*(column.name for column in table.columns), "Value", "Deviation", "95% from", "to"],
            (
                [*row.values(), *found.model_dump().values()]
                for row, found in zip(table.rows(), answer.predictions, strict=True)
            ),
        )
    warn([*table.warnings, *answer.warnings])


@commands.command()
def show(id: Id, url: Url = None, as_json: AsJson = False) -> None:
    """Show a fit's parameters and its analysis of variance."""
    with connect(url) as client:
        _print(client.fits.get(id), as_json)


@commands.command("list")
def list_fits(
    url: Url = None,
    dataset: Annotated[str | None, typer.Option(metavar="ID", help="Only this one's fits.")] = None,
    limit: Limit = 20,
    as_json: AsJson = False,
) -> None:
    """List fits, newest first."""
    columns = {
        "ID": "id",
        "Created": "created_at",
        "Target": "target",
        "R²": "r_squared",
        "Name": "name",
    }
    with connect(url) as client:
        print_list(client.fits.list(dataset_id=dataset), limit, as_json, columns)


def _print(fit: Fit, as_json: bool) -> None:
    print_json(fit) if as_json else _describe(fit)
    warn(fit.warnings)


def _describe(fit: Fit) -> None:
    state = "converged" if fit.converged else "DID NOT CONVERGE"
    say(headline("fit", fit.id, fit.name, f"{state} on {counted(fit.row_count, 'row')}"))
    say(f"{fit.target} = {fit.formula}", "")
    if fit.method == "least-squares":
        _describe_parameters(fit)
    scores = [["fitted", fit.r_squared, fit.rmse]]
    if held_out := fit.cross_validation:
        scores.append(["cross-validated", held_out.r_squared, held_out.rmse])
    print_table(["", "R²", "RMSE"], scores)
    if held_out and held_out.coverage is not None:
        say("", f"Its 95% intervals held {held_out.coverage:.0%} of the rows left out.")


def _describe_parameters(fit: Fit) -> None:
    print_table(
        ["Parameter", "Value", "Standard error", "95% from", "to"],
        (
            [name, found.value, found.standard_error, *(found.confidence_interval or (None, None))]
            for name, found in fit.parameters.items()
        ),
    )
    say("")
    print_table(
        ["Source", "Sum of squares", "Degrees of freedom", "Mean square"],
        (
            [source.replace("_", " "), row.sum_of_squares, row.degrees_of_freedom, row.mean_square]
            for source, row in fit.anova
        ),
    )
    say("")


add_delete(commands, "fit")
