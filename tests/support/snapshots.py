"""Writes what later versions must stay compatible with.

python -m tests.support.snapshots openapi    after adding to the API, under a new version
python -m tests.support.snapshots database   at each release; earlier releases' files stay
"""

import json
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import cubefront
from app.queue import transitions
from app.queue.tables import CHECKPOINT
from app.queue.work import open_work
from app.settings import Settings
from cubefront.algorithms.registry import ALGORITHMS
from cubefront.core.spec import type_name
from tests.support.api import Api
from tests.support.jobs import EXTERNAL, simulate
from tests.support.problems import formulas, integer, real

FOLDER = Path(__file__).parents[1] / "service" / "snapshots"
PLUGIN = FOLDER.with_name("plugin")
OPENAPI = FOLDER / f"openapi-{cubefront.__version__}.json"
EVALUATIONS = 400
SMALL = {"stop": {"max_evaluations": EVALUATIONS}, "front": {"size": 10}, "seed": 1}
DAM = {"type": "rockfill-dam"}
MIXED = {
    "type": "formula",
    "variables": [
        {"name": "x", "lower": 0, "upper": 1, "size": 3},
        {"name": "n", "type": "integer", "lower": 1, "upper": 9},
        {"name": "metal", "type": "choice", "values": {"tin": {"price": 1}, "gold": {"price": 4}}},
    ],
    "objectives": [
        {"name": "cost", "formula": "metal.price * x[0] + n"},
        {"name": "wear", "formula": "x[1] / n + (1 - x[0]) / metal.price"},
    ],
    "constraints": [
        {"name": "mixture", "formula": "sum(x) == 1"},
        {"name": "room", "formula": "x[2] <= 0.5"},
    ],
}
LINEAR = formulas(
    [integer("a", 0, 40), integer("b", 0, 40)], ["max 3*a + b", "max a + 4*b"], ["2*a + 3*b <= 90"]
)
FUNCTION = {
    "type": "python",
    "function": "quick",
    "variables": [real("x"), real("y")],
    "objectives": [{"name": "a"}, {"name": "b"}],
}
NOISY = {**FUNCTION, "function": "noisy"}
SWEEP = {"problem": {"type": "rsdo"}, "sampling": {"type": "sobol", "size": 16}, "seed": 1}
EXPERIMENT = {
    "problems": [{"type": "mop2"}],
    "algorithms": [{"type": name, "population_size": 20} for name in ("mopso", "nsga2")],
    "runs": 2,
    **SMALL,
}


@contextmanager
def _api():
    with TemporaryDirectory() as folder, Api(Settings(data_dir=folder, workers=0)) as api:
        yield api


def write_openapi():
    with _api() as api:
        OPENAPI.write_text(json.dumps(api.app.openapi(), sort_keys=True) + "\n")


def write_database():
    """Everything that users store, finished and half done, and what the API says of it."""
    target = FOLDER / f"database-{cubefront.__version__}-full.sqlite"
    if target.exists():
        sys.exit(f"{target.name} is released and stays as it is. Raise the version first.")
    sys.path.append(str(PLUGIN))
    with _api() as api:
        api.headers.update(api.new_key("kept"))
        answers = {path: api.get(path).json() for path in _finish_some(api)}
        _leave_some_half_done(api)
        with api.database.writing() as connection:
            connection.exec_driver_sql("UPDATE tasks SET lease_expires = 0 WHERE worker = 'gone'")
            connection.exec_driver_sql("UPDATE offers SET lease_expires = 0 * lease_expires")
        with api.database.reading() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(target),))
        kept = {"authorization": api.headers["authorization"], "answers": answers}
        target.with_suffix(".json").write_text(json.dumps(kept) + "\n")


