"""Compiling every kernel ahead of the first job, and saying so."""

import importlib
import pkgutil
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType

from cubefront.core.jit import KERNELS

# They have no kernels, and what they import would be a quarter of a worker's start.
_NOT_FOR_JOBS = {f"cubefront.{name}" for name in ("cli", "client", "insights", "metamodels")}


@contextmanager
def announcing_compiles(announce: Callable[[str], None]) -> Iterator[None]:
    """Say so, once, if a kernel is compiled inside this block."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce("Compiling the numerical kernels. It takes a minute or two, once.")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


def _import_all(package: ModuleType) -> None:
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        if found.name not in _NOT_FOR_JOBS:
            module = importlib.import_module(found.name)
            if found.ispkg:
                _import_all(module)


def warm_up(announce: Callable[[str], None] = lambda message: None) -> None:
    """Load every kernel from the disk cache, compiling those that are not there."""
    _import_all(importlib.import_module("cubefront"))
    with announcing_compiles(announce):
        # In an order of its own, each of several workers finds in the cache what the others did.
        for kernel in random.sample(KERNELS, len(KERNELS)):
            kernel.compile()
