"""Starting from a result or a table that is in hand."""

from typing import TYPE_CHECKING, TypeGuard

from cubefront.engine.start.warm_start import EarlierJob, WarmStart, from_job
from cubefront.problems.base import Problem, ProblemSpec
from cubefront.results import Result

if TYPE_CHECKING:
    from cubefront.tables import Table


def is_table(source: object) -> "TypeGuard[Table]":
    """Without importing the readers of tables, which most jobs never need."""
    return hasattr(source, "series")


def warm_start_of(source: "Result | Table", spec: ProblemSpec, problem: Problem) -> WarmStart:
    if isinstance(source, Result):
        return from_job(EarlierJob.of(source), spec, problem)
    from cubefront.engine.start.from_table import from_table

    return from_table(source, problem)
