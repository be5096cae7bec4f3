"""Authentication and access control, before any route or body is looked at."""

from collections.abc import Iterable
from urllib.parse import urlsplit

import sqlalchemy as sa
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.addresses import is_loopback
from app.errors import HttpError
from app.http.conventions import own_path
from app.keys.store import any_key_exists, owner_of
from app.service import Service
from cubefront.errors import quoted

ANONYMOUS = ""
_PROBES = ("/healthz", "/readyz")


class AccessControl:
    """With keys, /v1 needs one. Without, only this machine's own programs and pages get in."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._service = service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and own_path(scope) not in _PROBES:
            await self._admit(scope)
        await self._app(scope, receive, send)

    async def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        forbidden = self._why_forbidden(scope, headers)
        protected = own_path(scope).startswith("/v1/")
        if not (protected or forbidden):
            return
        authorization = headers.get("authorization", "")
        owners = await self._service.lookups.share(
            AccessControl, authorization, lambda given: run_in_threadpool(self._identify, given)
        )
        owner = owners[authorization]
        if owner == ANONYMOUS and forbidden:
            raise HttpError(403, forbidden)
        if owner is None and protected:
            raise HttpError(401, "Send a valid API key, as `Authorization: Bearer KEY`.")
        scope.setdefault("state", {})["owner"] = owner

    def _identify(self, authorizations: Iterable[str]) -> dict[str, str | None]:
        with self._service.database.reading() as connection:
            return {given: _owner(connection, given) for given in authorizations}

    def _why_forbidden(self, scope: Scope, headers: Headers) -> str | None:
        """Why a server without keys would refuse this request."""
        settings = self._service.settings
        anyone, allowed = settings.allow_anonymous, settings.allowed_hosts
        if not (anyone or (scope["client"] and is_loopback(scope["client"][0]))):
            return "Without API keys, this server answers only its own machine. Create a key."
        # Against DNS rebinding: a page that points its own name at 127.0.0.1 still sends that name.
        host = headers.get("host", "")
        name = _host_name(host)
        if not (is_loopback(name) or name in allowed or (anyone and not allowed)):
            return (
                f"Without API keys, this server does not answer as {quoted(host)}. "
                "Use localhost, or add the name to CUBEFRONT_ALLOWED_HOSTS."
            )
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2].lower() != host.lower()
        writes = scope["method"] not in ("GET", "HEAD", "OPTIONS")
        if foreign and writes and origin not in settings.cors_origins:
            return (
                "Without API keys, this server takes no writes from other sites' pages, "
                "unless CUBEFRONT_CORS_ORIGINS names them."
            )
        return None


def _owner(connection: sa.Connection, authorization: str) -> str | None:
    """A key's owner, `ANONYMOUS` on a server without keys, or else None."""
    scheme, _, key = authorization.partition(" ")
    if scheme.lower() == "bearer" and (owner := owner_of(connection, key.strip())):
        return owner
    return None if any_key_exists(connection) else ANONYMOUS


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
