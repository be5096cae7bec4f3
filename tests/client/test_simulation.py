"""A function on the client's side, through ask and tell."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

import cubefront
from cubefront import InputError
from cubefront.client import TaskFailedError
from cubefront.insights import explain
from cubefront.tables import read_table
from tests.support.jobs import EXTERNAL, QUICK
from tests.support.simulators import counted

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

    def noted(design):
        seen.append(design)
        return model(design)

    job = client.jobs.submit(EXTERNAL, stop={"max_evaluations": 80})
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: client.jobs.drive(job, noted, batch=10), range(2))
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


def test_every_evaluation_comes_back_with_its_details(client):
    spec = spec_of(lambda design: model(design) | {"heat": 300 + design["x"]})
    result = client.optimize(spec, batch=20)
    assert result.evaluations == cubefront.optimize(spec).evaluations
    assert result.front.solutions[0].details == {"heat": 300 + result.front.variable_array()[0, 0]}
    assert "".join(client.jobs.evaluations_csv(result.job_id)) == result.evaluations.to_csv()
    assert client.jobs.insights(result.job_id) == explain(result)


def test_an_equality_is_reached_as_in_the_library(client):
    def mixture(design):
        return design["x"], design["y"], design["x"] + design["y"] ** 2 - 1

    spec = spec_of(mixture, 200, constraints=[{"name": "whole", "tolerance": 1e-4}])
    assert client.optimize(spec, batch=20).evaluations == cubefront.optimize(spec).evaluations


@pytest.mark.parametrize("where", ["server", "library", "deleted", "another function"])
def test_a_result_is_continued_wherever_it_came_from(client, where):
    spec = spec_of(model, 40)
    first = cubefront.optimize(spec) if where == "library" else client.optimize(spec, batch=20)
    if where == "deleted":
        client.jobs.delete(first.job_id)
    if where == "another function":
        spec = spec_of(lambda design: model(design) | {"cost": 2}, 40)
    second = client.optimize(spec, start=first, batch=20)
    if where == "another function":
        assert second.metrics.earlier_evaluations == 0
        assert second.evaluations[0].variables == first.front.solutions[0].variables
    else:
        assert (second.evaluations[:40], len(second.evaluations)) == (first.evaluations, 80)


@pytest.mark.parametrize("source", ["result", "table", "upload", "job"])
def test_a_reused_equality_keeps_its_sign(client, source):
    def gap(design):
        return design["x"], design["y"], design["x"] - design["y"]

    spec = spec_of(gap, 10, constraints=[{"name": "level", "tolerance": 0.1}])
    first = (client.optimize if source == "job" else cubefront.optimize)(spec)
    start = read_table(first.evaluations.to_csv().encode()) if source == "table" else first
    optimize = client.optimize if source in ("upload", "job") else cubefront.optimize
    reused = optimize(spec, start=start).evaluations[:10]
    residuals = [solution.residuals["level"] for solution in reused]
    assert residuals == [s.variables["x"] - s.variables["y"] for s in reused]
    assert min(residuals) < 0 < max(residuals)


@pytest.mark.parametrize(
    "labels", [["304", "316", "410", "316L"], ["1", "01", "1.0", "-2", "none", "n/a", "TRUE", "a "]]
)
def test_labels_that_look_like_something_else_are_uploaded_as_they_are(client, labels):
    grade = {"name": "grade", "type": "choice", "values": labels}
    spec = spec_of(model, 20, variables=[*SHAPE["variables"], grade])
    first = cubefront.optimize(spec)
    second = client.optimize(spec | {"stop": {"max_evaluations": 1}}, start=first)
    assert second.evaluations[:20] == list(first.evaluations)


def test_options_that_the_server_cannot_use_are_warned_of(client, caplog):
    assert client.optimize(QUICK, workers=1).warnings == (usual := client.optimize(QUICK).warnings)
    warning, *others = client.optimize(QUICK, workers=4, timeout=9).warnings
    assert "`workers` and `timeout` had no effect" in warning
    assert (caplog.messages, others) == ([warning], usual)


def test_a_name_that_nothing_gives_ends_the_job_at_the_first_result(client):
    function = counted(model)
    with pytest.raises(TaskFailedError, match="'room' is an output, so it is probably misspelt"):
        client.optimize(spec_of(function, constraints=[{"formula": "rom <= 1"}]))
    assert len(function.calls) == 1


def test_a_job_is_continued_in_one_step(client):
    first = client.optimize(QUICK)
    job = client.jobs.continue_from(first.job_id, stop={"max_evaluations": 200})
    for second in (client.jobs.result(job), client.optimize(start=first)):
        assert second.metrics.earlier_evaluations == 600
        assert second.metrics.hypervolume > first.metrics.hypervolume


@pytest.mark.parametrize("limit", [{"timeout": 0.5}, {"lease_seconds": 0.3}], ids=str)
def test_designs_that_hang_fail_and_the_job_ends(client, limit):
    never = threading.Event()

    def hanging(design):
        return never.wait(60) if design["y"] > 0.8 else model(design)

    job = client.jobs.submit(spec_of(model, 20) | {"problem": EXTERNAL["problem"]})
    result = client.jobs.drive(job, hanging, workers=4, **limit)
    never.set()
    hung = [solution.error for solution in result.evaluations if solution.variables["y"] > 0.8]
    assert (result.metrics.evaluations, len(hung) > 0, all(hung)) == (20, True, True)


def test_designs_in_hand_are_given_back_on_ctrl_c(client):
    def interrupted(design):
        raise KeyboardInterrupt

    job = client.jobs.submit(EXTERNAL)
    with pytest.raises(KeyboardInterrupt):
        client.jobs.drive(job, interrupted, batch=3)
    assert [design.id for design in client.jobs.ask(job, 3).designs] == [0, 1, 2]


@pytest.mark.parametrize("where", ["library", "client"])
def test_another_function_says_that_it_reused_nothing_and_what_the_budget_left_out(client, where):
    first = cubefront.optimize(spec_of(model, 40))
    optimize = cubefront.optimize if where == "library" else client.optimize
    second = optimize(spec_of(lambda design: model(design), 3), start=first)
    assert "none of its results were reused" in second.warnings[0]
    assert f"only 3 of the {len(first.front.solutions)} starting designs" in second.warnings[1]


@pytest.mark.parametrize("where", ["library", "client"])
def test_a_baseline_beyond_the_bounds_has_the_same_executor_and_time_limit(client, where):
    def simulate(design):
        while design["x"] > 50:
            threading.Event().wait(0.01)
        return model(design)

    class Counting(ThreadPoolExecutor):
        calls = 0

        def submit(self, work):
            self.calls += 1
            return super().submit(work)

    optimize = cubefront.optimize if where == "library" else client.optimize
    with Counting(1) as pool:
        result = optimize(
            spec_of(simulate, 4, baseline={"x": 99, "y": 0}), executor=pool, timeout=1
        )
    assert "took longer than its limit" in result.front.baseline.error
    assert pool.calls == 5


def test_no_name_of_a_detail_keeps_a_result_from_being_told(client):
    odd = {"": 1, "two\nlines": 2, "n" * 300: 3}
    result = client.optimize(spec_of(lambda design: model(design) | odd, 4))
    assert [s.details for s in result.evaluations] == [{"n" * 199 + "…": 3}] * 4
