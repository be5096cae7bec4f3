"""A search together with whoever evaluates its designs, and the record of what they found."""

from collections.abc import Sequence
from contextlib import nullcontext
from time import perf_counter

import numpy as np

from cubefront.core.arrays import Indices, Matrix
from cubefront.core.state import State, Stateful, from_bytes, stored, to_bytes
from cubefront.core.threads import one_thread
from cubefront.engine.evaluation.evaluator import SERIAL, Evaluator, ExecutionOptions
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.noise.search import NoisySearch
from cubefront.engine.pending import DONE, OFFERED, WAITING, Pending
from cubefront.engine.refinement import SHARE, Refinement
from cubefront.engine.result.builder import ResultBuilder
from cubefront.engine.search.known import check_known, hints_of
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState
from cubefront.engine.start.warm_start import WarmStart
from cubefront.engine.upgrade import convert, unchanged
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.problems.base import build_problem
from cubefront.problems.external import ExternalProblem, Proposal, Told
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import misnamed
from cubefront.problems.space import Space
from cubefront.results import Progress, Result, StopReason

_HOPELESS_AFTER = 400
"""Failures with no success. Where one design in fifty works, one is found by then."""


class Run(Stateful):
    """One job's run. How often it is advanced, read, saved or resumed never changes its result."""

    saved = stored(
        "origin", "search", "pending", "record", "refinement", "stretch", "hints", "noisy"
    )

    def __init__(
        self,
        spec: JobSpec,
        checkpoint: bytes | None = None,
        *,
        earlier: WarmStart | None = None,
        execution: ExecutionOptions = SERIAL,
    ) -> None:
        """To resume from a checkpoint, give the `spec` of the run that made it."""
        self.spec = spec.resolved()
        problem = self.problem = build_problem(self.spec.problem)
        state = {} if checkpoint is None else from_bytes(checkpoint)
        self.stretch = bool(state.get("stretch", not state))
        """False for a run from format 1, whose designs stand on linear scales."""
        if not self.stretch:
            problem.space = Space(problem.space.variables, stretch=False)
        self._misnamed = problem.no_rows()
        """A design that failed since the spec names what its simulator does not give."""
        self.origin, self.pending = InitialState(self.spec, problem, execution), Pending(problem)
        self.record = EvaluationRecord(problem, self.spec.keeps_evaluations(problem))
        self.refinement, self._evaluator = Refinement(problem), Evaluator(problem, execution)
        earlier = earlier or WarmStart.nothing(problem)
        self.hints = problem.hints = state.get("hints", hints_of(earlier, problem))
        self.noisy = bool(state.get("noisy", problem.noisy))
        """Whether it is declared so or was found so, which tells a checkpoint's kind of search."""
        if state:
            self._resume(state)
        else:
            self._begin(earlier)

    def _begin(self, earlier: WarmStart) -> None:
        check_known(self.spec, self.problem)
        rows = self.origin.begin(earlier)
        self.search = self._new_search(self.origin.salt)
        if rows.size:
            self.search.adopt(self.record.add(rows))
        self.origin.mind_budget(self.search.room)

    def _resume(self, state: State) -> None:
        self.search = self._new_search(int(state.get("origin.salt", 0)))
        if state["format"] > 1:
            self.load(state)
        else:
            self.load(unchanged(state, self.dump()))
            self.record.add(convert(state, self.problem, self.search, self.pending, self.origin))
            self.record.before = self.search.evaluations
        if not self.external:
            self.pending.recall()

    def _new_search(self, salt: int) -> Search:
        return (NoisySearch if self.noisy else Search)(self.spec, self.problem, salt)

    @property
    def external(self) -> bool:
        """Whether the run goes on by `ask` and `tell` and not by `advance`."""
        return isinstance(self.problem, ExternalProblem)

    @property
    def finished(self) -> bool:
        return bool(self.search.ended_by) and not self._refining

    @property
    def _refining(self) -> bool:
        return self.problem.refines and self.search.completed and not self.refinement.done

    @property
    def progress(self) -> Progress:
        search, unabsorbed = self.search, self.pending.count(DONE)
        fraction = 1.0 if search.completed else search.fraction(unabsorbed)
        if self.problem.refines:
            fraction = 1 - (1 - SHARE) * (1 - fraction) - SHARE * (1 - self.refinement.fraction)
        evaluations, iterations = search.evaluations + unabsorbed, search.iterations
        return Progress(evaluations=evaluations, iterations=iterations, fraction=max(fraction, 0))

    def checkpoint(self) -> bytes:
        """All but the record's rows, which `record.take_blocks` gives."""
        return to_bytes(self.dump())

    def result(self) -> Result:
        """The result, or the front so far. Raises `RunError` if every evaluation failed."""
        return self._conclusion().result(self.record, self.refinement, final=self.finished)

    def _conclusion(self) -> ResultBuilder:
        return ResultBuilder(self.spec, self.problem, self.search, self.origin)

    def snapshots(self) -> list[Matrix]:
        """The minimized objectives behind each point of the history but the last, the front."""
        return [front for *_, front in self.search.history.before(self.search.evaluations)]

    @np.errstate(all="ignore")
    def pause(self) -> None:
        """Keep every result that is in, and give up the evaluations that are under way."""
        if (finished := self._evaluator.close()).rows.size and not self.search.ended_by:
            self._take_in(*finished)
        if not self.external:
            self.pending.recall()

    @np.errstate(all="ignore")
    def stop(self, reason: StopReason) -> None:
        """End the run now, keeping every result that is in."""
        self.pause()
        if not self.finished:
            self.search.ended_by = reason
            if self.pending.count(DONE):
                self.search.absorb(*self.pending.pop_done())
            self.search.end(reason)

    @np.errstate(all="ignore")  # NaN and infinity are counted, as failed evaluations
    def advance(self, seconds: float) -> None:
        """Work for about this long, and for at least one step."""
        # A user's function keeps its threads. For the others, limiting them once is quicker.
        with nullcontext() if self.problem.costly else one_thread:
            self._work(seconds)

    def _work(self, seconds: float) -> None:
        now = perf_counter()
        deadline = now + seconds
        while not self.search.ended_by:
            self._step(deadline - now)
            search, before, now = self.search, now, perf_counter()
            # A solver may need a few steps for its first design, and a run must have one.
            if not (search.spend(now - before) or search.ended_by) and search.proposed:
                self.stop("max_seconds")
            if now >= deadline and not search.ended_by:
                return
        self.pause()
        while self._refining:
            if not self.refinement.begun:
                self.refinement.begin(self._conclusion().shortlist().values)
            self.refinement.step()
            if perf_counter() >= deadline:
                return

    def _step(self, seconds: float) -> None:
        evaluator, pending = self._evaluator, self.pending
        if not pending:
            ids, designs, values = self._propose()
            if evaluator.inline and 0 < len(ids) <= evaluator.chunk:
                # A quick model's whole batch, without the cost of holding it as pending.
                self._absorb(ids, designs, self._note(evaluator.evaluate(values)))
                self._give_up_if_hopeless()
                return
            pending.add(ids, designs, values)
        if not evaluator.inline:
            self._propose_up_to(evaluator.idle)
        evaluator.submit(*pending.offer(len(pending)))
        if (finished := evaluator.collect(0 if self._only_failures() else seconds)).rows.size:
            self._take_in(*finished)

    @one_thread
    def _propose(self) -> tuple[Indices, Matrix, Matrix]:
        """The ids, designs and values of the next batch."""
        space, first = self.problem.space, self.origin.designs
        if not len(first):
            ids, designs = self.search.propose(first)
            return ids, designs, space.decode(designs)
        self.origin.designs = first[:0]
        ids, designs = self.search.propose(space.encode(first))
        # The way through the unit cube would change a given design's last digits.
        return (
            ids,
            designs,
            np.concatenate((first, space.decode(designs[len(first) :])))[: len(ids)],
        )

    def _propose_up_to(self, count: int) -> None:
        search, pending = self.search, self.pending
        while search.room and pending.count(WAITING) < count:
            if pending and not search.asynchronous:
                return
            ids, designs, values = self._propose()
            pending.add(ids, designs, values)
            if not len(ids) and (pending or not self.external):
                return

    def _note(self, rows: Rows) -> Rows:
        rows = self.record.add(rows)
        self.origin.notice(rows)
        if rows.errors and not self._misnamed.size:
            self._misnamed = misnamed(rows).take(slice(1))
        return rows

    def _take_in(self, ids: Indices, rows: Rows) -> None:
        pending = self.pending
        pending.fill(ids, self._note(rows))
        # Alone, a run waits for its whole batch, so that no clock decides what is told together.
        eager = self.search.asynchronous and (self.external or not self._evaluator.inline)
        if eager or pending.count(DONE) == len(pending):
            self._absorb(*pending.pop_done())
        self._give_up_if_hopeless()

    @one_thread
    def _absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None:
        self.search.absorb(ids, designs, rows)
        if not self.noisy and self.search.algorithm.found_noise:
            search = NoisySearch(self.spec, self.problem, self.origin.salt)
            search.take_over(self.search)
            self.search, self.noisy = search, True
            self.origin.front = self.problem.no_rows()  # an earlier job's lucky draws

    def _only_failures(self) -> bool:
        """Whether a simulator has yet to give any result."""
        none_absorbed = self.problem.costly and self.search.front_archive.least_violation == np.inf
        return none_absorbed and bool(self.pending.results.failed.all())

    def _give_up_if_hopeless(self) -> None:
        if not self._only_failures():
            return
        if self._misnamed.size:
            self.stop("exhausted")
            self.search.front_archive.first_failure = self._misnamed  # which the error then shows
        elif self.progress.evaluations >= _HOPELESS_AFTER:
            self.stop("exhausted")

    def ask(self, count: int) -> list[Proposal]:
        """Up to `count` designs that were not offered before; fewer while results are owed."""
        if self.finished:
            return []
        start = perf_counter()
        self._propose_up_to(count)
        ids, values = self.pending.offer(count)
        self.search.spend(perf_counter() - start)
        designs = zip(ids.tolist(), self.problem.space.describe(values), strict=True)
        return [Proposal(id=id, variables=design) for id, design in designs]

    def tell(self, results: Sequence[Told]) -> None:
        """Take in results of offered designs, in any order. If one is at fault, none is taken."""
        if not isinstance(self.problem, ExternalProblem):
            raise InputError("", "Only an external problem is told its results.")
        answers, pending = self.problem.read(results, ""), self.pending
        owed = set(pending.ids[pending.stages == OFFERED].tolist())
        for index, result in enumerate(results):
            if result.id not in owed:
                raise InputError(f"{index}.id", f"No result is owed for design {result.id}.")
            owed.remove(result.id)
        if results and not self.finished:
            start, ids = perf_counter(), np.array([result.id for result in results])
            self._take_in(ids, self.problem.tabulate(pending.values_of(ids), answers))
            self.search.spend(perf_counter() - start)

    def add_late(self, rows: Rows) -> None:
        """Take in results of designs that were counted as failed already."""
        self.search.adopt(self._note(rows))
