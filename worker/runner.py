"""The one runner, which Celery and local processes both drive."""

import gc
import logging
import os
import signal
import threading
import time
from contextlib import suppress
from dataclasses import replace

from app.features import feature_modules
from app.logs import log_context
from app.queue import transitions
from app.queue.admin import mark_alive, mark_gone
from app.queue.processes import worker_name
from app.queue.tables import CHECKPOINT
from app.queue.work import Claim, Work, open_work
from app.settings import Settings
from app.storage.database import OUTAGES, Database, outage_reason
from cubefront.engine.warmup import warm_up
from cubefront.errors import CubefrontError, NewerFormatError
from worker.lease import Lease

_SLICE_SECONDS = 0.1
_FIRST_SAVE_SECONDS = 0.5
_HEARTBEATS_PER_LEASE = 3
_OBJECTS_WHILE_LOADING = 200_000  # between two collections, which then find next to nothing
_WORK_PER_SAVE = 20
"""Work at least this many times as long as the last save took, however large the state."""

log = logging.getLogger(__name__)


def prepare() -> None:
    """Do all slow loading before the first claim."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_WHILE_LOADING)
    feature_modules("work")
    warm_up(log.warning)
    gc.set_threshold(*usual)
    # What is loaded by now stays, so collections need not look through it.
    gc.freeze()


def allow_process_pools(*own_files: int) -> None:
    """In children that a user's function forks, restore SIGTERM and close these files."""
    if hasattr(os, "register_at_fork"):
        files = [*own_files]

        def reset_child() -> None:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            while files:
                os.close(files.pop())

        os.register_at_fork(after_in_child=reset_child)


class Runner:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database = Database(settings)
        self._name = worker_name(os.getpid())
        self._stopping = False
        self._too_new: list[str] = []
        """The tasks whose checkpoints only a newer worker can read."""
        self._closed = threading.Event()

    def stop(self, *_: object) -> None:
        """Hand back the current task and take no more. Safe as a signal handler."""
        self._stopping = True

    @property
    def stopping(self) -> bool:
        return self._stopping

    def drain(self) -> None:
        """Run tasks until none is ready. After an outage, the sweeper calls for this again."""
        try:
            while not self._stopping and (claim := self._claim()):
                with log_context(job_id=claim.id):
                    self._run(claim)
        except OUTAGES as error:
            log.warning("The database is unavailable: %s", outage_reason(error))

    def start_heartbeat(self) -> None:
        """Keep this process on the list of workers, from a thread, until it ends or `close`."""
        threading.Thread(target=self._heartbeat, name="alive", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        with suppress(*OUTAGES), self._database.writing() as connection:
            mark_gone(connection, self._name)
        self._database.close()

    def _heartbeat(self) -> None:
        seconds, pause = self._settings.lease_seconds, 0.0
        while not self._closed.wait(pause):
            with suppress(*OUTAGES), self._database.writing() as connection:
                mark_alive(connection, self._name, seconds)
            pause = seconds / _HEARTBEATS_PER_LEASE

    def _claim(self) -> Claim | None:
        with self._database.writing() as connection:
            return transitions.claim_next(
                connection, self._name, self._settings.lease_seconds, self._too_new
            )

    def _run(self, claim: Claim) -> None:
        with Lease(claim, self._settings, self._database, lambda: self._stopping) as lease:
            try:
                work = open_work(claim, self._database)
                log.info(_start_message(claim, work), extra={"attempt": claim.attempts})
                log.info(self._drive(work, lease))
            except OUTAGES:
                lease.hand_back()
                raise
            except NewerFormatError as error:
                log.warning("Left to a newer worker: %s", error)
                self._too_new.append(claim.id)
                lease.hand_back(warnings=[str(error)])
            except CubefrontError as error:
                log.warning("Failed: %s", error)
                lease.fail(str(error))
            except Exception as error:
                log.exception("Failed unexpectedly")
                lease.fail(f"The worker failed with {type(error).__name__}; its log has the cause.")

    def _drive(self, work: Work, lease: Lease) -> str:
        """Advance the work until it ends or has to be let go, and say which."""
        save_at = time.monotonic() + min(_FIRST_SAVE_SECONDS, self._settings.checkpoint_seconds)
        unsaved = False
        while not (work.finished or lease.lost):
            if lease.cancelled:
                work.stop("cancelled")
            elif lease.overtime >= 0:
                work.stop("time_limit")
            elif self._stopping:
                if unsaved:
                    _save(work, lease)
                lease.hand_back()
                return "Handed back"
            elif unsaved and time.monotonic() >= save_at:
                pause = max(self._settings.checkpoint_seconds, _WORK_PER_SAVE * _save(work, lease))
                save_at, unsaved = time.monotonic() + pause, False
            else:
                work.advance(min(_SLICE_SECONDS, self._settings.checkpoint_seconds))
                unsaved = True
                # Progress shows from the first save on, so that there is a front to go with it.
                if lease.progress is not None:
                    lease.progress = work.progress.model_dump(mode="json")
        lease.progress = work.progress.model_dump(mode="json")
        if not lease.lost and lease.conclude(outcome := work.outcome()):
            return f"Failed: {outcome.error}" if outcome.error else outcome.status.capitalize()
        return "Dropped: it was cancelled, deleted or given to another worker"


def _start_message(claim: Claim, work: Work) -> str:
    verb = "Restarted" if work.restarted else "Resumed" if claim.checkpoint else "Started"
    return f"{verb} the {claim.kind}"


def _save(work: Work, lease: Lease) -> float:
    """Store a checkpoint with the results so far, and give the processor time that this took."""
    began = time.process_time()
    outcome = work.outcome()
    outcome = replace(outcome, documents={**outcome.documents, CHECKPOINT: work.checkpoint()})
    lease.progress = work.progress.model_dump(mode="json")
    lease.save(outcome)
    return time.process_time() - began
