"""An experiment on a server."""

from cubefront.core.spec import Record
from cubefront.resources.tasks import Task


class ExperimentProgress(Record):
    """How many runs are in each state."""

    runs: int
    """All runs: problems times algorithms times runs of each."""
    succeeded: int
    """Runs that gave a front."""
    failed: int
    """Runs that failed."""
    cancelled: int
    """Runs that were cancelled."""
    fraction: float
    """The share that have ended, from 0 to 1. The statistics follow the last."""


class Experiment(Task):
    """Repeated runs of several algorithms on several problems."""

    progress: ExperimentProgress
    """How far it has come."""
