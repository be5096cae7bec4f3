"""Taking a stage's designs to whoever evaluates them, and their results back."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from cubefront.core.arrays import Indices, Matrix
from cubefront.engine.evaluation.evaluator import SERIAL, Evaluator, ExecutionOptions
from cubefront.engine.pending import DONE, WAITING, Pending
from cubefront.errors import RunError
from cubefront.problems.base import Problem
from cubefront.problems.rows import Rows


class Batch(NamedTuple):
    ids: Indices
    designs: Matrix
    """In the unit cube."""
    values: Matrix


class Stage(Protocol):
    """A part of a run: its start, its search or its verification. It evaluates nothing itself."""

    @property
    def room(self) -> int:
        """How many more designs it may propose."""

    @property
    def asynchronous(self) -> bool:
        """Whether it may propose while results are owed, and absorb any part of them."""

    @property
    def exact(self) -> bool:
        """Whether its designs are for the result alone: evaluated in full, outside the budget."""

    def propose(self) -> Batch:
        """Called only while there is room. The batch is empty while an algorithm is busy."""

    def absorb(self, ids: Indices, designs: Matrix, rows: Rows) -> None: ...


class Dispatcher:
    def __init__(
        self,
        problem: Problem,
        execution: ExecutionOptions,
        pending: Pending,
        on_arrival: Callable[[Stage, Rows], Rows],
    ) -> None:
        """`on_arrival` sees each result before it is absorbed, which may be much later."""
        self._problem, self._execution = problem, execution
        self._pending, self._on_arrival = pending, on_arrival
        self._evaluator = Evaluator(problem, execution)

    def step(self, stage: Stage, seconds: float) -> None:
        """Propose what the workers have room for, and evaluate or wait for about this long."""
        if stage.exact and not self._evaluator.exact:
            # A built-in model spreads an exact evaluation over the cores itself.
            execution = self._execution if self._problem.costly else SERIAL
            self._evaluator = Evaluator(self._problem, execution, exact=True)
        evaluator, pending = self._evaluator, self._pending
        if not pending:
            ids, designs, values = stage.propose()
            if evaluator.inline and 0 < len(ids) <= evaluator.chunk:
                # A quick model's whole batch, without the cost of holding it as pending.
                stage.absorb(ids, designs, self._on_arrival(stage, evaluator.evaluate(values)))
                return
            pending.add(ids, designs, values)
        if not evaluator.inline:
            self.propose_up_to(stage, evaluator.idle)
        evaluator.submit(*pending.offer(len(pending)))
        try:
            ids, rows = evaluator.collect(seconds)
        except RunError as error:
            if not stage.exact:
                raise
            self.pause(stage)  # A broken executor must not cost a finished search its front.
            ids, values = pending.offer(len(pending))
            rows = self._problem.failures(values, str(error))
        if rows.size:
            self.deliver(stage, ids, rows)

    def propose_up_to(self, stage: Stage, count: int) -> None:
        """Until so many designs wait, or the stage has no more for now."""
        pending = self._pending
        while stage.room and pending.count(WAITING) < count:
            if pending and not stage.asynchronous:
                return
            batch = stage.propose()
            pending.add(*batch)
            if not len(batch.ids) and (pending or not self._problem.external):
                return

    def deliver(self, stage: Stage, ids: Indices, rows: Rows) -> None:
        """Take in the results of pending designs."""
        pending = self._pending
        pending.fill(ids, self._on_arrival(stage, rows))
        # One worker finishes its whole batch, so that no clock decides what is absorbed together.
        eager = stage.asynchronous and (self._problem.external or not self._evaluator.inline)
        if eager or pending.count(DONE) == len(pending):
            stage.absorb(*pending.pop_done())

    def pause(self, stage: Stage | None) -> None:
        """Give up the evaluations that are under way. The stage gets every result that is in."""
        try:
            if (finished := self._evaluator.close()).rows.size and stage:
                self.deliver(stage, *finished)
            if not self._problem.external:
                self._pending.recall()
        finally:
            self._evaluator.await_programs()
