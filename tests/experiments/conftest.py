import pytest


@pytest.fixture(scope="session")
def study():
    """Two algorithms, on a problem with a true front and on one without."""
    own = {
        "type": "formula",
        "variables": [{"name": "x", "lower": 0, "upper": 1}, {"name": "y", "lower": 0, "upper": 1}],
        "objectives": [
            {"name": "cost", "formula": "1e6 * x"},
            {"name": "gain", "formula": "sqrt(x) - y", "goal": "maximize"},
        ],
    }
    return {
        "problems": [{"type": "mop2"}, own],
        "algorithms": [{"type": name, "population_size": 10} for name in ("mopso", "nsga2")],
        "runs": 3,
        "stop": {"max_evaluations": 100},
        "seed": 1,
    }


@pytest.fixture(scope="session")
def line():
    """A problem of one variable with these objectives and constraints."""

    def line(*objectives, constraints=()):
        return {
            "type": "formula",
            "variables": [{"name": "x", "lower": 1, "upper": 2}],
            "objectives": [{"name": f"f{i}", "formula": f} for i, f in enumerate(objectives)],
            "constraints": [{"formula": formula} for formula in constraints],
        }

    return line
