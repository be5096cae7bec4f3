"""Where a server reports that a job, a sweep or an experiment has ended."""

import base64
from contextlib import suppress
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from cubefront.core.spec import Spec, is_none
from cubefront.errors import InputError

_PREFIX = "whsec_"
_LEAST_KEY_BYTES = 16


class Webhook(Spec):
    """An address that gets a signed POST when the work ends, as Standard Webhooks lays down."""

    url: str = Field(max_length=2_000)
    """An http or https address, on a host that the server's operator allows."""
    secret: str = Field(max_length=200, repr=False, json_schema_extra={"writeOnly": True})
    """`whsec_`, then 32 or so random bytes in base64. It is never shown again."""

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str) -> str:
        with suppress(ValueError):
            parts = urlsplit(url)
            if "@" in parts.netloc:
                raise InputError("", "Leave out the user and password: the signature proves more.")
            plain = url.isascii() and url.isprintable() and not {" ", "\\"} & set(url)
            if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return url
        raise InputError("", "Give an address such as https://HOST/PATH, in ASCII with no spaces.")

    @field_validator("secret")
    @classmethod
    def _holds_a_key(cls, secret: str) -> str:
        with suppress(ValueError):
            if secret.startswith(_PREFIX) and len(signing_key(secret)) >= _LEAST_KEY_BYTES:
                return secret
        raise InputError(
            "",
            f"Give {_PREFIX} and then at least {_LEAST_KEY_BYTES} random bytes in base64, "
            f'as `echo "{_PREFIX}$(openssl rand -base64 32)"` prints.',
        )


OptionalWebhook = Annotated[Webhook | None, Field(exclude_if=is_none)]


def signing_key(secret: str) -> bytes:
    text = secret.removeprefix(_PREFIX).rstrip("=")
    return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)


def refuse_webhook(webhook: Webhook | None) -> None:
    """A server takes the webhook out first, so no spec that runs or is stored holds a secret."""
    if webhook:
        raise InputError("webhook", "Only a server sends webhooks. Run this on one, or remove it.")
