"""A sweep on a server."""

from typing import Literal

from cubefront.resources.tasks import Task
from cubefront.sweeps import SweepProgress


class Sweep(Task):
    """The evaluation of a grid or a sample of designs."""

    progress: SweepProgress
    """How far it has come."""
    stop_reason: Literal["cancelled", "time_limit"] | None
    """Why it ended before its last design, if it did."""
    dataset_id: str | None
    """The dataset of its results; null until it ends, and once that is deleted."""
