"""A table on a server."""

from datetime import datetime
from typing import Any

from cubefront.core.spec import Name, Record, Spec
from cubefront.metamodels.spec import StudySpec
from cubefront.resources.pages import Page
from cubefront.tables import Column, ReadOptions, Study
from cubefront.tables.table import Value


class UploadOptions(ReadOptions):
    """The query parameters of an upload."""

    name: Name | None = None
    """A label, such as the file's name."""


class AddedRows(Spec):
    """Rows to add to a dataset."""

    rows: list[dict[str, Any]]
    """Each by column name. Null, or a column left out, is a missing value."""


class DatasetChanges(Spec):
    """What to tell a dataset about its rows."""

    study: StudySpec
    """The inputs, goals and limits of the problem that they belong to, as a sweep declares them."""


class Dataset(Record):
    """A table that was uploaded or swept. Its rows never change."""

    id: str
    """Its id."""
    name: str | None
    """The label that it was given, if any."""
    columns: list[Column]
    """Its columns, in order."""
    row_count: int
    """Its rows of data."""
    warnings: list[str]
    """What was left out or assumed in making it."""
    sweep_id: str | None
    """The sweep that made it, if any."""
    created_at: datetime
    """When it was stored."""
    study: Study | None = None
    """The inputs, goals and limits of the last job on it, or else those that were declared."""


class DatasetRows(Page[dict[str, Value]]):
    """Some of a dataset's rows, each by column name."""
