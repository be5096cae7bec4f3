"""A worker makes no database: it waits for the server's."""

import logging
import time
from contextlib import closing

from app.settings import Settings
from app.storage.database import OUTAGES, Database, outage_reason, sqlite_file
from app.storage.migrate import missing_migrations
from cubefront.errors import CubefrontError

_POLL_SECONDS = 0.5
_SECONDS_FOR_A_NEW_FILE = 5

log = logging.getLogger(__name__)


def await_database(settings: Settings) -> None:
    """Return once it is there and up to date. An SQLite file that nobody makes is a mistake."""
    file, logged = sqlite_file(settings), ""
    deadline = time.monotonic() + _SECONDS_FOR_A_NEW_FILE
    while True:
        try:
            missing = None
            if not file or file.exists():
                with closing(Database(settings)) as database:
                    missing = missing_migrations(database)
        except OUTAGES as error:
            reason = outage_reason(error)
        else:
            if missing == 0:
                return
            if file and missing is None and time.monotonic() > deadline:
                raise CubefrontError(
                    f"There is no Cubefront database at {file}. Give this worker the server's "
                    "CUBEFRONT_DATABASE_URL or, on the server's machine, its --data-dir."
                )
            reason = "`cubefront serve` or `cubefront migrate` has yet to bring it up to date"
        if reason != logged:
            log.warning("Waiting for the database: %s", logged := reason)
        time.sleep(_POLL_SECONDS)
