"""Turning designs into rows: on this thread, on several, or in any executor."""

import os
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from functools import partial
from math import ceil, inf
from numbers import Integral, Real
from time import perf_counter
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector
from cubefront.engine.evaluation.watchdog import Call, Watchdog
from cubefront.errors import InputError, RunError
from cubefront.problems.base import Problem
from cubefront.problems.call_limits import CallLimits, in_thread
from cubefront.problems.rows import Rows

# A call takes about this long, so that a cancel takes effect soon.
_CALL_SECONDS = 0.1
_EXACT_CALL_SECONDS = 0.5
_HALT_SECONDS = 5.0


@dataclass(frozen=True)
class ExecutionOptions:
    """Who evaluates, and for how long each time."""

    workers: int | None = None
    executor: Executor | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        workers, timeout = self.workers, self.timeout
        if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
            raise InputError("workers", "Give 1 or more.")
        if timeout is not None and not (isinstance(timeout, Real) and 0 < timeout < inf):
            raise InputError("timeout", "Give a number of seconds above 0.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor", "Give a `concurrent.futures.Executor`.")

    @property
    def size(self) -> int:
        """How many evaluations run at once. An executor has no public way to say."""
        if self.workers or self.executor is None:
            return int(self.workers or 1)
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1


SERIAL = ExecutionOptions()


class Finished(NamedTuple):
    ids: Indices
    rows: Rows


