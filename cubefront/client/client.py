"""The client itself."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, Self

import httpx

from cubefront.catalog import parse_problem, spec_class, why_local
from cubefront.client.analyses import Analyses
from cubefront.client.collections import Fields, merged
from cubefront.client.connection import Connection
from cubefront.client.driver import Driver
from cubefront.client.experiments import Experiments
from cubefront.client.jobs import Jobs
from cubefront.client.simulation import log
from cubefront.client.start import submit
from cubefront.client.tables import Datasets, Fits, Sweeps
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.errors import CubefrontError, InputError
from cubefront.indicators import MeasuredPoints
from cubefront.job import continued
from cubefront.problems.external import ExternalSpec
from cubefront.resources.catalog import CatalogEntry
from cubefront.resources.evaluations import Evaluations
from cubefront.resources.pages import Page
from cubefront.results import Progress, Result, Solution

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """A Cubefront server. Threads may share one client."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 120,
        retry_seconds: float = 60,
        http: httpx.Client | None = None,
    ) -> None:
        """`url` and `key` default to `CUBEFRONT_URL` and `CUBEFRONT_API_KEY`.

        A request may take `timeout` seconds, and is sent again for `retry_seconds` while the
        server is away or busy. Give `http` for certificates or proxies of your own.
        """
        url = url or os.environ.get("CUBEFRONT_URL") or DEFAULT_URL
        key = key or os.environ.get("CUBEFRONT_API_KEY")
        self._connection = Connection(url, key, timeout, retry_seconds, http)
        self.url = self._connection.url
        self.jobs = Jobs(self._connection)
        self.experiments = Experiments(self._connection)
        self.sweeps = Sweeps(self._connection)
        self.datasets = Datasets(self._connection)
        self.fits = Fits(self._connection)
        self.analyses = Analyses(self._connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections, unless they are those of your own `http`."""
        self._connection.close()

    def optimize(
        self,
        spec: Fields | None = None,
        /,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        timeout: float | None = None,
        batch: int | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **fields: Any,
    ) -> Result:
        """Run a job on the server and wait for it: `cubefront.optimize`, with the same spec.

        For a `command` problem, or a `python` one that holds a function, the server searches and
        the designs are evaluated here, as in `jobs.drive`. Only then do `workers`, `executor`,
        `timeout` and `batch` apply; otherwise they give a warning.
        Ctrl-C cancels the job, which keeps its front so far.
        """
        body, execution = merged(spec, fields), ExecutionOptions(workers, executor, timeout)
        if isinstance(source := body.get("start"), Result):
            body = continued(source.spec or {}, body)
        driver = self._driver(body.get("problem"), execution)
        simulation = driver and driver.simulation(batch, on_progress)
        options = {"workers": workers, "executor": executor, "timeout": timeout, "batch": batch}
        warnings = [] if driver else _without_effect(options)
        job = submit(self.jobs, self.datasets, body, driver, warnings.extend)
        try:
            if driver and simulation:
                simulation.finish(job)
                result = self.jobs.result(job)
                driver.verify()
                result = driver.own_result(result)
            else:
                watch = (lambda now: on_progress(now.progress)) if on_progress else None
                result = self.jobs.result(self.jobs.wait(job, on_progress=watch))
        except KeyboardInterrupt as interrupt:
            with suppress(CubefrontError):
                self.jobs.cancel(job)
            interrupt.add_note(f"The front so far is `client.jobs.front({job.id!r})`.")
            raise
        except CubefrontError as error:
            error.add_note(f"The job's id is {job.id}.")
            raise
        result.warnings = [*warnings, *result.warnings]
        return result

    def _driver(self, problem: object, execution: ExecutionOptions) -> Driver | None:
        """One for a problem that only this process can evaluate."""
        if spec_class(problem) is ExternalSpec:
            message = 'Nothing would evaluate this. Use "python" with a function, or `jobs.submit`.'
            raise InputError("problem.type", message)
        return Driver(self.jobs, parse_problem(problem), execution) if why_local(problem) else None

    def evaluate(self, problem: Fields, designs: Iterable[Mapping[str, Any]]) -> list[Solution]:
        """Evaluate designs of your choice, feasible or not."""
        body = {"problem": problem, "designs": list(designs)}
        return self._connection.post(Evaluations, "/evaluations", body).results

    def indicators(self, spec: Fields | None = None, /, **fields: Any) -> MeasuredPoints:
        """The hypervolume of `points` and, given a `reference_front`, their distance from it."""
        return self._connection.post(MeasuredPoints, "/indicators", merged(spec, fields))

    def problems(self) -> list[CatalogEntry]:
        """Every type of problem, with its schema and an example."""
        return self._connection.get(Page[CatalogEntry], "/problems").items

    def algorithms(self) -> list[CatalogEntry]:
        """Every algorithm, with its schema and an example."""
        return self._connection.get(Page[CatalogEntry], "/algorithms").items


def _without_effect(options: Mapping[str, object]) -> list[str]:
    """A warning, logged at once. It is no error, since programs that give these used to work."""
    given = [f"`{name}`" for name, value in options.items() if value is not None]
    if not given or (given, options["workers"]) == (["`workers`"], 1):
        return []
    warning = (
        f"The server evaluates this problem, so {' and '.join(given)} had no effect. "
        "Use `cubefront.optimize` to evaluate it here, or `stop.max_seconds` to limit the job."
    )
    log.warning(warning)
    return [warning]
