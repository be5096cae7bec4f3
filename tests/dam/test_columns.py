"""Programs read the dam's columns by position, so those of the first release stay in place."""

from cubefront.engine.evaluation.solutions import evaluate
from cubefront.sweeps import sweep

DAM = {"type": "rockfill-dam", "model": "simulation"}
DESIGN = {"core_angle": 10, "downstream_angle": 60}
FIRST = [*DESIGN, "seepage", "factor_of_safety", "cost"]
LIMITS = ["factor_of_safety", "seepage", "cost", "core_inside_shell"]
DETAILS = [
    "core_slope",
    "downstream_slope",
    "upstream_slope",
    "spencer_factor_of_safety",
    "total_seepage",
]


def test_those_of_a_front():
    (solution,) = evaluate({"problem": DAM, "designs": [DESIGN]})
    released = [*FIRST, *DETAILS, *(f"violation[{n}]" for n in LIMITS), "violation", "feasible"]
    columns = list(solution.to_record())
    assert columns[: len(released)] == released
    assert "violation[drawdown_factor_of_safety]" in columns


def test_those_of_a_sweep():
    levels = {name: [value] for name, value in DESIGN.items()}
    table = sweep({"problem": DAM, "sampling": {"type": "grid", "levels": levels}})
    released = [*FIRST, *(f"constraint_{name}" for name in LIMITS), *DETAILS, "feasible"]
    columns = [column.name for column in table.columns]
    assert columns[: len(released)] == released
    assert "constraint_drawdown_factor_of_safety" in columns


def test_those_of_a_dam_with_an_upstream_slope_of_its_own():
    (solution,) = evaluate({"problem": DAM | {"upstream_angle": 60}, "designs": [DESIGN]})
    upstream = ["upstream_factor_of_safety", DETAILS[3], "spencer_upstream_factor_of_safety"]
    assert list(solution.to_record())[5:12] == [*DETAILS[:3], *upstream, "total_seepage"]
