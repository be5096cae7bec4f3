"""An optimization job on a server."""

from cubefront.core.labels import LabelName, LabelValue
from cubefront.core.spec import Name, Record, Spec
from cubefront.resources.tasks import Status, Task
from cubefront.results import Progress, StopReason


class Job(Task):
    """One optimization."""

    labels: dict[str, str] = {}
    """Your own, to find it by."""
    progress: Progress
    """How far it has come."""
    stop_reason: StopReason | None
    """What ended the run; null while it goes on, or if it failed."""
    experiment_id: str | None
    """The experiment that this job is a run of, if any."""


class JobChanges(Spec):
    """What to change in a job. What is left out stays as it is."""

    name: Name | None = None
    """A new name, or null for none."""
    labels: dict[LabelName, LabelValue | None] | None = None
    """Labels to add or replace. Null removes one label or, in place of the whole object, all."""


class JobEvent(Record):
    """The data of one server-sent event."""

    id: str
    """The job's id."""
    status: Status
    """The job's status."""
    progress: Progress
    """How far it has come."""