class Evaluator:
    """Takes designs under any ids, and gives back their rows in the order that they finish."""

    def __init__(
        self, problem: Problem, execution: ExecutionOptions = SERIAL, *, exact: bool = False
    ) -> None:
        self._problem, self._execution, self.exact = problem, execution, exact
        self._limits = CallLimits(execution.timeout)
        # Some simulators work only on the thread that opened them, so one worker is this thread.
        self.inline = execution.size == 1 and not (execution.executor or problem.runs_programs)
        self._ids, self._values = np.empty(0, np.int64), problem.no_rows().values
        self._running: dict[Future[Rows], Call] = {}
        self._stragglers: dict[Future[Rows], Call] = {}
        self._finished: list[Finished] = []
        self._ending: list[Future[Rows]] = []
        self.chunk: float = inf if problem.batched else problem.parallelism
        """The most designs in one call. A simulator's come singly, so none waits for another."""
        self.watchdog = Watchdog(problem.space)
        self._unlimited = problem.costly and not (execution.timeout or problem.timeout)

    @property
    def idle(self) -> int:
        """How many workers have nothing to do, and nothing waiting for them."""
        waiting = ceil(len(self._ids) / self.chunk) or len(self._ids) > 0
        return max(self._execution.size - len(self._running) - waiting, 0)

    def submit(self, ids: Indices, values: Matrix) -> None:
        self._ids = np.concatenate((self._ids, ids))
        self._values = np.concatenate((self._values, values))

    def evaluate(self, values: Matrix) -> Rows:
        """One call, here and now."""
        began = perf_counter()
        rows = self._problem.observe(values, exact=self.exact, limits=self._limits)
        self._pace(len(values), perf_counter() - began)
        return rows

    def collect(self, seconds: float) -> Finished:
        """Work or wait for about this long at most, and give what has finished."""
        deadline = perf_counter() + min(seconds, _CALL_SECONDS)
        if self.inline:
            while len(self._ids):
                call = self._next_call()
                self._finished.append(Finished(call.ids, self.evaluate(call.values)))
                if perf_counter() >= deadline:
                    break
        else:
            while len(self._ids) and len(self._running) < self._execution.size:
                call = self._next_call()
                self._running[self._begin(call)] = call
            self._gather(_CALL_SECONDS)
            if self._unlimited:
                self.watchdog.check([*self._running.values()])
        return self._drain()

    def give_up_after(self, seconds: float) -> list[int]:
        """Free the workers of calls older than this, and give their ids. A result still comes."""
        late = [f for f, call in self._running.items() if call.age > seconds]
        self._stragglers |= {future: self._running.pop(future) for future in late}
        return [id for future in late for id in self._stragglers[future].ids.tolist()]

    def close(self) -> Finished:
        """Give what has finished and was not collected. The rest is dropped, and programs ended."""
        calls, executor = self._running | self._stragglers, self._execution.executor
        self._running, self._stragglers = {}, {}
        self._ids, self._values = self._ids[:0], self._values[:0]
        for future, call in calls.items():
            if future.done() and not future.cancelled() and not future.exception():
                self._finished.append(Finished(call.ids, future.result()))
            elif executor:
                future.cancel()
            call.token.cancel()
        if self._problem.runs_programs:
            self._ending = [f for f, call in calls.items() if call.token.place or not executor]
        return self._drain()

    def await_programs(self) -> None:
        """Wait a little for those that `close` ended. Call it once its results are safe."""
        ending, self._ending = self._ending, []
        wait(ending, _HALT_SECONDS)

    def _next_call(self) -> Call:
        share = ceil(len(self._ids) / (self._execution.size - len(self._running)))
        count = int(min(self.chunk, share))
        call = Call(self._ids[:count], self._values[:count])
        self._ids, self._values = self._ids[count:], self._values[count:]
        return call

    def _begin(self, call: Call) -> Future[Rows]:
        limits = self._limits._replace(token=call.token)
        work = partial(_observe, self._problem, call.values, self.exact, limits)
        if self._execution.executor is None:
            return in_thread(work)[1]
        try:
            return self._execution.executor.submit(work)
        except Exception as error:
            raise RunError(f"The executor takes no work: {error!r}.") from error

    def _gather(self, seconds: float) -> None:
        calls = self._running | self._stragglers
        done = wait(calls, seconds, FIRST_COMPLETED).done
        for future, call in calls.items():
            if future in done:
                rows = self._outcome(future, call.values)
                self._finished.append(Finished(call.ids, rows))
                (self._running if future in self._running else self._stragglers).pop(future)
                self._pace(rows.size, call.age)
                if not rows.errors:
                    self.watchdog.note_success(call.age)

    def _outcome(self, future: Future[Rows], values: Matrix) -> Rows:
        """What an executor loses, as when a design crashes its process, counts as failed."""
        try:
            return future.result()
        except BrokenExecutor as error:
            raise RunError(f"The executor broke: {error}") from error
        except Exception as error:
            if self._execution.executor is None or isinstance(error, RunError):
                raise
            return self._problem.failures(values, f"the executor raised {error!r:.300}")

    def _pace(self, count: int, seconds: float) -> None:
        if not (self._problem.costly or self._problem.batched):
            aim = _EXACT_CALL_SECONDS if self.exact else _CALL_SECONDS
            self.chunk = max(int(count * aim / (seconds + 1e-9)), self._problem.parallelism)

    def _drain(self) -> Finished:
        finished, self._finished = self._finished, []
        if len(finished) == 1:
            return finished[0]
        ids = np.concatenate([self._ids[:0], *(part.ids for part in finished)])
        return Finished(ids, self._problem.no_rows().join(*(part.rows for part in finished)))


def evaluate_one(problem: Problem, values: Vector, execution: ExecutionOptions) -> Rows:
    """A design beside the search's. It fails with a broken executor, which then loses no front."""
    evaluator = Evaluator(problem, execution)
    evaluator.submit(np.zeros(1, np.int64), values[None])
    try:
        while not (rows := evaluator.collect(inf).rows).size:
            pass
    except RunError as error:
        return problem.failures(values[None], str(error))
    finally:
        evaluator.close()
        evaluator.await_programs()
    return rows


@np.errstate(all="ignore")  # NaN and infinity are counted, as failed evaluations
def _observe(problem: Problem, values: Matrix, exact: bool, limits: CallLimits) -> Rows:
    return problem.observe(values, exact=exact, limits=limits)
