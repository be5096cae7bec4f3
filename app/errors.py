"""Answers other than 422 that any layer may raise, without importing the web framework."""

from app.settings import variable_name
from cubefront.errors import CubefrontError, quoted


class HttpError(CubefrontError):
    """A request that is not carried out: its HTTP status, the cause and the fix."""

    def __init__(self, status: int, detail: str, retry_after: int | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
        if status == 401:
            self.headers["WWW-Authenticate"] = "Bearer"


def not_found(noun: str, id: str) -> HttpError:
    return HttpError(
        404, f"There is no {noun} {quoted(id)}. Check the id, and the key that you use."
    )


def limit_of(most: float, unit: str, setting: str) -> str:
    """A limit as messages name it."""
    return f"this server's limit of {most:,.10g} {unit} ({variable_name(setting)})"
