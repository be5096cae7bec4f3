"""Jobs, their results, and ask and tell."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from functools import partial
from typing import Any

import httpx

from cubefront.client.collections import Fields, Id, Tasks, pages
from cubefront.client.errors import ApiError
from cubefront.client.simulation import Simulation
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.errors import InputError
from cubefront.insights.results import Insights
from cubefront.job import continued
from cubefront.metamodels.results import Suggestions
from cubefront.problems.python import PythonSpec
from cubefront.recommendation import Recommendation, as_query
from cubefront.resources.asktell import Offer, Receipt
from cubefront.resources.jobs import Job, JobEvent
from cubefront.resources.pages import Page
from cubefront.resources.tasks import UNFINISHED, Status
from cubefront.results import EvaluatedDesigns, Front, Metrics, Progress, Result, Solution

_RECONNECT_SECONDS = 0.5
_FETCHED_AT_ONCE = 10_000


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
        name: str | None = None,
        labels: Mapping[str, str] | None = None,
        specs: bool = True,
    ) -> Iterator[Job]:
        """Your jobs, newest first: all, or those with this name and all of these labels.

        `standalone` leaves out the runs of experiments, and `specs=False` leaves each spec empty.
        """
        return self._list(
            status=status,
            experiment_id=experiment_id,
            standalone=standalone,
            name=name,
            label=[f"{label}:{value}" for label, value in (labels or {}).items()],
            specs=None if specs else False,
        )

    def update(self, id: Id, /, **changes: Any) -> Job:
        """Change a job's `name`, or add to its `labels`. None removes the name or a label."""
        return self._connection.patch(Job, self._path(id), changes)

    def result(self, id: Id, *, timeout: float | None = None) -> Result:
        """Wait for the job, and give what `cubefront.optimize` would."""
        succeeded = isinstance(id, Job) and id.status == "succeeded"
        return self.result_so_far(id if succeeded else self.wait(id, timeout=timeout))

    def result_so_far(self, id: Id) -> Result:
        """What a job has found by now, without waiting for its end."""
        job = id if isinstance(id, Job) and id.ended else self.get(id)
        front, metrics = self.front(job), self.metrics(job)
        evaluations = EvaluatedDesigns(partial(self.evaluations, job.id))
        if metrics.evaluations <= _FETCHED_AT_ONCE:  # so that they outlast the client and the job
            with suppress(ApiError):  # A damaged record must not hide the front.
                len(evaluations)
        return Result(
            front=front,
            metrics=metrics,
            stop_reason=job.stop_reason,
            warnings=job.warnings,
            evaluations=evaluations,
            spec=job.spec,
            job_id=job.id,
        )

    def continue_from(
        self, id: Id, /, *, idempotency_key: str | None = None, **changes: Any
    ) -> Job:
        """Submit a job again, to go on from its results with the same budget once more.

        `changes` replace fields of its spec, such as `stop` or `problem`.
        """
        job = self.get(id)
        fields = continued(job.spec, changes) | {"start": {"job_id": job.id}}
        return self.submit(fields, idempotency_key=idempotency_key)

    def evaluations(self, id: Id) -> Iterator[Solution]:
        """Every design evaluated so far, oldest first, if the job keeps them."""
        path = self._path(id, "evaluations")
        return pages(self._connection, Page[Solution], path, {"limit": _FETCHED_AT_ONCE})

    def evaluations_csv(self, id: Id) -> Iterator[str]:
        """The same as CSV, in parts, so that any number of them fit in memory."""
        path = self._path(id, "evaluations")
        with closing(self._connection.send("GET", path, {"format": "csv"}, stream=True)) as stream:
            yield from stream.iter_text()

    def insights(self, id: Id) -> Insights:
        """Which variables matter, and which limits and bounds hold the front back."""
        return self._connection.get(Insights, self._path(id, "insights"))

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
        at_least: Mapping[str, float] | None = None,
        at_most: Mapping[str, float] | None = None,
        only: Mapping[str, Sequence[str]] | None = None,
    ) -> Recommendation:
        """One design: a balanced one, or the best by the fields of a `RecommendationSpec`."""
        query = as_query(weights, limits, at_least, at_most, only)
        return self._connection.get(Recommendation, self._path(id, "recommendation"), query)

    def suggestions(self, id: Id, count: int | None = None) -> Suggestions:
        """For a job on a dataset, the designs most worth simulating next; by default 5."""
        return self._connection.get(Suggestions, self._path(id, "suggestions"), {"count": count})

    def report(self, id: Id, **decision: Any) -> str:
        """One HTML page that opens offline, on the design that `recommendation`'s keywords give.

        `solution` chooses another by its place in the front, and `note` says why.
        """
        return self._text(id, "report", **as_query(**decision))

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
        """Designs of an `external` job to evaluate; fewer, or none, while results are pending."""
        body = {"count": count, "lease_seconds": lease_seconds}
        return self._connection.post(Offer, self._path(id, "ask"), body)

    def tell(self, id: Id, results: Iterable[Fields]) -> Receipt:
        """Give results: `{"id", "objectives", "constraints"}`, or `{"id", "error": "why"}`."""
        return self._connection.post(Receipt, self._path(id, "tell"), {"results": [*results]})

    def renew(self, id: Id, ids: Iterable[int], *, lease_seconds: float | None = None) -> None:
        """Keep designs for so long from now, or with 0 hand them back for others to take."""
        if designs := sorted(ids):
            body = {"ids": designs, "lease_seconds": lease_seconds}
            self._connection.send("POST", self._path(id, "renew"), body=body)

    def drive(
        self,
        id: Id,
        function: Callable[..., Any],
        *,
        vectorized: bool = False,
        workers: int | None = None,
        executor: Executor | None = None,
        timeout: float | None = None,
        batch: int | None = None,
        lease_seconds: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Result:
        """Evaluate an `external` job's designs with `function` until the job ends.

        Any number of processes may drive one job, and a job that was left can be driven again.
        Each worker takes `batch` designs at a time. The rest is as in `cubefront.optimize`.
        """
        job, execution = self.get(id), ExecutionOptions(workers, executor, timeout)
        if (external := job.spec["problem"])["type"] != "external":
            message = 'This job evaluates its own designs. Submit an "external" problem.'
            raise InputError("id", message)
        fields = {name: external[name] for name in ("variables", "objectives", "constraints")}
        problem = PythonSpec.parse(
            {**fields, "function": function, "vectorized": vectorized}
        ).build()
        Simulation(self, problem, execution, batch, lease_seconds, on_progress).finish(job)
        return self.result(job.id)
