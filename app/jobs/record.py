"""Storing a job's record a few blocks at a time, and reading it back in flat memory."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import Context

import sqlalchemy as sa

from app.errors import HttpError, not_found
from app.jobs.tables import evaluation_blocks
from app.queue.tables import document, documents, tasks
from app.storage.database import Database
from cubefront.core.csv_export import csv_lines
from cubefront.engine.evaluation.record import Block
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.errors import DamagedError
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows
from cubefront.results import EvaluatedDesigns, Solution

LAYOUT = "layout"

_READ_VALUES = 50_000
_FETCHED_BLOCKS = 16
_stop = evaluation_blocks.c.stop
_OF_JOB = evaluation_blocks.c.task_id == sa.bindparam("job")
_IS_JOB = tasks.c.id == sa.bindparam("job")
_AFTER = _stop > sa.bindparam("start")
_BLOCKS = sa.select(_stop, evaluation_blocks.c.content).where(_OF_JOB)
_LATEST = _BLOCKS.order_by(_stop.desc()).limit(1).offset(sa.bindparam("back"))
_REACHING = sa.select(sa.func.min(_stop)).where(_OF_JOB, _stop >= sa.bindparam("end"))
_UP_TO = _stop <= sa.func.coalesce(_REACHING.correlate(None).scalar_subquery(), _stop)
_RANGE = _BLOCKS.where(_AFTER, _UP_TO).order_by(_stop).limit(_FETCHED_BLOCKS)
_IS_LAYOUT = (documents.c.task_id == sa.bindparam("job")) & (documents.c.name == LAYOUT)


def store_blocks(
    connection: sa.Connection, id: str, layout: Layout, blocks: Sequence[Block]
) -> None:
    """Blocks replace any from their first row on, so a repeated write repeats no row."""
    if not blocks:
        return
    start = blocks[0].start
    connection.execute(
        evaluation_blocks.delete().where(_OF_JOB, _AFTER), {"job": id, "start": start}
    )
    rows = [{"task_id": id, "stop": stop, "content": rows.to_bytes()} for stop, rows in blocks]
    connection.execute(evaluation_blocks.insert(), rows)
    connection.execute(tasks.update().where(_IS_JOB).values(recorded=blocks[-1].stop), {"job": id})
    if not start:
        connection.execute(documents.delete().where(_IS_LAYOUT), {"job": id})
        connection.execute(
            documents.insert().values(task_id=id, name=LAYOUT, content=layout.to_bytes())
        )


def detail_names(connection: sa.Connection, id: str) -> list[str]:
    """The last block that can be read has those of all before it."""
    back = 0
    while block := connection.execute(_LATEST, {"job": id, "back": back}).first():
        with suppress(DamagedError):
            return [*Rows.from_bytes(block.content).details]
        back += 1
    return []


def intact_blocks(database: Database, id: str, start: int, stop: int) -> Iterator[Block]:
    """Those that hold any of these rows. One that was cut short ends in the wrong place."""
    with database.reading() as connection:
        ends = sa.select(sa.func.max(_stop)).where(_OF_JOB, ~_AFTER)
        previous = connection.scalar(ends, {"job": id, "start": start}) or 0
    while previous < stop:
        with database.reading() as connection:
            found = connection.execute(_RANGE, {"job": id, "start": previous, "end": stop}).all()
        if not found:
            return
        for end, content in found:
            with suppress(DamagedError):
                block = Block(end, Rows.from_bytes(content))
                # Without a checksum, a block cut short looks like one after a missing block.
                if block.start == previous or (block.start > previous and Rows.is_sealed(content)):
                    yield block
            previous = end


class StoredRecord:
    """A job's record as it is now. The caller has checked whose job it is."""

    def __init__(self, database: Database, id: str) -> None:
        self._database, self._id = database, id
        with database.reading() as connection:
            query = sa.select(tasks.c.recorded, document(LAYOUT)).where(_IS_JOB)
            count, layout = connection.execute(query, {"job": id}).first() or (0, None)
            self._details = detail_names(connection, id)
        self.count, self.page_rows = count, 1
        """How many rows there are, and how many of them make a handy part."""
        if count:
            try:
                self._layout = Context().run(Layout.from_bytes, layout or b"")  # with no limits
            except (TypeError, ValueError, KeyError):
                raise self._damaged(0, count) from None
            self.page_rows = max(_READ_VALUES // (self._layout.row_size + len(self._details)), 1)

    def read(self, start: int, stop: int) -> list[Solution]:
        if start >= (stop := min(stop, self.count)):
            return []
        blocks = [*self._whole(start, stop)]
        rows, first = Rows.join(*(block.rows for block in blocks)), blocks[0].start
        wanted = rows.take(slice(start - first, stop - first))
        return to_solutions(self._layout, wanted.with_details(self._details))

    def csv(self) -> Iterator[str]:
        """The record is checked first, since once a stream has begun it is too late to refuse."""
        for _ in self._whole(0, self.count):
            pass
        return map(self._csv_page, range(0, self.count, self.page_rows))

    def _csv_page(self, start: int) -> str:
        records = EvaluatedDesigns(self.read(start, start + self.page_rows).copy).to_records()
        header = [] if start else [records[0]]
        return csv_lines([*header, *(record.values() for record in records)])

    def _whole(self, start: int, stop: int) -> Iterator[Block]:
        """The blocks with these rows. It refuses if any row is missing."""
        reached = start
        for block in intact_blocks(self._database, self._id, start, stop):
            if block.start > reached:
                raise self._damaged(reached, block.start)
            reached = block.stop
            yield block
        if reached < stop:
            later = next(intact_blocks(self._database, self._id, stop, self.count), None)
            raise self._damaged(reached, later.start if later else self.count)

    def _damaged(self, start: int, stop: int) -> HttpError:
        with self._database.reading() as connection:
            if not connection.scalar(sa.select(tasks.c.id).where(_IS_JOB), {"job": self._id}):
                return not_found("job", self._id)  # It has been deleted meanwhile.
        return HttpError(
            409,
            f"The job's record is damaged: evaluations {start} to {stop - 1} cannot be read. Its "
            "front is whole, and any other evaluations can be read by `cursor` and `limit`.",
        )
