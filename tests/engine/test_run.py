"""Stopping a run, slow problems, and runs that are told their results."""

import json
import pickle
import random
import time
from math import inf

import numpy as np
import pytest

import cubefront
from cubefront import InputError, RunError
from cubefront.core.state import to_bytes
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.external import Told
from cubefront.problems.python import PythonSpec
from tests.support.problems import line, objectives_of, real

EXTERNAL = {
    "type": "external",
    "variables": [real("x"), real("y")],
    "objectives": [{"name": "f1"}, {"name": "f2", "goal": "maximize"}],
    "constraints": [{"name": "c"}],
}


def simulate(x, y):
    return {"objectives": {"f1": x, "f2": x - y - 1}, "constraints": {"c": 0.2 - x}}


def answers(proposals):
    return [Told(id=proposal.id, **simulate(**proposal.variables)) for proposal in proposals]


def start(problem, budget=1_000, **more):
    stop = {"max_evaluations": budget}
    return Run(JobSpec.parse({"problem": problem, "stop": stop, "seed": 1} | more))


def test_a_slow_batch_is_evaluated_in_chunks_and_a_cancel_keeps_them():
    def slow(design):
        time.sleep(0.03)
        return {"f1": design["x"], "f2": -design["x"]}

    run = start(python_problem(slow))
    run.advance(0)
    run.advance(0)
    done = run.progress.evaluations
    run.stop("cancelled")
    result = run.result()
    assert 2 <= done <= 4
    assert (len(result.front.solutions), result.metrics.evaluations) == (done, done)
    assert (result.stop_reason, result.front.final) == ("cancelled", True)


def test_a_run_cancelled_before_it_began_has_an_empty_front():
    run = start({"type": "rsdo"})
    assert not run.result().front.final
    run.stop("cancelled")
    result = run.result()
    assert (result.front.solutions, result.metrics.hypervolume) == ([], None)


def test_time_ends_a_run():
    result = cubefront.optimize(problem=line(), stop={"max_seconds": 0.05})
    assert result.stop_reason == "max_seconds"


def test_a_reference_point_draws_the_front_toward_it():
    result = cubefront.optimize(
        problem=line(), reference_point={"f1": 0.6, "f2": 0.6}, front={"size": 9}, seed=1
    )
    assert objectives_of(result)[:, 0] == pytest.approx(np.linspace(0.42, 0.58, 9), abs=0.003)


def test_the_summary_and_the_baseline():
    result = cubefront.optimize(problem=line() | {"baseline": {"x": 0.5, "y": 0.25}}, seed=1)
    f1, f2 = objectives_of(result).T
    (comparison,) = result.front.baseline.comparisons
    assert list(result.front.summary) == ["x", "y", "f1", "f2"]
    assert list(dict(result.front.summary["f2"]).values()) == pytest.approx(
        [f2.min(), f2.max(), f2.mean(), f2.std(ddof=1)]
    )
    assert result.front.baseline.objectives == {"f1": 0.5, "f2": 0.75}
    assert comparison.dominated_by == ((f1 <= 0.5) & (f2 <= 0.75)).sum() > 20
    assert comparison.mean_improvement_percent["f2"] == pytest.approx(100 - f2.mean() / 0.0075)


def test_a_checkpoint_from_a_later_release_is_refused(monkeypatch):
    run = start(line())
    monkeypatch.setattr("cubefront.core.state.FORMAT", 99)
    checkpoint = to_bytes(run.dump())
    monkeypatch.undo()
    with pytest.raises(RunError, match="format 99"):
        Run(run.spec, checkpoint)


def test_results_may_come_in_any_order_as_failures_and_across_restarts(algorithm):
    run, owed, shuffle = start(EXTERNAL, algorithm=algorithm), [], random.Random(0).shuffle
    while not run.finished:
        owed += answers(run.ask(70))
        shuffle(owed)
        told, owed = owed[:50], owed[50:]
        run.tell([Told(id=t.id, failed=True) if t.id % 10 == 0 else t for t in told])
        run = Run(run.spec, run.checkpoint())
    result = run.result()
    f1, f2 = objectives_of(result).T
    assert (result.metrics.evaluations, result.metrics.failed_evaluations) == (1_000, 100)
    assert 0.2 <= f1.min() < 0.25
    assert np.median(f1 - f2) < 1.02
    assert run.ask(1) == []


@pytest.mark.parametrize(("name", "more"), [("auto", 30), ("nsga2", 0)])
def test_one_slow_design_stalls_only_a_generational_algorithm(name, more):
    run = start(EXTERNAL, algorithm={"type": name})
    run.tell(answers(run.ask(100)[1:]))
    assert len(run.ask(30)) == more


