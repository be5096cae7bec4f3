"""The error of an analysis that finds no answer, and its time limit."""

from time import monotonic

from cubefront.errors import InputError


class AnalysisError(InputError):
    """A well-formed section for which the method finds no answer, or none in the time allowed."""


class Deadline:
    """The time that an analysis may take. Solvers check it between short steps."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds
        self._start = monotonic()

    def check(self) -> None:
        if self.seconds is not None and monotonic() - self._start > self.seconds:
            raise AnalysisError(
                "",
                f"The analysis did not converge within its limit of {self.seconds:g} s. "
                "Describe the section with fewer points, or have the limit raised.",
            )


NO_DEADLINE = Deadline()
