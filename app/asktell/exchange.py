"""Leases and repeats. The run offers each design once and is told each result once."""

from collections.abc import Mapping, Sequence
from hashlib import blake2b
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from app.asktell.step import Step
from app.asktell.tables import offers
from app.errors import HttpError
from app.storage.database import Clock, Row
from app.storage.owned import Condition
from cubefront.errors import InputError
from cubefront.problems.external import ExternalProblem, Proposal, Told
from cubefront.problems.rows import Rows
from cubefront.problems.simulator.problem import Answer
from cubefront.resources.asktell import Offer, Receipt

_MOST_LAPSES = 3
_LAPSED = f"its lease ran out {_MOST_LAPSES} times with no result"

_OF_JOB = offers.c.task_id == sa.bindparam("job")
_UNTOLD = sa.select(*offers.c["id", "variables", "lapses"]).where(
    _OF_JOB, offers.c.lease_expires.is_not(None)
)
_OVERDUE = _UNTOLD.where(offers.c.lease_expires < sa.select(Clock()).scalar_subquery())
_ASKED_WITH_KEY = _UNTOLD.where(offers.c.idempotency_key == sa.bindparam("key"))
_NAMED = _OF_JOB & offers.c.id.in_(sa.bindparam("ids", expanding=True))
_STANDING = sa.select(*offers.c["id", "variables", "lease_expires", "result_hash"]).where(_NAMED)
_SETTLE = (
    offers.update()
    .where(_OF_JOB, offers.c.id == sa.bindparam("design"))
    .values(
        variables=None, lease_expires=None, idempotency_key=None, result_hash=sa.bindparam("hash")
    )
)


def ask(step: Step, count: int, lease_seconds: float, key: str | None) -> Offer:
    """Designs whose lease has run out, then new ones. A retry gets those of its lost answer."""
    designs = _lease(step, count, lease_seconds, key) if step.status == "running" else []
    return Offer(
        designs=designs, lease_seconds=lease_seconds, status=step.status, progress=step.progress
    )


def _lease(step: Step, count: int, seconds: float, key: str | None) -> list[Proposal]:
    def stored(query: sa.Select[int, Any, int]) -> Sequence[Row]:
        with step.database.reading() as connection:
            rows = connection.execute(query.limit(count), {"job": step.id, "key": key})
            return sorted(rows, key=attrgetter("id"))

    retried = stored(_ASKED_WITH_KEY) if key else []
    overdue = [] if retried else stored(_OVERDUE.order_by(offers.c.lease_expires))
    abandoned = [row.id for row in overdue if row.lapses + 1 >= _MOST_LAPSES]
    step.run.tell([Told(id=id, error=_LAPSED) for id in abandoned])
    old = [Proposal(**row._asdict()) for row in (*retried, *overdue) if row.id not in abandoned]
    new = [] if retried or len(old) == count else step.run.ask(count - len(old))

    def record(connection: sa.Connection) -> None:
        now = connection.execute(sa.select(Clock())).scalar_one()
        lease = {"lease_expires": now + seconds, "idempotency_key": key}
        if old:
            again = {**lease, "lapses": offers.c.lapses + int(not retried)}
            _update(connection, step.id, [proposal.id for proposal in old], again)
        if abandoned:
            _update(
                connection, step.id, abandoned, {"lease_expires": None, "idempotency_key": None}
            )
        if new:
            rows = [{"task_id": step.id, **lease, **proposal.model_dump()} for proposal in new]
            connection.execute(offers.insert(), rows)

    if overdue or old or new or step.run.finished:
        step.commit(record)
    else:
        step.leave()
    return [] if step.run.finished else old + new


def renew(connection: sa.Connection, job: str, ids: Sequence[int], seconds: float) -> None:
    """Extend the leases of untold designs. With no seconds they go back, as no fault of theirs."""
    values = (
        {"lease_expires": Clock() + seconds}
        if seconds
        else {"lease_expires": 0, "lapses": offers.c.lapses - 1}
    )
    _update(connection, job, ids, values, offers.c.lease_expires > 0)


def _update(
    connection: sa.Connection,
    job: str,
    ids: Sequence[int],
    values: Mapping[str, Any],
    *where: Condition,
) -> None:
    connection.execute(
        offers.update().where(_NAMED, *where).values(values), {"job": job, "ids": ids}
    )


class _News(NamedTuple):
    told: Told
    hash: str
    offer: Row


def tell(step: Step, results: Sequence[Told]) -> Receipt:
    """Take the results that are new. One that nothing waits for any more is recorded too."""
    new = _new_results(step, results)
    if new and step.status == "cancelled":
        raise HttpError(409, f"The job's status is {step.status}, so it takes no more results.")
    running = step.status == "running"
    hashes = [{"job": step.id, "design": news.told.id, "hash": news.hash} for news in new]
    if new and running:
        if late := [news for news in new if news.offer.lease_expires is None]:
            step.run.add_late(_rows(step, late))
        step.run.tell([news.told for news in new if news.offer.lease_expires is not None])
        step.commit(lambda connection: connection.execute(_SETTLE, hashes))
    elif new:
        step.append(_rows(step, new), lambda connection: connection.execute(_SETTLE, hashes))
    return Receipt(
        accepted=len(new) * running,
        repeated=len(results) - len(new),
        unused=len(new) * (not running),
        status=step.status,
        progress=step.progress,
    )


def _rows(step: Step, new: Sequence[_News]) -> Rows:
    problem = step.problem
    values = problem.space.read_all([news.offer.variables for news in new], bounded=False)
    return problem.tabulate(values, problem.read([news.told for news in new], "results"))


def _new_results(step: Step, results: Sequence[Told]) -> list[_News]:
    """Those not told before. A contradiction refuses them all."""
    answers = step.problem.read(results, "results")
    with step.database.reading() as connection:
        rows = connection.execute(_STANDING, {"job": step.id, "ids": [told.id for told in results]})
        offered = {row.id: row for row in rows}
    known, new = {id: row.result_hash for id, row in offered.items()}, []
    for index, (told, answer) in enumerate(zip(results, answers, strict=True)):
        if told.id not in known:
            message = f"This job has offered no design {told.id}. Use the id that ask gave."
            raise InputError(f"results.{index}.id", message)
        hash = _hash(answer, step.problem)
        if known[told.id] is None:
            known[told.id] = hash
            new.append(_News(told, hash, offered[told.id]))
        elif known[told.id] != hash:
            raise HttpError(
                409,
                f"Design {told.id} already has a different result, which stands. "
                "Nothing in this request was taken; send it again without that design.",
            )
    return new


def _hash(answer: Answer, problem: ExternalProblem) -> str:
    groups = zip((answer.objectives, answer.constraints), problem.answered, strict=True)
    values = np.array([given.get(name, np.nan) for given, names in groups for name in names], "<f8")
    return blake2b((values + 0.0).tobytes(), digest_size=16).hexdigest()  # -0.0 becomes 0.0


def cancel(step: Step) -> None:
    """End the job with the front of all that was told."""
    if step.status == "running":
        step.run = step.reopen(last=True)
        step.run.stop("cancelled")
        step.commit()
