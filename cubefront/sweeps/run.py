"""A sweep in progress."""

import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from math import inf
from typing import Any, Literal

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.core.spec import Record
from cubefront.core.state import State, from_bytes, to_bytes
from cubefront.engine.evaluation.evaluator import SERIAL, Evaluator, ExecutionOptions
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.errors import RunError, leave_result
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import misnamed
from cubefront.problems.variables import Choice
from cubefront.results.columns import Names, around_feasible
from cubefront.sweeps.known import allowed_designs
from cubefront.sweeps.spec import SweepSpec
from cubefront.tables.grid import listed
from cubefront.tables.names import identifier, numbered
from cubefront.tables.table import Series, Table

_LARGEST_BATCH = 8_192


class SweepProgress(Record):
    """How far a sweep has come."""

    evaluations: int = 0
    """Designs evaluated so far."""
    fraction: float = 0.0
    """Their share of all the designs, from 0 to 1."""


def sweep(
    spec: SweepSpec | Mapping[str, Any],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
) -> Table:
    """Evaluate a problem at every design of a grid or a sample, as `cubefront.optimize` would.

    Whatever cuts the sweep short, such as Ctrl-C, has the table so far as its `result`.
    """
    run = SweepRun(
        SweepSpec.parse(spec).resolved(), execution=ExecutionOptions(workers, executor, timeout)
    )
    try:
        run.advance(inf)
    except BaseException as error:
        run.pause()
        if run.progress.evaluations:
            leave_result(error, run.table())
        raise
    return run.table()


class SweepRun:
    """Evaluates designs. Where it pauses or resumes, and who evaluates, never changes the table."""

    def __init__(
        self,
        spec: SweepSpec,
        checkpoint: bytes | None = None,
        *,
        execution: ExecutionOptions = SERIAL,
    ) -> None:
        assert spec.seed is not None, "Give a resolved spec."
        self.stop_reason: Literal["cancelled", "time_limit"] | None = None
        self.problem = problem = spec.problem.build()
        self._evaluator = Evaluator(problem, execution, exact=spec.refine)
        self._designs, self._notes = allowed_designs(spec.sampling, problem, spec.seed)
        self.record = EvaluationRecord(problem, keep=True)
        self._order = [np.empty(0, np.int64)]
        """Which design each row of the record is."""
        if checkpoint is not None:
            self._resume(from_bytes(checkpoint))
        self._due = np.setdiff1d(np.arange(len(self._designs)), np.concatenate(self._order))

    def _resume(self, saved: State) -> None:
        if saved["format"] > 1:
            order, rows = saved["order"], Rows.from_bytes(saved["rows"].tobytes())
        else:
            ends = np.cumsum([len(self.problem.objectives), len(self.problem.constraints)])
            objectives, constraints, details = np.hsplit(saved["results"], ends)
            named = dict(zip(saved["details"].tolist(), details.T, strict=True))
            rows = Rows(saved["designs"], objectives, constraints, named)
            order = np.arange(rows.size)
        self._take_in(order, rows)

    @property
    def finished(self) -> bool:
        return self.stop_reason is not None or self.record.count == len(self._designs)

    @property
    def progress(self) -> SweepProgress:
        done = self.record.count
        return SweepProgress(evaluations=done, fraction=done / len(self._designs))

    @np.errstate(all="ignore")
    def advance(self, seconds: float) -> None:
        """Evaluate for about this long, and alone at least one design."""
        deadline = time.monotonic() + seconds
        while not self.finished:
            if self._evaluator.idle and len(self._due):
                ids, self._due = self._due[:_LARGEST_BATCH], self._due[_LARGEST_BATCH:]
                self._evaluator.submit(ids, self._designs[ids])
            ids, rows = self._evaluator.collect(deadline - time.monotonic())
            self._take_in(ids, rows)
            if rows.errors and misnamed(rows).size and self.record.unstored().failed.all():
                raise RunError(f"The sweep has ended, as {misnamed(rows).errors[0]}.")
            if time.monotonic() >= deadline:
                return

    def pause(self) -> None:
        """Keep every result that is in, and give up the evaluations that are under way."""
        self._take_in(*self._evaluator.close())
        self._due = np.setdiff1d(np.arange(len(self._designs)), np.concatenate(self._order))

    def stop(self, reason: Literal["cancelled", "time_limit"]) -> None:
        self.pause()
        self.stop_reason = reason

    def _take_in(self, ids: Indices, rows: Rows) -> None:
        if rows.size:
            self._order.append(ids)
            self.record.add(rows)

    def checkpoint(self) -> bytes:
        rows = np.frombuffer(self.record.unstored().to_bytes(), np.uint8)
        return to_bytes({"order": np.concatenate(self._order), "rows": rows})

    @np.errstate(all="ignore")
    def table(self) -> Table:
        """A row for each design so far: variables, objectives, constraints, `feasible`, details."""
        problem, rows = self.problem, self.record.unstored()
        rows = rows.take(np.concatenate(self._order).argsort())
        feasible = ~rows.failed & (problem.excess(rows.constraints) <= 0).all(axis=1)
        details = {**problem.details(rows.values), **rows.details}
        constraints = dict(zip(problem.constraint_names, rows.constraints.T, strict=True))
        before, after = around_feasible(constraints, details)

        def results(names: Names) -> Iterator[tuple[str, Series]]:
            headers = [f"constraint {name}" for name in names.constraints]
            yield from _numbers(headers, map(constraints.__getitem__, names.constraints))
            yield from _numbers(names.details, map(details.__getitem__, names.details))

        headers, series = zip(
            *self._variables(rows.values),
            *_numbers(problem.objective_names, rows.objectives.T),
            *results(before),
            ("feasible", Series(feasible.astype(float), ["false", "true"])),
            *results(after),
            *(
                [("error", Series.of_texts(map(rows.errors.get, range(rows.size))))]
                if rows.errors
                else []
            ),
            strict=True,
        )
        names = numbered([identifier(header) or "column" for header in headers])
        columns = list(
            map(Series.describe, series, names, headers, map(problem.units.get, headers))
        )
        return Table(columns, series, self._warnings(rows))

    def _variables(self, designs: Matrix) -> Iterator[tuple[str, Series]]:
        """Each variable's column. A label's properties get columns too, so they can be fitted."""
        space = self.problem.space
        owners = (variable for variable in space.variables for _ in range(variable.size or 1))
        for header, variable, values in zip(space.column_names, owners, designs.T, strict=True):
            labels = variable.labels if isinstance(variable, Choice) else []
            yield header, Series(values, labels or None)
            if isinstance(variable, Choice) and isinstance(variable.values, dict):
                for name in variable.values[labels[0]]:
                    by_label = np.array([variable.values[label][name] for label in labels])
                    yield f"{header}.{name}", Series(by_label[values.astype(int)])

    def _warnings(self, rows: Rows) -> list[str]:
        warnings = [*self.problem.warnings(rows.values[:0]), *self._notes, *self.record.warnings()]
        if len(failed := np.flatnonzero(rows.failed)):
            cause = self.problem.explained(rows.take(failed[:1])).errors[0]
            where = listed((failed + 1).tolist())
            warnings.append(f"The evaluation failed in {where}. In the first of them, {cause}.")
        if rows.size < len(self._designs):
            warnings.append(f"Only {rows.size:,} of {len(self._designs):,} designs were evaluated.")
        return warnings


def _numbers(headers: list[str], columns: Iterable[Vector]) -> Iterator[tuple[str, Series]]:
    for header, column in zip(headers, columns, strict=True):
        yield header, Series(np.where(np.isfinite(column), column, np.nan))
