"""Decides who may ask what, before any route or body is looked at."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.keys.store import any_key_exists, key_id
from app.refusals import Refusal
from app.service import Service
from cubefront.errors import quoted

ANONYMOUS = ""
_PROBES = ("/healthz", "/readyz")


class Guard:
    """With keys, /v1 needs one. Without, only this machine's own programs and pages get in."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._settings = service.settings
        self._database = service.database
        self._lookups = service.lookups

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] not in _PROBES:
            await self._admit(scope)
        await self._app(scope, receive, send)

    async def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        objection = self._objection(scope, headers)
        protected = scope["path"].startswith("/v1/")
        if not (protected or objection):
            return
        authorization = headers.get("authorization", "")
        owner = await self._lookups.share(
            authorization, lambda: run_in_threadpool(self._identify, authorization)
        )
        if owner == ANONYMOUS and objection:
            raise Refusal(403, objection)
        if owner is None and protected:
            raise Refusal(401, "Send a valid API key, as `Authorization: Bearer KEY`.")
        scope.setdefault("state", {})["owner"] = owner

    def _identify(self, authorization: str) -> str | None:
        """A key's id, `ANONYMOUS` on a server without keys, or else None."""
        scheme, _, key = authorization.partition(" ")
        with self._database.reading() as connection:
            if scheme.lower() == "bearer" and (owner := key_id(connection, key.strip())):
                return owner
            return None if any_key_exists(connection) else ANONYMOUS

    def _objection(self, scope: Scope, headers: Headers) -> str | None:
        """Why a server without keys would refuse this request."""
        anyone, allowed = self._settings.allow_anonymous, self._settings.allowed_hosts
        if not (anyone or (scope["client"] and is_loopback(scope["client"][0]))):
            return "Without API keys, this server answers only its own machine. Create a key."
        # A page that points its own name at 127.0.0.1 still sends that name.
        host = headers.get("host", "")
        name = _host_name(host)
        if not (is_loopback(name) or name in allowed or (anyone and not allowed)):
            return (
                f"Without API keys, this server does not answer as {quoted(host)}. "
                "Use localhost, or add the name to CUBEFRONT_ALLOWED_HOSTS."
            )
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2].lower() != host.lower()
        if foreign and scope["method"] not in ("GET", "HEAD", "OPTIONS"):
            return "Without API keys, this server takes no writes from other sites' pages."
        return None


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
