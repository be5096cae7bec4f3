"""Proofs on ill-scaled models, against closed forms and enumeration in exact arithmetic."""

import ctypes
import os
import sys
from fractions import Fraction
from random import Random

import numpy as np
import pytest
import scipy.optimize

import cubefront
from benchmarks import linear_models, proofs
from cubefront.algorithms.mathprog.formulation import Formulation
from cubefront.algorithms.mathprog.presolve import presolve
from cubefront.problems.formula.spec import FormulaSpec
from tests.support.problems import formulas, integer, line, objectives_of, real, values_of


def proven(problem, **job):
    result = cubefront.optimize(problem=problem, seed=1, **job)
    assert (result.front.proven, result.warnings) == (True, [])
    return result


def sources(big, *more, count=3):
    variables = [real("flow", 0, big, size=count), integer("open", 0, 1, size=count)]
    return formulas(
        variables, ["dot(fixed, open) + dot(price, flow)"], [f"flow <= {big} * open", *more]
    )


def test_seeded_models_are_proven_rightly():
    assert set(proofs.outcomes(linear_models.FAMILIES, range(16, 24)).values()) == {"proven"}


@pytest.mark.slow
def test_many_more_are():
    families = [*linear_models.FAMILIES, *linear_models.HELD_OUT]
    assert set(proofs.outcomes(families, range(24, 120)).values()) == {"proven"}


def test_exact_arithmetic_alone_proves_them_too(monkeypatch):
    monkeypatch.setattr("cubefront.algorithms.mathprog.presolve._WIDEST_RATIO", 0)
    assert set(proofs.outcomes(linear_models.FAMILIES, range(16, 24)).values()) == {"proven"}


@pytest.mark.parametrize("seed", [50_051, 50_091])
def test_a_design_on_a_strict_limit_does_not_hide_the_next_best(seed):
    assert proofs.judge(linear_models.catalogue, seed) == "proven"


def test_the_judge_sees_a_false_proof():
    model = linear_models.Model()
    flow, switch = model.real(0, 100), model.steps()
    model.require({flow: 1, switch: -(10**9)}, "<=")
    model.minimize({flow: -1, switch: 30})

    def faults(*values):
        design = dict(zip((flow, switch), map(Fraction, values), strict=True))
        return list(proofs.faults(model, [design]))

    assert faults(100, 1) == []
    assert faults(0, 0) == ["an end of the front is missing"]
    assert faults(100, 0) == ["a design is infeasible"]


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("caps", [["flow <= [1.274, 0.908, 0.781]"], []])
def test_a_big_m_opens_only_the_cheapest_source(big, caps):
    problem = sources(big, *caps, "sum(flow) >= 0.629")
    problem["constants"] = {"fixed": [12, 13, 5], "price": [7, 23, 2]}
    assert objectives_of(proven(problem))[0, 0] == pytest.approx(5 + 2 * 0.629, rel=1e-12)


def test_a_model_too_large_for_exact_arithmetic_has_its_big_m_tightened():
    fixed, price = np.random.default_rng(1).uniform(1, 30, (2, 150)).round(2)
    problem = sources(1e9, "sum(flow) >= 0.629", count=150)
    problem["constants"] = {"fixed": fixed.tolist(), "price": price.tolist()}
    assert objectives_of(proven(problem))[0, 0] == pytest.approx((fixed + 0.629 * price).min())


def test_what_neither_solver_can_vouch_for_is_not_proven():
    problem = formulas(
        [integer("x", 0, 1, size=200)], ["max dot(w, x)"], ["x[1:] + x[:-1] <= 1"]
    ) | {"constants": {"w": np.geomspace(1e-9, 1e9, 200).tolist()}}
    result = cubefront.optimize(problem=problem, seed=1, stop={"max_evaluations": 50})
    assert (result.front.proven, result.front.feasible) == (False, True)


def test_presolve_keeps_the_optimum_within_its_bounds():
    for seed in range(20):
        model = linear_models.either_or(Random(seed))
        problem = FormulaSpec.parse(model.problem()).build()
        tight = presolve(Formulation(problem.space, problem.algebra).linear)
        least = model.least(model.objectives[0])
        ends = tight.origin + tight.scales * tight.program.bounds
        model.reals = {n: tuple(map(Fraction, ends[:, j])) for j, n in enumerate(model.reals)}
        assert tight.well_scaled
        assert model.least(model.objectives[0]) == least


@pytest.mark.parametrize("bounds", [(0, 20), (0, 1e8), (0, 1e9), (-1e9, 1e9), (9, 1e15)])
def test_the_bounds_do_not_move_a_strict_limit(bounds):
    result = proven(formulas([real("x", *bounds)], ["max x"], ["x < 10"]))
    assert 10 - 1e-8 < objectives_of(result)[0, 0] < 10


def test_a_strict_limit_forces_a_switch_on():
    variables = [real("x", 0, 1e6), integer("on", 0, 1)]
    result = proven(formulas(variables, ["x + 5 * on"], ["0 < x <= 1e6 * on"]))
    assert objectives_of(result)[0, 0] == pytest.approx(5, rel=1e-9)


@pytest.mark.parametrize(
    ("fixed", "variable"),
    [
        ("4e9", real("z")),
        ("-4e12", real("z")),
        ("z", real("z", 4e9, 5e9)),
        ("4e9 * z", integer("z", 1, 2)),
        ("z", {"name": "z", "type": "choice", "values": [4e9, 4e9 + 0.5]}),
    ],
)
def test_a_large_fixed_sum_changes_no_trade_off(fixed, variable):
    variables = [real("overtime", 0, 2, step=0.25), real("waste"), variable]
    result = proven(formulas(variables, ["30 - overtime", f"{fixed} + overtime + waste"]))
    assert sorted(values_of(result, "overtime")) == [k / 4 for k in range(9)]
    assert not values_of(result, "waste").any()


@pytest.mark.skipif(sys.platform == "win32", reason="It prints through the C library of Unix.")
def test_highs_is_kept_out_of_the_standard_output_and_nothing_else_is(monkeypatch, capfd):
    milp, libc = scipy.optimize.milp, ctypes.CDLL(None)

    def talkative(*arguments, **options):
        libc.puts(b"HighsMipSolverData::transformNewIntegerFeasibleSolution tmpSolver.run();")
        os.write(1, b"another thread\n")
        return milp(*arguments, **options)

    monkeypatch.setattr(scipy.optimize, "milp", talkative)
    proven(line(objectives=["x + y"]))
    libc.fflush(None)
    assert capfd.readouterr().out == "another thread\n"
