"""Workers as child processes, for a server without a broker.

The server writes a line to a worker to wake it, and the worker writes one whenever it is idle.
When the server goes, however it goes, the worker's input ends and it stops.
"""

import logging
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress

from app.queue.admin import mark_gone
from app.queue.processes import worker_command, worker_environment, worker_name
from app.queue.sweeper import reclaim
from app.queue.tables import tasks
from app.settings import Settings
from app.storage.database import OUTAGES, Database

_POLL_SECONDS = 0.25
_RESTART_SECONDS = 2
_STOP_SECONDS = 8

log = logging.getLogger(__name__)


class LocalWorkers:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._slots = [_Slot(settings, database) for _ in range(settings.workers)]

    def start(self) -> None:
        for slot in self._slots:
            slot.start()

    def stop(self) -> None:
        for slot in self._slots:
            slot.ask_to_stop()
        for slot in self._slots:
            slot.await_stop()

    def announce(self, ids: Sequence[str]) -> None:
        for slot in self._slots:
            slot.woken.set()

    remind = announce

    def why_unready(self) -> str | None:
        if not self._slots or any(slot.ready for slot in self._slots):
            return None
        if codes := [slot.failed_start for slot in self._slots if slot.failed_start is not None]:
            return f"The workers fail as they start, with code {codes[0]}. The log has the cause."
        return "The workers are starting; the first start compiles for a minute or two."


class _Slot(threading.Thread):
    """Keeps one worker alive, and relays wake-ups to it."""

    def __init__(self, settings: Settings, database: Database) -> None:
        super().__init__(name="worker-slot", daemon=True)
        self._settings = settings
        self._database = database
        self._stopping = threading.Event()
        self.woken = threading.Event()
        self.ready = False
        self.failed_start: int | None = None
        """The exit code of the last worker, if that ended before it was ready."""

    def start(self) -> None:
        self._process = self._spawn()
        super().start()

    def run(self) -> None:
        while True:
            self._relay()
            worked, self.ready = self.ready, False
            code = self._process.wait()
            self.failed_start = None if worked else code
            if not self._stopping.is_set():
                log.warning("Worker %d ended with code %d; replacing it", self._process.pid, code)
            # Reclaim its task without waiting for the lease. In an outage the sweeper does, later.
            with suppress(*OUTAGES):
                name = worker_name(self._process.pid)
                reclaim(self._database, tasks.c.worker == name, self._settings.max_attempts)
                with self._database.writing() as connection:
                    mark_gone(connection, name)
            if self._stopping.wait(0 if worked else _RESTART_SECONDS):
                return
            self._process = self._spawn()

    def ask_to_stop(self) -> None:
        self._stopping.set()
        self.woken.set()
        assert self._process.stdin
        self._process.stdin.close()

    def await_stop(self) -> None:
        self.join(_STOP_SECONDS)
        self._process.kill()

    def _spawn(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            worker_command("local"),
            env=worker_environment(self._settings),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )

    def _relay(self) -> None:
        """Wake the worker each time that it is idle and wanted, until it ends."""
        assert self._process.stdin
        assert self._process.stdout
        self.woken.set()
        calls, answers = self._process.stdin, self._process.stdout
        with suppress(OSError, ValueError), calls, answers:  # A pipe was broken, or closed.
            while answers.readline() and not self._stopping.is_set():
                self.ready = True
                while not self.woken.wait(_POLL_SECONDS):
                    if self._process.poll() is not None:
                        return
                self.woken.clear()
                calls.write(b"\n")
