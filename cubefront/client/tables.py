"""Datasets, the fits to them, and the sweeps that make them."""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from cubefront.client.collections import Collection, Fields, Id, Tasks, id_of, merged, pages
from cubefront.client.jobs import Jobs
from cubefront.fitting.predictions import Predictions
from cubefront.metamodels.results import DEFAULT_SUGGESTIONS, TableResult, check_count
from cubefront.resources.datasets import Dataset, DatasetRows
from cubefront.resources.fits import Fit
from cubefront.resources.jobs import Job
from cubefront.resources.sweeps import Sweep
from cubefront.tables.table import Table, Value
from cubefront.tables.writing import as_file

_ROWS_ON_A_PAGE = 10_000


class Datasets(Collection[Dataset]):
    """Tables."""

    _root = "/datasets"
    _record = Dataset

    def upload(
        self,
        file: str | PathLike[str] | bytes | Table,
        /,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Dataset:
        """Store a text table, a workbook or an export, given by its path or as its bytes.

        The options are the fields of `UploadOptions`, such as `name`, `sheet` and `decimal`.
        A `Table`, such as a sweep's, keeps its types, its units and its study.
        """
        if isinstance(file, Table):
            text, reading = as_file(file)
            dataset = self.upload(text, idempotency_key=idempotency_key, **reading | options)
            return self.declare(dataset, file.study.model_dump()) if file.study else dataset
        if not isinstance(file, bytes):
            options["name"] = options.get("name") or Path(file).name[:200]
            file = Path(file).read_bytes()
        return self._connection.post(Dataset, self._root, file, options, idempotency_key)

    def declare(self, id: Id, study: Fields | None = None, /, **fields: Any) -> Dataset:
        """Give a dataset the `inputs`, `objectives` and `constraints` that its jobs start from."""
        return self._connection.patch(Dataset, self._path(id), {"study": merged(study, fields)})

    def add_rows(
        self,
        id: Id,
        rows: str | PathLike[str] | bytes | Iterable[Mapping[str, Any]],
        /,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Dataset:
        """Store a new dataset, with more rows: each by column name, or a file as for `upload`."""
        if isinstance(rows, str | PathLike):
            rows = Path(rows).read_bytes()
        body = rows if isinstance(rows, bytes) else {"rows": list(rows)}
        return self._connection.post(
            Dataset, self._path(id, "rows"), body, options, idempotency_key
        )

    def submit_job(
        self,
        id: Id,
        spec: Fields | None = None,
        /,
        *,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Job:
        """Fit the results and queue a job on the fits. The fields are those of `TableJobSpec`."""
        body = merged(spec, fields)
        return self._connection.post(Job, self._path(id, "jobs"), body, None, idempotency_key)

    def optimize(
        self,
        id: Id,
        spec: Fields | None = None,
        /,
        *,
        suggestions: int = DEFAULT_SUGGESTIONS,
        **fields: Any,
    ) -> TableResult:
        """Submit such a job and wait for it: `cubefront.optimize_table`, with the same spec."""
        check_count(suggestions)
        jobs, job = Jobs(self._connection), self.submit_job(id, spec, **fields)
        return TableResult(**dict(jobs.result(job)), suggestions=jobs.suggestions(job, suggestions))

    def rows(self, id: Id) -> Iterator[dict[str, Value]]:
        """The rows as they were read, each by column name."""
        page, query = DatasetRows, {"limit": _ROWS_ON_A_PAGE}
        return pages(self._connection, page, self._path(id, "rows"), query)

    def csv(self, id: Id) -> str:
        """All the rows as CSV."""
        return self._text(id, "rows", format="csv")


class Fits(Collection[Fit]):
    """Fitted models."""

    _root = "/fits"
    _record = Fit

    def create(
        self, spec: Fields | None = None, /, *, idempotency_key: str | None = None, **fields: Any
    ) -> Fit:
        """Fit a model. The fields are those of `FitRequest`."""
        return self._connection.post(Fit, self._root, merged(spec, fields), None, idempotency_key)

    def predict(self, id: Id, rows: Iterable[Mapping[str, Any]]) -> Predictions:
        """The fit's value at each row of input name → value, and a Gaussian process's interval."""
        return self._connection.post(Predictions, self._path(id, "predictions"), {"rows": [*rows]})

    def list(self, *, dataset_id: Id | None = None) -> Iterator[Fit]:
        """Your fits, newest first."""
        return self._list(dataset_id=dataset_id and id_of(dataset_id))


class Sweeps(Tasks[Sweep]):
    """Evaluations of a grid or a sample. Each ends as a dataset."""

    _root = "/sweeps"
    _record = Sweep
