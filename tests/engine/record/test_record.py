"""Every evaluation can be read back, with its margins, details and reason for failing."""

import csv
import io
import pickle
import random

import numpy as np
import pytest

import cubefront
from cubefront import RunError
from cubefront.core.patches import difference, patched
from cubefront.engine.evaluation import record
from cubefront.engine.run import Run
from cubefront.job import JobSpec
from cubefront.problems.rows import Rows
from cubefront.results import Result
from tests.support.problems import line, real
from tests.support.simulators import beam, beam_problem, counted


def optimize(problem, budget=120, **more):
    fields = {"algorithm": {"type": "nsga2", "population_size": 20}, "seed": 1} | more
    return cubefront.optimize(problem=problem, stop={"max_evaluations": budget}, **fields)


def test_each_call_is_a_row_in_order_with_all_that_it_gave():
    function = counted(beam)
    result = optimize(beam_problem(function))
    assert [solution.variables for solution in result.evaluations] == function.calls
    failed = [solution for solution in result.evaluations if solution.error]
    assert len(failed) == result.metrics.failed_evaluations > 0
    assert all("no mesh" in s.error and s.variables["depth"] > 0.9 for s in failed)
    for solution in (*result.evaluations, *result.front.solutions):
        if not solution.error:
            stress = beam(solution.variables)["stress"]
            assert solution.details == {"stress": stress}
            assert solution.margins == {"overstress": 100 - stress}
            assert solution.constraints == {"overstress": max(stress - 100, 0)}


@pytest.mark.parametrize("selection", ["best", "population"])
def test_a_front_holds_the_very_rows_of_the_record(algorithm, selection):
    result = optimize(beam_problem(), 300, algorithm=algorithm, front={"selection": selection})
    assert result.front.solutions
    assert all(solution in result.evaluations for solution in result.front.solutions)


def test_an_equalitys_margin_is_what_its_tolerance_leaves():
    for solution in optimize(line("x + y == 0.7", "x <= 0.5")).evaluations:
        x, y = solution.variables.values()
        assert list(solution.margins.values()) == pytest.approx([1e-4 - abs(x + y - 0.7), 0.5 - x])


@pytest.mark.parametrize("vectorized", [False, True])
def test_every_number_that_a_function_returns_is_a_detail(vectorized):
    def function(design):
        x = design["x"]
        modes = np.stack([x, 2 * x], axis=-1)
        return {"f": x, "modes": modes, "mesh": {"cells": 7}, "thin": x < 2, "log": "text"}

    problem = {"type": "python", "function": function, "vectorized": vectorized}
    result = optimize(problem | {"variables": [real("x")], "objectives": [{"name": "f"}]}, 20)
    for solution in result.evaluations:
        x = solution.variables["x"]
        assert solution.details == {"modes[0]": x, "modes[1]": 2 * x, "mesh.cells": 7, "thin": 1}


def test_details_stop_at_a_limit_with_a_warning():
    result = optimize(beam_problem(lambda d: beam(d) | {f"at {d['width']}": 1}), 400)
    assert {len(solution.details) for solution in result.evaluations} == {200}
    assert any("first 200 details" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("problem", "budget", "keep", "rows"),
    [
        (line(), 2_000, None, 2_000),
        (line(), 2_020, None, 0),
        (line(), 2_020, True, 2_020),
        (beam_problem(), 2_020, None, 2_020),
        (beam_problem(), 40, False, 0),
    ],
)
def test_which_jobs_keep_their_evaluations(problem, budget, keep, rows):
    assert len(optimize(problem, budget, keep_evaluations=keep).evaluations) == rows


def test_only_the_default_stops_at_a_size_and_says_so(monkeypatch):
    monkeypatch.setattr(record, "DEFAULT_ROWS", 50)
    result = optimize(line())
    assert len(result.evaluations) == 50
    assert any("first 50 evaluations were kept, and 70" in warning for warning in result.warnings)
    assert len(optimize(line(), keep_evaluations=True).evaluations) == 120


