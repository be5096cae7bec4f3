"""A function or a program on this side as the simulator of a job on the server."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from math import isfinite
from typing import Protocol

import numpy as np

from cubefront.client.collections import Fields, Id
from cubefront.client.errors import ApiError
from cubefront.engine.evaluation.evaluator import Evaluator, ExecutionOptions, Finished
from cubefront.errors import CubefrontError, InputError, code_of
from cubefront.problems.external import Told
from cubefront.problems.simulator.problem import Simulator
from cubefront.resources.asktell import Offer, Receipt
from cubefront.resources.jobs import Job
from cubefront.resources.tasks import UNFINISHED
from cubefront.results import Progress

_LARGEST_BATCH = 50
_FEWEST_BATCHES = 100
_LOGGED_FAILURES = 3
_PAUSE_SECONDS = 0.5
_NAP_SECONDS = 0.05
_PROGRAM_LEASE_SECONDS = 60.0

log = logging.getLogger("cubefront.client")


class Exchange(Protocol):
    """What a simulation needs of the server."""

    def get(self, id: Id) -> Job: ...

    def ask(self, id: Id, count: int = 1, *, lease_seconds: float | None = None) -> Offer: ...

    def tell(self, id: Id, results: Iterable[Fields]) -> Receipt: ...

    def renew(self, id: Id, ids: Iterable[int], *, lease_seconds: float | None = None) -> None: ...


class Simulation:
    """Asks, evaluates and tells. A worker that is free gets designs without waiting for others."""

    def __init__(
        self,
        jobs: Exchange,
        problem: Simulator,
        execution: ExecutionOptions,
        batch: int | None = None,
        lease_seconds: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> None:
        if batch is not None and batch < 1:
            raise InputError("batch", "Give 1 or more.")
        self._jobs, self._problem, self._execution = jobs, problem, execution
        self._evaluator = Evaluator(problem, execution)
        self._batch = batch or (1 if problem.runs_programs else None)
        # A short lease, often renewed, soon frees the designs of a process that is killed.
        self._lease = lease_seconds or (_PROGRAM_LEASE_SECONDS if problem.runs_programs else None)
        self._on_progress, self._progress = on_progress, Progress()
        self._in_hand: set[int] = set()
        self._given_up: set[int] = set()
        self.untold: list[Told] = []
        self.failures_to_log = _LOGGED_FAILURES
        self._ask_at = self._tell_at = self._renew_at = 0.0

    def finish(self, job: Job) -> None:
        """Evaluate until the job ends. Results that are in are told even on Ctrl-C."""
        # A small budget means a costly function, whose every result the search needs at once.
        share = job.spec["stop"]["max_evaluations"] // (_FEWEST_BATCHES * self._execution.size)
        batch = self._batch or min(max(share, 1), _LARGEST_BATCH)
        try:
            self._tell(job)  # any that an earlier process left
            while self._ask(job, batch) and self._work(job):
                if self._on_progress:
                    self._on_progress(self._progress)
        except BaseException:
            self._close()
            if not self._problem.runs_programs:
                # Ctrl-C also kills a function's child processes, which is not their failure.
                self.untold = [told for told in self.untold if not told.error]
            with suppress(CubefrontError):
                self._tell(job)
                self._jobs.renew(job, self._in_hand - self._given_up, lease_seconds=0)
            raise
        self._close()
        self._tell(job)

    def _close(self) -> None:
        self._keep(self._evaluator.close())
        self._evaluator.await_programs()

    def _ask(self, job: Job, batch: int) -> bool:
        """Give work to each worker that is free, and say whether the job goes on."""
        wanted = self._evaluator.idle * batch
        if not wanted or time.monotonic() < self._ask_at:
            return True
        offer = self._jobs.ask(job, wanted, lease_seconds=self._lease)
        self._lease, self._progress = offer.lease_seconds, offer.progress
        self._ask_at = time.monotonic() + _PAUSE_SECONDS * (len(offer.designs) < wanted)
        # One that outlasts its lease is offered again, but need not be evaluated again.
        designs = {d.id: d.variables for d in offer.designs if d.id not in self._in_hand}
        self._in_hand.update(designs)
        values = self._problem.space.read_all([*designs.values()])
        self._evaluator.submit(np.array([*designs], np.int64), values)
        return offer.status in UNFINISHED

    def _work(self, job: Job) -> bool:
        """Evaluate or wait a little, tell what is due, and say whether the job goes on."""
        evaluator = self._evaluator
        if evaluator.idle == self._execution.size:
            time.sleep(_NAP_SECONDS)
        self._keep(evaluator.collect(_PAUSE_SECONDS))
        if evaluator.inline:  # Whole batches, so that no clock decides what is told together.
            return not evaluator.idle or self._tell(job)
        self._renew(job)
        return not (evaluator.idle or time.monotonic() >= self._tell_at) or self._tell(job)

    def _renew(self, job: Job) -> None:
        """Keep the leases of evaluations that will end. One that seems hung gives up its worker."""
        evaluator, waits_it_out = (
            self._evaluator,
            self._execution.timeout or self._problem.runs_programs,
        )
        if not (self._lease and (waits_it_out or evaluator.watchdog.suspect_after)):
            return
        if not waits_it_out:
            hung = evaluator.give_up_after(max(self._lease, evaluator.watchdog.suspect_after))
            self._given_up.update(hung)
        if time.monotonic() >= self._renew_at:
            self._renew_at = time.monotonic() + self._lease / 3
            self._jobs.renew(job, self._in_hand - self._given_up, lease_seconds=self._lease)

    def _keep(self, finished: Finished) -> None:
        self.untold += self._as_told(finished)
        for row, reason in finished.rows.errors.items():
            self.failures_to_log -= 1
            if self.failures_to_log >= 0:
                (design,) = self._problem.space.describe(finished.rows.values[[row]])
                log.warning("An evaluation failed. At %s, %s.", design, reason)

    def _as_told(self, finished: Finished) -> Iterator[Told]:
        problem, rows = self._problem, finished.rows
        for row, id in enumerate(finished.ids.tolist()):
            details = {name: v for name, c in rows.details.items() if isfinite(v := c[row])}
            if row in rows.errors:
                error, code = str(rows.errors[row]), code_of(rows.errors[row]) or None
                yield Told(id=id, failed=True, error=error, error_code=code, details=details)
                continue
            objectives = zip(problem.objective_names, rows.objectives[row], strict=True)
            constraints = dict(zip(problem.constraint_names, rows.constraints[row], strict=True))
            told = {name: constraints[name] for name in problem.answered[1]}
            yield Told(id=id, objectives=dict(objectives), constraints=told, details=details)

    def _tell(self, job: Job) -> bool:
        """Send the results that are in, and say whether the job goes on."""
        if not self.untold:
            return True
        going = self._send(job, self.untold)
        self._in_hand.difference_update(told.id for told in self.untold)
        self.untold, self._ask_at, self._tell_at = [], 0.0, time.monotonic() + _PAUSE_SECONDS
        return going

    def _send(self, job: Job, results: list[Told]) -> bool:
        try:
            receipt = self._jobs.tell(job, results)
        except ApiError as error:
            if error.status != 409:
                raise
        else:
            self._progress = receipt.progress
            return receipt.status in UNFINISHED
        if self._jobs.get(job).status in ("cancelled", "failed"):
            return False
        # After a lease ran out, another client told another result. That one stands.
        each = [self._send(job, [told]) for told in results] if len(results) > 1 else []
        return all(each)
