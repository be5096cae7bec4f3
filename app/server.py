"""Runs the API under uvicorn."""

import gc
import logging
import socket
import sys

import uvicorn

from app.addresses import is_loopback
from app.keys.store import any_key_exists
from app.main import create_app
from app.service import Service
from app.settings import Settings
from app.storage.migrate import migrate
from cubefront.errors import CubefrontError

log = logging.getLogger(__name__)


def serve(settings: Settings) -> None:
    """Migrate, then answer requests until SIGINT or SIGTERM."""
    service = Service(settings)
    migrate(service.database)
    _require_key_if_public(service)
    listener = _listen(settings.host, settings.port)
    # The workers load while this process imports the routes.
    service.start()
    app = create_app(service)
    # What is loaded by now stays, so collections need not pause requests to look through it.
    gc.freeze()
    # Each time a request needs the GIL back from a computation, it waits this long.
    sys.setswitchinterval(0.001)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=65,
        timeout_graceful_shutdown=5,
    )
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    log.info("Cubefront is at http://%s:%d", host, listener.getsockname()[1])
    _Server(config, service).run([listener])


def _require_key_if_public(service: Service) -> None:
    if is_loopback(service.settings.host) or service.settings.allow_anonymous:
        return
    with service.database.reading() as connection:
        if not any_key_exists(connection):
            raise CubefrontError(
                f"Anyone who reaches {service.settings.host} could use this server. Make a key "
                "first with `cubefront keys create NAME`, or pass --allow-anonymous."
            )


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise CubefrontError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Uvicorn waits for open requests, so long polls and event streams are answered first.
        self._service.watcher.close()
        await super().shutdown(sockets)
