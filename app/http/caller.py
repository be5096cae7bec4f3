"""The parameters that routes share: who is asking, which page, how long to wait, idempotency."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Concatenate, ParamSpec, TypeVar

import sqlalchemy as sa
from fastapi import Depends, Header, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.errors import limit_of
from app.http.conventions import own_path
from app.service import Service
from app.storage.owned import Idempotency, Window
from cubefront.errors import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Call:
    """One request's view of the service."""

    service: Service
    owner: str
    """Whose key the caller has; empty on a server that has no keys."""

    @classmethod
    def of(cls, request: Request) -> "Call":
        return cls(request.app.state.service, request.state.owner)

    async def read(
        self,
        function: Callable[Concatenate[sa.Connection, str, Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Call `function(connection, owner, ...)` off the event loop."""

        def call() -> Answer:
            with self.service.database.reading() as connection:
                return function(connection, self.owner, *arguments, **keywords)

        return await run_in_threadpool(call)

    async def write(
        self,
        function: Callable[Concatenate[sa.Connection, str, Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Call `function(connection, owner, ...)` off the event loop, in one transaction."""

        def call() -> Answer:
            with self.service.database.writing() as connection:
                return function(connection, self.owner, *arguments, **keywords)

        return await run_in_threadpool(call)


async def _call(request: Request) -> Call:
    return Call.of(request)


async def _window(
    limit: Annotated[int, Query(ge=1, le=1000, description="The most entries on the page.")] = 50,
    cursor: Annotated[str | None, Query(description="The last page's `next_cursor`.")] = None,
) -> Window:
    return Window(limit, cursor)


async def _wait(
    request: Request,
    wait: Annotated[
        float, Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the work to end.")
    ] = 0,
) -> float:
    if wait > (most := request.app.state.service.settings.max_wait_seconds):
        limit = limit_of(most, "seconds", "max_wait_seconds")
        raise InputError("wait", f"This is over {limit}. Wait less, and ask again.")
    return wait


async def _idempotency_key(
    request: Request,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Makes a retry safe: the same key and request give the same resource.",
        ),
    ] = None,
) -> Idempotency | None:
    return None if key is None else idempotency(request, key, await request.body())


def idempotency(request: Request, key: str, body: bytes) -> Idempotency:
    target = repr((own_path(request.scope), sorted(request.query_params.multi_items())))
    request_hash = hashlib.sha256(target.encode() + body).hexdigest()
    return Idempotency(hashlib.sha256(key.encode()).hexdigest(), request_hash)


Caller = Annotated[Call, Depends(_call)]
Paging = Annotated[Window, Depends(_window)]
Wait = Annotated[float, Depends(_wait)]
Once = Annotated[Idempotency | None, Depends(_idempotency_key)]
"""The request's `Idempotency-Key`, if it has one: what it creates is created only once."""
Specs = Annotated[bool, Query(description="With `false`, each `spec` is left empty.")]
