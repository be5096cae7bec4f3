"""A sweep as queued work."""

import sqlalchemy as sa

from app.datasets.store import DATASETS, stored_form
from app.queue.work import Claim, Outcome, Work
from app.storage.database import Database
from cubefront.errors import DamagedError
from cubefront.sweeps import SweepRun, SweepSpec

KIND = "sweep"


class SweepWork(SweepRun):
    def __init__(self, claim: Claim, checkpoint: bytes | None) -> None:
        spec = SweepSpec.reopen(claim.spec)
        super().__init__(spec, checkpoint)
        self._claim, self.restarted = claim, checkpoint != claim.checkpoint
        self._name = spec.name

    def outcome(self) -> Outcome:
        if not (self.finished and self.progress.evaluations):
            return Outcome(stop_reason=self.stop_reason)
        table = self.table()
        values = stored_form(table, self._name)

        def store(connection: sa.Connection) -> None:
            DATASETS.create(connection, self._claim.owner, None, sweep_id=self._claim.id, **values)

        return Outcome(warnings=table.warnings, stop_reason=self.stop_reason, store=store)


def open_work(claim: Claim, database: Database) -> Work:
    try:
        return SweepWork(claim, claim.checkpoint)
    except DamagedError:  # Its rows are in its checkpoint, and the seed gives the same designs.
        work = SweepWork(claim, None)
        work.warnings.append("The sweep's checkpoint could not be read, so it began again.")
        return work
