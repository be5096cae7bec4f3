"""A consistent copy of an SQLite database that is in use."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from app.settings import Settings
from app.storage.database import sqlite_file
from cubefront.errors import CubefrontError

_BUSY_TIMEOUT_SECONDS = 60


def back_up(settings: Settings, target: Path) -> Path:
    """Copy the database as it is, unmigrated, and say which it was.

    `target` is replaced only by a copy that is whole, checked and on the disk.
    """
    source = sqlite_file(settings)
    if source is None:
        raise CubefrontError("This database is PostgreSQL. Back it up with pg_dump.")
    if not source.is_file():
        raise CubefrontError(f"There is no database at {source}. Check --data-dir.")
    own_files = [f"{source.resolve()}{end}" for end in ("", "-journal", "-wal", "-shm")]
    if str(target.resolve()) in own_files:
        raise CubefrontError("That is the database itself. Name another file.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".cubefront-") as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)  # It holds the secrets of webhooks that are still to be sent.
            _copy(source, draft)
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise CubefrontError(f"Cannot back up {source} to {target}: {reason}.") from None
    return source


def _copy(source: Path, draft: Path) -> None:
    live = closing(sqlite3.connect(source, timeout=_BUSY_TIMEOUT_SECONDS))
    with live as original, closing(sqlite3.connect(draft)) as copy:
        # Writers may have to wait for the copying, so nothing slow is part of it.
        copy.executescript("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF")
        # In one step: a copy in several would begin again after each write to the original.
        original.executescript("BEGIN; SELECT count(*) FROM sqlite_master")
        original.backup(copy)
        original.rollback()
        copy.execute("PRAGMA journal_mode=DELETE")
        if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(f"the database is damaged ({verdict})")
