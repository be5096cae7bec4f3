"""The work of a trial, and what the library makes of the same work when nothing fails."""

import json
import time
from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import cubefront
from cubefront.client import Client
from cubefront.engine.run import Run
from cubefront.experiments import ExperimentResults, run_experiment
from cubefront.job import JobSpec
from cubefront.problems.external import Proposal, Told
from cubefront.results import Result
from cubefront.sweeps import sweep

Spec = dict[str, Any]

_PROBLEMS = [
    {"type": "dtlz2", "n_variables": 5},
    {"type": "c2-dtlz2", "n_variables": 5},
    {"type": "zdt1", "n_variables": 4},
    *({"type": name} for name in ("rsdo", "csdv", "mop2")),
]
_ALGORITHMS = [{"type": name} for name in ("auto", "rcr-mopso", "nsga2", "mopso", "nsga3")]
_EXTERNAL = {
    "type": "external",
    "variables": [{"name": name, "lower": 0, "upper": 1} for name in "xy"],
    "objectives": [{"name": "a"}, {"name": "b"}],
}
_SMALL_SPECS = 251
"""Small jobs repeat after so many, which spares the library most of its runs."""
_BATCH = 10
_COUNTS = {"evaluations", "failed_evaluations", "iterations", "hypervolume"}


class Expected(NamedTuple):
    """What must be the same however the work was disturbed."""

    answer: object
    rows: Counter[str]


class Piece(NamedTuple):
    """Work that the server has accepted."""

    kind: str
    spec: Spec

    @property
    def noun(self) -> str:
        return self.kind if self.kind in ("sweep", "experiment") else "job"

    @property
    def ending(self) -> str:
        return "cancelled" if self.kind == "cancel" else "succeeded"


def small_job(number: int) -> Piece:
    seed = number % _SMALL_SPECS
    algorithm = _ALGORITHMS[1 + seed % (len(_ALGORITHMS) - 1)]
    return Piece("job", _job(seed, 250) | {"algorithm": algorithm, "front": {"size": 10}})


def long_job(number: int, evaluations: int) -> Piece:
    return Piece("job", _job(number, evaluations) | {"keep_evaluations": True})


def _job(seed: int, evaluations: int) -> Spec:
    return {
        "problem": _PROBLEMS[seed % len(_PROBLEMS)],
        "algorithm": _ALGORITHMS[seed % len(_ALGORITHMS)],
        "stop": {"max_evaluations": evaluations},
        "seed": seed,
    }


def other_work(seed: int) -> list[Piece]:
    """One of each kind besides the plain job."""
    problem, few = _PROBLEMS[seed % len(_PROBLEMS)], {"max_evaluations": 200}
    sample = {"type": "latin-hypercube", "size": 500}
    study = {"problems": [problem], "algorithms": _ALGORITHMS[1:3], "runs": 2, "stop": few}
    swarm = {"type": "nsga2", "population_size": 2 * _BATCH}
    asked = {"problem": _EXTERNAL, "algorithm": swarm, "stop": {"max_evaluations": 8 * _BATCH}}
    return [
        Piece("sweep", {"problem": problem, "sampling": sample, "seed": seed}),
        Piece("experiment", {**study, "seed": seed}),
        Piece("ask_and_tell", {**asked, "seed": seed}),
        Piece("cancel", _job(seed, 10_000_000)),
    ]


class Workload:
    """Acts as a careful client does: it sends each request again until that is answered."""

    def __init__(self, client: Client, webhook: Spec) -> None:
        self._client = client
        self._webhook = webhook
        self.accepted: dict[str, Piece] = {}

    def submit(self, piece: Piece, key: str) -> str:
        """Post the work twice under one key, and play the client's part in it."""
        tasks, jobs = getattr(self._client, f"{piece.noun}s"), self._client.jobs
        for _ in range(2):
            task = tasks.submit(piece.spec, webhook=self._webhook, idempotency_key=key)
        self.accepted[task.id] = piece
        if piece.kind == "cancel":
            time.sleep(0.3)
            jobs.cancel(task)
        elif piece.kind == "ask_and_tell":
            # Long enough that a fault can fall between an ask and its tell.
            while (offer := jobs.ask(task, _BATCH)).designs:
                time.sleep(0.2)
                jobs.tell(task, map(_simulate, offer.designs))
        return task.id

    def found(self, id: str) -> Expected:
        client, piece = self._client, self.accepted[id]
        if piece.noun == "experiment":
            return _of_experiment(client.experiments.results(id))
        if piece.noun == "sweep":
            rows = client.datasets.rows(client.sweeps.get(id).dataset_id)
            return Expected(None, Counter(map(json.dumps, rows)))
        front, metrics = client.jobs.front(id), client.jobs.metrics(id)
        table = "".join(client.jobs.evaluations_csv(id))
        return _of_job(Result(front=front, metrics=metrics, stop_reason=None, warnings=[]), table)


def undisturbed(piece: Piece) -> Expected:
    return _undisturbed(piece.kind, json.dumps(piece.spec))


@cache
def _undisturbed(kind: str, text: str) -> Expected:
    spec = json.loads(text)
    if kind == "experiment":
        return _of_experiment(run_experiment(spec))
    if kind == "sweep":
        table = sweep(spec)
        return Expected(None, Counter(map(json.dumps, table.rows(0, table.row_count))))
    if kind == "ask_and_tell":
        run = Run(JobSpec.parse(spec))
        while designs := run.ask(_BATCH):
            run.tell([*map(_simulate, designs)])
        result = run.result()
    else:
        result = cubefront.optimize(spec)
    return _of_job(result, result.evaluations.to_csv())


def _of_job(result: Result, table: str) -> Expected:
    answer = result.front.model_dump(mode="json"), result.metrics.model_dump(include=_COUNTS)
    return Expected(answer, Counter(table.splitlines()[1:]))


def _of_experiment(results: ExperimentResults) -> Expected:
    return Expected([(row.hypervolume_ratio, row.igd) for row in results.rows], Counter())


def _simulate(design: Proposal) -> Told:
    x, y = design.variables.values()
    return Told(id=design.id, objectives={"a": x + y, "b": 1 - x**0.5 + y})
