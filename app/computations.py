"""Heavy synchronous work for a request, kept off the event loop and within bounds."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import ParamSpec, TypeVar

from app.refusals import Refusal, limit_of
from app.settings import Settings
from cubefront.errors import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class Computations:
    """A few run at once and a few more wait; the rest get a 429, and slow ones a 422."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._slots = asyncio.Semaphore(settings.max_computations)
        self._waiting = 0

    async def run(
        self,
        function: Callable[Arguments, Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Call `function` in a thread, under the server's limits.

        A thread cannot be killed, so one that runs over keeps its slot until it returns.
        """
        seconds = self._settings.max_computation_seconds
        deadline, started = asyncio.timeout(seconds), False
        try:
            async with deadline:
                await self._take_slot()
                started = True
                return await self._start(lambda: function(*arguments, **keywords))
        except TimeoutError:
            if not deadline.expired():
                raise
            limit = limit_of(seconds, "seconds", "max_computation_seconds")
            if not started:
                raise Refusal(429, f"This waited for {limit}. Try again shortly.", 10) from None
            raise InputError("", f"This took longer than {limit}. Ask for less.") from None

    async def _take_slot(self) -> None:
        most = self._settings.max_waiting_computations
        if self._slots.locked() and self._waiting >= most:
            limit = limit_of(most, "waiting computations", "max_waiting_computations")
            raise Refusal(429, f"Other requests have used up {limit}. Try again shortly.", 1)
        self._waiting += 1
        try:
            await self._slots.acquire()
        finally:
            self._waiting -= 1

    def _start(self, function: Callable[[], Answer]) -> asyncio.Future[Answer]:
        future: Future[Answer] = Future()
        future.set_running_or_notify_cancel()

        def compute() -> None:
            try:
                with self._settings.applied():
                    future.set_result(function())
            except BaseException as error:
                future.set_exception(error)

        # A daemon, unlike an executor's thread, does not hold up the server's exit.
        threading.Thread(target=copy_context().run, args=[compute], daemon=True).start()
        ended = asyncio.wrap_future(future)
        ended.add_done_callback(lambda _: self._slots.release())
        return asyncio.shield(ended)
