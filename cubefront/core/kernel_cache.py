"""Numba's disk cache, for machines where little or nothing can be written."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching


class _Prepared(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """A NUMBA_CACHE_DIR that was filled earlier, as in an image. Numba would want to write it."""

    def ensure_cache_path(self) -> None:
        if not os.access(self.get_cache_path(), os.R_OK | os.X_OK):
            super().ensure_cache_path()


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = [_Prepared, *caching.CompileResultCacheImpl._locator_classes[1:]]


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def save_overload(self, *arguments: object) -> None:
        with suppress(OSError):  # The kernel works all the same, and is compiled again next time.
            super().save_overload(*arguments)


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _Cache(function)
    except RuntimeError:  # There is no folder for it.
        return caching.NullCache()
