"""A function on the client's side, through ask and tell."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

import cubefront
from cubefront import InputError
from cubefront.client import TaskFailedError
from tests.support.jobs import EXTERNAL, QUICK

SHAPE = {field: EXTERNAL["problem"][field] for field in ("variables", "objectives", "constraints")}


def model(design):
    x, y = design["x"], design["y"]
    return {"cost": x + y, "life": x**0.5 - y, "room": x - 0.9}


def spec_of(function, evaluations=120, **problem):
    return {
        "problem": {"type": "python", "function": function, **SHAPE, **problem},
        "algorithm": {"type": "nsga2", "population_size": 20},
        "stop": {"max_evaluations": evaluations},
        "seed": 1,
    }


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ({"baseline": {"x": 0.5, "y": 0.5}}, {"batch": 20}),
        ({"vectorized": True}, {"batch": 7}),
        ({}, {"workers": 3, "batch": 7}),
    ],
)
def test_the_front_is_the_librarys(client, problem, options):
    spec = spec_of(model, **problem)
    assert client.optimize(spec, **options).front == cubefront.optimize(spec).front


def test_an_equality_holds_on_both_sides(client):
    def gap(design):
        return design["x"], design["y"], design["x"] - design["y"]

    spec = spec_of(gap, constraints=[{"name": "level", "tolerance": 0.1}])
    designs = client.optimize(spec, batch=20).front.variable_array()
    assert len(designs) > 1
    assert np.abs(designs[:, 0] - designs[:, 1]).max() <= 0.1


def test_failures_are_counted_and_explained(client, caplog):
    failed = []

    def fragile(design):
        if design["y"] > 0.5:
            failed.append(design)
            raise ValueError("no mesh")
        return model(design)

    result = client.optimize(spec_of(fragile, 40), batch=20)
    assert result.metrics.failed_evaluations == len(failed) > 3
    assert "raised ValueError('no mesh')" in result.warnings[-1]
    assert caplog.text.count("no mesh") == 3


def test_a_function_that_never_works_says_why(client):
    with pytest.raises(TaskFailedError, match="returned no 'life'"):
        client.optimize(spec_of(lambda design: {"cost": 1}, 20), batch=20)


def test_ctrl_c_keeps_every_result_that_is_in(client):
    calls = count(1)

    def interrupted(design):
        if next(calls) == 28:
            raise KeyboardInterrupt
        return model(design)

    with pytest.raises(KeyboardInterrupt) as caught:
        client.optimize(spec_of(interrupted), batch=20)
    job = next(client.jobs.list())
    assert job.id in caught.value.__notes__[0]
    assert (job.status, client.jobs.metrics(job).evaluations) == ("cancelled", 27)


def test_a_slow_design_holds_up_no_other(client):
    calls, others_done = count(1), threading.Event()

    def uneven(design):
        call = next(calls)
        if call == 1:
            assert others_done.wait(60)
        elif call == 12:
            others_done.set()
        return model(design)

    job = client.jobs.submit(EXTERNAL, stop={"max_evaluations": 12})
    assert client.jobs.drive(job, uneven, workers=2).metrics.failed_evaluations == 0


def test_two_clients_share_a_job_and_its_budget(client):
    seen = []

    def counted(design):
        seen.append(design)
        return model(design)

    job = client.jobs.submit(EXTERNAL, stop={"max_evaluations": 80})
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: client.jobs.drive(job, counted, batch=10), range(2))
    assert first == second
    assert len(seen) == first.metrics.evaluations == 80


def test_a_result_that_another_client_told_first_stands(client):
    job = client.jobs.submit(EXTERNAL, stop={"max_evaluations": 10})
    calls = count()

    def overtaken(design):
        if next(calls) == 0:
            client.jobs.tell(job, [{"id": 0, "failed": True}])
        return model(design)

    metrics = client.jobs.drive(job, overtaken, batch=5).metrics
    assert (metrics.evaluations, metrics.failed_evaluations) == (10, 1)


def test_a_job_that_someone_cancels_gives_its_front_so_far(client):
    job = client.jobs.submit(EXTERNAL)
    calls = count(1)

    def cancelling(design):
        if next(calls) == 11:
            client.jobs.cancel(job)
        return model(design)

    result = client.jobs.drive(job, cancelling, batch=10)
    assert (result.stop_reason, result.metrics.evaluations) == ("cancelled", 10)


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda client: client.optimize(EXTERNAL), "problem.type"),
        (lambda client: client.optimize(spec_of(model), workers=0), "workers"),
        (lambda client: client.optimize(spec_of(model, baseline={"x": 0})), "problem.baseline.y"),
        (lambda client: client.jobs.drive(client.jobs.submit(QUICK), model), "id"),
    ],
)
def test_mistakes(client, call, field):
    with pytest.raises(InputError) as caught:
        call(client)
    assert caught.value.errors[0].field == field
