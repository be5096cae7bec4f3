"""One line for each event, with the ids of the request and the job it belongs to."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

from app.settings import Settings

_context: ContextVar[Mapping[str, str]] = ContextVar("log_context", default=MappingProxyType({}))
_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "color_message", "data"}


@contextmanager
def log_context(**ids: str) -> Iterator[None]:
    """Add these fields to every line that is logged inside the block."""
    token = _context.set({**_context.get(), **ids})
    try:
        yield
    finally:
        _context.reset(token)


def current_request_id() -> str | None:
    return _context.get().get("request_id")


def configure_logging(settings: Settings) -> None:
    """Log to standard error: text on a terminal and JSON elsewhere, unless told which."""
    text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if text else _JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("app", "worker"):
        logging.getLogger(package).setLevel(settings.log_level.upper())


def _fields(record: logging.LogRecord) -> dict[str, object]:
    extra = {name: value for name, value in vars(record).items() if name not in _BUILT_IN}
    return {**_context.get(), **extra}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class _TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        opening = f"{self.formatTime(record, '%H:%M:%S')} {record.levelname:<7}"
        fields = (f"{name}={value}" for name, value in _fields(record).items())
        lines = [" ".join([opening, record.getMessage(), *fields])]
        if record.exc_info:
            lines += self.formatException(record.exc_info).split("\n")
        return "\n    ".join(map(printable, lines))


def printable(text: str) -> str:
    """Text with its control characters escaped, so that it forges no line and moves no cursor."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
