"""Listing and deleting, which are the same for every resource."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from operator import attrgetter
from typing import Annotated, Any

import typer

from cubefront.cli.options import Url, connect
from cubefront.cli.output import note, print_json, print_table

Columns = Mapping[str, str | Callable[[Any], object]]
"""Under each heading, a field's name or a function of the record."""


def add_delete(commands: typer.Typer, noun: str) -> None:
    @commands.command(help=f"Remove {noun}s for good.")
    def delete(
        ids: Annotated[list[str], typer.Argument(metavar="ID...", help="As `list` shows them.")],
        url: Url = None,
    ) -> None:
        with connect(url) as client:
            for id in ids:
                getattr(client, f"{noun}s").delete(id)
                note(f"Deleted the {noun} {id}")


def print_list(items: Iterable[object], limit: int, as_json: bool, columns: Columns) -> None:
    found = list(islice(items, limit + 1 if limit else None))
    listed = found[: limit or None]
    if as_json:
        print_json(listed)
    elif listed:
        cells = [attrgetter(cell) if isinstance(cell, str) else cell for cell in columns.values()]
        print_table(list(columns), ([cell(item) for cell in cells] for item in listed))
    else:
        note("There are none.")
    if len(found) > len(listed):
        note("There are more; --limit 0 lists them all.")
