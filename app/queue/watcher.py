"""Waiting for tasks to change. All who wait share one query, and none holds a thread."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.queue.tables import tasks
from app.storage.database import Database
from cubefront.resources.tasks import UNFINISHED, Status

_SHORTEST_PAUSE = 0.01
_PAUSE_PER_WAITER = 0.0005
_LONGEST_PAUSE = 0.25
_IDS_PER_QUERY = 10_000
_STATES = sa.select(*tasks.c["id", "status", "progress"]).where(tasks.c.id.in_(sa.bindparam("ids")))


class State(NamedTuple):
    status: Status
    progress: dict[str, Any]


class Watcher:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiters: dict[asyncio.Future[State | None], tuple[str, Callable[[State], bool]]] = {}
        self._wanted = asyncio.Event()
        self._closed = False

    async def until_ended(self, id: str, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.until(id, lambda state: state.status not in UNFINISHED)

    async def until(self, id: str, wanted: Callable[[State], bool]) -> State | None:
        """The task's first such state, or None once it is deleted or the server is stopping."""
        if self._closed:
            return None
        future: asyncio.Future[State | None] = asyncio.get_running_loop().create_future()
        self._waiters[future] = (id, wanted)
        self._wanted.set()
        try:
            return await future
        finally:
            del self._waiters[future]

    def close(self) -> None:
        self._closed = True
        for future in self._waiters:
            if not future.done():
                future.set_result(None)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        polling = asyncio.create_task(self._poll())
        try:
            yield
        finally:
            self.close()
            polling.cancel()

    async def _poll(self) -> None:
        while True:
            await self._wanted.wait()
            # The pause grows with the query, which bounds its share of the time.
            pause = _SHORTEST_PAUSE + _PAUSE_PER_WAITER * len(self._waiters)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))
            if not self._waiters:
                self._wanted.clear()
                continue
            try:
                await self._check_waiters()
            except sa.exc.SQLAlchemyError:
                await asyncio.sleep(_LONGEST_PAUSE)

    async def _check_waiters(self) -> None:
        waiters = dict(self._waiters)
        states = await asyncio.to_thread(self._read, list({id for id, _ in waiters.values()}))
        for future, (id, wanted) in waiters.items():
            state = states.get(id)
            if not future.done() and (state is None or wanted(state)):
                future.set_result(state)

    def _read(self, ids: list[str]) -> dict[str, State]:
        with self._database.reading() as connection:
            return {
                row.id: State(row.status, row.progress)
                for start in range(0, len(ids), _IDS_PER_QUERY)
                for row in connection.execute(_STATES, {"ids": ids[start : start + _IDS_PER_QUERY]})
            }
