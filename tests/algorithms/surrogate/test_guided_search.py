"""The surrogate search at the budgets that it is for, where the models choose every design."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import cubefront
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.external import Told
from tests.algorithms.test_contract import PROBLEMS, timeless
from tests.support.problems import (
    formulas,
    integer,
    line,
    objectives_of,
    real,
    values_of,
    widest_gap,
)

CURVE = formulas(
    [real("x", size=4)], ["x[0]", "1 - sqrt(x[0]) + sum((x[1:] - 0.3)^2)"]
)  # its front has a hypervolume of 2/3 against (1, 1)
EXTERNAL = {
    "type": "external",
    "variables": [real("x"), real("y")],
    "objectives": [{"name": "f1"}, {"name": "f2"}],
}


def spec_of(problem, evaluations, algorithm="surrogate", **more):
    algorithm = {"type": algorithm} if isinstance(algorithm, str) else algorithm
    stop = {"max_evaluations": evaluations}
    return JobSpec.parse(
        {"problem": problem, "algorithm": algorithm, "stop": stop, "seed": 1} | more
    )


def solve(problem, evaluations=35, algorithm="surrogate", **more):
    return cubefront.optimize(spec_of(problem, evaluations, algorithm, **more))


def volume(result):
    return cubefront.indicators.yardstick.hypervolume(objectives_of(result), np.ones(2), exact=True)


def python(function, variables, **more):
    objectives = [{"name": "f1"}, {"name": "f2"}]
    return {"type": "python", "function": function, "variables": variables} | {
        "objectives": objectives,
        **more,
    }


def curve(design):
    x = design["x"]
    return x[0], 1 - x[0] ** 0.5 + ((x[1:] - 0.3) ** 2).sum()


def answer(proposal):
    x, y = proposal.variables.values()
    return Told(id=proposal.id, objectives={"f1": x, "f2": 1 - x + (y - 0.4) ** 2})


def test_fifty_evaluations_come_near_the_true_front():
    assert volume(solve(CURVE, 50)) > 0.95 * 2 / 3


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_resuming_after_every_step_changes_nothing(problem):
    spec = spec_of(problem, 18)
    run = Run(spec)
    while not run.finished:
        run.advance(0)
        run = Run(spec, run.checkpoint())
    assert timeless(run.result()) == timeless(cubefront.optimize(spec))


@pytest.mark.parametrize(
    "objectives",
    [
        ("x", "1 - x + y", "7"),
        ("1e-6 * x", "1e9 * (1 - x + y)"),
        ("1e250 * x", "1e250 * (1 - x + y)"),
    ],
)
def test_constant_objectives_and_extreme_scales(objectives):
    result = solve(line(objectives=objectives), 30)
    on_line = values_of(result, "y") < 0.01
    assert widest_gap(values_of(result, "x")[on_line], 0, 1) < 0.2


def test_one_objective():
    (best,) = solve(formulas([real("x", -5, 5, size=2)], ["sum((x - 2)^2)"])).front.solutions
    assert best.variables["x"] == pytest.approx([2, 2], abs=0.03)


def test_eight_objectives():
    problem = formulas([real("x", size=3)], [f"(x[0] - {k / 8})^2 + x[1] + x[2]" for k in range(8)])
    assert (values_of(solve(problem, 24), "x")[:, 1:].sum(1) < 0.02).sum() >= 5


def test_a_tiny_feasible_region_is_found():
    assert solve(line("(x - 0.8)^2 + (y - 0.3)^2 <= 0.01^2")).front.feasible


def test_with_nothing_feasible_it_comes_as_near_as_can_be():
    (closest,) = solve(line("x + y >= 3")).front.solutions
    assert closest.variables == pytest.approx({"x": 1, "y": 1}, abs=0.01)


def test_a_curved_equality_is_met_by_most_designs():
    result = solve(formulas([real("x"), real("y")], ["x", "y"], ["x^2 + y^2 == 0.8"]), 40)
    x, y = objectives_of(result).T
    assert x**2 + y**2 == pytest.approx(0.8, abs=1.0001e-4)
    assert len(x) > 12
    assert widest_gap(np.arctan2(y, x), 0, np.pi / 2) < 0.3


def test_a_constraint_known_in_advance_is_kept_and_searched_along():
    def function(design):
        seen.append(x := design["x"])
        return x @ [1, 2, 3, 4], x @ x

    seen = []
    result = solve(python(function, [real("x", size=4)], constraints=[{"formula": "sum(x) == 1"}]))
    assert np.sum(seen, axis=1) == pytest.approx(1, abs=1.0001e-4)
    assert len(result.front.solutions) > 15
    assert objectives_of(result).min(0) == pytest.approx([1, 0.25], abs=0.05)


def test_every_kind_of_variable():
    variables = [
        real("k", 1e-6, 1, scale="log"),
        real("d", 0, 1, step=0.05),
        integer("n", 1, 9),
        {
            "name": "metal",
            "type": "choice",
            "values": {"tin": {"c": 1}, "zinc": {"c": 0}, "lead": {"c": 2}},
        },
        {"name": "p", "type": "permutation", "size": 4},
    ]
    cost = "(log10(k) + 4)^2 / 4 + (d - 0.35)^2 + (n - 6)^2 / 20 + metal.c + p[0] / 2 - p[3] / 2"
    (best,) = solve(formulas(variables, [cost]), 60).front.solutions
    design = best.variables
    assert (design["metal"], design["n"], design["p"][::3]) == ("zinc", 6, [0, 3])
    assert best.objectives["f1"] < -1.48


def test_the_reference_point_says_where_to_search():
    inside = lambda result: (objectives_of(result) < [0.3, 0.8]).all(1).sum()  # noqa: E731
    assert (
        inside(solve(line(), reference_point={"f1": 0.3, "f2": 0.8})) >= 15 > inside(solve(line()))
    )


def test_it_keeps_away_from_where_the_simulator_fails():
    # Both objectives pull into the half of the square that fails.
    result = solve(formulas([real("x"), real("y")], ["x + 0 * sqrt(x + y - 1)", "y"]), 60)
    assert result.metrics.failed_evaluations < 17
    assert len(result.front.solutions) > 25
    assert np.median(objectives_of(result).sum(1)) < 1.06


def test_failures_at_random_do_not_stop_it():
    rng = np.random.default_rng(0)
    flaky = python(lambda d: curve(d) if rng.random() < 0.7 else (np.nan, 0), [real("x", size=4)])
    assert volume(solve(flaky, 70)) > 0.92 * 2 / 3


def test_failures_before_the_first_success_are_not_waited_for():
    run = Run(spec_of(EXTERNAL, 60))
    run.tell([Told(id=proposal.id, failed=True) for proposal in run.ask(12)])
    search = run.search.algorithm.strategies["surrogate"]
    assert (len(search.pending), search.training.told) == (0, 12)


def test_designs_that_are_out_together_keep_apart():
    run = Run(spec_of(EXTERNAL, 100))
    for count in (12, *[1] * 8):
        run.tell([answer(proposal) for proposal in run.ask(count)])
    x = sorted(proposal.variables["x"] for proposal in run.ask(8))
    assert np.diff(x).min() > 0.01


def test_thousands_of_earlier_results_guide_the_first_design_and_leave_the_state_small():
    points = np.random.default_rng(0).random((3_000, 2)).tolist()
    earlier = [
        {"variables": {"x": x, "y": y}, "objectives": {"f1": x, "f2": 1 - x + (y - 0.4) ** 2}}
        for x, y in points
    ]
    run = Run(spec_of(EXTERNAL | {"initial_results": earlier}, 20))
    assert [p.variables["y"] for p in run.ask(3)] == pytest.approx([0.4] * 3, abs=0.03)
    state = run.search.algorithm.strategies["surrogate"].dump()
    assert sum(array.nbytes for array in state.values()) < 20_000


def test_auto_turns_to_it_for_a_simulator_but_not_for_formulas():
    simulator = python(curve, [real("x", size=4)])
    guided, plain = (solve(problem, 40, "auto") for problem in (simulator, CURVE))
    unguided = solve(simulator, 40, {"type": "auto", "guided_designs": 0})
    assert volume(guided) > 0.93 * 2 / 3 > 1.1 * volume(unguided)
    assert guided.metrics.iterations > 20 > plain.metrics.iterations


def test_auto_has_no_models_at_the_default_budget():
    run = Run(spec_of(python(curve, [real("x", size=4)]), 10_000, "auto"))
    assert "surrogate" not in run.search.algorithm.strategies


def test_evolution_after_the_models_has_all_of_autos_restarts():
    problem = formulas([real("x", -5, 5, size=3)], ["sum(x^2 - 10 * cos(2 * pi * x))"])
    run = Run(spec_of(problem, 600, {"type": "surrogate", "guided_designs": 12}))
    chosen = set()
    while not run.finished:
        run.advance(0)
        chosen.add(run.search.algorithm.chosen)
    assert {"surrogate", "restarts"} <= chosen


def test_an_equality_keeps_every_worker_busy():
    problem = EXTERNAL | {"constraints": [{"name": "gap", "tolerance": 1e-3}]}
    run = Run(spec_of(problem, 50))
    out = run.ask(4)
    while out:
        proposal = out.pop(0)
        x, y = proposal.variables.values()
        run.tell([answer(proposal).model_copy(update={"constraints": {"gap": y - x**2}})])
        out += run.ask(4 - len(out))
        assert len(out) == min(4, 50 - run.progress.evaluations)
    assert len(run.result().front.solutions) > 15


def test_evolution_finds_a_curved_equality_from_few_designs_on_a_known_one():
    problem = formulas(
        [real("w", size=12)],
        ["w[0]", "1 - w[0] + norm(w[2:])"],
        ["sum(w) == 2", "w[1] * w[2] == 0.1"],
    )
    run = Run(spec_of(problem, 1_000, {"type": "auto", "guided_designs": 8}))
    while not len(run.search.repair.anchors.designs):
        run.advance(0)
    assert np.abs(run.search.repair.anchors.jacobians).max() < 10  # the true slopes are at most 1


def test_workers_get_no_copies_while_nothing_is_feasible():
    run = Run(spec_of(EXTERNAL | {"constraints": [{"name": "gap"}]}, 100))
    for proposal in run.ask(12):
        gap = 1.97 - sum(proposal.variables.values())
        run.tell([answer(proposal).model_copy(update={"constraints": {"gap": gap}})])
    designs = [list(proposal.variables.values()) for proposal in run.ask(4)]
    assert pdist(designs).min() > 0.002
