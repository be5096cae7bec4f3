"""What all stored resources share, and what queued work adds to that."""

import time
from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any, ClassVar, Generic, Protocol, TypeVar
from urllib.parse import quote

from pydantic import BaseModel

from cubefront.client.connection import Connection, Query
from cubefront.client.errors import TaskFailedError, WaitTimeoutError
from cubefront.core.spec import Spec
from cubefront.errors import InputError, quoted
from cubefront.resources.pages import Page
from cubefront.resources.tasks import Status, Task
from cubefront.resources.webhooks import Delivery

Item = TypeVar("Item", bound=BaseModel)
Work = TypeVar("Work", bound=Task)

_PAGE_SIZE = 100
_POLL_SECONDS = 10.0
_WATCHED_POLL_SECONDS = 0.25


class Identified(Protocol):
    @property
    def id(self) -> str: ...


Id = str | Identified
"""An id, or the record that has it."""
Fields = Spec | Mapping[str, Any]
"""A request, as its model or as plain data."""


def id_of(id: Id) -> str:
    return id if isinstance(id, str) else id.id


def merged(spec: Fields | None, fields: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(spec, str | bytes):
        raise InputError("", "Give the spec as a dict. `json.loads` makes one of JSON text.")
    return {**dict(spec or {}), **fields}


def pages(connection: Connection, page: type[Page[Any]], path: str, query: Query) -> Iterator[Any]:
    """Every entry of a list. A page is fetched when it is reached."""
    cursor = None
    while True:
        answer = connection.get(page, path, {"limit": _PAGE_SIZE, **query, "cursor": cursor})
        yield from answer.items
        if (cursor := answer.next_cursor) is None:
            return


class Collection(Generic[Item]):
    """Resources of one kind."""

    _root: ClassVar[str]
    _record: type[Item]

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, id: Id) -> Item:
        """One of them, as it is now."""
        return self._connection.get(self._record, self._path(id))

    def list(self) -> Iterator[Item]:
        """All of them, newest first."""
        return self._list()

    def delete(self, id: Id) -> None:
        """Remove one for good."""
        self._connection.send("DELETE", self._path(id))

    def _list(self, **filters: object) -> Iterator[Item]:
        page: Any = Page.__class_getitem__(self._record)
        return pages(self._connection, page, self._root, filters)

    def _path(self, id: Id, *below: str) -> str:
        text = id_of(id)
        if not text.strip(".") or "/" in text:  # These would name another route.
            raise InputError("id", f"{quoted(text)} is not an id.")
        return "/".join([self._root, quote(text), *below])

    def _text(self, id: Id, below: str, **query: object) -> str:
        return self._connection.send("GET", self._path(id, below), query).text


class Tasks(Collection[Work]):
    """Work that the server queues."""

    def submit(
        self, spec: Fields | None = None, /, *, idempotency_key: str | None = None, **fields: Any
    ) -> Work:
        """Queue a spec, given whole, as fields by name, or both.

        Retries never queue it twice. With an `idempotency_key` of your own, nor do later calls.
        """
        body = merged(spec, fields)
        return self._connection.post(self._record, self._root, body, None, idempotency_key)

    def list(self, *, status: Status | None = None, specs: bool = True) -> Iterator[Work]:
        """All of them, or those with one status, newest first. `specs=False` leaves those empty."""
        return self._list(status=status, specs=None if specs else False)

    def wait(
        self,
        id: Id,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Work], object] | None = None,
    ) -> Work:
        """The work once it has succeeded or been cancelled. Raises `TaskFailedError` if it fails.

        `on_progress` is given its state a few times a second. After `timeout` seconds,
        `WaitTimeoutError` is raised and the work goes on.
        """
        deadline = inf if timeout is None else time.monotonic() + timeout
        poll = _WATCHED_POLL_SECONDS if on_progress else _POLL_SECONDS
        while True:
            seconds = min(poll, max(deadline - time.monotonic(), 0))
            query = {"wait": f"{seconds:.3f}"}
            task = self._connection.get(self._record, self._path(id), query, until=deadline)
            if on_progress:
                on_progress(task)
            if task.status == "failed":
                raise TaskFailedError(task)
            if task.ended:
                return task
            if time.monotonic() >= deadline:
                noun = self._record.__name__.lower()
                message = f"The {noun} {task.id} is still {task.status} after {timeout:g} s."
                raise WaitTimeoutError(message)

    def cancel(self, id: Id) -> Work:
        """Stop the work and keep what it has found. What has already ended stays as it is."""
        return self._connection.post(self._record, self._path(id, "cancel"))

    def webhook(self, id: Id) -> Delivery:
        """What became of the work's webhook, with every attempt to deliver it."""
        return self._connection.get(Delivery, self._path(id, "webhook"))
