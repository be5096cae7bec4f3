"""One stack's trial: work goes in by waves, and a fault strikes in each."""

import math
import random
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.faults.injector import EVERYWHERE, WITH_CELERY, FaultInjector, TooLate
from benchmarks.faults.judge import Judge, begin_audit
from benchmarks.faults.verdict import Miss, Verdict
from benchmarks.faults.workload import Workload, long_job, other_work, small_job
from benchmarks.receiver import Message, Receiver
from benchmarks.stacks import Stack
from cubefront.client import Client

TIMEOUT_SECONDS = 300
"""How long nothing at all may move before work counts as late."""

_SETTINGS = {
    "lease_seconds": 2,
    "checkpoint_seconds": 0.02,
    "max_attempts": 20,
    "webhook_timeout_seconds": 3,
}
_VICTIM_EVALUATIONS = (6_000, 12_000, 24_000, 48_000, 96_000)
"""Where a job ends before its fault can strike, a longer one takes its place."""
_CLIENTS = 4
_FIRST_ANSWERS_THAT_FAIL = 0.1


def run(name: str, jobs: int, faults: int, kinds: Sequence[str] = (), workers: int = 2) -> Verdict:
    """At least so many jobs and faults, of these kinds or of all. A miss keeps the logs."""
    kinds = kinds or (EVERYWHERE + WITH_CELERY if name == "celery" else EVERYWHERE)
    plan = [*kinds] * math.ceil(faults / len(kinds))
    random.Random(1).shuffle(plan)
    verdict, finished = Verdict(), False
    with (
        Receiver(_unreliable()) as receiver,
        Stack(name, workers, webhook_hosts=receiver.host, **_SETTINGS) as stack,
        Client(stack.server.url, retry_seconds=TIMEOUT_SECONDS) as client,
    ):
        try:
            begin_audit(stack.database)
            workload = Workload(client, receiver.webhook)
            _disturb(workload, FaultInjector(stack, verdict, TIMEOUT_SECONDS), verdict, plan, jobs)
            judge = Judge(stack, client, verdict, TIMEOUT_SECONDS)
            judge.settle()
            judge.check_work(workload)
            judge.check_logs()
            judge.check_webhooks(workload, receiver)
            finished = True
        finally:
            if not (finished and verdict.passed):
                verdict.logs = Path(tempfile.mkdtemp(prefix=f"cubefront-faults-{name}-"))
                stack.save_logs(verdict.logs)
                print(f"The logs are in {verdict.logs}", file=sys.stderr)
    return verdict


def _disturb(
    workload: Workload, injector: FaultInjector, verdict: Verdict, plan: Sequence[str], jobs: int
) -> None:
    with ThreadPoolExecutor(_CLIENTS) as clients:
        for wave, fault in enumerate(plan):
            pieces = [small_job(number) for number in range(wave, jobs, len(plan))]
            pieces = other_work(wave) + pieces if pieces else []
            posts = [
                clients.submit(workload.submit, piece, f"{wave}.{place}")
                for place, piece in enumerate(pieces)
            ]
            if _strike(workload, injector, fault, wave):
                verdict.faults[fault] += 1
            else:
                verdict.note(Miss.NOT_STRUCK, fault)
            for post in posts:
                post.result()


def _strike(workload: Workload, injector: FaultInjector, fault: str, wave: int) -> bool:
    for evaluations in _VICTIM_EVALUATIONS:
        victim = workload.submit(long_job(wave, evaluations), f"{wave} of {evaluations}")
        try:
            injector.strike(fault, victim)
        except TooLate:
            continue
        except TimeoutError:
            return False
        return True
    return False


def _unreliable() -> Callable[[Message], int]:
    """A receiver that fails some messages, each once."""
    known, chance = set(), random.Random(1)

    def answer(message: Message) -> int:
        new = message.id not in known
        known.add(message.id)
        return 503 if new and chance.random() < _FIRST_ANSWERS_THAT_FAIL else 204

    return answer
