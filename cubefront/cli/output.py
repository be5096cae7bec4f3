"""Results go to standard output, and everything about them to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, TextIO

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(*lines: str) -> None:
    _write(lines, sys.stdout)


def note(*lines: str) -> None:
    _write(lines, sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    note(*(f"Warning: {warning}" for warning in warnings))


def _write(lines: Sequence[str], stream: TextIO) -> None:
    """Escapes control characters, and those that the stream's encoding lacks."""
    text = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], "".join(f"{s}\n" for s in lines))
    encoding = stream.encoding or "utf-8"
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()


def print_file(text: str) -> None:
    """A file's content, as UTF-8 and with its own line ends on every system."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def to_json(data: object) -> str:
    def plain(part: Any) -> object:
        if isinstance(part, datetime):
            return part.isoformat()
        return list(part) if isinstance(part, Sequence) else part.model_dump(mode="json")

    return json.dumps(data, indent=2, default=plain) + "\n"


def print_json(data: object) -> None:
    print_file(to_json(data))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Plain columns that are never cut or wrapped, so that an id can be copied whole."""
    from rich.cells import cell_len

    rows = list(rows)
    cells = [list(header), *([shown(value) for value in row] for row in rows)]
    for column in range(len(header)):
        numeric = any(isinstance(row[column], int | float) for row in rows)
        width = max(cell_len(row[column]) for row in cells)
        for row in cells:
            padding = " " * (width - cell_len(row[column]))
            row[column] = padding + row[column] if numeric else row[column] + padding
    say(*("  ".join(row).rstrip() for row in cells))


def shown(value: object) -> str:
    """A value as a person reads it. `--json` and `--out` keep every digit."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float() if 1e5 <= abs(value) < 1e12:
            return f"{value:,.0f}"
        case float():
            return f"{value:,.5g}"
        case int():
            return f"{value:,}"
        case datetime():
            return f"{value.astimezone():%Y-%m-%d %H:%M}"
    return str(value).replace("\n", " ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline(noun: str, id: str | None, name: str | None, state: str) -> str:
    return f"{' '.join(filter(None, [noun.capitalize(), id, name and f'({name})']))}: {state}"
