"""Starting from designs, from a table, and from an earlier result."""

from functools import partial

import moocore
import numpy as np
import pytest

import cubefront
from cubefront import InputError
from cubefront.results import Result
from cubefront.sweeps import sweep
from cubefront.tables import read_table
from tests.support.problems import formulas, integer, line, objectives_of, real
from tests.support.simulators import beam, beam_problem, counted

SMALL = {"algorithm": {"type": "nsga2", "population_size": 20}, "seed": 1}


def optimize(problem, budget=100, **more):
    return cubefront.optimize(problem=problem, stop={"max_evaluations": budget}, **SMALL | more)


def designs(solutions):
    return [solution.variables for solution in solutions]


def test_given_designs_come_first_exactly_and_once(algorithm):
    given = [{"width": 0.1 + 0.2, "depth": 0.7}, {"width": 0.9, "depth": 0.3}]
    problem = beam_problem(function := counted(beam), baseline=given[1])
    result = optimize(problem, 60, algorithm=algorithm, start={"designs": given * 2})
    assert function.calls[:2] == given[::-1]
    assert len(function.calls) == result.metrics.evaluations == 60
    assert function.calls.count(given[0]) == 1


def test_a_known_design_opens_a_region_that_no_search_would_find():
    problem = formulas([real("x", 0, 10, size=6)], ["x[0]", "x[1]"], ["not (norm(x-7.3) > 1)"])
    front = objectives_of(
        cubefront.optimize(problem=problem | {"baseline": {"x": [7.3] * 6}}, seed=1)
    )
    # The front is a quarter of the unit circle.
    assert moocore.hypervolume(front - 6.3, ref=[1.1, 1.1]) > 0.98 * (0.21 + np.pi / 4)


@pytest.mark.parametrize(
    ("design", "place"),
    [({"width": 2, "depth": 0.5}, "1.width"), ({"width": 0.5}, "1.depth"), ({"dept": 1}, "1.dept")],
)
def test_a_design_that_does_not_fit_is_named(design, place):
    with pytest.raises(InputError) as caught:
        optimize(beam_problem(), start={"designs": [{"width": 0.5, "depth": 0.5}, design]})
    assert caught.value.errors[0].field == f"start.designs.{place}"


def test_a_chain_of_jobs_keeps_everything_and_repeats_nothing(algorithm):
    problem, result = beam_problem(function := counted(beam)), None
    for done in (0, 50, 100):
        result = optimize(problem, 50, algorithm=algorithm, start=result)
        assert (result.metrics.earlier_evaluations, result.metrics.evaluations) == (done, 50)
    assert designs(result.evaluations) == function.calls
    assert len({tuple(design.values()) for design in function.calls}) > 140


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("selection", ["best", "population"])
@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_a_continued_front_is_never_worse(objectives, selection, seed):
    problem = {"type": "dtlz2", "n_objectives": objectives}
    first = optimize(problem, 3_000, algorithm={"type": "auto"}, front={"size": 12}, seed=seed)
    front = {"size": 12, "selection": selection}
    second = cubefront.optimize(start=first, stop={"max_evaluations": 200}, front=front, **SMALL)
    assert second.metrics.hypervolume >= first.metrics.hypervolume
    # cos(π/2) leaves 1e-17 in place of 0, and values that differ only by rounding tie.
    assert (objectives_of(second).min(axis=0) <= objectives_of(first).min(axis=0) + 1e-15).all()


def up_to(upper):
    """Its front is f2 = 1 - sqrt(f1), as far as the bound lets it go."""
    return formulas([real("x", 0, upper)], ["x", "1 - sqrt(x)"])


@pytest.mark.parametrize("spacing", ["hypervolume", "even"])
@pytest.mark.parametrize("upper", [1.1, 3])
def test_a_wider_bound_extends_a_front_that_was_as_good_as_can_be(upper, spacing):
    front = {"size": 20, "spacing": spacing}
    first = optimize(up_to(1), 2_000, front=front)
    second = optimize(up_to(upper), 2_000, start=first, front=front)
    assert objectives_of(second)[:, 0].max() == pytest.approx(upper, rel=0.03)
    assert second.warnings == []


