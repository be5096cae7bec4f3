"""The main process of `cubefront worker`."""

import logging
import os
import sys
from contextlib import suppress

from celery import signals

from app.logs import configure_logging
from app.queue.processes import worker_name
from worker.runner import prepare
from worker.tasks import HAND_BACK, celery, settings

log = logging.getLogger("worker.consumer")


def main() -> None:
    configure_logging(settings)
    # Before the pool starts: its processes then share the loaded kernels, and start in time.
    prepare()
    worker = celery.Worker(
        hostname=worker_name(os.getpid()),
        concurrency=settings.workers,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )

    def hand_back(**_: object) -> None:
        """Left alone, Celery would wait for every running job to end."""
        for pid in worker.pool.info["processes"]:
            with suppress(ProcessLookupError):
                os.kill(pid, HAND_BACK)

    def announce(**_: object) -> None:
        log.info("Ready to run %d jobs at once", settings.workers)

    signals.worker_shutting_down.connect(hand_back)
    signals.worker_ready.connect(announce)
    worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    main()
