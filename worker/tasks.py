"""The Celery task, as the processes of the pool run it."""

import logging
import multiprocessing
import signal
import threading
from functools import cache

from celery import signals

from app.logs import configure_logging
from app.queue.broker import TASK_NAME, celery_app
from app.settings import Settings
from worker.runner import Runner, allow_process_pools

HAND_BACK = signal.SIGUSR2
"""How the main process tells the pool that it is shutting down."""

log = logging.getLogger(__name__)

_PLAIN_PROCESS = multiprocessing.current_process()
_shutting_down = threading.Event()

settings = Settings.load()
celery = celery_app(settings)
celery.conf.update(
    include=[__name__],
    # A busy worker holds no message that an idle one could take.
    worker_disable_prefetch=True,
    worker_enable_remote_control=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={
        "socket_timeout": 10,
        "socket_connect_timeout": 2,
        # Leases recover a dead worker's work, so messages need no acknowledgement. A failed one
        # would cost the pool that message's prefetch slot for good.
        "ack_emulation": False,
    },
)


@cache
def _runner() -> Runner:
    """Made after the fork, so that no database connection is shared."""
    return Runner(settings)


def work(id: str) -> None:
    """A message names one task, but the database says whose turn it is."""
    log.debug("Woken", extra={"job_id": id})
    previous = signal.signal(signal.SIGTERM, _runner().stop)
    try:
        _runner().drain()
    finally:
        signal.signal(signal.SIGTERM, previous)
    # A pool that shuts down ends its processes itself, and would log this one as lost.
    if _runner().stopping and not _shutting_down.is_set():
        signal.raise_signal(signal.SIGTERM)


def _hand_back(*_: object) -> None:
    _shutting_down.set()
    _runner().stop()


def _start_process(**_: object) -> None:
    signal.signal(HAND_BACK, _hand_back)
    # Celery has put a daemon of its own in this place, and a daemon may have no children.
    multiprocessing.process._current_process = _PLAIN_PROCESS  # type: ignore[attr-defined]
    allow_process_pools()
    _runner().start_heartbeat()


celery.task(work, name=TASK_NAME, lazy=False)
signals.worker_process_init.connect(_start_process)
signals.worker_process_shutdown.connect(lambda **_: _runner().close(), weak=False)
signals.setup_logging.connect(lambda **_: configure_logging(settings), weak=False)
