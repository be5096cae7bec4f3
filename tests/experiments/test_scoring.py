from math import sqrt

import numpy as np
import pytest
from pymoo.indicators.hv import HV

import cubefront
from cubefront.experiments import ExperimentSpec, run_experiment
from cubefront.experiments.frames import FinishedRun
from cubefront.experiments.results import FailedRun
from cubefront.experiments.scoring import Scoring


def test_a_union_by_hand(study):
    """Scaled, the union is (0, 1), (½, ½), (1, 0). Against (1.1, 1.1) it dominates 0.46."""
    changes = {"problems": study["problems"][1:], "algorithms": [{"type": "mopso"}], "runs": 6}
    spec = ExperimentSpec.parse(study | changes).resolved()
    metrics = cubefront.optimize(spec.jobs()[0], stop={"max_evaluations": 1}).metrics
    fronts = [[(10, -1), (30, -5)], [(20, -3)], [(30, -1)], []]
    runs = [FinishedRun(np.reshape(front, (-1, 2)) * 1.0, metrics, []) for front in fronts]
    runs.append(FailedRun(run=4, job_id=None, status="failed", error="It broke."))
    runs.append(FailedRun(run=5, job_id=None, status="cancelled", error=None))

    results = Scoring(spec, runs.__getitem__).finish()
    (frame,), (row,) = results.frames, results.rows
    assert (frame.ideal, frame.nadir) == ({"cost": 10, "gain": 5}, {"cost": 30, "gain": 1})
    assert frame.reference_point == pytest.approx({"cost": 32, "gain": 0.6})
    ratios = [0.21 / 0.46, 0.36 / 0.46, 0.01 / 0.46, 0, None, None]
    assert row.hypervolume_ratio.values == pytest.approx(ratios)
    distances = [sqrt(0.5) / 3, 2 * sqrt(0.5) / 3, (2 + sqrt(0.5)) / 3, None, None, None]
    assert row.igd.values == pytest.approx(distances)
    assert (row.best_run.run, row.infeasible_runs, row.failed_runs) == (1, 1, runs[4:5])
    assert [run.run for run in row.cancelled_runs] == [5]
    assert {a.level: a.probability for a in row.attainment}[0.4] == 2 / 5
    assert len(results.warnings) == 3


def test_real_runs_against_pymoo_in_the_stated_frame(study):
    results = run_experiment(study)
    jobs = [cubefront.optimize(job) for job in ExperimentSpec.parse(study).resolved().jobs()]
    found = [ratio for row in results.rows for ratio in row.hypervolume_ratio.values]
    assert [frame.scored_against for frame in results.frames] == ["true_front", "union"]
    assert found[:6] == [job.metrics.hypervolume_ratio for job in jobs[:6]]

    fronts = [
        np.array([list(s.objectives.values()) for s in job.front.solutions]) * [1, -1]
        for job in jobs[6:]
    ]
    volume = HV(np.array(list(results.frames[1].reference_point.values())) * [1, -1])
    assert found[6:] == pytest.approx([volume(f) / volume(np.vstack(fronts)) for f in fronts])
    for row in results.rows:
        first, *_, last = row.convergence
        assert (first.evaluations, last.evaluations) == (10, 100)
        assert first.median < last.median == pytest.approx(row.hypervolume_ratio.median)


def test_identical_algorithms_do_not_differ_and_a_crippled_one_does(study):
    crippled = {"type": "mopso", "global_learning": 0, "mutation_rate": 0, "population_size": 10}
    twin = study["algorithms"][1]
    changes = {"algorithms": [twin, twin, crippled], "runs": 10, "stop": {"max_evaluations": 300}}
    tests = run_experiment(study | changes).comparisons
    quality = [test for test in tests if test.measure != "seconds"]
    twins = [test for test in quality if test.other == "nsga2 #2"]
    assert [(t.verdict, t.p_value, t.effect_size) for t in twins] == [("no_difference", 1, 0.5)] * 4
    assert {test.verdict for test in quality if test.other == "mopso"} == {"better"}


def test_awkward_problems_are_reported(study, line):
    problems = {
        "failing": line("sqrt(-x)", "x"),
        "infeasible": line("x", "-x", constraints=["x > 3"]),
        "one objective": line("(x - 1.5)^2"),
        "constant": line("x", "-x", "7"),
        "many": line(*[f"sin({k} * x)" for k in range(1, 16)]),
    }
    changes = {"problems": list(problems.values()), "problem_labels": list(problems), "runs": 2}
    results = run_experiment(study | changes)
    failing, infeasible, *others = results.rows[::2]
    assert "sqrt(-x)" in failing.failed_runs[1].error
    assert failing.hypervolume_ratio.values == [None, None]
    assert (infeasible.infeasible_runs, infeasible.best_run) == (2, None)
    assert all(0.8 < row.hypervolume_ratio.median <= 1 for row in others)
    assert [frame.hypervolume_estimated for frame in results.frames] == [False] * 4 + [True]


def test_too_few_runs_are_announced_first_and_an_interruption_keeps_whole_rounds(study, caplog):
    calls = []

    def simulate(design):
        calls.append(caplog.messages)
        if len(calls) > 4.5 * 20:
            raise KeyboardInterrupt
        return {"f": design["x"]}

    variables = [{"name": "x", "lower": 0, "upper": 1}]
    problem = {"type": "python", "function": simulate, "variables": variables}
    changes = {"problems": [problem | {"objectives": [{"name": "f"}]}]}
    with pytest.raises(KeyboardInterrupt) as interruption:
        run_experiment(study | changes | {"stop": {"max_evaluations": 20}})
    assert "Set `runs` to 4 or more" in calls[0][0]
    results = interruption.value.result
    assert [row.evaluations.values for row in results.rows] == [[20, 20, None]] * 2
    assert [row.failed_runs for row in results.rows] == [[], []]
    assert (results.comparisons, len(results.inconclusive)) == ([], 3)


def test_unequal_budgets_are_pointed_out(study):
    algorithms = [{"type": "rcr-mopso", "start_fraction": 0}, {"type": "mopso"}]
    results = run_experiment(study | {"algorithms": algorithms, "stop": {"max_iterations": 2}})
    assert "For equal budgets" in results.warnings[0]
