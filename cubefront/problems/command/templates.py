"""Putting a design's values into input files and arguments, as data and in one pass."""

import glob
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Self

from pydantic import model_validator

from cubefront.core.spec import Spec
from cubefront.errors import InputError, quoted, unknown
from cubefront.problems.command.text import decode

_PLACE = re.compile(r"\{\{\s*([^{}:\r\n]+?)\s*(?::([^{}\r\n]*?) *)?\}\}")
_UNDECODED = re.compile("[\udc80-\udcff]")
_UNDER_DIRECTORY = re.compile(
    r"(>|\btee(?: -a)?)?[ \"']*\{\{\s*directory\s*\}\}(?=[/\\](.{1,400}))"
)
_END_OF_PATH = re.compile(r"""[\s"'`,;|&<>)\]]|$""")

Values = Mapping[str, object]


class Template(Spec):
    """An input file, with `{{name}}`, `{{ribs[0]}}` or `{{depth:10.4f}}` where values go."""

    source: str | None = None
    """The path of a file that holds the text."""
    text: str | None = None
    """Or the text itself."""

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.source is None) == (self.text is None):
            raise InputError("", "Give either `source` or `text`.")
        return self

    def load(self, directory: Path) -> tuple[str, str]:
        """The text, and the encoding that gives its other bytes back unchanged."""
        if self.source is None:
            return self.text or "", "utf-8"
        path = directory / os.path.expanduser(self.source)
        try:
            return decode(path.read_bytes())
        except OSError as error:
            message = f"Cannot read {path}: {error.strerror}."
            raise InputError("source", message) from None


def named_in(text: str) -> set[str]:
    return {place[1] for place in _PLACE.finditer(text)}


def formats_in(text: str) -> list[tuple[str, str]]:
    """Each place's name and format."""
    return _PLACE.findall(text)


def files_named_in(text: str, directory: Path) -> Iterator[Path]:
    """Those that `{{directory}}/…` may mean, but for what a shell writes to.

    A path may hold spaces, so each possible end is tried, and a variable in it stands for any text.
    """
    for named in _UNDER_DIRECTORY.finditer(text):
        rest = "" if named[1] else _PLACE.sub("\0", named[2])
        for end in _END_OF_PATH.finditer(rest):
            path = glob.escape(f"{directory}/{rest[: end.start()]}")
            yield from filter(Path.is_file, map(Path, glob.iglob(re.sub("\0+", "*", path))))


def fill(text: str, values: Values) -> str:
    """Numbers keep every digit unless a format says otherwise. A vector's are joined by spaces."""

    def replace(place: re.Match[str]) -> str:
        name, form = place[1], place[2] or ""
        if name not in values:
            raise InputError("", f"{_line(place)}{unknown('variable', name, values)}")
        value = values[name]
        try:
            written = " ".join(
                format(v, form) for v in (value if isinstance(value, list) else [value])
            )
        except ValueError:
            message = f"{quoted(form)} is no format for {quoted(value)}. Try one such as 10.4f."
            raise InputError("", f"{_line(place)}{message}") from None
        if not written.isascii() and _UNDECODED.search(text):
            message = f"This file is not UTF-8, so {quoted(written)} cannot be written as it is."
            raise InputError("", f"{_line(place)}{message} Save it as UTF-8.")
        return written

    return _PLACE.sub(replace, text)


def _line(place: re.Match[str]) -> str:
    breaks = place.string.count("\n", 0, place.start())
    return f"Line {breaks + 1}: " if "\n" in place.string else ""
