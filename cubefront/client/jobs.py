"""Jobs, their results, and ask and tell."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from typing import Any

import httpx

from cubefront.client.collections import Fields, Id, Tasks
from cubefront.client.simulation import Simulation, in_python
from cubefront.recommendation import Recommendation
from cubefront.resources.asktell import Offer, Receipt
from cubefront.resources.jobs import Job, JobEvent
from cubefront.resources.tasks import UNFINISHED, Status
from cubefront.results import Front, Metrics, Result

_RECONNECT_SECONDS = 0.5


class Jobs(Tasks[Job]):
    """Optimizations."""

    _root = "/jobs"
    _record = Job

    def list(
        self,
        *,
        status: Status | None = None,
        experiment_id: str | None = None,
        standalone: bool = False,
    ) -> Iterator[Job]:
        """Your jobs, newest first. `standalone` leaves out the runs of experiments."""
        return self._list(status=status, experiment_id=experiment_id, standalone=standalone)

    def result(self, id: Id, *, timeout: float | None = None) -> Result:
        """Wait for the job, and give what `cubefront.optimize` would."""
        job = (
            id
            if isinstance(id, Job) and id.status == "succeeded"
            else self.wait(id, timeout=timeout)
        )
        return Result(
            front=self.front(job),
            metrics=self.metrics(job),
            stop_reason=job.stop_reason,
            warnings=job.warnings,
        )

    def front(self, id: Id) -> Front:
        """The designs found: the front so far while the job runs."""
        return self._connection.get(Front, self._path(id, "front"))

    def metrics(self, id: Id) -> Metrics:
        """What the run has cost, the quality of its front, and how it converged."""
        return self._connection.get(Metrics, self._path(id, "metrics"))

    def recommendation(
        self,
        id: Id,
        *,
        weights: Mapping[str, float] | None = None,
        limits: Mapping[str, float] | None = None,
    ) -> Recommendation:
        """One design: a balanced one, or the best by weights and worst acceptable values."""
        query = {
            parameter: [f"{name}:{value}" for name, value in (given or {}).items()]
            for parameter, given in (("weight", weights), ("limit", limits))
        }
        return self._connection.get(Recommendation, self._path(id, "recommendation"), query)

    def report(self, id: Id) -> str:
        """One HTML page that opens offline."""
        return self._text(id, "report")

    def section(self, id: Id, solution: int | None = None) -> str:
        """A dam's section as SVG: that of `front.solutions[solution]`, or else the baseline's."""
        return self._text(id, "section", solution=solution)

    def events(self, id: Id) -> Iterator[JobEvent]:
        """The job's state now and at each change, until it ends. A broken stream is reopened."""
        while True:
            stream = self._connection.send("GET", self._path(id, "events"), stream=True)
            with closing(stream), suppress(httpx.TransportError):
                for line in stream.iter_lines():
                    if line.startswith("data:"):
                        yield (event := JobEvent.model_validate_json(line.removeprefix("data:")))
                        if event.status not in UNFINISHED:
                            return
            time.sleep(_RECONNECT_SECONDS)

    def ask(self, id: Id, count: int = 1, *, lease_seconds: float | None = None) -> Offer:
        """Designs of an `external` job to evaluate; fewer, or none, while results are owed."""
        body = {"count": count, "lease_seconds": lease_seconds}
        return self._connection.post(Offer, self._path(id, "ask"), body)

    def tell(self, id: Id, results: Iterable[Fields]) -> Receipt:
        """Give results: `{"id", "objectives", "constraints"}`, or `{"id", "failed": True}`."""
        return self._connection.post(Receipt, self._path(id, "tell"), {"results": [*results]})

    def drive(
        self,
        id: Id,
        function: Callable[..., Any],
        *,
        vectorized: bool = False,
        workers: int = 1,
        batch: int | None = None,
        lease_seconds: float | None = None,
    ) -> Result:
        """Evaluate an `external` job's designs with `function` until the job ends.

        Any number of processes may drive one job, and a job that was left can be driven again.
        Each of `workers` threads takes `batch` designs at a time.
        """
        job = self.get(id)
        problem = in_python(job, function, vectorized)
        return Simulation(self, problem, workers, batch, lease_seconds).finish(job)
