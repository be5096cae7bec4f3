"""All that a run gives."""

from typing import Any, Literal

from pydantic import Field

from cubefront.core.spec import Record
from cubefront.results.front import Front
from cubefront.results.metrics import Metrics
from cubefront.results.notebook import front_html
from cubefront.results.solutions import EvaluatedDesigns

StopReason = Literal[
    "max_evaluations",
    "max_iterations",
    "max_seconds",
    "stagnation",
    "exhausted",
    "cancelled",
    "time_limit",
]


class Result(Record):
    """All that a run gives."""

    front: Front
    """The designs."""
    metrics: Metrics
    """Their cost and quality."""
    stop_reason: StopReason | None
    """What ended the run; null while it goes on."""
    warnings: list[str]
    """What to know before trusting the front."""
    evaluations: EvaluatedDesigns = Field(default_factory=EvaluatedDesigns, repr=False)
    """Every design evaluated, if the job keeps them: see `keep_evaluations`."""
    spec: dict[str, Any] | None = Field(default=None, repr=False)
    """The job, with its defaults and seed filled in."""
    fingerprint: str | None = Field(default=None, repr=False)
    """Equal for jobs whose problems differ in their bounds at most, and so can share results."""
    job_id: str | None = Field(default=None, repr=False)
    """The job's id, if it ran on a server."""

    def plot(self, x: str | None = None, y: str | None = None, color: str | None = None) -> Any:
        """A Plotly figure of the front, the designs evaluated behind it, and the baseline.

        Each argument is a column of `front.to_records()`; by default they are the objectives.
        """
        from cubefront.results.figure import Designs, front_figure

        front, tried = self.front, [solution.to_record() for solution in self.evaluations]
        baseline = front.baseline.to_record() if front.baseline else None
        logged = {name for name, scale in self._column_field("scale").items() if scale == "log"}
        designs = Designs(front.to_records(), tried, baseline, front.goals, self.units(), logged)
        return front_figure(designs, x, y, color)

    def units(self) -> dict[str, str]:
        """The `unit` of each column of `front.to_records()` that has one."""
        return self._column_field("unit")

    def _column_field(self, field: str) -> dict[str, str]:
        """A field of the variable or objective behind each column, where it is set."""
        problem = (self.spec or {}).get("problem", {})
        given = (*problem.get("variables", ()), *problem.get("objectives", ()))
        own = {part["name"]: part[field] for part in given if part.get(field)}
        columns = self.front.solutions[0].to_record() if self.front.solutions else {}
        return {name: own[whole] for name in columns if (whole := name.partition("[")[0]) in own}

    def _repr_html_(self) -> str:
        front = self.front
        headline = f"{front._headline()} from {self.metrics.evaluations:,} evaluations"
        return front_html(headline, self.warnings, front.to_records(), self.units(), front.goals)
