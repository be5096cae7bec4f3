"""Routes under /v1. Their bodies are limited in size and validated off the event loop."""

import json
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import suppress
from typing import Annotated, Any, ClassVar, TypeVar

import fastapi
import pydantic_core
from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel, WrapValidator
from starlette.datastructures import MutableHeaders

from app.errors import HttpError, limit_of
from app.features import feature_modules
from app.http.caller import Call, idempotency
from app.http.conventions import own_path
from app.storage.owned import Idempotency
from cubefront.core.spec import Spec
from cubefront.errors import CubefrontError, InputError, unknown
from cubefront.resources.tasks import Task

BodySpec = TypeVar("BodySpec", bound=Spec)

Body = Annotated[BodySpec, WrapValidator(lambda spec, _: spec), fastapi.Body()]
"""A JSON body, as in `spec: Body[JobSpec]`. The route has validated it, so FastAPI need not."""

Retried = Callable[[Call, Idempotency], Awaitable[Task | None]]

_LIGHT_BODY_BYTES = 16_384


def api_router(
    tag: str, *, body_limit: str = "max_json_bytes", retried: Retried | None = None
) -> APIRouter:
    """A router under /v1.

    Bodies are within the bytes of the setting that `body_limit` names. They are JSON, or else
    `await request.body()` gives a raw one.

    `retried` finds what a request has created before. A retry gets that even if it would now be
    refused, as when a fit that it names has been deleted or a limit has been lowered.
    """
    route_class = type("Route", (_Route,), {"body_limit": body_limit, "retried": retried})
    return APIRouter(prefix="/v1", tags=[tag], route_class=route_class)


class _ReadRequest(Request):
    """A request whose body is already in hand."""

    content = b""
    spec: Spec

    async def body(self) -> bytes:
        return self.content

    async def json(self) -> Spec:
        return self.spec


class _Route(APIRoute):
    body_limit: ClassVar[str]
    retried: ClassVar[Retried | None]

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        parameters = set(_query_names(self.dependant))

        async def check_and_handle(request: Request) -> Response:
            for name in request.query_params:
                if name not in parameters:
                    raise InputError(name, unknown("query parameter", name, sorted(parameters)))
            if request.method not in ("POST", "PATCH"):
                return await handle(request)
            read = _ReadRequest(request.scope, request.receive)
            read.content = await _receive(request, self.body_limit)
            try:
                return await handle(await self._validate(read))
            except CubefrontError:
                if answer := await self._replay(read):
                    return answer
                raise

        return check_and_handle

    async def _validate(self, request: _ReadRequest) -> Request:
        if self.body_field:
            call, light = Call.of(request), len(request.content) <= _LIGHT_BODY_BYTES
            run: Any = run_in_threadpool if light else call.service.job_steps.run
            await run(_parse, request, self.body_field.field_info.annotation, call)
            # `curl -d` calls its body a form; it has just proved to be JSON.
            MutableHeaders(scope=request.scope)["content-type"] = "application/json"
        return request

    async def _replay(self, request: _ReadRequest) -> Response | None:
        """The answer that an earlier request with this `Idempotency-Key` got, if any."""
        retried, key = type(self).retried, request.headers.get("idempotency-key")
        if retried and key and self.status_code:
            with suppress(CubefrontError):  # The key was another request's.
                once = idempotency(request, key, request.content)
                if task := await retried(Call.of(request), once):
                    headers = {"Location": f"{own_path(request.scope)}/{task.id}"}
                    text = task.model_dump_json()
                    return Response(text, self.status_code, headers, "application/json")
        return None


def _query_names(dependant: Dependant) -> Iterator[str]:
    for parameter in dependant.query_params:
        model = parameter.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from model.model_fields
        else:
            yield parameter.alias
    for dependency in dependant.dependencies:
        yield from _query_names(dependency)


async def _receive(request: Request, setting: str) -> bytes:
    most = getattr(Call.of(request).service.settings, setting)
    limit = limit_of(most, "bytes", setting)
    too_large = HttpError(413, f"The body is over {limit}. Send less, or have the limit raised.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > most:
            raise too_large
    return bytes(content)


def _parse(request: _ReadRequest, model: type[Spec], call: Call) -> None:
    """Give a request its spec, and a body that ignores spacing and the order of keys."""
    content = request.content
    try:
        data = pydantic_core.from_json(content.decode(json.detect_encoding(content)) or "{}")
    except ValueError as error:
        raise InputError("", f"The body is not valid JSON: {error}.") from None
    request.content = json.dumps(data, sort_keys=True).encode()
    with call.service.settings.applied():
        if isinstance(data, dict):
            _expand_problems(data, call)
        request.spec = model.parse(data)


def _expand_problems(data: dict[str, Any], call: Call) -> None:
    """Let each `app/FEATURE/problems.py` replace references to stored things in a problem."""

    def expand(problem: Any, *path: str | int) -> Any:
        try:
            for feature in feature_modules("problems") if isinstance(problem, dict) else ():
                problem = feature.expand(problem, call)
        except InputError as error:
            raise error.under(*path) from None
        return problem

    if "problem" in data:
        data["problem"] = expand(data["problem"], "problem")
    if isinstance(data.get("problems"), list):
        data["problems"] = [expand(p, "problems", i) for i, p in enumerate(data["problems"])]
