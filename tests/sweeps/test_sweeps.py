import itertools

import numpy as np
import pytest

from cubefront.core.limits import Limits
from cubefront.errors import InputError
from cubefront.sweeps import SweepRun, SweepSpec, sweep

BEAM = {
    "type": "formula",
    "variables": [
        {"name": "Depth", "lower": 0, "upper": 2},
        {"name": "bolts", "type": "integer", "lower": 2, "upper": 4},
        {
            "name": "metal",
            "type": "choice",
            "values": {"steel": {"price": 1}, "alloy": {"price": 4}},
        },
    ],
    "objectives": [
        {"name": "cost", "formula": "metal.price * Depth + bolts"},
        {"name": "log depth", "formula": "log(Depth)", "goal": "maximize"},
    ],
    "constraints": [
        {"name": "thin", "formula": "Depth <= 1.5"},
        {"name": "three", "formula": "bolts == 3"},
    ],
}
SQUARE = {
    "type": "formula",
    "variables": [{"name": "x", "lower": 0, "upper": 8, "size": 2}],
    "objectives": [{"name": "total", "formula": "sum(x)"}],
}


def grid(levels, problem=BEAM):
    return {"problem": problem, "sampling": {"type": "grid", "levels": levels}}


def sample(kind, size, seed=1):
    table = sweep({"problem": SQUARE, "sampling": {"type": kind, "size": size}, "seed": seed})
    return np.column_stack([table.numbers("x_0"), table.numbers("x_1")])


def test_a_grid_holds_every_combination_with_its_results():
    table = sweep(grid({"Depth": [2, 1], "bolts": 5}))
    assert table.rows() == [
        {
            "Depth": depth,
            "bolts": bolts,
            "metal": metal,
            "metal_price": price,
            "cost": price * depth + bolts,
            "log_depth": pytest.approx(np.log(depth)),
            "constraint_thin": depth - 1.5,
            "constraint_three": bolts - 3,
            "feasible": "true" if (depth, bolts) == (1, 3) else "false",
        }
        for depth, bolts, (metal, price) in itertools.product(
            [2, 1], [2, 3, 4], [("steel", 1), ("alloy", 4)]
        )
    ]
    assert table.warnings == []


def test_one_number_of_levels_serves_every_element():
    table = sweep(grid(3, SQUARE))
    assert table.numbers("x_0").tolist() == [0, 0, 0, 4, 4, 4, 8, 8, 8]
    assert table.numbers("x_1").tolist() == [0, 4, 8] * 3


def test_a_choice_of_numbers_is_swept_by_value():
    variable = {"name": "x", "type": "choice", "values": [3, 1.5, 7, 2, 9]}
    problem = {**SQUARE, "variables": [variable], "objectives": [{"name": "y", "formula": "x"}]}
    assert sweep(grid(2, problem)).numbers("y").tolist() == [1.5, 2, 3, 7, 9]
    assert sweep(grid({"x": 3}, problem)).numbers("y").tolist() == [1.5, 3, 9]


def test_failed_designs_keep_their_rows():
    table = sweep(grid({"Depth": 2, "bolts": [3], "metal": ["alloy"]}))
    assert [row["log_depth"] for row in table.rows()] == [None, pytest.approx(np.log(2))]
    assert "failed in row 1." in table.warnings[0]


@pytest.mark.parametrize("kind", ["latin-hypercube", "sobol"])
def test_a_sample_fills_each_slice_once_and_follows_its_seed(kind):
    points = sample(kind, 8)
    assert np.sort(np.floor(points), axis=0).T.tolist() == [list(range(8))] * 2
    assert (sample(kind, 8) == points).all()
    assert (sample(kind, 8, seed=2) != points).all()
    assert [len(sample(kind, size)) for size in (1, 5)] == [1, 5]


def test_a_sobol_sample_fills_each_square_once():
    assert len(np.unique(np.floor(sample("sobol", 64)), axis=0)) == 64


@pytest.mark.parametrize("problem", [BEAM, {"type": "rockfill-dam", "model": "regression"}])
def test_resuming_after_every_design_gives_the_same_table(problem):
    spec = SweepSpec(problem=problem, sampling={"type": "latin-hypercube", "size": 9}, seed=3)
    run = SweepRun(spec)
    while not run.finished:
        run = SweepRun(spec, run.checkpoint())
        run.advance(0)
    assert SweepRun(spec, run.checkpoint()).table().dump() == sweep(spec).dump()


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        (grid({"depth": 2}), "sampling.levels.depth", "Did you mean 'Depth'"),
        (grid({"Depth": 2}), "sampling.levels.bolts", "Give a number of levels"),
        (grid({"Depth": [3], "bolts": 1}), "sampling.levels.Depth", "from 0 to 2"),
        (grid({"Depth": [1, 1], "bolts": 1}), "sampling.levels.Depth", "appears 2 times"),
        (grid({"Depth": []}), "sampling.levels.Depth", "a list of values"),
        (grid({"Depth": 1, "bolts": 1, "metal": ["tin"]}), "sampling.levels.metal", "steel"),
        (grid(0), "sampling.levels", "1"),
        (grid(10**9), "sampling.levels.Depth", "MAX_SWEEP_DESIGNS"),
        (grid(3, {"type": "zdt1"}), "sampling.levels", "MAX_SWEEP_DESIGNS"),
        (
            {"problem": {"type": "zdt1"}, "sampling": {"type": "sobol", "size": 10**6}},
            "sampling",
            "CELLS",
        ),
        ({"problem": SQUARE, "sampling": {"type": "sobel"}}, "sampling.type", "'sobol'"),
        (
            grid(2, {**SQUARE, "type": "external", "objectives": [{"name": "y"}]}),
            "problem.type",
            "upload its table",
        ),
    ],
)
def test_mistakes_name_their_field_and_cause(spec, field, message):
    with Limits().applied(), pytest.raises(InputError) as refusal:
        SweepSpec.parse(spec)
    assert refusal.value.errors[0].field == field
    assert message in refusal.value.errors[0].message
