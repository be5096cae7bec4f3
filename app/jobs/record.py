"""Storing a job's record a few blocks at a time, and reading it back in flat memory."""

from collections.abc import Iterator, Sequence
from contextvars import Context

import sqlalchemy as sa

from app.errors import not_found
from app.jobs.tables import evaluation_blocks
from app.queue.tables import documents
from app.storage.database import Database
from cubefront.core.csv_export import csv_lines
from cubefront.engine.evaluation.record import Block
from cubefront.engine.evaluation.solutions import to_solutions
from cubefront.problems.layout import Layout
from cubefront.problems.rows import Rows
from cubefront.results import EvaluatedDesigns, Solution

LAYOUT = "layout"

_READ_VALUES = 50_000
_stop = evaluation_blocks.c.stop
_OF_JOB = evaluation_blocks.c.task_id == sa.bindparam("job")
_BLOCKS = sa.select(_stop, evaluation_blocks.c.content).where(_OF_JOB)
_LAST = _BLOCKS.order_by(_stop.desc()).limit(1)
_AFTER = _stop > sa.bindparam("start")
_REACHING = sa.select(sa.func.min(_stop)).where(_OF_JOB, _stop >= sa.bindparam("end"))
_RANGE = _BLOCKS.where(_AFTER, _stop <= _REACHING.correlate(None).scalar_subquery()).order_by(_stop)
_IS_LAYOUT = (documents.c.task_id == sa.bindparam("job")) & (documents.c.name == LAYOUT)


def store_blocks(
    connection: sa.Connection, id: str, layout: Layout, blocks: Sequence[Block]
) -> None:
    """Blocks replace any from their first row on, so a repeated write repeats no row."""
    if not blocks:
        return
    start = blocks[0].stop - blocks[0].rows.size
    connection.execute(
        evaluation_blocks.delete().where(_OF_JOB, _AFTER), {"job": id, "start": start}
    )
    rows = [{"task_id": id, "stop": stop, "content": rows.to_bytes()} for stop, rows in blocks]
    connection.execute(evaluation_blocks.insert(), rows)
    if not start:
        connection.execute(documents.delete().where(_IS_LAYOUT), {"job": id})
        connection.execute(
            documents.insert().values(task_id=id, name=LAYOUT, content=layout.to_bytes())
        )


def last_block(connection: sa.Connection, id: str) -> Block | None:
    last = connection.execute(_LAST, {"job": id}).first()
    return Block(last.stop, Rows.from_bytes(last.content)) if last else None


class StoredRecord:
    """A job's record as it is now. The caller has checked whose job it is."""

    def __init__(self, database: Database, id: str) -> None:
        self._database, self._id = database, id
        with database.reading() as connection:
            last = last_block(connection, id)
            layout = connection.scalar(
                sa.select(documents.c.content).where(_IS_LAYOUT), {"job": id}
            )
        self.count, self.page_rows = 0, 1
        """How many rows there are, and how many of them make a handy part."""
        if last and layout:
            self._layout = Context().run(Layout.from_bytes, layout)  # free of today's limits
            self.count, self._details = last.stop, list(last.rows.details)
            self.page_rows = max(_READ_VALUES // (self._layout.row_size + len(self._details)), 1)

    def read(self, start: int, stop: int) -> list[Solution]:
        if start >= (stop := min(stop, self.count)):
            return []
        with self._database.reading() as connection:
            blocks = connection.execute(
                _RANGE, {"job": self._id, "start": start, "end": stop}
            ).all()
        if not blocks:  # It has been deleted meanwhile.
            raise not_found("job", self._id)
        rows = Rows.join(*(Rows.from_bytes(block.content) for block in blocks))
        first = blocks[-1].stop - rows.size
        wanted = rows.take(slice(start - first, stop - first))
        return to_solutions(self._layout, wanted.with_details(self._details))

    def csv(self) -> Iterator[str]:
        for start in range(0, self.count, self.page_rows):
            records = EvaluatedDesigns(self.read(start, start + self.page_rows).copy).to_records()
            header = [] if start else [records[0]]
            yield csv_lines([*header, *(record.values() for record in records)])