def test_new_designs_that_give_way_to_the_earlier_front_are_warned_of():
    first = optimize(up_to(1), 2_000, front={"size": 20})
    first.spec["problem"]["variables"][0]["upper"] = 3  # as if that job had missed the rest
    second = cubefront.optimize(start=first)
    volumes = [
        moocore.hypervolume(objectives_of(result), ref=[*first.metrics.reference_point.values()])
        for result in (first, second)
    ]
    assert volumes[1] >= volumes[0]
    assert "larger `front.size`" in second.warnings[0]
    third = cubefront.optimize(start=second, front={"size": 40})
    assert objectives_of(third)[:, 0].max() == pytest.approx(3, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_keeping_an_earlier_end_costs_a_front_next_to_nothing(seed):
    problem = {"type": "rsdo"}
    first = optimize(problem, 500, seed=seed)
    frame = {"reference_point": first.metrics.reference_point}
    second, fresh = (
        optimize(problem, 5_000, seed=seed, start=start, **frame) for start in (first, None)
    )
    assert second.metrics.hypervolume > 0.995 * fresh.metrics.hypervolume


def test_results_are_reused_within_new_bounds_and_after_a_trip_through_json():
    first = Result.model_validate_json(optimize(beam_problem()).model_dump_json())
    narrow = beam_problem(variables=[real("width", 0.1, 0.5), real("depth", 0.1, 2)])
    second = optimize(narrow, 20, start=first)
    inside = [s for s in first.evaluations if s.variables["width"] <= 0.5]
    assert second.evaluations[:-20] == inside
    assert f"{100 - len(inside)} of the earlier designs lie outside" in second.warnings[0]
    assert all(design["width"] <= 0.5 for design in designs(second.front.solutions))


def heavier(factor):
    return lambda design: beam(design) | {"mass": factor * beam(design)["mass"]}


def scaled(design, factor):
    return heavier(factor)(design)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (beam_problem(heavier(1)), beam_problem(heavier(2))),
        (beam_problem(partial(scaled, factor=1)), beam_problem(partial(scaled, factor=2))),
        (beam_problem(lambda d: scaled(d, 1)), beam_problem(lambda d: scaled(d, 2))),
        (line() | {"constants": {"lower": 1}}, line() | {"constants": {"lower": 2}}),
    ],
)
def test_another_problem_evaluates_the_earlier_front_again(before, after):
    first = optimize(before)
    second = optimize(after, start=first)
    assert second.metrics.earlier_evaluations == 0
    assert designs(second.evaluations[: len(first.front.solutions)]) == designs(
        first.front.solutions
    )
    assert "none of its results were reused" in second.warnings[0]


def test_a_result_of_other_variables_names_the_design_and_the_variable():
    other = beam_problem(variables=[integer("width", 0, 3), real("depth", 0.1, 1)])
    with pytest.raises(InputError, match=r"start: Its design 0 .*'width'\. Give a whole number"):
        optimize(other, start=optimize(beam_problem()))
    with pytest.raises(InputError, match="problem: A result does not hold its function"):
        cubefront.optimize(start=optimize(beam_problem()))


def test_a_sweep_or_a_jobs_own_csv_starts_a_job():
    table = sweep({"problem": beam_problem(), "sampling": {"type": "sobol", "size": 32}, "seed": 1})
    first = optimize(beam_problem(function := counted(beam)), 20, start=table)
    assert (len(function.calls), first.metrics.earlier_evaluations) == (20, 32)
    second = optimize(beam_problem(), 20, start=read_table(first.evaluations.to_csv().encode()))
    assert second.evaluations[:52] == first.evaluations
    assert any("no mesh" in (solution.error or "") for solution in second.evaluations[:32])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("width,depth,mass,overstress\n0.5,0.5,1,0", "needs this column.*'sag'"),
        ("width,depth,mass,sag,overstress\n5,0.5,1,1,0", "No row .* row 1, width"),
        ("width,depth,mass,sag,overstress\n0.5,0.5,1,1,0\n0.5,,1,1,0", "row 2 .*'depth'"),
        ("width,depth,mass,sag,overstress\n0.5,0.5,1,1,fine\n0.6,0.5,1,1,bad", "holds text"),
    ],
)
def test_a_table_that_does_not_fit_says_where(text, cause):
    with pytest.raises(InputError, match=cause):
        optimize(beam_problem(), start=read_table(text.encode()))


