"""The arguments and options that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from cubefront.client import Client

_BRIEF_RETRY_SECONDS = 2
_LONG_RETRY_SECONDS = 600


Id = Annotated[str, typer.Argument(metavar="ID", help="As `list` shows it.")]
SpecFile = Annotated[
    Path, typer.Argument(metavar="SPEC", help="A JSON or YAML file, or - for standard input.")
]
Url = Annotated[
    str | None,
    typer.Option(
        envvar="CUBEFRONT_URL",
        help="The server. Its key, if it needs one, goes in CUBEFRONT_API_KEY.",
        show_default="http://127.0.0.1:8000",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Limit = Annotated[int, typer.Option(min=0, help="The most to list; 0 for all.")]
Seed = Annotated[int | None, typer.Option(min=0, help="Replaces the spec's seed.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Evaluations at once, on this machine.", show_default="1")
]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="An evaluation that takes longer fails.")
]
Name = Annotated[str | None, typer.Option(help="A label.")]
OnlyStatus = Annotated[
    Literal["queued", "running", "succeeded", "failed", "cancelled"] | None,
    typer.Option(help="Only those with this status."),
]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Save the results; the suffix says how. May be repeated."),
]


def connect(url: str | None, *, waits: bool = False) -> "Client":
    """A command that `waits` retries through a server's restart. Others fail within seconds."""
    from cubefront.client import Client  # slow to load, and the operator's commands need none

    return Client(url, retry_seconds=_LONG_RETRY_SECONDS if waits else _BRIEF_RETRY_SECONDS)
