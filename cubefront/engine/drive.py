"""Driving a job or a sweep to its end in this process."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any, Literal, Protocol, TypeVar

from cubefront.errors import InputError, RunError, attach_result

Outcome = TypeVar("Outcome", covariant=True)

_STEP_SECONDS = 0.1
_WORK_PER_SAVE = 20
"""Work at least this many times as long as the last save took."""


class Work(Protocol[Outcome]):
    """A `Run` or a `SweepRun`."""

    @property
    def finished(self) -> bool: ...

    @property
    def progress(self) -> Any:
        """It has the `evaluations` so far, and the `fraction` done."""

    def advance(self, seconds: float) -> None: ...

    def pause(self) -> None: ...

    def stop(self, reason: Literal["cancelled"]) -> None: ...

    def result(self) -> Outcome:
        """It evaluates nothing."""


def drive(
    work: Work[Outcome],
    on_progress: Callable[[Any], object] | None = None,
    *,
    save: Callable[[], object] | None = None,
    interrupted: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Work until the end, or until `interrupted`, which cancels it.

    `save` is called as results come in, and last before any cancel, so that the work can go on.
    An exception that cuts the work short carries what was found until then, as its `result`.
    """
    try:
        try:
            _advance(work, on_progress, save, interrupted)
        finally:
            with suppress(KeyboardInterrupt):  # A second one only ends the wait for programs.
                work.pause()
            if save:
                save()
        if not work.finished:
            work.stop("cancelled")
        return work.result()
    except InputError:
        raise
    except BaseException as error:
        if not work.finished:
            work.stop("cancelled")
        if work.progress.evaluations:
            with suppress(RunError):
                attach_result(error, work.result())
        raise


def _advance(
    work: Work[object],
    on_progress: Callable[[Any], object] | None,
    save: Callable[[], object] | None,
    interrupted: Callable[[], bool],
) -> None:
    saved, save_at = work.progress.evaluations, 0.0
    while not (work.finished or interrupted()):
        work.advance(_STEP_SECONDS if on_progress or save else inf)
        if on_progress:
            on_progress(work.progress)
        if save and work.progress.evaluations > saved and (began := monotonic()) >= save_at:
            save()
            saved = work.progress.evaluations
            save_at = began + _WORK_PER_SAVE * (monotonic() - began)
