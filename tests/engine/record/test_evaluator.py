"""Several evaluations at once, in threads and in executors, and time limits."""

import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import cubefront
from cubefront import InputError, RunError
from cubefront.sweeps import sweep
from tests.support.problems import line
from tests.support.simulators import beam, beam_problem

SMALL = {"algorithm": {"type": "nsga2", "population_size": 20}, "seed": 1}


def optimize(problem, budget=60, **more):
    return cubefront.optimize(problem=problem, stop={"max_evaluations": budget}, **SMALL | more)


def hanging(design):
    while design["width"] > 0.85:
        time.sleep(0.01)
    return beam(design)


def crashing(design):
    return os._exit(1) if design["width"] > 0.85 else beam(design)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("problem", [beam_problem(), line("x >= 0.2"), {"type": "rsdo"}])
def test_who_evaluates_changes_no_front_of_a_generational_algorithm(problem, processes):
    front = optimize(problem).front
    assert optimize(problem, workers=3).front == front
    assert optimize(problem, executor=processes).front == front


def test_nor_any_table_of_a_sweep(processes):
    spec = {"problem": beam_problem(), "sampling": {"type": "sobol", "size": 32}, "seed": 1}
    assert (
        sweep(spec, workers=3).rows()
        == sweep(spec, executor=processes).rows()
        == sweep(spec).rows()
    )


def test_just_so_many_workers_run_at_once():
    together, running, most = threading.Barrier(4, timeout=30), set(), []

    def function(design):
        running.add(threading.get_ident())
        together.wait()
        most.append(len(running))
        running.discard(threading.get_ident())
        return 1, 1, 0

    assert optimize(beam_problem(function), 20, workers=4).metrics.failed_evaluations == 0
    assert max(most) == 4


def test_one_slow_design_does_not_hold_up_auto():
    calls, others_done = [], threading.Event()

    def uneven(design):
        calls.append(design)
        if design is calls[0]:
            assert others_done.wait(60)
        elif len(calls) >= 60:
            others_done.set()
        return design["width"], -design["width"], 0

    result = optimize(beam_problem(uneven), workers=2, algorithm={"type": "auto"})
    assert result.metrics.failed_evaluations == 0


@pytest.mark.parametrize("execution", ["alone", "threads", "processes"])
def test_a_design_that_hangs_fails_and_the_job_ends(execution, processes):
    options = {"alone": {}, "threads": {"workers": 3}, "processes": {"executor": processes}}[
        execution
    ]
    result = optimize(beam_problem(hanging), 20, timeout=0.5, **options)
    hung = [s.error for s in result.evaluations if s.variables["width"] > 0.85]
    assert set(hung) == {"the function <hanging> took longer than its limit of 0.5 s"}
    assert result.metrics.evaluations == 20


def test_a_function_past_its_limit_is_stopped_too():
    ended = threading.Event()

    def spinning(design):
        try:
            while design["width"] == 0.5:
                pass
            return beam(design)
        except BaseException:
            ended.set()
            raise

    start = {"designs": [{"width": 0.5, "depth": 0.5}, {"width": 0.6, "depth": 0.5}]}
    optimize(beam_problem(spinning), 2, timeout=0.5, start=start)
    assert ended.wait(30)


def test_waiting_in_an_executors_queue_is_no_part_of_the_limit():
    with ThreadPoolExecutor(1) as busy:
        busy.submit(time.sleep, 1.5)
        result = optimize(beam_problem(lambda d: (1, 1, 0)), 4, executor=busy, workers=4, timeout=1)
    assert result.metrics.failed_evaluations == 0


def test_an_executor_that_breaks_says_so_and_leaves_what_was_found():
    start = {"designs": [{"width": 0.5, "depth": 0.5}]}
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.raises(RunError, match="broke") as caught,
    ):
        optimize(beam_problem(crashing), executor=pool, start=start)
    assert caught.value.result.evaluations[0].variables == start["designs"][0]


def test_a_function_that_cannot_travel_is_the_named_cause(processes):
    with pytest.raises(RunError, match=r"the executor raised .*pickle"):
        optimize(beam_problem(lambda design: beam(design)), 4, executor=processes)


@pytest.mark.slow
def test_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as dask:
        execution = {"executor": dask.get_executor(pure=False), "workers": 2}
        assert (
            optimize(beam_problem(lambda d: beam(d)), **execution).front
            == optimize(beam_problem()).front
        )
        result = optimize(beam_problem(hanging), 20, timeout=1, **execution)
    assert any("longer than its limit" in (solution.error or "") for solution in result.evaluations)


def test_progress_is_reported_up_to_the_end():
    seen = []
    optimize(beam_problem(lambda design: time.sleep(0.02) or beam(design)), on_progress=seen.append)
    counts = [progress.evaluations for progress in seen]
    assert counts == sorted(counts)
    assert (len(counts) > 2, counts[-1], seen[-1].fraction) == (True, 60, 1)


@pytest.mark.parametrize(
    "slip", [{"workers": 0}, {"workers": 1.5}, {"timeout": 0}, {"executor": 4}]
)
def test_mistakes(slip):
    with pytest.raises(InputError, match=f"^{next(iter(slip))}: Give"):
        optimize(beam_problem(), **slip)


def test_ctrl_c_leaves_a_sweeps_rows_so_far():
    def interrupted(design):
        if design["width"] == 1:
            raise KeyboardInterrupt
        return beam(design)

    with pytest.raises(KeyboardInterrupt) as caught:
        sweep({"problem": beam_problem(interrupted), "sampling": {"type": "grid", "levels": 3}})
    assert caught.value.result.numbers("width").tolist() == [0.1] * 3 + [0.55] * 3
