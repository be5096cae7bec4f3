"""Cancelling anyone's work, just as its owner would through the API."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

import sqlalchemy as sa

from app.errors import HttpError
from app.experiments.routes import cancel_experiment
from app.http.caller import Call
from app.jobs.routes import cancel_job
from app.queue import transitions
from app.queue.tables import tasks
from app.service import Service
from app.settings import Settings
from app.storage.database import Row
from app.sweeps.routes import cancel_sweep
from cubefront.errors import InputError, quoted
from cubefront.resources.tasks import UNFINISHED, Task

_CANCEL: dict[str, Callable[[Call, str], Awaitable[Task]]] = {
    "job": lambda call, id: cancel_job(id, call),
    "sweep": cancel_sweep,
    "experiment": cancel_experiment,
}
_TASK = sa.select(*tasks.c["id", "kind", "owner", "status"]).where(tasks.c.id == sa.bindparam("id"))


def cancel_work(settings: Settings, ids: Sequence[str]) -> int:
    """Gives how many of these had not ended yet. If an id is unknown, nothing is cancelled."""
    return asyncio.run(_cancel(Service(settings), ids))


async def _cancel(service: Service, ids: Sequence[str]) -> int:
    async with service.serving():
        with service.database.reading() as connection:
            found = [_find(connection, id) for id in dict.fromkeys(ids)]
        unfinished = [task for task in found if task.status in UNFINISHED]
        # Queued tasks go first, in one transaction, or the workers would begin them meanwhile.
        with service.database.writing() as connection:
            rest = [task for task in unfinished if not _cancel_if_queued(connection, task)]
        for task in rest:
            with suppress(HttpError):  # It has just been deleted.
                await _CANCEL[task.kind](Call(service, task.owner), task.id)
    return len(unfinished)


def _find(connection: sa.Connection, id: str) -> Row:
    if task := connection.execute(_TASK, {"id": id}).first():
        return task
    raise InputError("", f"There is no job, sweep or experiment {quoted(id)}.")


def _cancel_if_queued(connection: sa.Connection, task: Row) -> bool:
    waits = (tasks.c.id == task.id) & (tasks.c.status == "queued")
    return task.kind != "experiment" and bool(transitions.cancel_outright(connection, waits))
