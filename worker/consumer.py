"""The main process of `cubefront worker`."""

import logging
import os
import sys
from contextlib import suppress

from billiard import active_children
from celery import bootsteps, signals

from app.logs import configure_logging
from app.queue.processes import worker_name
from worker.runner import prepare
from worker.tasks import HAND_BACK, celery, settings

log = logging.getLogger("worker.consumer")


class _RepairPool(bootsteps.StartStopStep):  # type: ignore[misc]
    """Celery 5.7 crashes if it reconnects with a process that it has stopped watching.

    That happens to a new one that is given the descriptor of one that has just died.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def start(self, _: object) -> None:
        for process in active_children():
            if hasattr(process, "_sentinel_poll") and process._sentinel_poll is None:
                del process._sentinel_poll


def main() -> None:
    configure_logging(settings)
    # Before the pool starts: its processes then share the loaded kernels, and start in time.
    prepare()
    celery.steps["consumer"].add(_RepairPool)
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

    signals.worker_shutting_down.connect(hand_back)
    ready = f"Ready to run {settings.workers} jobs at once"
    signals.worker_ready.connect(lambda **_: log.info(ready), weak=False)
    worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    main()
