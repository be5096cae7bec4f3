"""The names in a checkpoint are a released format, whatever the attributes are called."""

import json
import sqlite3
from contextlib import closing

import pytest

from cubefront.core.state import Stateful, from_bytes, stored
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from tests.support.snapshots import FOLDER, PLUGIN

JOBS = """
SELECT spec.content, checkpoint.content FROM tasks
JOIN documents spec ON spec.task_id = tasks.id AND spec.name = 'spec'
JOIN documents checkpoint ON checkpoint.task_id = tasks.id AND checkpoint.name = 'checkpoint'
WHERE kind = 'job'
"""


class Before(Stateful):
    saved = stored("votes")
    votes = 3


class After(Stateful):
    saved = stored(votes="agreeing")
    agreeing = 0


def test_an_attribute_can_be_renamed():
    after = After()
    after.load(Before().dump())
    assert (after.agreeing, after.dump()) == (3, {"votes": 3})


def released_jobs():
    address = f"file:{FOLDER / 'database-0.2.0-full.sqlite'}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        for spec, checkpoint in database.execute(JOBS):
            kinds = (json.loads(spec)[part]["type"] for part in ("problem", "algorithm"))
            yield pytest.param(spec, checkpoint, id=" ".join(kinds))


@pytest.mark.parametrize(("spec", "checkpoint"), list(released_jobs()))
def test_every_algorithm_saves_what_it_loaded_from_version_0_2(spec, checkpoint, monkeypatch):
    monkeypatch.syspath_prepend(PLUGIN)
    old, new = (
        {name: array.tobytes() for name, array in state.items() if ".algorithm." in name}
        for state in (from_bytes(checkpoint), Run(JobSpec.reopen(spec), checkpoint).dump())
    )
    assert old
    assert new == old
