"""Scales, steps, bounds by element and permutations, from the spec to every algorithm's front."""

from decimal import Decimal
from itertools import permutations

import numpy as np
import pytest

import cubefront
from cubefront.errors import InputError
from cubefront.problems.formula.spec import FormulaSpec
from cubefront.problems.python import PythonSpec
from cubefront.sweeps import sweep
from cubefront.sweeps.sampling import Grid, LatinHypercube
from tests.support.problems import formulas, integer, real, values_of


def order(name, size):
    return {"name": name, "type": "permutation", "size": size}


def space_of(*variables):
    return FormulaSpec.parse(formulas(list(variables), ["0"])).build().space


DISCRETE = [
    real("a", 10, 20, step=0.1),
    real("a", -0.35, 0.4, step=0.05),
    real("a", 0, 1, step=1 / 3),
    real("a", 1e-9, 1e-3, step=1e-9, scale="log"),
    integer("a", 1, 10**12, scale="log"),
    integer("a", -(10**14), 10**14),
    integer("a", [3, -5], [50, 5], step=4),
    {"name": "a", "type": "choice", "values": [3, 1.5, 2, 1e9]},
    order("a", 7),
    real("a", 1e-300, 1e-300),
]


@pytest.mark.parametrize("variable", DISCRETE)
def test_discrete_values_survive_the_cube_exactly(variable):
    space = space_of(variable)
    unit = np.random.default_rng(0).random((500, space.width))
    unit[:2] = [[0], [1]]
    values = space.decode(unit)
    assert ((space.lower <= values) & (values <= space.upper)).all() or "values" in variable
    assert (space.decode(space.encode(values)) == values).all()
    assert (space.decode(space.unevened(space.evened(unit))) == values).all()
    assert (space.read_all(space.describe(values)) == values).all()


@pytest.mark.parametrize(
    ("lower", "upper", "scale"),
    [
        *((1e-9, 1, "log"), (1e-300, 1e300, "log"), (1e-9, 1, "linear"), (-1e20, 1e20, "linear")),
        *((0, 1e300, "linear"), (-1e12, -1e-3, "linear"), (1e-300, 1e300, "linear")),
    ],
)
def test_curved_scales_rise_from_bound_to_bound_and_invert(lower, upper, scale):
    space, unit = space_of(real("a", lower, upper, scale=scale)), np.linspace(0, 1, 999)[:, None]
    values = space.decode(unit)
    assert (values[0], values[-1]) == (lower, upper)
    assert (np.diff(values[:, 0]) > 0).all()
    assert space.encode(values) == pytest.approx(unit, abs=1e-12)


def test_steps_are_the_decimals_that_one_would_write():
    values = Grid(levels=10**6).designs(space_of(real("d", 10, 20.05, step=0.1)), 0)
    assert values[:, 0].tolist() == [float(10 + Decimal(i) / 10) for i in range(101)]


@pytest.mark.parametrize(
    ("variable", "field", "words"),
    [
        (real("a", 0, 1, scale="log"), "lower", "above 0"),
        (real("a", [1, 0], 2, scale="log"), "lower.1", "above 0"),
        (real("a", [0, 3], [1, 2]), "lower.1", "swap"),
        (real("a", [0, 0], [1, 1, 1]), "upper", "2 numbers"),
        (real("a", [0, 0], 1, size=3), "lower", "3 numbers"),
        (real("a", [], 1), "lower", "a number"),
        (real("a", [0, "x"], 1), "lower.1", "number"),
        (real("a", [0, True], 1), "lower", "boolean"),
        (real("a", 0, 1, step=0), "step", "greater than 0"),
        (real("a", 0, 1, step=1e-20), "step", "small steps"),
        (integer("a", 0, 9, step=0.5), "step", "integer"),
        (integer("a", 1, 10**13, scale="log"), "upper", "1e12"),
        ({"name": "a", "type": "permutation"}, "size", "required"),
    ],
)
def test_mistakes_are_named(variable, field, words):
    with pytest.raises(InputError, match=words) as caught:
        space_of(variable)
    assert caught.value.errors[0].field == f"variables.0.{field}"


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        (order("a", 3), [0, 1, 1], "each of 0 to 2 once"),
        (real("a", 10, 20, step=0.1), 12.34, "multiple of 0.1"),
        (real("a", [0, 5], [1, 6]), [0.5, 0.5], "from 5 to 6"),
    ],
)
def test_a_design_must_be_one_that_is_allowed(variable, value, words):
    with pytest.raises(InputError, match=words):
        space_of(variable).read({"a": value})


