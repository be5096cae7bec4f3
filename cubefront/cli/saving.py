"""The files that `--out` names."""

import os
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from cubefront.cli.output import note
from cubefront.errors import CubefrontError, InputError

Formats = Mapping[str, Callable[[], str]]
"""What makes the content of a file, by its suffix."""


def check_paths(
    paths: Sequence[Path],
    suffixes: Collection[str],
    source: Path | None = None,
    option: str = "--out",
) -> None:
    """Refuse before the work, and not after it, a file that could not be written."""
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(option, f"End the name {path} with {' or '.join(suffixes)}.")
        if not path.parent.is_dir():
            raise InputError(option, f"There is no folder {path.parent}. Make it first.")
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(option, f"This would overwrite the spec {source}. Use another name.")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(option, f"Cannot write {path}. Use another name or folder.")


def save(paths: Sequence[Path], formats: Formats) -> None:
    """Write each file. One that is locked, as by a spreadsheet, goes to the temporary folder."""
    failures = []
    for path in paths:
        content = formats[path.suffix.lower()]().encode()
        try:
            path.write_bytes(content)
            note(f"Wrote {path}")
        except OSError as error:
            spare = Path(tempfile.mkdtemp(prefix="cubefront-")) / path.name
            spare.write_bytes(content)
            failures.append(f"Cannot write {path}: {error.strerror}. It is in {spare} instead.")
    if failures:
        raise CubefrontError("\n".join(failures))
