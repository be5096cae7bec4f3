"""The first stage of a run: what it is given, and the results that must come before its search."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix
from cubefront.core.kernels.dominance import non_dominated
from cubefront.core.pareto.selection import best_subset
from cubefront.core.state import Stateful, stored
from cubefront.engine.dispatcher import Batch
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.pending import Pending
from cubefront.engine.search.search import Search
from cubefront.engine.start.recheck import MOST_RUNS, design_to_recheck, disagreement
from cubefront.engine.start.warm_start import WarmStart, beyond_budget
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.external import ExternalProblem
from cubefront.problems.rows import Rows


class Salvage(NamedTuple):
    """What is left of a run whose checkpoint cannot be used."""

    rows: Rows | None
    """Those of its record that can be read, if any."""
    recorded: int
    """How many rows its record has."""
    iterations: int = 0
    offered: int = 0
    """How many ids an external job has given out."""
    owed: Mapping[int, Mapping[str, Any]] = {}
    """The designs of those whose results are still to come."""


class InitialState(Stateful):
    saved = stored(
        "count", "front", "reference", "baseline", "warnings", "unconfirmed", "rechecked", "owed"
    )
    exact = False

    def __init__(
        self, spec: JobSpec, problem: Problem, search: Search, record: EvaluationRecord
    ) -> None:
        self._spec, self._problem, self._search, self._record = spec, problem, search, record
        self.count = 0
        """How many earlier results were taken over."""
        self.front = self.baseline = problem.no_rows()
        """The earlier front, and the baseline's result once it is in."""
        self.reference = np.empty(0)
        self.warnings = np.empty(0, str)
        self.unconfirmed = b""
        """The bytes of a `WarmStart`, while one of its designs is being run again."""
        self.rechecked = problem.no_rows()
        """That design's new results."""
        self.owed = 0
        """How many results the search waits for."""

    def begin(self, earlier: WarmStart) -> None:
        if self._rechecks(earlier):
            self.unconfirmed, self.owed = earlier.to_bytes(), 1
        else:
            self._take_over(earlier, self._record.add(self._free_rows(earlier)))

    def recover(self, earlier: WarmStart, salvage: Salvage, pending: Pending) -> None:
        """Go on from the record, with the budget that is left."""
        problem, search = self._problem, self._search
        told = salvage.offered - len(salvage.owed)
        if salvage.recorded or told:
            rows = salvage.rows or problem.no_rows()
            if not problem.costly:  # A model adds its details and reasons when they are read.
                rows = Rows(*rows[:3])
            free = self._free_rows(earlier).values
            if self._rechecks(earlier) and not np.array_equal(rows.values[: len(free)], free):
                earlier = self._stale(earlier, "gave another result")
            self._record.resume(salvage.recorded, rows)
            self._take_over(earlier, rows if salvage.recorded else self._free_rows(earlier))
            spent = told if problem.external else max(salvage.recorded - self.count, 0)
            search.charge(spent, int(rows.failed[self.count :].sum()))
            search.batches = salvage.iterations
        else:
            self.begin(earlier)
        if salvage.owed:
            ids = sorted(salvage.owed)
            values = problem.space.read_all([salvage.owed[id] for id in ids], bounded=False)
            pending.add(np.array(ids), problem.space.encode(values), values)
            self.owed = len(pending.offer(len(ids))[0])
        self.warn(_recovered(salvage))

    @property
    def room(self) -> int:
        return 1 if self.unconfirmed else 0

    @property
    def asynchronous(self) -> bool:
        return not self.unconfirmed

    def propose(self) -> Batch:
        values = self._to_recheck(WarmStart.from_bytes(self.unconfirmed)).values
        return Batch(np.array([self.rechecked.size]), self._problem.space.encode(values), values)

    def absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None:
        """These count in the budget, though the algorithm is told them as earlier results."""
        known = False
        if self.unconfirmed:
            earlier = WarmStart.from_bytes(self.unconfirmed)
            rows = self.rechecked = self.rechecked.join(rows)
            how = disagreement(self._problem, self._to_recheck(earlier), rows, earlier.rows)
            if how and rows.size < min(MOST_RUNS, self._search.room):
                return
            if how:
                earlier = self._stale(earlier, how)
            self.unconfirmed, self.owed, known = b"", rows.size, not how
            self._take_over(earlier, self._record.add(self._free_rows(earlier)))
        self.keep_baseline(rows := self._record.add(rows))
        if not known:
            self._search.adopt(rows)
        self.owed -= rows.size
        self._search.charge(rows.size, int(rows.failed.sum()))

    def warn(self, *warnings: str) -> None:
        self.warnings = np.array([*self.warnings, *warnings], str)

    def keep_baseline(self, rows: Rows) -> None:
        """Keep the baseline's result, if it is among these."""
        baseline = self._problem.baseline
        if baseline is not None and not self.baseline.size:
            self.baseline = rows.take(np.flatnonzero((rows.values == baseline).all(axis=1))[:1])

    def evaluate_free_baseline(self) -> None:
        """A model's is there from the start. So is one that misses a formula, and is never run."""
        problem, baseline = self._problem, self._problem.baseline
        if baseline is None or self.baseline.size:
            return
        if not (problem.costly and self._meets_known(baseline[None])[0]):
            with np.errstate(all="ignore"):
                self.baseline = problem.observe(baseline[None].copy())

    @property
    def lacks_baseline(self) -> bool:
        """Whether a simulator is to run the baseline after the search, which did not reach it."""
        problem, baseline = self._problem, self._problem.baseline
        if baseline is None or self.baseline.size or problem.external:
            return False
        return self._search.ended_by != "max_seconds" or not problem.allows(baseline)

    def _rechecks(self, earlier: WarmStart) -> bool:
        asked = self._spec.start.recheck if self._spec.start else None
        wanted = earlier.recheck if asked is None else asked
        return wanted and self._problem.costly and self._to_recheck(earlier).size > 0

    def _to_recheck(self, earlier: WarmStart) -> Rows:
        best = self._best_of(earlier.front)
        return design_to_recheck(self._problem, best if best.size else earlier.rows)

    def _stale(self, earlier: WarmStart, how: str) -> WarmStart:
        """With none of its results, and its best designs to be evaluated again."""
        best, none = self._best_of(earlier.front), self._problem.no_rows()
        designs = (best if best.size else earlier.front).values[: self._spec.front.size]
        warning = (
            f"One of the earlier designs was run again and {how}, so the simulator has changed "
            f"and none of its results were reused. The best {len(designs):,} are starting designs."
        )
        return WarmStart(none, none, designs, [warning])

    def _free_rows(self, earlier: WarmStart) -> Rows:
        """The results that cost none of the budget."""
        if isinstance(self._problem, ExternalProblem):
            return self._problem.initial.join(earlier.rows)
        return earlier.rows

    def _take_over(self, earlier: WarmStart, rows: Rows) -> None:
        """Give the search these results, and the designs that it is to evaluate first."""
        problem, start, search = self._problem, self._spec.start, self._search
        given = problem.space.read_all(start.designs if start else ())
        designs = np.concatenate((self._baseline_within_bounds(), given, earlier.designs))
        allowed = self._meets_known(designs)
        search.first = designs[allowed & _unseen(designs, rows.join(self.rechecked).values)]
        self.count, self.front = self._free_rows(earlier).size, self._best_of(earlier.front)
        self.reference = np.array(earlier.reference)
        self.warn(*earlier.warnings)
        if not allowed.all():
            self.warn(
                f"{(~allowed).sum():,} of the starting designs miss a formula constraint, and were "
                "not evaluated."
            )
        self.keep_baseline(rows)
        if rows.size:
            search.adopt(rows)
        self.warn(*beyond_budget(len(search.first), max(search.room - self.owed, 0)))

    def _baseline_within_bounds(self) -> Matrix:
        baseline = self._problem.baseline
        allowed = baseline is not None and self._problem.allows(baseline)
        allowed = allowed and self._meets_known(np.array([baseline]))[0]
        return np.array([baseline]) if allowed else self.front.values[:0]

    def _meets_known(self, values: Matrix) -> Mask:
        known = self._problem.known
        return known.allows(values) if known else np.ones(len(values), bool)

    def _best_of(self, rows: Rows) -> Rows:
        problem = self._problem
        if not rows.size:
            return problem.no_rows()
        rows = rows.take(~rows.failed & (problem.excess(rows.constraints) <= 0).all(axis=1))
        points = rows.objectives * problem.signs
        best = non_dominated(points, np.zeros(rows.size))
        reference = self._search.info.reference
        return rows.take(best[best_subset(points[best], self._spec.front.size, reference)])


def _recovered(salvage: Salvage) -> str:
    kept = salvage.rows.size if salvage.rows else 0
    if not kept:
        return (
            "The job's checkpoint could not be read, and it had no record to go on from, so its "
            "search began again."
        )
    lost = f" Another {salvage.recorded - kept:,} were damaged." * (salvage.recorded > kept)
    return (
        f"The job's checkpoint could not be read, so it went on from the {kept:,} evaluations in "
        f"its record.{lost} The same seed would not give this front again."
    )


def _unseen(designs: Matrix, known: Matrix) -> Mask:
    """Which designs are neither known nor a repeat of one before them."""
    fresh, seen = np.zeros(len(designs), bool), {row.tobytes() for row in known if len(designs)}
    for index, design in enumerate(designs):
        fresh[index] = design.tobytes() not in seen
        seen.add(design.tobytes())
    return fresh
