"""The sizes that a server accepts. The library alone has none, and stored specs always reopen."""

from collections.abc import Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar

from pydantic import AfterValidator, BaseModel, ConfigDict, PositiveInt

from cubefront.errors import InputError


class Limits(BaseModel):
    """Each field is also a server setting: `max_variables` is `CUBEFRONT_MAX_VARIABLES`."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    max_variables: PositiveInt = 1_000
    """Variables in a problem, counting each element of a vector."""
    max_objectives: PositiveInt = 15
    """Objectives in a problem."""
    max_constraints: PositiveInt = 500
    """Constraints in a problem."""
    max_population: PositiveInt = 5_000
    """Designs in a population, a repository or a front."""
    max_population_values: PositiveInt = 1_000_000
    """Those designs times the variables, objectives and constraints of each."""
    max_evaluations: PositiveInt = 10_000_000
    """Evaluations in a job."""
    max_record_values: PositiveInt = 200_000_000
    """Evaluations times the numbers in each, in a job that sets `keep_evaluations`."""
    max_formula_characters: PositiveInt = 50_000
    """Characters in a formula."""
    max_formula_operations: PositiveInt = 500_000
    """Arithmetic steps in one evaluation of a problem's formulas, vectors counted in full."""
    max_designs: PositiveInt = 5_000
    """Designs in one request to evaluate."""
    max_refined_designs: PositiveInt = 250
    """Designs in one request to evaluate, for a problem that simulates each."""
    max_indicator_points: PositiveInt = 10_000
    """Points, and reference points, in one request for indicators."""
    max_section_points: PositiveInt = 1_000
    """Points in an analysis: its zones' corners and its lines together."""
    max_table_cells: PositiveInt = 12_000_000
    """Rows times columns in a dataset, uploaded or swept."""
    max_table_columns: PositiveInt = 2_000
    """Columns in a dataset."""
    max_workbook_bytes: PositiveInt = 200 * 2**20
    """Bytes in an xlsx workbook once it is unpacked."""
    max_fit_parameters: PositiveInt = 300
    """Parameters in a fit."""
    max_sweep_designs: PositiveInt = 1_000_000
    """Designs in a sweep."""
    max_experiment_runs: PositiveInt = 10_000
    """Runs in an experiment: problems times algorithms times runs of each."""
    max_experiment_evaluations: PositiveInt = 1_000_000_000
    """Evaluations in all the runs of an experiment."""
    max_experiment_values: PositiveInt = 20_000_000
    """Numbers that the runs of an experiment store: their fronts, and copies of the problem."""

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Hold every spec that is validated inside this block to these limits."""
        token = _applied.set(self)
        try:
            yield
        finally:
            _applied.reset(token)


_applied: ContextVar[Limits | None] = ContextVar("limits", default=None)


def applied_limits() -> Limits:
    """The limits in force, or else the default ones."""
    return _applied.get() or Limits()


def on_a_server() -> bool:
    """Whether what is being validated is a request to a server."""
    return _applied.get() is not None


def within(limit: str) -> AfterValidator:
    """An annotation that enforces a limit on a field's number, or on the length of its list."""

    def check(value: int | Sized) -> int | Sized:
        enforce(limit, value if isinstance(value, int) else len(value), "")
        return value

    return AfterValidator(check)


def enforce(limit: str, size: int, field: str) -> None:
    """Refuse a size past the named field of the applied `Limits`, if any are applied."""
    limits = _applied.get()
    if limits is not None and size > (most := getattr(limits, limit)):
        raise InputError(
            field,
            f"{size:,} is over this server's limit of {most:,} (CUBEFRONT_{limit.upper()}). "
            "Ask for less, or have the limit raised.",
        )
