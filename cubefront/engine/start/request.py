"""A job as the library and the command line take it."""

from collections.abc import Mapping
from typing import Any

from cubefront.engine.start.sources import is_table, warm_start_of
from cubefront.engine.start.warm_start import WarmStart
from cubefront.errors import InputError
from cubefront.job import JobSpec, continued
from cubefront.results import Result


def prepare(fields: Mapping[str, Any]) -> tuple[JobSpec, WarmStart | None]:
    """A job's spec, and what it starts from, which here may also be a result or a table."""
    fields, earlier = dict(fields), None
    source = fields.get("start")
    if isinstance(source, Result):
        fields = continued(source.spec or {}, fields) | {"start": None}
    elif is_table(source):
        fields["start"] = None
    spec = JobSpec.parse(fields)
    if spec.start and (spec.start.job_id or spec.start.dataset_id):
        message = "Only a server knows ids. Run this there, or give the result or the table itself."
        raise InputError("start", message)
    if source is not None and spec.start is None:
        try:
            earlier = warm_start_of(source, spec.problem, spec.problem.build())
        except InputError as error:
            raise error.under("start") from None
    return spec, earlier