def test_stored_and_resumed_anywhere_the_record_has_each_row_once(algorithm):
    spec = JobSpec.parse(
        {"problem": beam_problem(), "algorithm": algorithm, "stop": {"max_evaluations": 250}}
    ).resolved()
    chance, blocks, checkpoint = random.Random(0), [], None
    while not (run := Run(spec, checkpoint)).finished:
        for _ in range(chance.randint(1, 60)):
            run.advance(0)
        if chance.random() < 0.7:  # else it is killed before it can save
            checkpoint, blocks = run.checkpoint(), blocks + run.record.take_blocks()
    run.record.restore(Rows.join(*(Rows.from_bytes(block.rows.to_bytes()) for block in blocks)))
    assert [block.stop for block in blocks] == np.cumsum([b.rows.size for b in blocks]).tolist()
    assert run.result().evaluations == cubefront.optimize(spec).evaluations


def test_a_checkpoint_does_not_grow_with_the_record():
    def size(keep):
        run = Run(JobSpec.parse({"problem": line(), "keep_evaluations": keep, "seed": 1}))
        run.advance(np.inf)
        return len(run.checkpoint())

    assert size(True) == size(False)


def test_new_columns_follow_the_released_ones():
    header, *rows = csv.reader(io.StringIO(optimize(beam_problem()).evaluations.to_csv()))
    released = ["width", "depth", "mass", "sag", "violation[overstress]", "violation", "feasible"]
    assert header == [*released, "stress", "margin[overstress]", "error"]
    assert len(rows) == 120


def test_a_result_survives_json_and_pickle_whole():
    result = optimize(beam_problem(lambda design: beam(design)))
    assert Result.model_validate_json(result.model_dump_json()) == result
    assert pickle.loads(pickle.dumps(result)) == result
    assert result != result.model_copy(update={"evaluations": result.evaluations[1:]})


@pytest.mark.parametrize("population", [20, 5_000])
def test_a_function_that_never_works_is_soon_left_alone(population):
    function = counted(lambda design: design["lenght"])
    algorithm = {"type": "nsga2", "population_size": population}
    with pytest.raises(RunError, match=r"KeyError.*lenght.* ended after 4\d\d "):
        optimize(beam_problem(function), 10_000, algorithm=algorithm)
    assert len(function.calls) < 500


@pytest.mark.parametrize("seed", range(5))
def test_one_that_fails_on_most_of_its_space_goes_on(seed):
    problem = beam_problem(lambda design: beam(design) if design["depth"] < 0.12 else 1 / 0)
    assert optimize(problem, 600, seed=seed).metrics.evaluations == 600


def test_an_interrupted_run_leaves_its_results_on_the_exception():
    def interrupted(design):
        if len(function.calls) == 28:
            raise KeyboardInterrupt
        return beam(design)

    with pytest.raises(KeyboardInterrupt) as caught:
        optimize(beam_problem(function := counted(interrupted)))
    assert [s.variables for s in caught.value.result.evaluations] == function.calls[:27]


def test_a_patch_holds_what_changed_and_restores_the_state():
    large = np.arange(5_000.0).reshape(-1, 2)
    edited = large.copy()
    edited[700, 1] = -1
    old = dict.fromkeys(["same", "edited", "longer", "shorter", "reshaped"], large)
    old |= {"count": np.array(1), "word": np.array("")}
    new = old | {"edited": edited, "longer": np.vstack((large, edited[:3])), "shorter": large[:999]}
    new |= {"reshaped": large.ravel(), "word": np.array("stagnation"), "added": np.ones(2)}
    patch = difference(old, new)
    assert not {"same", "count"} & patch.keys()
    assert sum(part.nbytes for part in patch.values()) < large.nbytes / 20
    np.testing.assert_equal(patched(old, patch), new)
