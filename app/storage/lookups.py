"""Request coalescing: concurrent requests share one read, and none gets a stale answer."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Answer = TypeVar("Answer")


class Lookups:
    """Nothing is cached: all who arrive during one lookup of a group share the next."""

    def __init__(self) -> None:
        self._next: dict[Hashable, tuple[set[str], asyncio.Task[Any]]] = {}
        self._locks: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    async def share(
        self, group: Hashable, wanted: str, look_up: Callable[[set[str]], Awaitable[Answer]]
    ) -> Answer:
        """What `look_up` gives for all that the group's callers want by then."""

        async def batched() -> Answer:
            async with self._locks.setdefault(group, asyncio.Lock()):
                return await look_up(self._next.pop(group)[0])

        if group not in self._next:
            self._next[group] = set(), asyncio.create_task(batched())
        everything, lookup = self._next[group]
        everything.add(wanted)
        return await asyncio.shield(lookup)
