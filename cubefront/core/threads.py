"""Keeping the linear algebra libraries to one thread.

On matrices of our sizes their threads only wait for each other, which can cost many times the work
itself. Their rounding also varies with their number, and a seed must give one front everywhere.
"""

import sys
from contextlib import ContextDecorator, ExitStack
from functools import cache
from threading import Lock
from typing import Any


class _Limit(ContextDecorator):
    """The limit is the whole process's, so it holds until its last user has left."""

    def __init__(self) -> None:
        self._lock, self._users, self._held = Lock(), 0, ExitStack()
        self._limited = None

    def __enter__(self) -> None:
        with self._lock:
            libraries = _libraries("scipy.linalg.lapack" in sys.modules)
            if libraries is not self._limited:
                self._held.enter_context(libraries.limit(limits=1, user_api="blas"))
                self._limited = libraries
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._held.close()
                self._limited = None


@cache
def _libraries(with_scipy: bool) -> Any:
    """The BLAS libraries loaded. SciPy brings one of its own, so `with_scipy` keys the cache."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController()


one_thread = _Limit()
"""A context and a decorator. Code that imports SciPy inside it has to enter it again."""
