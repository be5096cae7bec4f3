"""Compiling every kernel ahead of the first job."""

import importlib
import pkgutil
from collections.abc import Callable
from time import perf_counter

import cubefront
from cubefront.jit import KERNELS


def warm_up(announce: Callable[[str], None] = lambda message: None) -> None:
    """Load every kernel from the disk cache. Any that must be compiled first is announced."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce(
                    "Compiling the numerical kernels. This happens once and takes up to a minute."
                )

        def on_end(self, _: object) -> None:
            pass

    for module in pkgutil.walk_packages(cubefront.__path__, "cubefront."):
        importlib.import_module(module.name)
    start, announcer = perf_counter(), Announcer()
    with event.install_listener("numba:compile", announcer):
        for kernel in KERNELS:
            kernel.compile()
    if announcer.announced:
        announce(f"Compiled the kernels in {perf_counter() - start:.0f} s.")
