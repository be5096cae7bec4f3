"""Wakes Celery workers through Redis."""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence

from celery import Celery
from kombu import Connection

from app.queue.dispatch import MOST_ANNOUNCED
from app.settings import Settings

TASK_NAME = "cubefront.work"

# With the defaults, a Redis that accepts but never answers blocks a publisher for minutes.
_FAIL_FAST = {"max_retries": 0, "socket_timeout": 2, "socket_connect_timeout": 2}
_RETRY_SECONDS = 0.1

log = logging.getLogger(__name__)


def celery_app(settings: Settings) -> Celery:
    """What the publisher and the workers must agree on."""
    app = Celery("cubefront", broker=settings.broker_url, set_as_current=False)
    app.conf.update(
        task_default_queue=settings.broker_queue, task_ignore_result=True, accept_content=["json"]
    )
    return app


class Publisher:
    """Publishes from a thread of its own, so that no request ever waits for Redis."""

    def __init__(self, settings: Settings) -> None:
        self._queue = settings.broker_queue
        self._celery = celery_app(settings)
        self._celery.conf.update(task_publish_retry=False, broker_transport_options=_FAIL_FAST)
        self._pending: deque[str] = deque(maxlen=MOST_ANNOUNCED)
        self._woken = threading.Event()
        self._stopping = False
        self._last_error = ""

    def start(self) -> None:
        threading.Thread(target=self._publish_for_ever, name="publisher", daemon=True).start()

    def stop(self) -> None:
        self._stopping = True
        self._woken.set()

    def announce(self, ids: Sequence[str]) -> None:
        self._pending.extend(ids)
        self._woken.set()

    def remind(self, ids: Sequence[str]) -> None:
        if self._backlog() == 0:
            self.announce(ids)

    def why_unready(self) -> str | None:
        return "The broker does not answer." if self._backlog() is None else None

    def _backlog(self) -> int | None:
        """How many messages no worker has taken yet, or None if Redis does not answer."""
        try:
            with self._celery.connection_for_write() as connection:
                backlog = connection.default_channel.client.llen(self._queue)
        except Exception as error:
            self._report(error)
            return None
        self._last_error = ""
        return backlog

    def _report(self, error: Exception) -> None:
        """Log each cause once, however long it lasts."""
        if str(error) != self._last_error:
            self._last_error = str(error)
            log.warning("The broker is unavailable, so jobs wait for it: %s", error)

    def _publish_for_ever(self) -> None:
        while not self._stopping:
            try:
                with self._celery.connection_for_write() as connection:
                    self._publish_on(connection)
            except Exception as error:
                self._pending.clear()
                self._report(error)
                time.sleep(_RETRY_SECONDS)

    def _publish_on(self, connection: Connection) -> None:
        while self._woken.wait() and not self._stopping:
            self._woken.clear()
            while self._pending:
                self._celery.send_task(TASK_NAME, [self._pending.popleft()], connection=connection)
