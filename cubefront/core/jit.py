"""Numba kernels that load on first use, so that reading a spec never imports Numba."""

import inspect
from collections.abc import Callable
from functools import cached_property, update_wrapper
from operator import attrgetter
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_SCALARS = {float: "float64", int: "int64", bool: "boolean"}

KERNELS: list["Kernel"] = []


class Kernel:
    """A function that Numba compiles when it is first called, from Python or another kernel."""

    def __init__(self, function: Callable[..., Any], *, cache: bool, bare: bool = False) -> None:
        self.function, self._cache, self._bare = function, cache, bare
        update_wrapper(self, function)

    def _jit(self, **options: bool) -> Any:
        import numba

        # Without the GIL, a worker's lease is renewed even during one long kernel.
        shared = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return numba.njit(self.function, **shared, **options)

    @cached_property
    def dispatcher(self) -> Any:
        from cubefront.core.kernel_cache import cache_for

        dispatcher = self._jit()
        if self._cache and dispatcher is not self.function:  # as it is with NUMBA_DISABLE_JIT
            dispatcher._cache = cache_for(self.function)
        return dispatcher

    @cached_property
    def _callee(self) -> Any:
        """The version that other kernels call. With no way in from Python, it compiles sooner."""
        return self._jit(no_cpython_wrapper=True, **({"_nrt": False} if self._bare else {}))

    @property
    def _numba_type_(self) -> Any:
        """How Numba types this object inside another kernel."""
        return self._callee._numba_type_

    # A search makes thousands of short calls, and this way none passes through a Python frame.
    __call__ = property(attrgetter("dispatcher"))

    def compile(self) -> None:
        """Compile for the annotated types, or load that code from the disk cache."""
        hints = [p.annotation for p in inspect.signature(self.function).parameters.values()]
        # The cache is keyed on the signature as given, and a call gives it as a tuple of types.
        self.dispatcher.compile(tuple(map(_numba_type, hints)))


def _numba_type(hint: Any) -> Any:
    import numba
    from numba.core import sigutils

    if hasattr(hint, "_fields"):
        parts = [*map(_numba_type, hint.__annotations__.values())]
        return cast(Any, numba).types.BaseTuple.from_types(parts, hint)
    return sigutils.normalize_signature(f"({_SCALARS.get(hint) or hint.__metadata__[0]},)")[0][0]


def kernel(function: Function) -> Function:
    """Mark a kernel that Python calls. Its arguments are scalars, `arrays`, or named tuples."""
    compiled = Kernel(function, cache=True)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Mark a function that only kernels call. It is compiled and cached as part of them."""
    return cast(Function, Kernel(function, cache=False))


def bare_subroutine(function: Function) -> Function:
    """Mark a subroutine that neither makes nor returns an array.

    Numba then counts no references to its arguments, so it compiles sooner and costs less to call.
    """
    return cast(Function, Kernel(function, cache=False, bare=True))
