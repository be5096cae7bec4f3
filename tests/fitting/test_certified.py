"""NIST's certified non-linear regressions, from both of NIST's starts."""

import json
from pathlib import Path

import pytest

from cubefront.fitting import fit
from cubefront.tables import read_table
from tests.support import missing

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "regression"
CASES = [
    *("Misra1a", "Chwirut2", "DanWood", "Kirby2", "Hahn1", "Roszman1"),
    *("Thurber", "BoxBOD", "Rat43", "MGH09", "Eckerle4", "MGH10"),
]


@pytest.fixture(scope="module")
def certified():
    if not FOLDER.is_dir():
        missing(f"NIST's cases are not in {FOLDER}")
    return json.loads((FOLDER / "certified.json").read_text())["cases"]


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", CASES)
def test_certified_values(certified, name, start):
    case = certified[name]
    starts = {key: parameter["starts"][start] for key, parameter in case["parameters"].items()}
    table = read_table((FOLDER / f"{name}.csv").read_bytes())
    result = fit(table, {"target": "y", "formula": case["formula"], "parameters": starts})
    assert (result.converged, result.warnings, table.warnings) == (True, [], [])
    assert result.residual_sum_of_squares == pytest.approx(case["residual_sum_of_squares"], 1e-8)
    for key, parameter in case["parameters"].items():
        estimate = result.parameters[key]
        assert estimate.value == pytest.approx(parameter["value"], rel=1e-6, abs=0)
        assert estimate.standard_error == pytest.approx(parameter["standard_error"], 1e-5, abs=0)
