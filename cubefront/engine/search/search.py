"""The search: the stage of a run in which an algorithm proposes designs and absorbs their results.

Everything that every algorithm needs is here, once: the budget, failed evaluations, repeats,
equalities, the designs worth keeping, history and stopping.
"""

from dataclasses import replace
from time import perf_counter
from typing import cast

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.kernels.assessment import assess
from cubefront.core.kernels.random import generator
from cubefront.core.pareto.population import Population
from cubefront.core.state import Stateful, stored
from cubefront.core.threads import one_thread
from cubefront.engine.dispatcher import Batch
from cubefront.engine.noise.front_archive import NoisyFrontArchive
from cubefront.engine.search.duplicates import DuplicateFilter
from cubefront.engine.search.front_archive import FrontArchive
from cubefront.engine.search.history import History
from cubefront.engine.search.placement import Placement
from cubefront.engine.search.problem_info import learned, problem_info
from cubefront.engine.search.repair import Repair
from cubefront.engine.search.stagnation import StagnationCheck
from cubefront.job import JobSpec
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows
from cubefront.results import StopReason

_ADOPTED_AT_ONCE = 1_000
_RESERVE = 0.2  # of a noisy problem's budget
_REPEATS_PER_PLACE = 10  # on its front, at the most


class Search(Stateful):
    saved = stored(
        *("algorithm", "duplicates", "repair", "front_archive", "history", "stagnation", "scales"),
        *("placement", "asked", "serials", "proposed", "evaluations", "failures", "batches"),
        *("elapsed", "bookkeeping", "ended_by", "first", "salt", "noisy"),
    )
    exact = False

    def __init__(self, spec: JobSpec, problem: Problem, salt: int = 0, noisy: bool = False) -> None:
        assert spec.seed is not None, "the spec must be resolved"
        assert spec.stop.max_evaluations, "the spec must be resolved"
        self._problem, self._front = problem, spec.front
        self.salt = salt
        """Mixed into the seed, or a continued job would draw its first designs over again."""
        self.budget = spec.stop.max_evaluations
        self.noisy = False
        """Whether the problem is declared or was found to be so. The front is then of estimates."""
        self.reserve = 0
        """The part of the budget that is left for repeating a noisy problem's finalists."""
        self._max_iterations = spec.stop.max_iterations or np.inf
        self._max_seconds = spec.stop.max_seconds or np.inf
        space, m = problem.space, len(problem.objectives)
        self._inequalities = np.flatnonzero(learned(problem) & (problem.tolerances < 0))
        self._equalities = np.flatnonzero(learned(problem) & (problem.tolerances >= 0))
        info = problem_info(spec, problem)
        if problem.noisy:  # Where noise is only found later, the algorithm goes on as it began.
            info = replace(info, budget=self.budget - self._noisy_reserve)
        self.info, seed = info, spec.seed ^ salt
        self.algorithm = spec.algorithm.build(info, generator(seed, 0))
        self.duplicates = DuplicateFilter(space, generator(seed, 1), self.algorithm.avoids_repeats)
        self.placement = Placement(self.duplicates, info.known, strict=problem.known is not None)
        self.repair = Repair(problem, info, max(spec.algorithm.sizes(m).values()))
        self.front_archive = FrontArchive(spec.front, self.algorithm, problem)
        self.first = problem.no_rows().values
        """Values to evaluate before any other."""
        self.history = History(m)
        self.stagnation = StagnationCheck(spec.stop.stagnation, m)
        # Designs that are kept on an equality cannot show how far others would miss it.
        misses = info.known.equalities if info.known else {}
        self.scales = np.array([misses.get(name, 0.0) for name in problem.constraint_names])
        self.asked = 0
        """Designs taken from the algorithm. `proposed` also counts their retries."""
        self.serials = np.empty(0, np.int64)
        """The numbers of the last designs taken from the algorithm."""
        self.proposed = self.evaluations = self.failures = self.batches = 0
        self.elapsed = self.bookkeeping = 0.0
        self.ended_by = ""
        if noisy or problem.noisy:
            self._assume_noise()

    @property
    def _noisy_reserve(self) -> int:
        return min(int(_RESERVE * self.budget), _REPEATS_PER_PLACE * self._front.size)

    def _assume_noise(self) -> None:
        self.noisy, self.reserve = True, self._noisy_reserve
        noisy = NoisyFrontArchive(self._front, self.algorithm, self._problem, self._own_budget)
        noisy.take_over(self.front_archive)
        self.front_archive = noisy

    @property
    def _own_budget(self) -> int:
        return self.budget - self.reserve

    @property
    def any_worked(self) -> bool:
        return self.front_archive.least_violation < np.inf

    @property
    def stop_reason(self) -> StopReason | None:
        return cast(StopReason, self.ended_by) or None

    @property
    def completed(self) -> bool:
        """Whether the search ended by a rule of its own, and was not cut off from outside."""
        return self.stop_reason not in (None, "cancelled", "time_limit")

    @property
    def asynchronous(self) -> bool:
        """Whether designs may be proposed while results are owed. Retries go in lockstep."""
        return self.algorithm.asynchronous and not self._may_retry

    @property
    def _may_retry(self) -> bool:
        return self.repair.active and not self.algorithm.always_skips_repair

    @property
    def _repairs(self) -> bool:
        """Whether the algorithm's last batch is moved onto the equalities."""
        return self.repair.active and not self.algorithm.skips_repair

    @property
    def iterations(self) -> int:
        return max(self.batches - 1, 0)

    @property
    def room(self) -> int:
        left = min(self._own_budget - self.proposed, self.placement.unseen)
        return 0 if self.ended_by else max(int(left), 0)

    def fraction(self, more_evaluations: int = 0) -> float:
        """Of the whole budget, or of the iterations or the time if that is more."""
        evaluations, own = self.evaluations + more_evaluations, self._own_budget
        iterated = (self.batches - 1) / self._max_iterations
        done = min(max(evaluations / own, iterated, self.elapsed / self._max_seconds), 1.0)
        return max(evaluations / self.budget, done * own / self.budget) if self.reserve else done

    def issue(self, count: int) -> Indices:
        """The ids of so many more designs, which count in the budget."""
        self.proposed += count
        return np.arange(self.proposed - count, self.proposed)

    def charge(self, evaluations: int, failures: int) -> None:
        """Count evaluations that the algorithm did not ask for."""
        self.asked += len(self.issue(evaluations))
        self.evaluations += evaluations
        self.failures += failures
        self._check_stop()

    @one_thread
    def propose(self) -> Batch:
        space, first = self._problem.space, self.first
        self.first = first[:0]
        if len(self.repair.rows):
            designs = self.placement.settle(self.repair.retry())
        else:
            designs = self._fresh(space.encode(first) if len(first) else first)
        if not len(designs):
            self._check_stop()
        values = space.decode(designs)
        if len(first):  # The way through the unit cube would change a given design's last digits.
            values = np.concatenate((first, values[len(first) :]))[: len(designs)]
        return Batch(self.issue(len(designs)), designs, values)

    def _fresh(self, first: Matrix) -> Matrix:
        if len(first := first[: self.room]):
            self.duplicates.add(first)
        designs = self.algorithm.ask(self.fraction(), self.asked + len(first))
        if self._repairs and len(designs) and (more := self.repair.shortfall(len(designs))):
            designs = np.vstack((designs, self.info.sample(more, self.duplicates.rng)))
        if len(designs := designs[: self._own_budget - self.proposed - len(first)]):
            designs = self.placement.renew(designs)
        if len(first):
            designs = np.concatenate((first, designs))
        elif self._repairs and len(designs):
            designs = self.placement.settle(self.repair.aim(designs))
        self.serials = np.arange(self.asked, self.asked + len(designs))
        self.asked += len(designs)
        return designs

    def adopt(self, rows: Rows) -> None:
        """Take in results that cost none of the budget."""
        for start in range(0, rows.size, _ADOPTED_AT_ONCE):
            part = rows.take(slice(start, start + _ADOPTED_AT_ONCE))
            designs = self._problem.space.encode(part.values)
            self.duplicates.add(designs)
            batch = self._assess(designs, part)[0]
            if self.algorithm.asynchronous or not self.proposed:  # else a generation is out
                self._tell(batch, part.constraints, np.full(part.size, -1))
            self.front_archive.tidy()
        self._check_stop()

    def archive(self, designs: Matrix, rows: Rows) -> Population:
        """Count results and keep the good ones, without telling the algorithm."""
        batch, failures = self._assess(designs, rows)
        self.evaluations += len(designs)
        self.failures += failures
        return batch

    @one_thread
    def absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None:
        """Take in results: a whole batch, unless the search is asynchronous or over."""
        batch = self.archive(designs, rows)
        constraints, serials = rows.constraints, self.serials if self._may_retry else ids
        if self._repairs:
            self.repair.learn(batch, constraints, self.room)
            if len(self.repair.rows):
                return
            batch, constraints = self.repair.held, self.repair.constraints
        self._tell(batch, constraints, serials)
        self.batches += 1
        self._review()
        if not self.noisy and self.algorithm.found_noise:
            self._assume_noise()
        self._check_stop()

    def spend(self, seconds: float) -> bool:
        """Count time against the run, and say whether any is left."""
        self.elapsed += seconds
        return self.elapsed < self._max_seconds

    def end(self, reason: StopReason) -> None:
        self.ended_by = self.ended_by or reason
        if len(self.repair.rows):
            self.repair.rows = self.repair.rows[:0]
            self._tell(self.repair.held, self.repair.constraints, self.serials)

    def _assess(self, designs: Matrix, rows: Rows) -> tuple[Population, int]:
        problem = self._problem
        objectives, violation, failures, least = assess(
            rows.objectives, rows.constraints, problem.signs, problem.tolerances, self.scales
        )
        # Adopted failures are not counted, so the run's own first one takes their place.
        self.front_archive.add(rows, violation, least, bool(failures) and not self.failures)
        return Population(designs, objectives, violation), failures

    def _tell(self, batch: Population, constraints: Matrix, serials: Indices) -> None:
        # Failures alone point nowhere. Told nothing, an algorithm goes on sampling at random.
        if self.any_worked or self.algorithm.learns_from_failures:
            inequalities = constraints.take(self._inequalities, 1)
            if self.algorithm.told_equalities:
                sides = self._problem.two_sided(constraints, self._equalities)
                inequalities = np.hstack((inequalities, sides))
            self.algorithm.tell(batch, inequalities, serials[: batch.size])

    def _review(self) -> None:
        fraction = self.fraction()
        records = self.history.is_due(self.evaluations, fraction)
        checks = self.evaluations >= self.stagnation.next_check
        start = perf_counter()
        if records or checks:
            front, violation = self.front_archive.snapshot(), self.front_archive.least_violation
            if records:
                self.history.add(self.evaluations, self.iterations, fraction, front)
            if checks and self.stagnation.check(self.evaluations, front, violation):
                self.end("stagnation")
        self.front_archive.tidy()
        self.bookkeeping += perf_counter() - start

    def _check_stop(self) -> None:
        if self.evaluations >= self._own_budget:
            self.end("max_evaluations")
        elif self.batches > self._max_iterations:
            self.end("max_iterations")
        elif self.evaluations == self.proposed and (
            self.algorithm.complete or not self.placement.unseen
        ):
            self.end("exhausted")
