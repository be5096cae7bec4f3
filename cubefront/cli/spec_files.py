"""Specs from JSON and YAML files, as editors on any system save them."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from cubefront.cli.output import warn
from cubefront.errors import InputError, quoted

STANDARD_INPUT = Path("-")

_JSON_HINTS = {
    r"//|/\*|#": "JSON has no comments; remove this one, or use YAML",
    r",?\s*[}\]]": "Remove the comma before the bracket, or add the value that is missing",
    "['‘’“”„]": 'Use straight double quotes (")',
    "```": "Remove the lines of backticks that came with the pasted text",
    "True|False|None": "Write true, false or null",
    r"\.\d": "Write a 0 before the point",
    r"[^\S \t\r\n]|[\u200b\ufeff]": "Replace this invisible character with a plain space",
}


def read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == STANDARD_INPUT else path.read_bytes()
    except OSError as error:
        raise InputError(str(path), f"Cannot read this file: {error.strerror}.") from None


def read_spec(path: Path, **replacements: object) -> dict[str, Any]:
    """The file's fields, with each replacement that is not None."""
    data = read_bytes(path)
    try:
        text = _decode(data, path)
        spec = _parse(text, path.suffix.lower())
        if not isinstance(spec, dict):
            what = "This is not a spec" if text.strip() else "The file is empty"
            raise InputError("", f"{what}. `cubefront template formula` prints one to start from.")
    except InputError as error:
        raise error.under("standard input" if path == STANDARD_INPUT else str(path)) from None
    except RecursionError:
        raise InputError(str(path), "This is nested too deeply to be a spec.") from None
    return spec | {field: value for field, value in replacements.items() if value is not None}


def _decode(data: bytes, path: Path) -> str:
    encoding = json.detect_encoding(data)  # UTF-8, 16 or 32, with or without a byte-order mark
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _decode_as_windows(error, path)
    # Joined files have a second mark, and DOS tools end a file with Ctrl-Z.
    return re.sub("\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")


def _decode_as_windows(error: UnicodeDecodeError, path: Path) -> str:
    """Notepad's "ANSI" and Windows PowerShell's Set-Content. The guess is never silent."""
    data = error.object
    line = data.count(b"\n", 0, error.start)
    text = data.decode("cp1252", "replace")
    partly_utf8 = not data.decode(errors="ignore").isascii()
    if error.encoding != "utf-8" or partly_utf8 or re.search("[\x00\ufffd]|[^\x00-\x7f]{3}", text):
        raise InputError("", f"Line {line + 1} is not UTF-8. Save the file as UTF-8.")
    sample = quoted(text.split("\n")[line].strip())
    warn([f"{path} is not UTF-8 and was read as Windows-1252, so line {line + 1} is {sample}."])
    return text


def _parse(text: str, suffix: str) -> object:
    looks_like_json = suffix not in (".yaml", ".yml") and text.lstrip()[:2] in ('{"', "{\n")
    if not (suffix == ".json" or looks_like_json):
        from cubefront.cli import yaml_specs

        return yaml_specs.parse(text)
    try:
        return json.loads((text.strip() and text) or "null", object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        hints = (fix for start, fix in _JSON_HINTS.items() if re.match(start, text[error.pos :]))
        cause = next(hints, f"This is not valid JSON: {error.msg.removesuffix(' at')}")
        raise InputError("", f"Line {error.lineno}, column {error.colno}: {cause}.") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for key, value in pairs:
        if key in fields:
            both = f"as {quoted(fields[key])} and as {quoted(value)}"
            raise InputError("", f"{quoted(key)} is given twice, {both}. Keep one.")
        fields[key] = value
    return fields
