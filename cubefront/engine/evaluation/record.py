"""The record: every evaluation of a job, oldest first, in blocks that are never rewritten."""

from typing import NamedTuple

import numpy as np

from cubefront.core.state import Stateful, stored
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import MOST_DETAILS

DEFAULT_ROWS = 100_000
DEFAULT_VALUES = 10_000_000
"""With `DEFAULT_ROWS`, where a record stops unless the job asked for it."""
_BLOCK_VALUES = 2**15


class Block(NamedTuple):
    """Consecutive rows of a record. It has the details of all the rows before it, too."""

    stop: int
    """How many rows the record has with this block."""
    rows: Rows

    @property
    def start(self) -> int:
        return self.stop - self.rows.size


class EvaluationRecord(Stateful):
    """A checkpoint holds only the count. Whoever stores one stores `take_blocks` with it."""

    saved = stored("count", "missed", "before", "detail_names", "too_many_details")

    def __init__(self, problem: Problem, keep: bool | None) -> None:
        """Where `keep` is None, it is kept up to the default size."""
        self._problem = problem
        by_default = min(DEFAULT_ROWS, DEFAULT_VALUES // problem.row_size)
        self._capacity = by_default if keep is None else np.inf if keep else 0
        self._unstored: list[Rows] = []
        self.count = 0
        self.missed = 0
        """Evaluations that should have been kept, but found it full."""
        self.before = 0
        """Evaluations of a release that kept none."""
        self.detail_names = np.empty(0, str)
        self.too_many_details = False

    def add(self, rows: Rows) -> Rows:
        """Append rows, and give them back without any details past the limit."""
        if rows.details:
            names = list(dict.fromkeys([*self.detail_names.tolist(), *rows.details]))
            self.too_many_details |= len(names) > MOST_DETAILS
            self.detail_names = np.array(names[:MOST_DETAILS])
            rows = rows.with_details(names[:MOST_DETAILS])
        if self._capacity:
            room = int(min(max(self._capacity - self.count, 0), rows.size))
            if room:
                self._unstored.append(rows if room == rows.size else rows.take(slice(room)))
            self.count += room
            self.missed += rows.size - room
        return rows

    def unstored(self) -> Rows:
        """The rows since `take_blocks`; in a run that is never stored, all of them."""
        rows = self._problem.no_rows().join(*self._unstored)
        self._unstored = [rows]
        return rows.with_details(self.detail_names.tolist())

    def take_blocks(self) -> list[Block]:
        """The rows that were not taken before, whole enough to be read without the problem."""
        rows, self._unstored = self.unstored(), []
        if not rows.size:
            return []
        rows, first = self._problem.explained(rows), self.count - rows.size
        size = max(_BLOCK_VALUES // (self._problem.row_size + len(rows.details)), 1)
        parts = (
            (start, rows.take(slice(start, start + size))) for start in range(0, rows.size, size)
        )
        return [Block(first + start + part.size, part) for start, part in parts]

    def resume(self, count: int, rows: Rows) -> None:
        """Go on after so many stored rows, of which these are known, with no checkpoint."""
        self.count, self.detail_names = count, np.array([*rows.details], str)

    def restore(self, rows: Rows) -> None:
        """Give a resumed run its stored rows again, so that its result holds them."""
        self._unstored.insert(0, rows)

    def warnings(self) -> list[str]:
        warnings = []
        if self.before and self._capacity:
            warnings.append(
                f"The first {self.before:,} evaluations were made by a version that kept none. "
                "They count for the front, where their margins may be null."
            )
        if self.missed:
            warnings.append(
                f"Only the first {self.count:,} evaluations were kept, and {self.missed:,} were "
                'not. Set "keep_evaluations": true to keep them all.'
            )
        if self.too_many_details:
            warnings.append(f"Only the first {MOST_DETAILS} details of each design were kept.")
        return warnings
