"""Stored datasets."""

from contextlib import suppress

import sqlalchemy as sa

from app.datasets.tables import datasets
from app.queue.tables import SPEC, document, tasks
from app.storage.database import Row
from app.storage.owned import Collection
from cubefront.errors import CubefrontError
from cubefront.resources.datasets import Dataset
from cubefront.sweeps import SweepSpec
from cubefront.sweeps.study import sweep_study
from cubefront.tables import Study, Table

DATASETS = Collection(
    datasets, "dataset", [*datasets.c["id", "created_at", "sweep_id", "description"]]
)


def stored_form(table: Table, name: str | None) -> dict[str, object]:
    """The values of a new row. Make them before the transaction, which must be short."""
    description = {
        "name": name,
        "columns": [column.model_dump() for column in table.columns],
        "row_count": table.row_count,
        "warnings": table.warnings,
        **table.studies(),
    }
    return {"description": description, "content": table.dump()}


def describe(row: Row) -> Dataset:
    return Dataset(id=row.id, created_at=row.created_at, sweep_id=row.sweep_id, **row.description)


def load_table(connection: sa.Connection, owner: str, id: str) -> Table:
    """With the studies in its description, which may be newer than its content."""
    row = DATASETS.get(connection, owner, id, *datasets.c["content", "description", "sweep_id"])
    table = Table.load(row.content).with_studies(row.description)
    if lacks_study(row):
        table.declared = _study_of_sweep(connection, row.sweep_id, table)
        table.study = table.study or table.declared
    return table


def lacks_study(row: Row) -> bool:
    """Before 0.3.0, a sweep's table was stored without one."""
    return row.sweep_id is not None and "declared" not in row.description


def _study_of_sweep(connection: sa.Connection, sweep_id: str, table: Table) -> Study | None:
    if stored := connection.scalar(sa.select(document(SPEC)).where(tasks.c.id == sweep_id)):
        with suppress(CubefrontError, KeyError):  # The problem, or its columns, may have changed.
            spec = SweepSpec.reopen(stored).problem
            return sweep_study(table, spec, spec.build())
    return None


def remember(connection: sa.Connection, owner: str, id: str, **studies: Study) -> None:
    """Store a `study`, or also the one that is `declared`."""
    description = DATASETS.get(connection, owner, id).description
    description |= {name: study.model_dump() for name, study in studies.items()}
    connection.execute(datasets.update().where(datasets.c.id == id).values(description=description))
