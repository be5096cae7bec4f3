"""Posts the webhooks that are due, from a thread of its own, so that no receiver delays the API."""

import asyncio
import base64
import hmac
import logging
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property

import httpx
from pydantic_core import to_json

import cubefront
from app.settings import Settings
from app.storage.database import OUTAGES, Database, Row, utc_now
from app.webhooks.hosts import allowed_receiver
from app.webhooks.store import claim_due, message_id, record_attempt
from cubefront.core.webhook import signing_key
from cubefront.errors import InputError
from cubefront.resources.webhooks import DeliveryAttempt

_POLL_SECONDS = 0.25
_MOST_AT_ONCE = 256
_SECONDS_TO_RECORD = 5
_STOP_SECONDS = 2
# An office's HTTP_PROXY cannot reach a receiver on this machine.
_NO_PROXY = dict.fromkeys(["all://localhost", "all://127.0.0.1", "all://[::1]"])

log = logging.getLogger(__name__)


class Sender:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self._database = database
        self._stopping = False
        self._under_way: dict[asyncio.Task[None], str] = {}
        self._thread = threading.Thread(target=self._run, name="webhooks", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Attempts under way get a moment to end. The others are made again after a restart."""
        self._stopping = True
        if self._thread.is_alive():
            self._thread.join(_STOP_SECONDS)

    @cached_property
    def _http(self) -> httpx.AsyncClient:
        unlimited = httpx.Limits(max_connections=None)
        return httpx.AsyncClient(timeout=None, limits=unlimited, mounts=_NO_PROXY)

    def _run(self) -> None:
        asyncio.run(self._send_until_stopped())

    async def _send_until_stopped(self) -> None:
        # Names are looked up in these threads, and a slow lookup must not hold up another.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_MOST_AT_ONCE))
        while not self._stopping:
            due = await self._claim() if len(self._under_way) < _MOST_AT_ONCE else []
            for delivery in due:
                task = asyncio.create_task(self._deliver(delivery))
                self._under_way[task] = delivery.receiver
                task.add_done_callback(self._under_way.pop)
            if not due:
                await asyncio.sleep(_POLL_SECONDS)
        if self._under_way:
            await asyncio.wait(self._under_way, timeout=_STOP_SECONDS)

    async def _claim(self) -> list[Row]:
        seconds = self._settings.webhook_timeout_seconds + _SECONDS_TO_RECORD
        under_way = Counter(self._under_way.values())
        try:
            with suppress(*OUTAGES):
                return [*await asyncio.to_thread(claim_due, self._database, under_way, seconds)]
        except Exception:
            log.exception("Looking for webhooks failed")
        return []

    async def _deliver(self, delivery: Row) -> None:
        id, started_at, began = delivery.task_id, utc_now(), time.monotonic()
        code, error = await self._post(delivery)
        seconds = round(time.monotonic() - began, 3)
        attempt = DeliveryAttempt(
            started_at=started_at, seconds=seconds, status_code=code, error=error
        )
        about = {"job_id": id, "receiver": delivery.receiver, "error": error}
        with suppress(*OUTAGES):  # It falls due again.
            status = await asyncio.to_thread(record_attempt, self._database, id, attempt)
            level = logging.WARNING if status == "failed" else logging.INFO
            log.log(level, "Webhook %s", status or "dropped", extra=about)

    async def _post(self, delivery: Row) -> tuple[int | None, str | None]:
        """The status of the answer, and what was wrong. The answer's body is never read."""
        seconds = self._settings.webhook_timeout_seconds
        try:
            allowed_receiver(delivery.url, self._settings)  # The list may have changed since.
            async with asyncio.timeout(seconds):
                request = _signed_request(delivery)
                response = await self._http.send(request, stream=True, follow_redirects=False)
                await response.aclose()
        except InputError as forbidden:
            return None, forbidden.errors[0].message
        except TimeoutError:
            return None, f"No answer came in {seconds:g} s."
        except Exception as error:
            return None, f"No answer came: {str(error)[:200] or type(error).__name__}"
        if response.is_success:
            return response.status_code, None
        advice = " Redirects are not followed." if response.is_redirect else ""
        return response.status_code, f"The receiver answered {response.status_code}.{advice}"


def _signed_request(delivery: Row) -> httpx.Request:
    """As https://www.standardwebhooks.com lays down."""
    event = {
        "type": f"{delivery.kind}.{delivery.ending}",
        "timestamp": delivery.finished_at,
        "data": {"id": delivery.task_id, "status": delivery.ending},
    }
    id, now, body = message_id(delivery.task_id), str(int(time.time())), to_json(event)
    signature = hmac.digest(signing_key(delivery.secret), f"{id}.{now}.".encode() + body, "sha256")
    headers = {
        "content-type": "application/json",
        "user-agent": f"cubefront/{cubefront.__version__}",
        "webhook-id": id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    return httpx.Request("POST", delivery.url, headers=headers, content=body)