def _finish_some(api):
    """The addresses of what has ended."""
    dataset = api.post("/v1/datasets", content=b"x,y\n1,2\n2,8.1\n3,18\n4,31.9\n").json()["id"]
    model = {"target": "y", "formula": "a*x^b", "parameters": {"a": 1, "b": 1}}
    fit = _post(api, "fits", dataset_id=dataset, **model)
    fitted = {
        "type": "formula",
        "variables": [{"name": "x", "lower": 1, "upper": 4}],
        "models": {"drag": fit.rpartition("/")[2]},
        "objectives": [{"name": "loss", "formula": "drag"}, {"name": "time", "formula": "1 / x"}],
    }
    problems = fitted, DAM, FUNCTION
    jobs = [_post(api, "jobs", **SMALL, name="finished", problem=p) for p in problems]
    sweep = _post(api, "sweeps", **SWEEP, name="finished")
    experiment = _post(api, "experiments", **EXPERIMENT, name="finished")
    api.drain()
    tables = [f"/v1/datasets/{id}" for id in (dataset, api.get(sweep).json()["dataset_id"])]
    return [
        *(fit, sweep, experiment, f"{experiment}/results"),
        *(table + part for table in tables for part in ("", "/rows")),
        *(
            job + part
            for job in jobs
            for part in ("", "/front", "/metrics", "/evaluations?limit=5")
        ),
    ]


def _leave_some_half_done(api):
    finished = api.get("/v1/jobs?standalone=true").json()["items"][0]["id"]
    specs = [{"problem": {"type": "csdv"}, "algorithm": {"type": type_name(a)}} for a in ALGORITHMS]
    specs += [
        {"problem": FUNCTION, "start": {"job_id": finished}},
        {"problem": {**FUNCTION, "baseline": {"x": 0.5, "y": 2}}},
        *({"problem": problem} for problem in (DAM, NOISY, {**NOISY, "noisy": True})),
    ]
    # Past 0.8, a job evaluates its finalists again.
    late = [({"problem": DAM}, 0.81), ({"problem": {**NOISY, "noisy": True}}, 0.85)]
    early = [({"problem": problem}, 0) for problem in (MIXED, LINEAR)]
    for spec, fraction in [*early, *((spec, 0.4) for spec in specs), *late]:
        _post(api, "jobs", **SMALL, **spec, name="half done")
        _abandon(api, fraction)
    table = api.post("/v1/datasets", content=b"x,y\n1,2\n2,8\n3,18\n4,32\n5,50\n6.5,84.5\n").json()[
        "id"
    ]
    goals = {"inputs": ["x"], "objectives": ["y", {"name": "time", "formula": "1 / x"}]}
    _post(api, f"datasets/{table}/jobs", **SMALL, **goals, name="half done")
    _abandon(api, 0)
    for problem, fraction in ((SWEEP["problem"], 0), (FUNCTION, 0.4)):
        _post(api, "sweeps", **{**SWEEP, "problem": problem}, name="half done")
        _abandon(api, fraction)
    _post(api, "experiments", **EXPERIMENT, name="half done")
    _abandon(api)
    judged = {**EXTERNAL["problem"], "noisy": True, "baseline": {"x": 0.5, "y": 0.5}}
    for changes in ({}, {"algorithm": {"type": "nsga2"}}, {"problem": judged}):
        path = _post(api, "jobs", **{**EXTERNAL, **SMALL, **changes}, name="external")
        for told in (10, 10, 5):
            designs = api.post(f"{path}/ask", json={"count": 10}).json()["designs"]
            api.post(f"{path}/tell", json={"results": list(map(simulate, designs[:told]))})


def _post(api, collection, **spec):
    return api.post(f"/v1/{collection}", json=spec).raise_for_status().headers["location"]


def _abandon(api, fraction=0.4):
    with api.database.writing() as connection:
        claim = transitions.claim_next(connection, "gone", lease_seconds=600)
    work = open_work(claim, api.database)
    while work.progress.fraction < fraction or not work.progress.evaluations:
        work.advance(0)
    assert not work.finished, claim.spec
    outcome = work.outcome()
    saved = replace(outcome, documents={**outcome.documents, CHECKPOINT: work.checkpoint()})
    with api.database.writing() as connection:
        held = transitions.held(claim.id, claim.token)
        transitions.save(connection, held, saved, progress=work.progress.model_dump())


if __name__ == "__main__":
    writers = {"openapi": write_openapi, "database": write_database}
    if sys.argv[1:] not in ([name] for name in writers):
        sys.exit(__doc__)
    writers[sys.argv[1]]()
