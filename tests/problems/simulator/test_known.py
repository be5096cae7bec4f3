"""A simulator's formulas: those known in advance are never missed, and the rest are computed."""

import sys
import time
from math import inf, nan

import numpy as np
import pytest

import cubefront
from benchmarks.reported import case, score
from cubefront.algorithms.registry import ALGORITHMS
from cubefront.algorithms.surrogate.candidates import Candidates
from cubefront.core.spec import type_name
from cubefront.engine.run import Run
from cubefront.engine.search.known import trial_design
from cubefront.engine.search.problem_info import problem_info
from cubefront.errors import InputError
from cubefront.job import JobSpec
from cubefront.problems.external import Told
from cubefront.sweeps import sweep
from tests.support.problems import formulas, integer, objectives_of, real

AB = [{"name": "a"}, {"name": "b"}]
METAL = {"name": "metal", "type": "choice", "values": ["tin", "lead", "gold"]}
EVOLUTION = {"type": "auto", "guided_designs": 0}  # quicker; the surrogate has its own cases
EVERY_ALGORITHM = pytest.mark.parametrize("algorithm", [type_name(spec) for spec in ALGORITHMS])


class Recorder:
    """A function that keeps each design that it was given."""

    def __init__(self, variables, *constraints, answer=None):
        self.calls = []
        self.answer = answer or (lambda d: (d["x"] @ np.arange(len(d["x"])), d["x"] @ d["x"]))
        self.problem = {
            "type": "python",
            "function": self,
            "variables": variables,
            "objectives": AB,
            "constraints": [{"formula": c} if isinstance(c, str) else c for c in constraints],
        }

    def __call__(self, design):
        self.calls.append(design)
        return self.answer(design)

    @property
    def x(self):
        return np.array([design["x"] for design in self.calls])

    def optimize(self, budget, algorithm="auto", **more):
        stop = {"max_evaluations": budget}
        choice = EVOLUTION if algorithm == "auto" else {"type": algorithm, "population_size": 20}
        return cubefront.optimize(problem=self.problem, algorithm=choice, stop=stop, seed=1, **more)


def mixture():
    return Recorder([real("x", size=4)], "sum(x) == 1")


@EVERY_ALGORITHM
def test_no_design_misses_a_known_constraint(algorithm):
    rules = "sum(x) == 1", "norm(x) < 0.6", "if(metal == 'tin', n >= 7, n < 3)", "metal != 'lead'"
    function = Recorder([real("x", size=4), integer("n", 0, 9), METAL], *rules)
    budget = 30 if algorithm == "surrogate" else 200
    result = function.optimize(budget, algorithm)
    assert len(function.calls) == budget
    assert all("still improving" in warning for warning in result.warnings)
    assert function.x.sum(axis=1) == pytest.approx(np.ones(budget), abs=1e-4)
    assert (np.linalg.norm(function.x, axis=1) < 0.6).all()
    allowed = {("tin", n) for n in (7, 8, 9)} | {("gold", n) for n in (0, 1, 2)}
    assert {(design["metal"], design["n"]) for design in function.calls} <= allowed


@EVERY_ALGORITHM
def test_the_few_designs_that_fit_are_each_tried_once(algorithm):
    function = Recorder([integer("x", 0, 9, size=3)], "sum(x) == 5")
    result = function.optimize(200, algorithm)
    assert (result.stop_reason, result.warnings) == ("exhausted", [])
    assert len(np.unique(function.x, axis=0)) == len(function.x) == 21
    assert (function.x.sum(axis=1) == 5).all()


def test_a_space_too_large_to_list_ends_with_a_warning():
    function = Recorder([integer("x", 0, 1, size=30)], "sum(x) == 1")
    result = function.optimize(200)
    assert sorted(function.x.argmax(axis=1)) == list(range(30))
    assert ["ended early" in warning for warning in result.warnings] == [True]


def test_repairing_a_measured_equality_keeps_the_known_ones():
    def answer(design):
        x = design["x"]
        return x[0], x[1], x[2] ** 2 + x[3] - 0.3

    measured = {"name": "measured", "tolerance": 1e-4}
    function = Recorder([real("x", size=4)], "sum(x) == 1", measured, "x >= 0.05", answer=answer)
    assert function.optimize(400).front.feasible
    assert np.abs(function.x.sum(axis=1) - 1).max() <= 1e-4
    assert function.x.min() >= 0.05


def test_a_baseline_or_start_that_misses_is_not_evaluated():
    function = mixture()
    function.problem["baseline"] = {"x": [0.5] * 4}
    result = function.optimize(40, start={"designs": [{"x": [1] * 4}, {"x": [0.25] * 4}]})
    assert function.x[0].tolist() == [0.25] * 4
    assert np.abs(function.x.sum(axis=1) - 1).max() <= 1e-4
    assert "misses 'c1'" in result.front.baseline.error
    assert any("1 of the starting designs" in warning for warning in result.warnings)


def test_no_possible_design_is_said_before_any_call():
    function = Recorder([real("x", size=3)], {"name": "blend", "formula": "sum(x) == 4"})
    with pytest.raises(InputError, match=r"problem.constraints: No design .* 'blend'"):
        function.optimize(100)
    assert not function.calls


