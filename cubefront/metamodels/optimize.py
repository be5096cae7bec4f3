"""From a table to a front in this process."""

from collections.abc import Mapping
from typing import Any

from cubefront.engine.drive import drive
from cubefront.engine.run import Run
from cubefront.errors import InputError
from cubefront.metamodels.problem import job_of_table
from cubefront.metamodels.results import TableResult, check_count
from cubefront.metamodels.spec import TableJobSpec
from cubefront.metamodels.suggestions import suggest
from cubefront.tables import Table


def optimize_table(table: Table, fields: Mapping[str, Any], count: int) -> TableResult:
    if not isinstance(table, Table):
        raise InputError("table", "Give a table, as `cubefront.tables.read_table` makes one.")
    check_count(count)
    job, table.study = job_of_table(table, TableJobSpec.parse(fields))
    job = job.resolved()
    result = drive(Run(job), None)
    return TableResult(**dict(result), suggestions=suggest(job, count))
