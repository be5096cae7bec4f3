"""How a command ends. docs/command-line.md lists the codes."""

import sys
from dataclasses import asdict
from enum import IntEnum
from typing import NoReturn

from cubefront.cli.output import note, print_json
from cubefront.errors import CubefrontError, InputError


class Exit(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    UNAVAILABLE = 3
    REFUSED = 4
    CANCELLED = 5
    TIMED_OUT = 6
    INTERRUPTED = 130


def fail(error: CubefrontError, as_json: bool) -> NoReturn:
    """Say what went wrong, to a person on standard error and to a script on standard output."""
    lines = str(error).splitlines()
    note(*([f"Error: {error}"] if len(lines) <= 1 else ["Error:", *(f"  {s}" for s in lines)]))
    if getattr(error, "status", None) == 401:
        note("Give the key in the variable CUBEFRONT_API_KEY.")
    if as_json:
        mistakes = error.errors if isinstance(error, InputError) else []
        print_json({"error": str(error), "errors": [asdict(mistake) for mistake in mistakes]})
    sys.exit(_code(error))


def _code(error: CubefrontError) -> Exit:
    if isinstance(error, InputError):
        return Exit.BAD_INPUT
    from cubefront.client import ApiError, UnreachableError, WaitTimeoutError
    from cubefront.client.connection import TRANSIENT_STATUSES

    match error:
        case UnreachableError():
            return Exit.UNAVAILABLE
        case WaitTimeoutError():
            return Exit.TIMED_OUT
        case ApiError() if error.status in TRANSIENT_STATUSES:
            return Exit.UNAVAILABLE
        case ApiError() if error.status < 500:
            return Exit.REFUSED
    return Exit.FAILED
