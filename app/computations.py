"""Heavy synchronous work for a request, kept off the event loop and within bounds."""

import asyncio
import logging
from collections.abc import Callable
from threading import Thread
from typing import ParamSpec, TypeVar

from app.errors import HttpError, limit_of
from app.settings import Settings
from cubefront.errors import InputError
from cubefront.problems.call_limits import in_thread, interrupt

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_INTERRUPT_AGAIN_SECONDS = 1

log = logging.getLogger(__name__)


class _Abandoned(BaseException):
    """Raised inside a computation whose answer nobody waits for any more."""


class Computations:
    """A few run at once and a few more wait; the rest get a 429, and slow ones a 422."""

    def __init__(self, settings: Settings, *, end_overdue: bool = True) -> None:
        """One that runs over is interrupted and loses its slot, unless `end_overdue` is false."""
        self._settings = settings
        self._end_overdue = end_overdue
        self._slots = asyncio.Semaphore(settings.max_computations)
        self._waiting = 0

    async def run(
        self,
        function: Callable[Arguments, Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Call `function` in a thread, under the server's limits."""
        seconds = self._settings.max_computation_seconds
        deadline, started = asyncio.timeout(seconds), False
        try:
            async with deadline:
                await self._take_slot()
                started = True
                return await self._compute(lambda: function(*arguments, **keywords))
        except TimeoutError:
            if not deadline.expired():
                raise
            limit = limit_of(seconds, "seconds", "max_computation_seconds")
            if not started:
                raise HttpError(429, f"This waited for {limit}. Try again shortly.", 10) from None
            log.warning("A computation passed %s", limit)
            raise InputError("", f"This took longer than {limit}. Ask for less.") from None

    async def _take_slot(self) -> None:
        most = self._settings.max_waiting_computations
        if self._slots.locked() and self._waiting >= most:
            limit = limit_of(most, "waiting computations", "max_waiting_computations")
            raise HttpError(429, f"Other requests have used up {limit}. Try again shortly.", 1)
        self._waiting += 1
        try:
            await self._slots.acquire()
        finally:
            self._waiting -= 1

    async def _compute(self, function: Callable[[], Answer]) -> Answer:
        """Gives back the slot that the caller has taken."""
        with self._settings.applied():
            thread, future = in_thread(function)
        ended = asyncio.wrap_future(future)
        try:
            return await asyncio.shield(ended)
        finally:
            if ended.done():
                self._slots.release()
            elif self._end_overdue:
                self._slots.release()
                ended.add_done_callback(asyncio.Future.exception)  # or asyncio would log it
                _interrupt_until_ended(thread)
            else:
                ended.add_done_callback(lambda _: self._slots.release())


def _interrupt_until_ended(thread: Thread) -> None:
    """A thread cannot be killed. It gets this when it next runs Python code, and may catch it."""
    if thread.is_alive():
        interrupt(thread, _Abandoned)
        loop = asyncio.get_running_loop()
        loop.call_later(_INTERRUPT_AGAIN_SECONDS, _interrupt_until_ended, thread)
