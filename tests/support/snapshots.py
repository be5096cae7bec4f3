"""Writes what later versions must stay compatible with.

python -m tests.support.snapshots openapi    after adding to the API
python -m tests.support.snapshots database   at each release; earlier releases' files stay
"""

import json
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import cubefront
from app.jobs.work import open_work
from app.queue import transitions
from app.queue.tables import CHECKPOINT
from app.queue.work import Outcome
from app.settings import Settings
from cubefront.algorithms.registry import ALGORITHMS
from cubefront.spec import type_name
from tests.support.api import Api
from tests.support.jobs import EXTERNAL, simulate

FOLDER = Path(__file__).parents[1] / "service" / "snapshots"
OPENAPI = FOLDER / "openapi.json"
EVALUATIONS = 400


@contextmanager
def _api():
    with TemporaryDirectory() as folder, Api(Settings(data_dir=folder, workers=0)) as api:
        yield api


def write_openapi():
    with _api() as api:
        OPENAPI.write_text(json.dumps(api.app.openapi(), indent=1, sort_keys=True) + "\n")


def write_database():
    """A finished job, one half done for each algorithm, and an external one under way."""
    target = FOLDER / f"database-{cubefront.__version__}.sqlite"
    target.unlink(missing_ok=True)
    small = {"stop": {"max_evaluations": EVALUATIONS}, "front": {"size": 10}, "seed": 1}
    with _api() as api:
        api.submit({"name": "finished", "problem": {"type": "rsdo"}, **small})
        api.drain()
        for algorithm in map(type_name, ALGORITHMS):
            spec = {"problem": {"type": "csdv"}, "algorithm": {"type": algorithm}, **small}
            api.submit({"name": "half done", **spec})
            _abandon_half_way(api)
        path = api.submit({**EXTERNAL, **small, "name": "external"})
        designs = api.post(f"{path}/ask", json={"count": 10}).json()["designs"]
        api.post(f"{path}/tell", json={"results": [simulate(design) for design in designs[:5]]})
        with api.database.writing() as connection:
            connection.exec_driver_sql("UPDATE tasks SET lease_expires = 0 WHERE worker = 'gone'")
            connection.exec_driver_sql("UPDATE offers SET lease_expires = 0 * lease_expires")
        with api.database.reading() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(target),))


def _abandon_half_way(api):
    with api.database.writing() as connection:
        claim = transitions.claim_next(connection, "gone", lease_seconds=600)
    work = open_work(claim, api.database)
    while work.progress.evaluations < EVALUATIONS / 2:
        work.advance(0)
    assert not work.finished
    saved = Outcome({**work.outcome().documents, CHECKPOINT: work.checkpoint()})
    with api.database.writing() as connection:
        held = transitions.held(claim.id, claim.token)
        transitions.save(connection, held, saved, progress=work.progress.model_dump())


if __name__ == "__main__":
    writers = {"openapi": write_openapi, "database": write_database}
    if sys.argv[1:] not in ([name] for name in writers):
        sys.exit(__doc__)
    writers[sys.argv[1]]()
