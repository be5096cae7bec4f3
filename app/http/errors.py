"""Turns every failure into an RFC 9457 answer."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.errors import HttpError
from app.http.conventions import allowed_methods
from app.logs import current_request_id, printable
from app.storage.database import OUTAGES, outage_reason
from cubefront.core.spec import field_errors
from cubefront.errors import CubefrontError, FieldError, InputError
from cubefront.resources.errors import Mistake, ProblemDetails

MEDIA_TYPE = "application/problem+json"
_LISTED_MISTAKES = 50
_MISTAKES_IN_DETAIL = 3

log = logging.getLogger(__name__)


def install_error_handlers(app: FastAPI) -> None:
    """Replace FastAPI's own. What they do not catch reaches `error_response` by the middleware."""

    async def handle(request: Request, error: Exception) -> Response:
        response = error_response(error)
        if response.status_code == HTTPStatus.METHOD_NOT_ALLOWED and "allow" in response.headers:
            # The router names only the methods of the first route on the path.
            response.headers["allow"] = ", ".join(allowed_methods(request.scope))
        return response

    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, handle)


def error_response(error: Exception) -> Response:
    match error:
        case HttpError():
            return _problem(error.status, str(error), error.headers)
        case InputError():
            return _invalid(error.errors)
        case RequestValidationError():
            # The first part of a location only says "query", "path" or "body".
            return _invalid(field_errors({**e, "loc": e["loc"][1:]} for e in error.errors()))
        case CubefrontError():
            return _invalid([FieldError("", str(error))])
        case HTTPException():
            detail = f"{error.detail}. The routes are listed at /docs."
            return _problem(error.status_code, detail, error.headers)
        case ClientDisconnect():
            return _problem(400, "The connection closed before the whole body arrived.")
        case _ if isinstance(error, OUTAGES):
            log.warning("The database is unavailable: %s", outage_reason(error))
            return _problem(503, "The database is unavailable. Try again.", {"Retry-After": "2"})
    log.error("A request failed", exc_info=error)
    return _problem(500, "The server failed. Its log has the cause, under this request's id.")


def _invalid(errors: Sequence[FieldError]) -> Response:
    listed = [FieldError(printable(e.field), e.message) for e in errors[:_LISTED_MISTAKES]]
    detail = " ".join(map(str, listed[:_MISTAKES_IN_DETAIL]))
    if len(errors) > _MISTAKES_IN_DETAIL:
        detail += f" There are {len(errors):,} mistakes in all."
    return _problem(422, detail, errors=[Mistake(field=e.field, message=e.message) for e in listed])


def _problem(
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    errors: Sequence[Mistake] = (),
) -> Response:
    body = ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=list(errors),
        request_id=current_request_id(),
    )
    text = body.model_dump_json(exclude=None if errors else {"errors"})
    return Response(text, status, headers, MEDIA_TYPE)