def test_resuming_changes_nothing():
    function = Recorder([integer("x", 0, 6, size=5)], "sum(x) == 9", "x[0] != x[1]")
    job = {"problem": function.problem, "stop": {"max_evaluations": 2_500}, "seed": 1}
    spec = JobSpec.parse(job | {"algorithm": EVOLUTION}).resolved()
    run = Run(spec)
    run.advance(inf)
    whole, function.calls, run = function.x, [], Run(spec)
    while not run.finished:
        run = Run(spec, run.checkpoint())
        run.advance(0.02)
    assert (function.x == whole).all()


@pytest.mark.parametrize(
    ("sampling", "rule", "count", "warning"),
    [
        ({"type": "grid", "levels": 5}, "sum(x) == 1", 15, "110 of the grid's 125"),
        ({"type": "sobol", "size": 64}, "sum(x) == 1", 64, "64 of the designs were moved"),
        ({"type": "latin-hypercube", "size": 50}, "sum(x) <= 1", 50, ""),
    ],
)
def test_sweeps(sampling, rule, count, warning):
    function = Recorder([real("x", size=3)], rule)
    table = sweep({"problem": function.problem, "sampling": sampling, "seed": 1})
    totals = function.x.sum(axis=1)
    assert table.row_count == len(totals) == count
    assert (abs(totals - 1) < 1e-9).all() if "==" in rule else (totals < 1 - 1e-9).all()
    assert [warning in found for found in table.warnings] == [True] * bool(warning)


def stressed(design):
    return {"a": design["x"], "b": 1 - design["x"], "stress": 400 * design["x"]}


def test_constraints_over_outputs_are_computed():
    rules = {"name": "stress", "formula": "stress <= 200"}, "b <= 0.8 and x >= 0.1"
    function = Recorder([real("x")], *rules, answer=stressed)
    result = function.optimize(300)
    assert function.x.min() >= 0.1
    assert objectives_of(result)[[0, -1], 0] == pytest.approx([0.2, 0.5], abs=0.01)
    for solution in result.evaluations:
        assert solution.margins["stress"] == pytest.approx(200 - solution.details["stress"])


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("stres <= 200", "but 'stress' is an output, so it is probably misspelt"),
        ("x <= wodth", "but 'width' is a variable, so it is probably misspelt"),
        ("x <= q", "the variables are 'x', 'width', and the outputs 'stress', 'a', 'b'"),
    ],
)
@pytest.mark.parametrize("work", ["job", "sweep"])
def test_a_name_that_nothing_gives_ends_the_work_at_the_first_result(formula, cause, work):
    def answer(design):
        time.sleep(0.1 * (work == "sweep"))  # quicker designs are taken several at a time
        return stressed(design) if len(function.calls) > 1 else {"a": nan, "b": nan}

    function = Recorder([real("x"), real("width")], formula, answer=answer)
    sampled = {"problem": function.problem, "sampling": {"type": "sobol", "size": 64}}
    with pytest.raises(cubefront.RunError, match=cause):
        function.optimize(64) if work == "job" else sweep(sampled)
    assert len(function.calls) == 2


def test_an_output_with_no_value_or_missing_later_fails_only_its_design():
    def answer(design):
        odd = {1: {"stress": None}, 3: {}}.get(len(function.calls), {"stress": 1})
        return {"a": design["x"], "b": -design["x"], **odd}

    function = Recorder([real("x")], "stress <= 200", answer=answer)
    metrics = function.optimize(6).metrics
    assert (metrics.evaluations, metrics.failed_evaluations) == (6, 2)


NAMES = ["width", "height", "wall_thickness", "load1", "dtemp", "sigmax", "tau_xy", "d"]


@pytest.mark.parametrize("slip", ["widht", "widt", "Width", "heigght", "wallthickness", "lod1"])
def test_a_slip_for_a_variable_is_refused_before_any_evaluation(slip):
    function = Recorder([*map(real, NAMES)], f"{slip} <= 1")
    with pytest.raises(InputError, match=f"constraints.0.formula: .*Did you mean .*`{slip}`"):
        function.optimize(5)
    assert not function.calls
    external = {"type": "external", "variables": [*map(real, NAMES)], "objectives": AB}
    JobSpec.parse({"problem": external | {"constraints": [{"formula": f"`{slip}` <= 1"}]}})
    stored = {"problem": external | {"constraints": [{"formula": f"{slip} <= 1"}]}}
    assert Run(JobSpec.reopen(stored)).ask(1)


@pytest.mark.parametrize("output", ["weight", "load2", "load", "temp", "sigma", "tau_yx", "D"])
def test_another_word_is_no_slip(output):
    JobSpec.parse({"problem": Recorder([*map(real, NAMES)], f"{output} <= 1").problem})


@pytest.mark.parametrize(
    ("formula", "message"),
    [("x + 1", "needs a comparison"), ("metal == tin", "in quotes"), ("2x < 1", "operator")],
)
def test_mistakes_are_found_in_the_spec(formula, message):
    with pytest.raises(InputError, match=rf"constraints\.0\.formula.*{message}"):
        JobSpec.parse({"problem": Recorder([real("x"), METAL], formula).problem})


