"""One job's run: three stages over one dispatcher, and the record of what they found."""

from collections.abc import Sequence
from contextlib import nullcontext
from time import perf_counter

import numpy as np

from cubefront.core.arrays import Matrix
from cubefront.core.state import State, Stateful, from_bytes, stored, to_bytes
from cubefront.core.threads import one_thread
from cubefront.engine.dispatcher import Dispatcher, Stage
from cubefront.engine.evaluation.evaluator import SERIAL, ExecutionOptions
from cubefront.engine.evaluation.record import EvaluationRecord
from cubefront.engine.pending import DONE, OFFERED, Pending
from cubefront.engine.result.builder import ResultBuilder
from cubefront.engine.search.known import check_known, hints_of
from cubefront.engine.search.search import Search
from cubefront.engine.start.initial_state import InitialState, Salvage
from cubefront.engine.start.warm_start import WarmStart, fingerprint
from cubefront.engine.upgrade import upgraded
from cubefront.engine.verification import Verification
from cubefront.errors import DamagedError, InputError
from cubefront.job import JobSpec
from cubefront.problems.base import build_problem
from cubefront.problems.external import ExternalProblem, Proposal, Told
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import misnamed
from cubefront.problems.space import Space
from cubefront.results import Progress, Result, StopReason

_MOST_FAILURES_AT_FIRST = 400
"""Failures with no success. Where one design in fifty works, one is found by then."""
_EXACT_SHARE = 0.2
"""Of the progress, for a model that computes its finalists again in full."""


