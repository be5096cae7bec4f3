"""Adds to the OpenAPI schema what holds for every route under /v1: keys, errors and examples."""

import re
from functools import cache
from typing import Any

from fastapi import FastAPI

from app.http.errors import MEDIA_TYPE
from app.http.examples import EXAMPLES
from app.http.generators import adapt_for_generators
from app.webhooks.hosts import sends_webhooks
from cubefront.resources.errors import ProblemDetails
from cubefront.resources.jobs import JobEvent

UNAVAILABLE = {"x-unavailable": True}
"""Marks the schema of what this server would always refuse, so that no form offers it."""

_SCHEMAS = "#/components/schemas/"
_ERRORS = {
    "401": "A valid API key is needed.",
    "403": "A server without keys does not answer this host or origin.",
    "404": "The request names a resource that this key does not have.",
    "422": "The request has mistakes; `errors` names each.",
    "429": "Too much is waiting; try again after `Retry-After` seconds.",
    "503": "The database is away.",
}
_ERRORS_WITH_ID = {"409": "The resource's state forbids this."}
_ERRORS_WITH_BODY = {"413": "The body is too large."}


def complete_on_first_use(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def completed() -> dict[str, Any]:
        schema = generate()
        _complete(schema)
        adapt_for_generators(schema)
        if not sends_webhooks(app.state.service.settings):
            schema["components"]["schemas"]["Webhook"] |= UNAVAILABLE
        return schema

    app.openapi = completed  # type: ignore[method-assign]


def _complete(schema: dict[str, Any]) -> None:
    components = schema["components"]
    for model in (ProblemDetails, JobEvent):  # No route declares these as its answer.
        own = model.model_json_schema(ref_template=_SCHEMAS + "{model}")
        components["schemas"] = own.pop("$defs") | {model.__name__: own} | components["schemas"]
    for replaced in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(replaced, None)
    components["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": "From `cubefront keys create`."}
    }
    content = {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "ProblemDetails"}}}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            _add_examples(operation)
            errors = {"503": "Not now; `detail` says why."} if path == "/readyz" else {}
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
                has_body = "requestBody" in operation or method == "post"
                errors |= _ERRORS
                errors |= _ERRORS_WITH_ID if "{" in path else {}
                errors |= _ERRORS_WITH_BODY if has_body else {}
            for status, description in sorted(errors.items()):
                operation["responses"][status] = {"description": description, "content": content}


def _add_examples(operation: dict[str, Any]) -> None:
    """To the first media type, which is the one that `/docs` opens with."""
    if examples := EXAMPLES.get(operation["operationId"]):
        media = next(iter(operation["requestBody"]["content"].values()))
        media["examples"] = {
            re.sub(r"\W+", "-", summary.lower()): {"summary": summary, "value": value}
            for summary, value in examples.items()
        }