EXTERNAL = {
    "type": "external",
    "variables": [real("x", size=3)],
    "objectives": AB,
    "constraints": [{"formula": "sum(x) == 1"}, {"name": "hot", "formula": "heat <= 2 * a"}],
}


def test_a_told_result_gives_the_outputs_as_details():
    run = Run(JobSpec.parse({"problem": EXTERNAL}))
    (offer,) = run.ask(1)
    told = {"id": offer.id, "objectives": {"a": 1.0, "b": 1.0}}
    with pytest.raises(InputError, match=r"0\.details.*needs 'heat'"):
        run.tell([Told(**told)])
    with pytest.raises(InputError, match="under `details`"):
        run.tell([Told(**told, constraints={"hot": 1.0})])
    run.tell([Told(**told, details={"heat": 5.0})])
    assert sum(offer.variables["x"]) == pytest.approx(1)
    assert run.result().front.solutions[0].constraints == {"c1": 0, "hot": 3}


@pytest.fixture
def program(tmp_path):
    script = (
        "import json; x = json.load(open('design.json'))['x']; assert abs(sum(x) - 1) < 1e-4; "
        "json.dump({'volume': x[0], 'sag': 1 - x[0] + x[1]}, open('result.json', 'w'))"
    )
    return {
        "type": "command",
        "run": [sys.executable, "-S", "-c", script],
        "directory": str(tmp_path),
        "variables": [real("x", size=3)],
        "objectives": [
            {"name": "cost", "formula": "2 * mass + x[2]"},
            {"name": "mass", "formula": "7.8 * volume"},
            {"name": "sag", "formula": "sag"},
        ],
        "constraints": [{"formula": "sum(x) == 1"}, {"name": "light", "formula": "mass <= 6"}],
    }


def check_the_program(result):
    assert (result.metrics.evaluations, result.metrics.failed_evaluations) == (6, 0)
    for solution in result.evaluations:
        x = solution.variables["x"]
        expected = {"cost": 15.6 * x[0] + x[2], "mass": 7.8 * x[0], "sag": 1 - x[0] + x[1]}
        assert solution.objectives == pytest.approx(expected)
        assert solution.margins["light"] == pytest.approx(6 - 7.8 * x[0])


def test_a_programs_objectives_may_be_formulas(program):
    check_the_program(cubefront.optimize(problem=program, stop={"max_evaluations": 6}, seed=1))


def test_a_trial_of_a_program_meets_the_constraints(program):
    spec = JobSpec.parse({"problem": program})
    assert spec.problem.trial(trial_design(spec, spec.problem.build())).error is None
    with pytest.raises(InputError, match="misses 'c1'"):
        spec.problem.trial()


def test_through_the_client(server, program):
    from cubefront.client import ApiError, Client

    function = Recorder([real("x", size=4)], {"name": "mix", "formula": "sum(x) == 1"})
    with Client(server.url) as client:
        result = client.optimize(problem=function.problem, stop={"max_evaluations": 40}, batch=10)
        check_the_program(client.optimize(problem=program, stop={"max_evaluations": 6}))
        with pytest.raises(ApiError, match="No design") as caught:
            client.jobs.submit(problem=EXTERNAL | {"constraints": [{"formula": "sum(x) > 3.5"}]})
    assert result.front.feasible
    assert function.x.sum(axis=1) == pytest.approx(np.ones(40), abs=1e-4)  # the default tolerance
    assert caught.value.status == 422


def test_auto_keeps_a_formula_problem_on_its_linear_constraints():
    problem = formulas(
        [integer("x", 0, 500, size=6)], ["norm(x)", "norm(x - 400)* x[0]"], ["sum(x) == 1200"]
    )
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 1_000})
    assert np.mean([solution.feasible for solution in result.evaluations]) > 0.95


def test_a_portfolio_with_switches():
    job, truth = case("onoff-portfolio")
    front = cubefront.optimize(job).front
    assert score(front, truth) >= 0.98
    assert front.objective_array()[:, 0].min() == pytest.approx(truth[0, 0], rel=1e-4)


def test_the_surrogate_weighs_only_candidates_that_fit():
    rules = "sum(x) == 1", "metal == 'gold' and x[0] <= 0.1"
    spec = JobSpec.parse({"problem": Recorder([real("x", size=4), METAL], *rules).problem})
    shape = problem_info(spec.resolved(), spec.problem.build())
    designs = Candidates(shape, np.random.default_rng(1)).sample(200)
    assert shape.known.holds(designs).all()
    assert len(np.unique(designs, axis=0)) > 50


def test_models_on_formulas_that_nothing_meets_give_the_least_violating():
    problem = formulas([real("x"), real("y")], ["x", "y"], ["x + y >= 3"])
    stop, algorithm = {"max_evaluations": 200}, {"guided_designs": 8}
    result = cubefront.optimize(problem=problem, stop=stop, algorithm=algorithm, seed=1)
    assert result.front.solutions[0].violation == pytest.approx(1, abs=0.01)
