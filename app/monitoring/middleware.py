"""Gives each request an id, a log line, its metrics and, whatever fails, a proper answer."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.errors import error_response
from app.logs import log_context
from app.monitoring.metrics import RequestMetrics

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_ROUTINE = ("/healthz", "/readyz", "/metrics")

log = logging.getLogger(__name__)


class Monitoring:
    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
        started, status = time.perf_counter(), 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        with log_context(request_id=request_id):
            try:
                await self._app(scope, receive, send_marked)
            except Exception as error:
                if status:
                    raise
                await error_response(error)(scope, receive, send_marked)
            finally:
                self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, or a client could make series without end.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.requests.labels(method, route, status).inc()
        self._metrics.latency.labels(method, route).observe(seconds)
        fields = {"status": status, "milliseconds": round(1000 * seconds, 1)}
        if job_id := scope.get("path_params", {}).get("job_id"):
            fields["job_id"] = job_id
        level = logging.DEBUG if route in _ROUTINE else logging.INFO
        log.log(level, "%s %s", method, scope["path"], extra=fields)
