"""What a call to a server can raise."""

from cubefront.errors import CubefrontError, FieldError, InputError, RunError
from cubefront.resources.errors import ProblemDetails
from cubefront.resources.tasks import Task


class ApiError(CubefrontError):
    """The server refused a request. The text is the server's own: the cause and the fix."""

    def __init__(self, details: ProblemDetails) -> None:
        CubefrontError.__init__(self, details)
        self.details = details
        self.status = details.status
        self.errors = [FieldError(mistake.field, mistake.message) for mistake in details.errors]

    def __str__(self) -> str:
        if self.status >= 500 and self.details.request_id:
            return f"{self.details.detail} (request {self.details.request_id})"
        return "\n".join(map(str, self.errors)) or self.details.detail


class ApiInputError(ApiError, InputError):
    """A 422. `except InputError` catches a bad spec whether it ran here or on a server."""

    of = InputError.of


class UnreachableError(CubefrontError, ConnectionError):
    """No answer came from the server, however often the request was sent."""


class WaitTimeoutError(CubefrontError, TimeoutError):
    """The time given to `wait` ran out. The work goes on."""


class TaskFailedError(RunError):
    """A job, an experiment or a sweep ended with the status `failed`."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.task = task

    def __str__(self) -> str:
        return f"The {type(self.task).__name__.lower()} {self.task.id} failed. {self.task.error}"
