"""Starting a job on a server from a result or a table that is in hand."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, cast

from cubefront.catalog import parse_problem
from cubefront.client.driver import Driver
from cubefront.client.errors import ApiError
from cubefront.client.jobs import Jobs
from cubefront.client.tables import Datasets
from cubefront.core.csv_export import to_csv
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.engine.start.sources import warm_start_of
from cubefront.engine.start.warm_start import beyond_budget
from cubefront.errors import InputError
from cubefront.job import Stop
from cubefront.resources.jobs import Job
from cubefront.results import EvaluatedDesigns, Result, Solution
from cubefront.tables.table import Table

Warn = Callable[[Sequence[str]], object]


def submit(
    jobs: Jobs, datasets: Datasets, fields: dict[str, Any], driver: Driver | None, warn: Warn
) -> Job:
    """Post a job. A problem that is evaluated here goes as an `external` one.

    `warn` gets the warnings about a `start` that is in hand, which the server cannot give.
    """
    with _start(jobs, datasets, fields, driver, warn) as start:
        changes = {"problem": driver.as_external()} if driver else {}
        return jobs.submit(fields | changes | ({} if start is None else {"start": start}))


@contextmanager
def _start(
    jobs: Jobs, datasets: Datasets, fields: dict[str, Any], driver: Driver | None, warn: Warn
) -> Iterator[object]:
    """The `start` to post. What the server lacks goes there as a dataset, until it has a copy."""
    if not isinstance(source := fields.get("start"), Result | Table):
        of_job = driver and isinstance(source, dict) and source.get("job_id")
        yield {"recheck": True, **cast(dict[str, Any], source)} if of_job else source
        return
    if isinstance(source, Result) and not driver and _stored_type(source, jobs):
        yield {"job_id": source.job_id}
        return
    spec = driver.spec if driver else parse_problem(fields.get("problem"))
    built = spec.build()
    try:
        earlier = warm_start_of(source, spec, built)
    except InputError as error:
        raise error.under("start") from None
    recheck = {"recheck": True} if earlier.recheck else {}
    if not earlier.rows.size:
        designs = earlier.designs[: _budget(fields)]
        warn([*earlier.warnings, *beyond_budget(len(earlier.designs), len(designs))])
        yield {"designs": built.space.describe(designs)}
    elif isinstance(source, Result) and _stored_type(source, jobs) == "external":
        yield {"job_id": source.job_id, **recheck}
    else:
        warn(earlier.warnings)
        table = _as_csv(to_solutions(built, built.explained(earlier.rows)))
        dataset = datasets.upload(table.encode(), name="start", decimal="point", header_row=1)
        try:
            yield {"dataset_id": dataset.id, **recheck}
        finally:
            datasets.delete(dataset)


def _as_csv(solutions: list[Solution]) -> str:
    """Labels are marked as text, since they may look like numbers, or like no value."""
    records = EvaluatedDesigns(solutions.copy).to_records()
    labels = {name for name, cell in records[0].items() if isinstance(cell, str)} - {"error"}
    rows = ([f"'{c}" if name in labels else c for name, c in row.items()] for row in records)
    return to_csv(records[0], rows)


def _budget(fields: dict[str, Any]) -> int | None:
    try:
        return Stop.parse(fields.get("stop", {})).max_evaluations
    except InputError as error:
        raise error.under("stop") from None


def _stored_type(result: Result, jobs: Jobs) -> str | None:
    """The type of its job's problem, if this server has that job."""
    with suppress(ApiError):
        return result.job_id and jobs.get(result.job_id).spec["problem"]["type"]
    return None
