"""Keeping HiGHS out of the standard output, where it prints a line that no option turns off."""

import ctypes
import os
import re
import sys
from contextlib import ExitStack, suppress
from functools import cache
from tempfile import TemporaryFile
from threading import Lock
from typing import IO

_STDOUT = 1
_OWN_LINE = re.compile(rb"Highs\w+::.*\n")


class _Quiet:
    """Holds the process's output back while any thread solves, and then passes on the rest."""

    def __init__(self) -> None:
        self._lock, self._users, self._held = Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                with suppress(OSError):  # with no standard output, or nowhere to write
                    self._hold()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                with suppress(OSError):
                    self._held.close()

    def _hold(self) -> None:
        original = self._held.enter_context(open(os.dup(_STDOUT), "wb"))  # noqa: SIM115
        spool = self._held.enter_context(TemporaryFile())  # noqa: SIM115
        os.dup2(spool.fileno(), _STDOUT)
        self._held.callback(_release, original, spool)


def _release(original: IO[bytes], spool: IO[bytes]) -> None:
    _c_library().fflush(None)
    os.dup2(original.fileno(), _STDOUT)
    spool.seek(0)
    original.write(_OWN_LINE.sub(b"", spool.read()))


@cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


quiet_highs = _Quiet()
