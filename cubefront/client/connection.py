"""Idempotent requests, retried with backoff while the server is unreachable or busy."""

import json
import logging
import random
import re
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from itertools import count
from math import inf
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from cubefront import __version__
from cubefront.client.errors import ApiError, ApiInputError, UnreachableError
from cubefront.errors import CubefrontError, InputError, quoted
from cubefront.resources.errors import ProblemDetails

Answer = TypeVar("Answer", bound=BaseModel)
Query = Mapping[str, Any]

TRANSIENT_STATUSES = (429, 502, 503, 504)
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 5.0
_CONNECT_SECONDS = 5.0
_LOOPBACK = ("127.0.0.1", "::1", "localhost")

log = logging.getLogger("cubefront.client")


class Connection:
    """One server's address, the key for it, and how long to wait and retry."""

    def __init__(
        self,
        url: str,
        key: str | None,
        timeout: float,
        retry_seconds: float,
        http: httpx.Client | None,
    ) -> None:
        host = _host_of(url)
        self.url = url.strip().rstrip("/").removesuffix("/v1")
        self._retry_seconds = retry_seconds
        self._timeout = httpx.Timeout(timeout, connect=min(timeout, _CONNECT_SECONDS))
        self._headers = {"User-Agent": f"cubefront/{__version__}"}
        if key:
            self._headers["Authorization"] = f"Bearer {_header_value('key', key.strip())}"
        self._owned_by_caller = http is not None
        # An office's HTTP_PROXY cannot reach a server on this machine.
        self._http = http or httpx.Client(trust_env=host not in _LOOPBACK)

    def close(self) -> None:
        if not self._owned_by_caller:
            self._http.close()

    def get(
        self, model: type[Answer], path: str, query: Query | None = None, *, until: float = inf
    ) -> Answer:
        return self._parse(model, self.send("GET", path, query, until=until))

    def post(
        self,
        model: type[Answer],
        path: str,
        body: object = None,
        query: Query | None = None,
        idempotency_key: str | None = None,
    ) -> Answer:
        return self._parse(model, self.send("POST", path, query, body, idempotency_key))

    def patch(self, model: type[Answer], path: str, body: object) -> Answer:
        return self._parse(model, self.send("PATCH", path, body=body))

    def send(
        self,
        method: str,
        path: str,
        query: Query | None = None,
        body: object = None,
        idempotency_key: str | None = None,
        *,
        stream: bool = False,
        until: float = inf,
    ) -> httpx.Response:
        """The successful answer to a request under `/v1`. A body other than bytes goes as JSON.

        No retry begins after `until`, a time on the monotonic clock.
        """
        request = self._build(method, path, query or {}, body, idempotency_key)
        for attempt in count():
            pause = min(_FIRST_PAUSE * 2 ** min(attempt, 10), _LONGEST_PAUSE)
            pause *= random.uniform(0.5, 1)  # jitter, so that clients do not all retry together
            error: CubefrontError
            try:
                response = self._http.send(request, stream=stream)
                # After a lost answer, a 404 says that the first deletion worked.
                deleted = attempt > 0 and method == "DELETE" and response.status_code == 404
                if response.is_success or deleted:
                    return response
                response.read()
            except httpx.TransportError as cause:
                error = self._unreachable(cause)
            else:
                error = self._api_error(response)
                if response.status_code not in TRANSIENT_STATUSES:
                    break
                pause += _retry_after(response)
            # Counted from the first failure, which may itself have come after a long wait.
            until = min(until, time.monotonic() + self._retry_seconds)
            if time.monotonic() + pause > until:
                break
            log.info("Trying again in %.1f s. %s", pause, error)
            time.sleep(pause)
        raise error

    def _build(
        self, method: str, path: str, query: Query, body: object, idempotency_key: str | None
    ) -> httpx.Request:
        headers = dict(self._headers)
        if method == "POST":
            key = uuid.uuid4().hex if idempotency_key is None else idempotency_key
            headers["Idempotency-Key"] = _header_value("idempotency_key", key)
        if isinstance(body, bytes):
            headers["Content-Type"] = "application/octet-stream"
        elif body is not None:
            headers["Content-Type"] = "application/json"
            # NaN is sent as it is, so that the server's answer names the field that holds it.
            body = json.dumps(body, default=_plain, separators=(",", ":")).encode()
        return self._http.build_request(
            method,
            f"{self.url}/v1{path}",
            params={name: value for name, value in query.items() if value is not None},
            content=body,
            headers=headers,
            timeout=self._timeout,
        )

    def _parse(self, model: type[Answer], response: httpx.Response) -> Answer:
        try:
            return model.model_validate_json(response.content)
        except ValidationError as cause:
            raise self._foreign_answer(response) from cause

    def _api_error(self, response: httpx.Response) -> ApiError:
        try:
            problem = ProblemDetails.model_validate_json(response.content)
        except ValidationError:
            return self._foreign_answer(response)
        return ApiInputError(problem) if problem.errors else ApiError(problem)

    def _foreign_answer(self, response: httpx.Response) -> ApiError:
        """An answer from a proxy, or from some other program at that address."""
        status, title = response.status_code, response.reason_phrase
        if response.has_redirect_location:
            advice = f"It points to {response.headers['location']}; use that server's address."
        else:
            advice = "That is not Cubefront's answer. Check the address, and that the server runs."
        detail = f"{_redacted(self.url)} answered {status} {title}. {advice}"
        return ApiError(ProblemDetails(title=title, status=status, detail=detail))

    def _unreachable(self, cause: httpx.TransportError) -> UnreachableError:
        error = UnreachableError(
            f"No answer from {_redacted(self.url)}: {str(cause).rstrip('.') or 'timed out'}. "
            "Check the address, and that `cubefront serve` runs there."
        )
        error.__cause__ = cause
        return error


def _host_of(url: str) -> str:
    with suppress(httpx.InvalidURL):
        parsed = httpx.URL(url.strip())
        if parsed.scheme in ("http", "https") and parsed.host:
            return parsed.host
    message = f"Give an address such as http://127.0.0.1:8000, not {quoted(_redacted(url))}."
    raise InputError("url", message)


def _redacted(url: str) -> str:
    """An address without the password that a proxy may want in it."""
    return re.sub("(?<=//)[^/]*@", "", url)


def _header_value(field: str, text: str) -> str:
    if not re.fullmatch("[!-~]([ -~]*[!-~])?", text):
        raise InputError(field, "Use ASCII letters, digits and punctuation only.")
    return text


def _retry_after(response: httpx.Response) -> float:
    given = response.headers.get("retry-after", "")
    if given.isdecimal():
        return int(given)
    try:
        return max(parsedate_to_datetime(given).timestamp() - time.time(), 0)
    except ValueError:
        return 0


def _plain(value: Any) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="python")
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return value.tolist()
    if callable(value):
        raise InputError("", "A function cannot be sent. `Client.optimize` runs it on this side.")
    raise InputError("", f"{quoted(value)} cannot be sent as JSON. Use numbers, text and lists.")
