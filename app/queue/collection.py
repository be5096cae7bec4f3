"""What the routes of jobs, sweeps and experiments all do."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import pydantic_core
import sqlalchemy as sa
from pydantic import BaseModel

from app.errors import HttpError, not_found
from app.http.caller import Call
from app.queue import transitions
from app.queue.admission import JOB, Entry, admit
from app.queue.tables import SPEC, document, document_size, tasks
from app.storage.database import Row
from app.storage.owned import Collection, Condition, Idempotency, Window
from app.webhooks.hosts import allowed_receiver
from app.webhooks.store import describe_delivery
from cubefront.core.webhook import Webhook
from cubefront.resources.pages import Page
from cubefront.resources.tasks import UNFINISHED, Task
from cubefront.resources.webhooks import Delivery

Resource = TypeVar("Resource", bound=Task)
Requested = TypeVar("Requested", bound=BaseModel)

_CANCEL_GRACE_SECONDS = 1.5
_COMMON = [name for name in Task.model_fields if name != SPEC]

log = logging.getLogger(__name__)


def task_fields(row: Row) -> dict[str, Any]:
    """The fields of `Task`, for a feature to add its own to."""
    return {SPEC: pydantic_core.from_json(row.spec), **{n: getattr(row, n) for n in _COMMON}}


def without_webhook(spec: Requested) -> Requested:
    """The spec that is run, stored and shown. The webhook goes to `Tasks.submit` apart from it."""
    return spec.model_copy(update={"webhook": None})


def _entry(kind: str, spec: BaseModel) -> Entry:
    naming = {field: getattr(spec, field, None) or None for field in ("name", "labels")}
    return Entry({"kind": kind, **naming}, {SPEC: spec.model_dump_json().encode()})


class Tasks(Generic[Resource]):
    """The tasks of one kind, as their owners see them."""

    def __init__(
        self, kind: str, convert: Callable[[Row], Resource], *columns: sa.ColumnElement[Any]
    ) -> None:
        """`convert` gets the columns that users may see, the spec, and any `columns` given."""
        self.kind = kind
        self._convert = convert
        shown = [*tasks.c[(*_COMMON, "labels", "progress", "stop_reason", "parent_id")], *columns]
        own_kind, no_spec = [tasks.c.kind == kind], sa.literal(b"{}").label(SPEC)
        self.rows = Collection(tasks, kind, [*shown, document(SPEC)], own_kind, document_size(SPEC))
        self._without_specs = Collection(tasks, kind, [*shown, no_spec], own_kind)

    async def submit(
        self,
        call: Call,
        once: Idempotency | None,
        spec: BaseModel,
        jobs: Sequence[BaseModel] = (),
        attached: Mapping[str, bytes] = {},
        webhook: Webhook | None = None,
        order: Sequence[int] | None = None,
        **values: object,
    ) -> Resource:
        """Queue a task, with any resolved job specs that must end before it is run.

        The jobs' ids sort as they are given; `order` lists their indices as they are to be run.
        `attached` are documents to store beside the spec, and `values` are for columns of `tasks`.
        """
        settings, hook = call.service.settings, None
        if webhook:
            hook = {**dict(webhook), "receiver": allowed_receiver(webhook.url, settings)}

        def store(connection: sa.Connection, owner: str) -> tuple[list[str], Resource]:
            own, runs = _entry(self.kind, spec), [_entry(JOB, job) for job in jobs]
            task = Entry({**own.values, **values}, {**own.documents, **attached}, hook)
            ids = admit(connection, owner, once, task, runs, settings.max_queued_jobs, order)
            return ids, self._convert(self.rows.get(connection, owner, ids[0]))

        ids, task = await call.write(store)
        log.info("Accepted the %s", self.kind, extra={"job_id": task.id})
        if task.status == "queued":
            call.service.dispatcher.announce(ids)
        return task

    async def get(self, call: Call, id: str, wait: float = 0) -> Resource:
        """One task, after waiting at most so many seconds for it to end."""
        task = await self._look_up(call, id)
        if task.ended or not wait:
            return task
        await call.service.watcher.until_ended(id, wait)
        return await self._look_up(call, id)

    async def retried(self, call: Call, once: Idempotency) -> Resource | None:
        """What this same request has already created, if anything."""
        id = await call.read(self.rows.created_by, once)
        return await self.get(call, id) if id else None

    async def page(
        self, call: Call, window: Window, *where: Condition, specs: bool = True
    ) -> Page[Resource]:
        rows = self.rows if specs else self._without_specs
        return await call.read(rows.page, window, self._convert, *where)

    async def delivery(self, call: Call, id: str) -> Delivery:
        await call.read(self.rows.get, id, tasks.c.id)
        return await call.read(lambda connection, _: describe_delivery(connection, self.kind, id))

    async def documents(self, call: Call, id: str, *names: str) -> Row:
        """A task's `status`, `error` and these documents, all of one moment."""
        return await call.read(
            self.rows.get, id, *tasks.c["status", "error"], *map(document, names)
        )

    async def cancel(self, call: Call, id: str) -> Resource:
        """End a task and its children. One that has ended already stays as it is."""
        family = (tasks.c.id == id) | (tasks.c.parent_id == id)

        def request(connection: sa.Connection, owner: str) -> Sequence[str]:
            self.rows.get(connection, owner, id, tasks.c.id)
            update = tasks.update().where(family, tasks.c.status.in_(UNFINISHED))
            connection.execute(update.values(cancel_requested=True))
            transitions.cancel_outright(connection, family & tasks.c.lease_expires.is_(None))
            running = sa.select(tasks.c.id).where(family, tasks.c.status == "running")
            return connection.scalars(running).all()

        if running := await call.write(request):
            # Workers get a moment to save their fronts. A dead or stuck one is not waited for.
            await asyncio.gather(
                *(call.service.watcher.until_ended(one, _CANCEL_GRACE_SECONDS) for one in running)
            )
            await call.write(lambda connection, _: transitions.cancel_outright(connection, family))
        return await self.get(call, id)

    async def delete(self, call: Call, id: str) -> None:
        """Remove a task and its children. A worker that holds one finds out, and drops it."""

        def remove(connection: sa.Connection, owner: str) -> None:
            if parent := self.rows.get(connection, owner, id, tasks.c.parent_id).parent_id:
                raise HttpError(409, f"This is a run of experiment {parent}. Delete that instead.")
            self.rows.delete(connection, owner, id)

        await call.write(remove)

    async def _look_up(self, call: Call, id: str) -> Resource:
        group = (self.kind, call.owner)
        found = await call.service.lookups.share(group, id, lambda ids: call.read(self._read, ids))
        if task := found.get(id):
            return task
        raise not_found(self.kind, id)

    def _read(
        self, connection: sa.Connection, owner: str, ids: Iterable[str]
    ) -> dict[str, Resource]:
        return {row.id: self._convert(row) for row in self.rows.some(connection, owner, ids)}
