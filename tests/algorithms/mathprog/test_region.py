"""Moving designs onto constraints, judged by NumPy and by SciPy's own projection."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from cubefront.algorithms.mathprog.region import Region
from cubefront.core.kernels.random import generator
from cubefront.errors import InputError
from cubefront.problems.formula.spec import FormulaSpec
from tests.support.problems import formulas, integer, real

METAL = {"name": "m", "type": "choice", "values": {"tin": {"k": 1}, "gold": {"k": 9}}, "size": 12}
LINES = [f"sum(x[{6 * i}:{6 * i + 6}]) == 1 and sum(x[{i}::6]) == 1" for i in range(6)]

CASES = {
    "mixture": ([real("x", size=20)], ["sum(x) == 1"], lambda x: abs(x.sum() - 1) < 1e-12),
    "nearly parallel": (
        [real("x", size=4)],
        ["sum(x) == 1", "dot([1, 1.01, 1.02, 1.03], x) == 1.02"],
        lambda x: abs(x @ [1, 1.01, 1.02, 1.03] - 1.02) < 1e-9,
    ),
    "ordered": ([real("x", size=10)], ["diff(x) > 0.05"], lambda x: all(np.diff(x) > 0.05)),
    "sphere": ([real("x", -3, 5, size=8)], ["norm(x) == 1"], lambda x: abs(x @ x - 1) < 3e-4),
    "ball": (
        [real("x", size=8)],
        ["norm(x - 0.3) <= 0.1"],
        lambda x: np.hypot.reduce(x - 0.3) <= 0.1,
    ),
    "log scale": (
        [real("x", 1e-9, 1, size=3, scale="log")],
        ["x[0] + x[1] <= 1e-6", "x[2] >= 100 * x[0]"],
        lambda x: x[0] + x[1] <= 1e-6 and x[2] >= 100 * x[0],
    ),
    "total": ([integer("x", 0, 30, size=10)], ["sum(x) == 120"], lambda x: x.sum() == 120),
    "steps": ([real("x", size=5, step=0.05)], ["sum(x) == 1"], lambda x: round(x.sum(), 9) == 1),
    "assignment": (
        [integer("x", 0, 1, size=36)],
        LINES,
        lambda x: (x.reshape(6, 6) @ x.reshape(6, 6).T == np.eye(6)).all(),
    ),
    "switches": (
        [real("p", -30, 160, size=8), integer("on", 0, 1, size=8)],
        ["sum(p) == 303", "40 * on <= p <= 120 * on"],
        lambda x: all(40 * x[8:] <= x[:8]) and all(x[:8] <= 120 * x[8:]),
    ),
    "subset sum": (
        [integer("x", 0, 1, size=20)],
        ["dot(range(20)^3 + 1009, x) == 30000"],
        lambda x: (np.arange(20) ** 3 + 1009) @ x == 30000,
    ),
    "labels": ([METAL], ["sum(m.k) == 20", "m[0] != m[1]"], lambda x: x.sum() == x[:2].sum() == 1),
    "all different": (
        [integer("x", 0, 7, size=8)],
        [f"x[{i}] != x[{i + 1}:]" for i in range(7)],
        lambda x: len(set(x)) == 8,
    ),
    "precedence": (
        [{"name": "p", "type": "permutation", "size": 10}],
        ["diff(p[:4]) > 0", "p[9] == 0"],
        lambda p: all(np.diff(p[:4]) > 0) and p[9] == 0 and len(set(p)) == 10,
    ),
    "negated": ([real("x", size=9)], ["not (norm(x) >= 0.1)"], lambda x: x @ x < 0.01),
    "either": ([real("x")], ["x < 0.01 or x > 0.99"], lambda x: not 0.01 <= x[0] <= 0.99),
    "no value": ([real("x", -9, 1)], ["sqrt(x) >= 0.5"], lambda x: x[0] >= 0.25),
}


def region_of(variables, constraints, hints=None):
    problem = FormulaSpec.parse(formulas(variables, ["0"], constraints)).build()
    return Region(problem.space, problem.algebra, hints)


@pytest.mark.parametrize("name", CASES)
def test_every_design_lands_and_they_stay_apart(name):
    variables, constraints, holds = CASES[name]
    region = region_of(variables, constraints)
    starts = np.random.default_rng(1).random((40, region.space.width))
    moved = region.move(starts, generator(1, 0))
    values = region.space.decode(moved)
    assert all(map(holds, values))
    assert region.holds(moved).all()
    assert len(np.unique(values, axis=0)) >= 2
    assert (region.move(moved, generator(2, 0)) == moved).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_design_goes_to_the_nearest_point(seed):
    rng = np.random.default_rng(seed)
    slopes, inside, start = rng.normal(size=(6, 8)).round(3), rng.random(8), rng.random(8)
    limits = slopes @ inside
    rows = [f"dot({row.tolist()}, x)" for row in slopes]
    constraints = [f"{rows[i]} {'==' if i < 2 else '<='} {limits[i]}" for i in range(6)]
    moved = region_of([real("x", size=8)], constraints).approach(start[None], generator(1, 0))
    nearest = minimize(
        lambda x: ((x - start) ** 2).sum(),
        inside,
        bounds=[(0, 1)] * 8,
        constraints=[
            LinearConstraint(slopes[:2], limits[:2], limits[:2]),
            LinearConstraint(slopes[2:], ub=limits[2:]),
        ],
        tol=1e-13,
    )
    assert moved[0] == pytest.approx(nearest.x, abs=1e-5)


@pytest.mark.parametrize(
    ("variables", "constraints", "message"),
    [
        ([real("x", size=3)], ["x[0] >= 0", "sum(x) == 4"], "No design within .* at 'c2'"),
        ([integer("x", 0, 99, size=9)], ["2 * sum(x) == 301"], "No design within"),
        ([integer("x", 0, 9, size=2)], ["prod(x) == 11"], "No design within"),
        ([real("x", size=3)], ["norm(x) >= 2"], "No design was found"),
    ],
)
def test_no_design_at_all(variables, constraints, message):
    with pytest.raises(InputError, match=message):
        _ = region_of(variables, constraints).examples


def test_a_hint_opens_a_region_that_nothing_points_to():
    region = region_of([real("x", size=9)], ["(norm(x - 0.7) < 0.05) != 0"], np.full((1, 9), 0.7))
    moved = region.move(np.random.default_rng(1).random((10, 9)), generator(1, 0))
    assert np.linalg.norm(moved - 0.7, axis=1) == pytest.approx(np.full(10, 0.045), abs=0.005)