def test_unused_options_stay_out_of_a_stored_spec():
    (variable,) = space_of(real("a")).variables
    assert variable.model_dump() == real("a", type="real", size=None)


def test_every_design_of_a_small_space_is_evaluated_once(algorithm):
    seen = []

    def function(design):
        seen.append((*design["p"].tolist(), design["n"], design["d"]))
        return design["p"][0] + design["n"], design["p"][1] - design["d"]

    variables = [integer("n", 1, 7, scale="log"), order("p", 4), real("d", 0, 0.25, step=0.1)]
    problem = PythonSpec(
        function=function, variables=variables, objectives=[{"name": "f"}, {"name": "g"}]
    )
    result = cubefront.optimize(problem=problem, algorithm=algorithm, seed=1)
    every = [(*p, n, d) for p in permutations(range(4)) for n in range(1, 8) for d in (0, 0.1, 0.2)]
    assert sorted(seen) == every
    assert result.stop_reason == "exhausted"


def test_each_element_keeps_its_own_bounds_and_scale(algorithm):
    problem = formulas(
        [real("k", [1e-9, 1e3], [1, 1e6], scale="log")],
        ["(log10(k[0]) + 7)^2 + k[1] / 1e6", "(log10(k[0]) + 5)^2"],
    )
    stop = {"max_evaluations": 2_000}
    k = values_of(cubefront.optimize(problem=problem, algorithm=algorithm, stop=stop, seed=1), "k")
    assert np.median(np.log10(k), axis=0) == pytest.approx([-6, 3], abs=0.5)
    assert k[:, 1].min() >= 1e3


@pytest.mark.parametrize("kind", ["tour", "assignment"])
@pytest.mark.parametrize("name", ["auto", "nsga2", "nsga3"])
def test_orders_of_twenty_come_near_the_optimum(name, kind):
    from scipy.optimize import linear_sum_assignment

    rng = np.random.default_rng(1)
    towns, costs = np.exp(2j * np.pi * rng.permutation(20) / 20), rng.uniform(1, 2, (20, 20))

    def cost(design):
        p = design["p"]
        if kind == "tour":
            return [np.abs(towns[p] - towns[np.roll(p, 1, axis=1)]).sum(axis=1)]
        return [costs[np.arange(20), p].sum(axis=1)]

    best = 40 * np.sin(np.pi / 20) if kind == "tour" else costs[linear_sum_assignment(costs)].sum()
    problem = PythonSpec(
        function=cost, vectorized=True, variables=[order("p", 20)], objectives=[{"name": "f"}]
    )
    result = cubefront.optimize(problem=problem, algorithm={"type": name}, seed=1)
    slack = 1.02 if name == "auto" else 1.15
    assert result.front.solutions[0].objectives["f"] <= slack * best


def test_sweeps_follow_scales_and_orders():
    def grid(variable, levels):
        return Grid(levels=levels).designs(space_of(variable), 0).tolist()

    assert np.ravel(grid(real("a", 1, 1000, scale="log"), 4)) == pytest.approx([1, 10, 100, 1000])
    assert grid(integer("a", 1, 10, scale="log"), 7) == [[1], [2], [3], [4], [5], [7], [10]]
    assert grid(real("a", [0, 5], [1, 6]), 2) == [[0, 5], [0, 6], [1, 5], [1, 6]]
    assert grid(order("a", 4), 2) == [list(p) for p in permutations(range(4))]
    assert grid(order("a", 30), {"a": 2}) == [[*range(30)], [*range(30)][::-1]]
    assert grid(order("a", 3), {"a": [[2, 0, 1]]}) == [[2, 0, 1]]
    space = space_of(real("k", 1e-5, 1e5, scale="log"), real("x", 0, 1e20), order("p", 3))
    sample = LatinHypercube(size=10).designs(space, 1)
    assert sorted(np.floor(np.log10(sample[:, 0]))) == [*range(-5, 5)]
    assert sorted(sample[:, 1] // 1e19) == [*range(10)]
    assert (np.sort(sample[:, 2:]) == [0, 1, 2]).all()


def test_units_reach_a_sweeps_columns_and_the_results_spec():
    problem = formulas([real("x", size=2, unit="mm")], ["sum(x)"])
    problem["objectives"][0]["unit"] = "kg"
    table = sweep({"problem": problem, "sampling": {"type": "grid", "levels": 2}})
    assert [column.unit for column in table.columns] == ["mm", "mm", "kg", None]
    result = cubefront.optimize(problem=problem, stop={"max_evaluations": 10})
    assert result.spec["problem"]["objectives"][0]["unit"] == "kg"
