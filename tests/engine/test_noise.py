"""Noisy simulators: a front holds honest estimates, whatever the algorithm."""

from itertools import cycle

import numpy as np
import pytest

import cubefront
from cubefront.algorithms.registry import ALGORITHMS
from cubefront.core.spec import type_name
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.external import Told
from tests.support.problems import integer, objectives_of, real, values_of

OBJECTIVES = [{"name": "a"}, {"name": "b"}]
UNGUIDED = {"type": "auto", "guided_designs": 0}


def line(x):
    """a + b is never below 1."""
    return np.array([x[0], 1 - x[0] + ((x[1:] - 0.5) ** 2).sum()])


def solve(function, evaluations, algorithm=UNGUIDED, variables=None, start=None, **more):
    problem = {
        "type": "python",
        "function": function,
        "variables": variables or [real("x", size=4)],
        "objectives": OBJECTIVES,
        "noisy": True,
    }
    stop = {"max_evaluations": evaluations}
    return cubefront.optimize(
        problem=problem | more, algorithm=algorithm, stop=stop, seed=1, start=start
    )


def with_noise(truth, deviation=0.1):
    rng = np.random.default_rng(1)
    return lambda design: truth(design["x"]) + rng.normal(0, deviation, 2)


def detail(result, name):
    return np.array([solution.details[name] for solution in result.front.solutions])


def assert_honest(result, truth, bias):
    misses = objectives_of(result) - [truth(x) for x in values_of(result, "x")]
    errors = np.column_stack([detail(result, f"standard_error[{name}]") for name in "ab"])
    assert abs(misses.sum(1).mean()) < bias
    assert np.mean(np.abs(misses) <= 2 * errors) > 0.75
    assert errors.mean() < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("name", [type_name(spec) for spec in ALGORITHMS])
def test_the_front_is_not_of_lucky_draws(name):
    budget = 100 if name in ("auto", "surrogate") else 400
    result = solve(with_noise(line), budget, {"type": name})
    assert_honest(result, line, bias=0.05)
    assert (result.metrics.evaluations, result.stop_reason) == (budget, "max_evaluations")
    assert len(result.evaluations) == budget
    assert detail(result, "draws").max() > 1


@pytest.mark.slow
@pytest.mark.parametrize("declared", [True, False])
def test_three_thousand_evaluations_give_the_line(declared):
    result = solve(with_noise(line), 3_000, variables=[real("x", size=5)], noisy=declared)
    assert result.metrics.evaluations == 3_000
    assert any("taken to be noisy" in warning for warning in result.warnings) != declared
    assert_honest(result, line, bias=0.02)
    assert 0.99 < objectives_of(result).sum(1).mean() < 1.06


def test_a_rugged_output_is_not_smoothed_away():
    def rugged(x):
        return line(x) + np.array([0, 0.4 * np.sin(500 * x.sum()) ** 2])

    assert_honest(solve(with_noise(rugged, 0.02), 400), rugged, bias=0.015)


def test_noise_in_proportion_has_errors_in_proportion():
    def steep(design):
        x = design["x"]
        return np.array([100 ** x[0], 100 ** (1 - x[0])]) * rng.normal(1, 0.1, 2)

    rng = np.random.default_rng(1)
    result = solve(steep, 300, variables=[real("x", size=1)])
    errors = detail(result, "standard_error[a]")
    assert errors[-1] > 5 * errors[0]


def test_an_exact_output_keeps_every_digit():
    noisy = with_noise(line)
    result = solve(lambda design: (design["x"][0], noisy(design)[1]), 150)
    assert objectives_of(result)[:, 0].tolist() == values_of(result, "x")[:, 0].tolist()
    assert not detail(result, "standard_error[a]").any()


def test_a_noisy_constraint_truly_holds():
    def function(design):
        x, y = design["x"]
        return x, y, 1 - x - y + rng.normal(0, 0.1)

    rng = np.random.default_rng(1)
    result = solve(function, 400, variables=[real("x", size=2)], constraints=[{"name": "c"}])
    totals = values_of(result, "x").sum(1)
    assert np.mean(totals >= 1) > 0.9
    assert totals.mean() < 1.12
    assert (detail(result, "standard_error[margin[c]]") > 0).all()
    assert not any("may miss" in warning for warning in result.warnings)


