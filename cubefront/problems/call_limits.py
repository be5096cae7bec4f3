"""How long to wait for a simulator, and how to give up on a Python function."""

import ctypes
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from dataclasses import dataclass
from threading import Thread
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")


@dataclass
class CancelToken:
    """Between a program and whoever waits for it. In another process, it holds nothing."""

    place: str = ""
    """The program's process and folder, once it runs."""
    cancelled: bool = False
    reason: str | None = None

    def cancel(self, reason: str | None = None) -> None:
        """End the program. With a reason its design has failed; with none, nobody wants it."""
        self.reason, self.cancelled = reason, True

    @property
    def abandoned(self) -> bool:
        return self.cancelled and not self.reason


class CallLimits(NamedTuple):
    seconds: float | None = None
    """For one design."""
    token: CancelToken | None = None


UNLIMITED = CallLimits()


class EvaluationTimeout(BaseException):
    """A call outlasted its time. No `except Exception` in the user's function swallows this."""


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def in_thread(call: Callable[[], Value]) -> tuple[Thread, Future[Value]]:
    """Begin a call on a thread of its own, which, unlike a pool's, never holds up an exit."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    thread = Thread(target=copy_context().run, args=[run], daemon=True)
    thread.start()
    return thread, future


def call_within(seconds: float, call: Callable[[], Value]) -> Value:
    """Raises `EvaluationTimeout`: here at once, and in the call when it next runs Python code."""
    thread, future = in_thread(call)
    if wait([future], seconds).done:
        return future.result()
    interrupt(thread, EvaluationTimeout)
    raise EvaluationTimeout


def interrupt(thread: Thread, exception: type[BaseException]) -> None:
    """Raise this in a thread, as soon as that runs Python code again."""
    assert thread.ident is not None
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
    raise_in(ctypes.c_ulong(thread.ident), ctypes.py_object(exception))