def test_a_cheap_model_does_not_take_a_tables_word():
    result = optimize(line(), 20, start=read_table(b"x,y,f1,f2\n0.5,0.25,-9,-9"))
    assert result.evaluations[0].objectives == {"f1": 0.5, "f2": 0.75}


@pytest.mark.parametrize("seed", [1, 2])
def test_a_continued_front_keeps_no_design_that_the_job_has_beaten(seed):
    objectives = ["x[0] + 0.05 * x[2]", "1 - x[0] + 0.05 * x[1] + 0.05 * x[3]"]
    first = optimize(formulas([real("x", size=4)], objectives), 150, front={"size": 10}, seed=seed)
    second = cubefront.optimize(start=first, algorithm={"type": "auto"}, stop={})
    assert second.front.proven
    assert objectives_of(second).sum(axis=1) == pytest.approx(1)  # The front is f1 + f2 = 1.


STRONG = [{"name": "strong", "formula": "stress <= 100"}]


def test_a_table_gives_a_formula_the_output_that_it_needs_or_is_refused():
    problem = beam_problem(constraints=STRONG)
    table = read_table(b"Width,Depth,Mass,Sag,Stress\n0.5,0.5,0.25,16,48")
    assert optimize(problem, 20, start=table).evaluations[0].margins == {"strong": 52}
    with pytest.raises(InputError, match=r"needs this column.*'stress'"):
        optimize(problem, 20, start=read_table(b"width,depth,mass,sag\n0.5,0.5,0.25,16"))


def test_told_results_that_lack_a_formulas_output_are_evaluated_again():
    first = optimize(beam_problem(lambda d: [*beam(d).values()][:3]), 20)
    first.spec["problem"]["type"] = "external"
    second = optimize(beam_problem(constraints=STRONG), 20, start=first)
    assert second.metrics.earlier_evaluations == 0
    assert "none of its results were reused" in second.warnings[0]


def test_a_table_in_other_units_is_not_taken_in_silence():
    problem = beam_problem(
        objectives=[{"name": "mass", "unit": "kg"}, {"name": "sag", "unit": "mm"}]
    )
    table = read_table(b"width (m),depth,mass (t),sag (mm),overstress\n0.5,0.5,0.00025,16,-52")
    (warning,) = (w for w in optimize(problem, 20, start=table).warnings if "converted" in w)
    assert "'mass' in 't', but the problem in 'kg'" in warning


def test_every_kind_of_variable_comes_back_from_a_jobs_own_csv():
    variables = [
        {"name": "order", "type": "permutation", "size": 4},
        real("k", 0.1, 100, step=0.1, scale="log"),
        {"name": "mode", "type": "choice", "values": ["-x", "True", "007", "False"]},
    ]
    problem = beam_problem(lambda d: (d["k"], d["order"][0] / d["k"], -1), variables=variables)
    first = optimize(problem, 20)
    second = optimize(problem, 20, start=read_table(first.evaluations.to_csv().encode()))
    assert second.evaluations[:20] == first.evaluations


def test_a_continued_runs_example_of_a_failure_is_its_own():
    first = optimize(line(objectives=["x", "sqrt(0.5 - x)"]))
    second = optimize(line(objectives=["x", "sqrt(0.5 - x)"]), 300, start=first, seed=2)
    own = next(design for design in second.evaluations[100:] if design.error)
    (warning,) = (text for text in second.warnings if "failed" in text)
    assert str(own.variables["x"]) in warning


@pytest.mark.parametrize("kind", ["mop2", "csdv", "zdt4", "dtlz2", "c2-dtlz2"])
def test_a_benchmark_takes_a_baseline_and_its_results_hold_without_it(kind):
    first = optimize({"type": kind}, 20)
    baseline = first.evaluations[0]
    second = optimize({"type": kind, "baseline": baseline.variables}, 20, start=first)
    assert second.front.baseline.objectives == baseline.objectives
    assert second.metrics.earlier_evaluations == 20
