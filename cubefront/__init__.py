"""Multi-objective design optimization.

Importing this package is cheap: specs, NumPy and Numba load when they are first needed.
"""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cubefront._released_paths import ReleasedPaths
from cubefront.errors import CubefrontError, InputError, RunError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from cubefront.fitting import fit
    from cubefront.insights import explain
    from cubefront.job import JobSpec
    from cubefront.metamodels.results import TableResult
    from cubefront.recommendation import recommend
    from cubefront.reports.job import report
    from cubefront.results import Progress, Result
    from cubefront.sweeps import sweep
    from cubefront.tables import Table, read_table

__all__ = [
    "CubefrontError",
    "InputError",
    "RunError",
    "explain",
    "fit",
    "optimize",
    "optimize_table",
    "read_table",
    "recommend",
    "report",
    "sweep",
]
__version__ = "0.3.0"

sys.meta_path.append(ReleasedPaths())

_LAZY = {
    "explain": "insights",
    "fit": "fitting",
    "read_table": "tables",
    "recommend": "recommendation",
    "report": "reports.job",
    "sweep": "sweeps",
}
"""The module of each function that is imported on first use."""

if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})


def optimize(
    spec: "JobSpec | Mapping[str, Any] | None" = None,
    /,
    *,
    workers: int | None = None,
    executor: "Executor | None" = None,
    timeout: float | None = None,
    on_progress: "Callable[[Progress], object] | None" = None,
    **fields: Any,
) -> "Result":
    """Run a job in this process. Give its spec, or the spec's fields by name, or both.

    `start` may be an earlier result, which this job then continues, or a table of results.
    `workers` evaluations run at once, in threads or in `executor`, and one that takes longer than
    `timeout` seconds counts as failed. `on_progress` is called a few times a second.

    Raises `InputError` for a bad spec, and `RunError` if every evaluation fails. Whatever cuts the
    run short, such as Ctrl-C, has the evaluations so far as its `result`.
    """
    from cubefront.engine.drive import drive
    from cubefront.engine.evaluation.evaluator import ExecutionOptions
    from cubefront.engine.run import Run
    from cubefront.engine.start.request import prepare

    execution = ExecutionOptions(workers, executor, timeout)
    job, earlier = prepare({**dict(spec or {}), **fields})
    return drive(Run(job, earlier=earlier, execution=execution), on_progress)


def optimize_table(
    table: "Table", spec: Mapping[str, Any] | None = None, /, *, suggestions: int = 5, **fields: Any
) -> "TableResult":
    """Find the front between a table's rows, and so many designs to simulate next.

    Name its `inputs`, `objectives` and `constraints`, or leave them to the table's `study`, which
    then holds this job's. Each result is fitted by a Gaussian process, and each design's `details`
    hold the uncertainty of its predictions.
    """
    from cubefront.metamodels import optimize

    return optimize.optimize_table(table, {**dict(spec or {}), **fields}, suggestions)
