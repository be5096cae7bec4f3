"""What HTTP leads clients and proxies to expect of every route: a prefix, HEAD and `Allow`."""

from contextlib import suppress
from http import HTTPMethod

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def own_path(scope: Scope) -> str:
    """A request's path without the proxy's prefix."""
    return scope["path"].removeprefix(scope.get("root_path", ""))


def allowed_methods(scope: Scope) -> list[str]:
    """Those of every route on this request's path."""
    request = {name: scope[name] for name in ("type", "path", "root_path", "headers")}

    def routed(method: str) -> bool:
        asked = request | {"method": "GET" if method == "HEAD" else method}
        return any(route.matches({**asked})[0] == Match.FULL for route in scope["app"].routes)

    return [*filter(routed, sorted(HTTPMethod.__members__))]


class PathPrefix:
    """Serves under a proxy's path, whether or not the proxy takes that off."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_prefixed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if (location := headers.get("location", "")).startswith("/"):
                    headers["location"] = self._root + location
            await send(message)

        path = scope["path"]
        whole = path if f"{path}/".startswith(f"{self._root}/") else self._root + path
        await self._app({**scope, "path": whole, "root_path": self._root}, receive, send_prefixed)


class HeadAsGet:
    """Answers HEAD with the headers of GET. A stream is cut off before its first part."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
                await send({"type": "http.response.body"})
            elif message.get("more_body"):
                raise ClientDisconnect

        as_get = {**scope, "method": "GET"}
        try:
            with suppress(ClientDisconnect):
                await self._app(as_get, receive, send_headers)
        finally:
            scope.update(as_get, method="HEAD")  # for the log and the metrics