class Run(Stateful):
    """How often a run is advanced, read, saved or resumed never changes its result."""

    saved = stored(
        "start", "search", "verification", "pending", "record", "fingerprint", "stretch", "hints"
    )

    def __init__(
        self,
        spec: JobSpec,
        checkpoint: bytes | None = None,
        *,
        earlier: WarmStart | None = None,
        salvage: Salvage | None = None,
        execution: ExecutionOptions = SERIAL,
    ) -> None:
        """Begin from `earlier`, resume from this spec's `checkpoint`, or go on from `salvage`."""
        self.spec = spec = spec.resolved()
        problem = self.problem = build_problem(spec.problem)
        state: State = {} if checkpoint is None else upgraded(from_bytes(checkpoint), spec)
        earlier = earlier or WarmStart.nothing(problem)
        self.fingerprint = "" if state else fingerprint(spec.problem)
        """Taken now, since the problem's files may be edited or moved while it runs."""
        self.stretch = bool(state.get("stretch", True))
        """False for a run from format 1, whose designs stand on linear scales."""
        if not self.stretch:
            problem.space = Space(problem.space.variables, stretch=False)
        self.hints = problem.hints = state.get("hints", hints_of(earlier, problem))
        if not state:
            check_known(spec, problem)
        salt = state.get("search.salt", earlier.digest() + (salvage.recorded if salvage else 0))
        self.record = EvaluationRecord(problem, spec.keeps_evaluations(problem))
        self.search = Search(spec, problem, int(salt), noisy=bool(state.get("search.noisy")))
        self.start = InitialState(spec, problem, self.search, self.record)
        self.verification = Verification(spec, problem, self.search)
        self.pending = Pending(problem)
        self._dispatcher = Dispatcher(problem, execution, self.pending, self._on_arrival)
        self._misnamed = problem.no_rows()
        """A design that failed since the spec names what its simulator does not give."""
        if state:
            self._load(state)
        elif salvage:
            self.start.recover(earlier, salvage, self.pending)
        else:
            self.start.begin(earlier)
        self.start.evaluate_free_baseline()
        self._verify_if_due()

    def _load(self, state: State) -> None:
        try:
            self.load(state)
        except (KeyError, ValueError) as error:
            raise DamagedError("The checkpoint lacks a part.") from error
        self._dispatcher.pause(None)
        if "unrecorded" in state:
            self.record.add(Rows.from_bytes(state["unrecorded"].tobytes()))

    @property
    def _stage(self) -> Stage | None:
        """The one that is under way."""
        search = self.search
        if search.ended_by and (self.verification.done or not search.completed):
            return None
        if self.start.owed:
            return self.start
        return self.verification if search.ended_by else search

    @property
    def finished(self) -> bool:
        return self._stage is None

    @property
    def progress(self) -> Progress:
        search, verification = self.search, self.verification
        arrived = self.pending.count(DONE)
        unabsorbed = 0 if verification.begun else arrived
        fraction = 1.0 if verification.begun else search.fraction(unabsorbed)
        if self.problem.refines:
            exact = (verification.rows.size + arrived) / max(len(verification.values), 1)
            exact = 1.0 if verification.done else exact * verification.begun
            fraction = 1 - (1 - _EXACT_SHARE) * (1 - fraction) - _EXACT_SHARE * (1 - exact)
        evaluations, iterations = search.evaluations + unabsorbed, search.iterations
        return Progress(evaluations=evaluations, iterations=iterations, fraction=max(fraction, 0))

    def checkpoint(self) -> bytes:
        """All but the record's rows, which `record.take_blocks` gives."""
        return to_bytes(self.dump())

    def result(self) -> Result:
        """The result, or the front so far. Raises `RunError` if every evaluation failed."""
        return self._builder().result(self.record, self.fingerprint, final=self.finished)

    def _builder(self) -> ResultBuilder:
        return ResultBuilder(self.spec, self.problem, self.start, self.search, self.verification)

    def snapshots(self) -> list[Matrix]:
        """The minimized objectives behind each point of the history but the last, the front."""
        return [front for *_, front in self.search.history.before(self.search.evaluations)]

    @np.errstate(all="ignore")  # NaN and infinity are counted, as failed evaluations
    def advance(self, seconds: float) -> None:
        """Work for about this long, and for at least one step."""
        search, now = self.search, perf_counter()
        deadline = now + seconds
        # A user's function keeps its threads. For the others, limiting them once is quicker.
        with nullcontext() if self.problem.costly else one_thread:
            while stage := self._stage:
                timed = not stage.exact
                # While nothing has worked, each result is looked at as it comes.
                self._dispatcher.step(stage, 0 if self._only_failures() else deadline - now)
                self._after_results()
                before, now = now, perf_counter()
                out_of_time = timed and not search.spend(now - before)
                # A solver may need a few steps for its first design, and a run must have one.
                if out_of_time and search.proposed and not self.verification.begun:
                    self.stop("max_seconds")
                if now >= deadline:
                    return

    @np.errstate(all="ignore")
    def pause(self) -> None:
        """Keep every result that is in, and give up the evaluations that are under way."""
        self._dispatcher.pause(self._stage)
        self._verify_if_due()

    @np.errstate(all="ignore")
    def stop(self, reason: StopReason) -> None:
        """End the search now, keeping every result that is in."""
        self.pause()
        if stage := self._stage:
            self.search.ended_by = reason
            if self.pending.count(DONE):
                stage.absorb(*self.pending.pop_done())
            self.search.end(reason)
            self._verify_if_due()

    def ask(self, count: int) -> list[Proposal]:
        """Up to `count` designs that were not offered before; fewer while results are owed."""
        if not (stage := self._stage):
            return []
        began = perf_counter()
        self._dispatcher.propose_up_to(stage, count)
        ids, values = self.pending.offer(count)
        self.search.spend(perf_counter() - began)
        self._verify_if_due()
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
        if results and (stage := self._stage):
            began, ids = perf_counter(), np.array([result.id for result in results])
            rows = self.problem.tabulate(pending.values_of(ids), answers)
            self._dispatcher.deliver(stage, ids, rows)
            self._after_results()
            self.search.spend(perf_counter() - began)

    def add_late(self, rows: Rows) -> None:
        """Take in results of designs that were counted as failed already."""
        self.search.adopt(self._on_arrival(self.search, rows))
        self._verify_if_due()

    def _on_arrival(self, stage: Stage, rows: Rows) -> Rows:
        if stage.exact or stage is self.start:  # The start records its own, after earlier results.
            return rows
        rows = self.record.add(rows)
        self.start.keep_baseline(rows)
        if rows.errors and not self._misnamed.size:
            self._misnamed = misnamed(rows).take(slice(1))
        return rows

    def _after_results(self) -> None:
        if self._only_failures():
            if self._misnamed.size:
                self.stop("exhausted")
                self.search.front_archive.first_failure = self._misnamed  # for the error to show
            elif self.progress.evaluations >= _MOST_FAILURES_AT_FIRST:
                self.stop("exhausted")
        self._verify_if_due()

    def _only_failures(self) -> bool:
        """Whether a simulator has yet to give any result."""
        none_absorbed = self.problem.costly and not self.search.any_worked
        return none_absorbed and bool(self.pending.results.failed.all())

    def _verify_if_due(self) -> None:
        """Once the budget is spent, say what is still to be evaluated in full."""
        problem, search, verification = self.problem, self.search, self.verification
        if verification.begun or self._stage is not verification or verification.repeating:
            return
        self._dispatcher.pause(None)
        if not problem.external:
            self.pending.clear()
        finalists = self._builder().shortlist() if problem.refines else problem.no_rows()
        wants_baseline = problem.refines or self.start.lacks_baseline
        verification.begin(finalists.values, wants_baseline and search.any_worked)
