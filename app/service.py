"""The long-lived parts of one API process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import TypeVar, cast
from weakref import WeakValueDictionary

from app.computations import Computations
from app.database import Database
from app.queue.dispatch import dispatcher_for
from app.queue.sweeper import Sweeper
from app.queue.watcher import Watcher
from app.settings import EnvironmentSettings, Settings, settings_classes

FeatureSettings = TypeVar("FeatureSettings", bound=EnvironmentSettings)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._all_settings = {
            kind: settings if kind is Settings else kind.load() for kind in settings_classes()
        }
        self.database = Database(settings)
        self.computations = Computations(settings)
        self.chores = Computations(settings)
        """For the brief steps of a job's life, which must not queue behind analyses and fits."""
        self.turns: WeakValueDictionary[object, asyncio.Lock] = WeakValueDictionary()
        """Locks by any name, each of which lasts while a request holds it or waits for it."""
        self.dispatcher = dispatcher_for(settings, self.database)
        self.watcher = Watcher(self.database)

    def settings_of(self, kind: type[FeatureSettings]) -> FeatureSettings:
        """A feature's own settings, as they were at the start."""
        return cast(FeatureSettings, self._all_settings[kind])

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            stack.callback(self.database.close)
            stack.enter_context(self.dispatcher.running())
            stack.enter_context(Sweeper(self.settings, self.database, self.dispatcher).running())
            await stack.enter_async_context(self.watcher.running())
            yield
