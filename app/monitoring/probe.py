"""Whether the database takes writes. A full or a read-only one still answers reads."""

import os
import time

from app.monitoring.tables import probes
from app.storage.database import Database

_CACHE_SECONDS = 0.5
_USUAL_BYTES = 2**14
_BYTES_AFTER_A_FAILURE = 2**20
"""A full database has gaps here and there, which a small write could fit into."""


class WriteProbe:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._failures_seen = 0
        self._cached_until = 0.0

    def check(self) -> None:
        """Raises one of `OUTAGES` if a write fails. Frequent checks share their writes."""
        with self._database.reading() as connection:
            connection.execute(probes.select().limit(0))
        if (failures := self._database.failed_writes) > self._failures_seen:
            self._write(_BYTES_AFTER_A_FAILURE)
            self._failures_seen = failures
        elif time.monotonic() > self._cached_until:
            self._write(_USUAL_BYTES)

    def _write(self, size: int) -> None:
        with self._database.writing() as connection:
            connection.execute(probes.insert(), {"content": os.urandom(size)})
        with self._database.writing() as connection:
            connection.execute(probes.delete())
        self._cached_until = time.monotonic() + _CACHE_SECONDS
