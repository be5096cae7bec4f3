"""The hosts that webhooks may go to. The list guards against server-side request forgery."""

import httpx

from app.addresses import is_loopback
from app.settings import Settings
from cubefront.errors import InputError, quoted

_DEFAULT_PORTS = {"http": 80, "https": 443}
_NO_HOST = "none"


def sends_webhooks(settings: Settings) -> bool:
    """Whether any host at all is allowed."""
    hosts = settings.webhook_hosts
    return any(entry != _NO_HOST for entry in hosts) if hosts else is_loopback(settings.host)


def allowed_receiver(url: str, settings: Settings) -> str:
    """The host and port of an address that is allowed, as the sender's own parser reads them."""
    try:
        address = httpx.URL(url)
    except (httpx.InvalidURL, ValueError):
        raise InputError("webhook.url", "This is not a valid address.") from None
    host = address.raw_host.decode()
    name = f"[{host}]" if ":" in host else host
    receiver = f"{name}:{address.port or _DEFAULT_PORTS[address.scheme]}"
    if settings.webhook_hosts:
        allowed = any(_covers(entry, name, receiver) for entry in settings.webhook_hosts)
    else:
        allowed = is_loopback(settings.host) and is_loopback(host)
    if not allowed:
        raise InputError(
            "webhook.url",
            f"This server sends no webhooks to {quoted(receiver)}. "
            "Its operator can add that to CUBEFRONT_WEBHOOK_HOSTS.",
        )
    return receiver


def _covers(entry: str, *names: str) -> bool:
    if entry.startswith("*."):
        return any(name.endswith(entry[1:]) for name in names)
    return entry != _NO_HOST and entry in names
