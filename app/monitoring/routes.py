"""Probes and metrics. They need no key and show nothing of any user's."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

import cubefront
from app.errors import HttpError
from app.service import Service
from cubefront.core.spec import Record

router = APIRouter(tags=["Operations"])


class Health(Record):
    """A probe that passed."""

    status: Literal["ok"] = "ok"
    """Always `ok`; a failure is an error answer."""
    version: str
    """The server's version."""


@router.get("/healthz")
async def check_health() -> Health:
    """Says that the process lives."""
    return Health(version=cubefront.__version__)


@router.get("/readyz")
def check_readiness(request: Request) -> Health:
    """Says that jobs can run: the database takes writes, and the broker or a worker answers."""
    service: Service = request.app.state.service
    service.write_probe.check()
    if obstacle := service.dispatcher.why_unready():
        raise HttpError(503, f"{obstacle} Jobs are accepted meanwhile, and wait.", retry_after=1)
    return Health(version=cubefront.__version__)


@router.get("/metrics", response_class=PlainTextResponse)
def get_prometheus_metrics(request: Request) -> Response:
    """Requests, queued work and the process, for Prometheus."""
    text = generate_latest(request.app.state.metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
