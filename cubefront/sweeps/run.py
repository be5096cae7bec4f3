"""A sweep in progress."""

import time
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from cubefront.core.arrays import Indices
from cubefront.core.spec import Record
from cubefront.core.state import State, from_bytes, to_bytes
from cubefront.engine.drive import drive
from cubefront.engine.evaluation.evaluator import SERIAL, Evaluator, ExecutionOptions
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.errors import RunError
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import misnamed
from cubefront.sweeps.known import allowed_designs
from cubefront.sweeps.spec import SweepSpec
from cubefront.sweeps.table import sweep_table
from cubefront.tables.table import Table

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
    execution = ExecutionOptions(workers, executor, timeout)
    return drive(SweepRun(SweepSpec.parse(spec).resolved(), execution=execution))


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
        self.spec = spec
        self.stop_reason: Literal["cancelled", "time_limit"] | None = None
        self.problem = problem = spec.problem.build()
        self._evaluator = Evaluator(problem, execution, exact=spec.refine)
        self._designs, self.warnings = allowed_designs(spec.sampling, problem, spec.seed)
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
        self._evaluator.await_programs()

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

    def table(self) -> Table:
        """The designs evaluated so far, in the order of the sampling."""
        rows = self.record.unstored().take(np.concatenate(self._order).argsort())
        warnings = [*self.warnings, *self.record.warnings()]
        return sweep_table(self.spec.problem, self.problem, rows, len(self._designs), warnings)

    result = table