def test_a_faulty_tell_takes_nothing_in():
    run = start(EXTERNAL)
    good, bad = answers(run.ask(2))
    with pytest.raises(InputError, match=r"1\.constraints\.c: Give this constraint"):
        run.tell([good, Told(id=bad.id, objectives=bad.objectives)])
    with pytest.raises(InputError, match=r"1\.id: No result is owed"):
        run.tell([good, good])
    run.tell([good, bad])
    assert run.progress.evaluations == 2


def test_earlier_results_are_free_and_can_be_on_the_front(algorithm):
    known = [{"x": x / 10, "y": 0.0} for x in range(11)]
    earlier = [{"variables": design, **simulate(**design)} for design in known]
    run = start(EXTERNAL | {"initial_results": earlier}, 20, algorithm=algorithm)
    while not run.finished:
        run.tell(answers(run.ask(100)))
    result = run.result()
    assert result.metrics.evaluations == 20
    assert all(design in [s.variables for s in result.front.solutions] for design in known[2:])


def python_problem(function, variables=None, **more):
    variables = variables or [real("x")]
    objectives = [{"name": "f1"}, {"name": "f2"}]
    return PythonSpec(function=function, variables=variables, objectives=objectives, **more)


def test_a_slow_vectorized_function_gets_whole_batches():
    sizes = []

    def slow(designs):
        sizes.append(len(designs["x"]))
        time.sleep(0.11)
        return designs["x"], -designs["x"]

    start(python_problem(slow, vectorized=True), 40, algorithm={"guided_designs": 0}).advance(10)
    assert sizes == [40]


@pytest.mark.parametrize(("x", "calls"), [(0.3, 50), (1.5, 51)])
def test_the_baseline_is_evaluated_once(x, calls):
    seen = []
    problem = python_problem(lambda d: seen.append(d["x"]) or (d["x"], 0), baseline={"x": x})
    run = start(problem, 50, algorithm={"type": "nsga2"})
    run.advance(inf)
    assert run.result() == run.result()
    assert run.result().front.baseline.objectives["f1"] == x
    assert (seen.count(x), len(seen)) == (1, calls)


@pytest.mark.parametrize("stopped", [False, True])
def test_reading_a_result_runs_no_simulator(stopped):
    seen = []
    problem = python_problem(lambda d: seen.append(d["x"]) or (d["x"], 0), baseline={"x": 1.5})
    run = start(problem, 50, algorithm={"type": "nsga2", "population_size": 10})
    run.advance(0)
    if stopped:
        run.stop("cancelled")
    calls = len(seen)
    assert (run.result().front.baseline, len(seen)) == (None, calls)


def test_ctrl_c_during_the_baseline_keeps_the_whole_search():
    def function(design):
        if design["x"] > 1:
            raise KeyboardInterrupt
        return design["x"], -design["x"]

    problem = python_problem(function, baseline={"x": 1.5})
    with pytest.raises(KeyboardInterrupt) as caught:
        cubefront.optimize(
            problem=problem, algorithm={"type": "nsga2"}, stop={"max_evaluations": 50}
        )
    assert len(caught.value.result.front.solutions) == len(caught.value.result.evaluations) == 50


def test_each_warning_has_a_code_and_is_plain_text_on_the_wire():
    result = cubefront.optimize(problem=line("x >= 2", objectives=["x", "sqrt(y - 0.5)"]), seed=1)
    assert {"failed_evaluations", "infeasible"} <= {warning.code for warning in result.warnings}
    assert json.loads(result.model_dump_json())["warnings"] == result.warnings
    assert pickle.loads(pickle.dumps(result.warnings))[0].code == result.warnings[0].code


def test_a_choice_of_whole_numbers_stays_whole():
    counts = {"name": "n", "type": "choice", "values": [2, 4, 8]}
    problem = python_problem(lambda design: (len(range(design["n"])), -design["n"]), [counts])
    designs = [s.variables["n"] for s in cubefront.optimize(problem=problem).front.solutions]
    assert list(map(repr, designs)) == ["2", "4", "8"]


def test_a_cancel_among_an_equalitys_retries_keeps_what_is_in(algorithm):
    for steps in range(1, 8):
        run = start(
            line("x^3 + y^3 == 0.5"), algorithm=algorithm, front={"selection": "population"}
        )
        for _ in range(steps):
            run.advance(0)
        done = run.progress.evaluations
        run.stop("cancelled")
        assert run.result().metrics.evaluations == done
        assert run.result().front.solutions


@pytest.mark.parametrize("rule", ["max_seconds", "max_iterations"])
def test_stop_rules_that_mean_nothing_with_ask_and_tell_are_refused(rule):
    with pytest.raises(InputError, match=f"stop.{rule}: .*set max_evaluations"):
        start(EXTERNAL, stop={rule: 5})


def test_a_constraint_is_told_as_a_number_and_not_as_a_verdict():
    with pytest.raises(InputError, match=r"constraints\.c: .*number"):
        Told.parse({"id": 0, "constraints": {"c": True}})
