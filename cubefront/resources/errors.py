"""The body of every error answer."""

from cubefront.core.spec import Record


class Mistake(Record):
    """One thing that is wrong with a request."""

    field: str
    """The dotted path to it, such as `problem.variables.0.lower`; empty for the whole body."""
    message: str
    """The cause and the fix."""


class ProblemDetails(Record):
    """An error, as RFC 9457 lays it out."""

    type: str = "about:blank"
    """The kind of error; `about:blank` means that the status says it."""
    title: str
    """The status in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong and what to do."""
    errors: list[Mistake] = []
    """With a 422, each field at fault."""
    request_id: str | None = None
    """The request's id in the server's log."""
