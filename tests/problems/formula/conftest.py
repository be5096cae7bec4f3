import pytest

from cubefront.problems.formula.spec import FormulaSpec

VARIABLES = [
    {"name": "x", "lower": -10, "upper": 10},
    {"name": "y", "lower": -10, "upper": 10},
    {"name": "n", "type": "integer", "lower": -9, "upper": 9},
    {"name": "v", "lower": 0, "upper": 10, "size": 4},
    {"name": "metal", "type": "choice", "values": {"tin": {"price": 1}, "gold": {"price": 40}}},
]
DESIGN = {"x": 2, "y": 3, "n": 1, "v": [1, 2, 3, 4], "metal": "gold"}


@pytest.fixture(scope="session")
def build():
    """A problem of the variables above, with the objective `f` and any other fields."""

    def build(formula="x", **fields):
        objectives = [{"name": "f", "formula": formula}]
        spec = {"variables": VARIABLES, "objectives": objectives, **fields}
        return FormulaSpec.parse(spec).build()

    return build


@pytest.fixture(scope="session")
def at():
    """A problem's row of values for the design above, with any changes."""
    return lambda problem, **changes: problem.space.read({**DESIGN, **changes})[None, :]


@pytest.fixture(scope="session")
def value(build, at):
    def value(formula, fields=None, **changes):
        problem = build(formula, **(fields or {}))
        return problem.evaluate(at(problem, **changes)).objectives[0, 0]

    return value
