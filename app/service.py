"""The long-lived parts of one API process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from app.computations import Computations
from app.monitoring.probe import WriteProbe
from app.queue.dispatch import Dispatcher
from app.queue.sweeper import Sweeper
from app.queue.watcher import Watcher
from app.settings import Settings
from app.storage.database import Database
from app.storage.lookups import Lookups
from app.webhooks.sender import Sender


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.write_probe = WriteProbe(self.database)
        self.computations = Computations(settings)
        self.job_steps = Computations(settings, end_overdue=False)
        """For a job's brief steps, such as an ask or a tell, which must not queue behind analyses
        and fits. They may have results to store, so one that runs over is left to finish."""
        self.scoring = Computations(settings, end_overdue=False)
        """Scores cancelled experiments. One that runs over still stores its results for a retry."""
        self.locks: WeakValueDictionary[object, asyncio.Lock] = WeakValueDictionary()
        """Locks by any name, each of which lasts while a request holds it or waits for it."""
        self.lookups = Lookups()
        self.dispatcher = _dispatcher_for(settings, self.database)
        self.sweeper = Sweeper(settings, self.database, self.dispatcher)
        self.watcher = Watcher(self.database)
        self.webhooks = Sender(settings, self.database)

    def start(self) -> None:
        """Start the workers, the sweeper and webhooks, on a database that is already migrated."""
        self.dispatcher.start()
        self.sweeper.start()
        self.webhooks.start()

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        """The application's lifespan. At its end, everything stops."""
        try:
            async with self.watcher.running():
                yield
        finally:
            self.sweeper.stop()
            self.dispatcher.stop()
            self.webhooks.stop()
            self.database.close()


def _dispatcher_for(settings: Settings, database: Database) -> Dispatcher:
    if settings.broker_url:
        from app.queue.broker import Publisher

        return Publisher(settings)
    from app.queue.local import LocalWorkers

    return LocalWorkers(settings, database)