def test_a_front_that_meets_a_limit_only_within_the_noise_is_warned_of():
    def function(design):
        return design["n"], -design["n"], next(swings[design["n"]]) - 0.01

    swings = {n: cycle([-1, 1]) for n in (1, 2)}
    result = solve(function, 100, variables=[integer("n", 1, 2)], constraints=[{"name": "c"}])
    assert result.front.feasible
    assert any("may miss 'c'" in warning for warning in result.warnings)


def test_a_tiny_space_is_repeated_and_averaged():
    def function(design):
        return np.array([design["n"], -design["n"]]) + rng.normal(0, 0.3, 2)

    rng = np.random.default_rng(1)
    result = solve(function, 300, variables=[integer("n", 1, 3)])
    draws = [s.objectives["a"] for s in result.evaluations if s.variables["n"] == 1]
    assert result.stop_reason == "exhausted"
    assert result.front.solutions[0].objectives["a"] == pytest.approx(np.mean(draws))
    assert detail(result, "standard_error[a]") == pytest.approx(0.3 / len(draws) ** 0.5, rel=0.3)


def test_the_baseline_is_an_estimate_too():
    baseline = solve(with_noise(line), 200, baseline={"x": [0.1, 0.3, 0.7, 0.9]}).front.baseline
    assert baseline.details["draws"] > 1
    assert [*baseline.objectives.values()] == pytest.approx([0.1, 1.14], abs=0.08)


@pytest.mark.parametrize(("declared", "budget"), [(True, 100), (False, 400)])
def test_a_lucky_front_is_judged_again_when_its_job_is_continued(declared, budget):
    function = with_noise(line)
    lucky = solve(function, 300, noisy=False)
    result = solve(function, budget, start=lucky, noisy=declared)
    assert objectives_of(lucky).sum(1).mean() < 0.95
    assert result.metrics.earlier_evaluations == 300
    assert_honest(result, line, bias=0.04)


def test_a_limit_that_is_noisy_without_a_word_is_still_met():
    rng = np.random.default_rng(1)

    def function(design):
        return [*line(design["x"]), 0.5 - design["x"][0] + rng.normal(0, 0.05)]

    result = solve(function, 600, noisy=False, constraints=[{"name": "limit"}])
    assert 0.49 < values_of(result, "x")[:, 0].min() < 0.56


@pytest.mark.parametrize(("declared", "budget"), [(True, 90), (False, 400)])
def test_looking_and_resuming_change_nothing_with_workers_and_failures(declared, budget):
    problem = {"type": "external", "variables": [real("x", size=3)], "objectives": OBJECTIVES}
    spec = JobSpec.parse(
        {"problem": problem | {"noisy": declared}, "algorithm": UNGUIDED}
        | {"stop": {"max_evaluations": budget}, "seed": 1}
    )

    def drive(interrupted):
        run, simulate, out = Run(spec), with_noise(line), []
        while not run.finished:
            out += run.ask(9 - len(out))
            for proposal in out[-6:]:
                a, b = simulate({"x": np.array(proposal.variables["x"])})
                told = {"objectives": {"a": a, "b": b}} if proposal.id % 7 else {"failed": True}
                run.tell([Told(id=proposal.id, **told)])
            del out[-6:]
            if interrupted:
                run.result()
                run = Run(spec, run.checkpoint())
        return run.result()

    plain, interrupted = drive(False), drive(True)
    assert (plain.front, plain.metrics.history) == (interrupted.front, interrupted.metrics.history)
    assert plain.metrics.evaluations == budget
    assert detail(plain, "draws").max() > 1


@pytest.mark.parametrize("budget", [1, 2, 6])
def test_the_smallest_budgets(budget):
    result = solve(with_noise(line), budget, {"type": "auto"})
    assert result.metrics.evaluations == budget
    assert result.front.solutions
